//! APL's coercions and other steps that a document adds around its expressions.

use bindweed_apl::schema;
use bindweed_core::{Limit, Result};
use bindweed_vm::builtins::{Builtin, StaticType};
use bindweed_vm::op::Op;
use bindweed_vm::{Kind, Word};

use super::{Graph, Id, Ir};

macro_rules! internal {
    ($name:literal) => {
        const { Builtin::internal($name) }
    };
}

impl Graph {
    /// `value` as `ty`.
    pub fn coerce(&mut self, value: Id, ty: schema::PropertyType) -> Id {
        use schema::PropertyType::*;
        let builtin = match ty {
            Any => return value,
            Boolean => return self.truth(value),
            Number => return self.unary(Op::ToNum, value),
            String => return self.concat(&[value]),
            Opacity => {
                let (number, one, zero) = (self.unary(Op::ToNum, value), self.number(1.0), self.number(0.0));
                let capped = self.binary(Op::AtMost, number, one);
                return self.binary(Op::AtLeast, capped, zero);
            }
            DefiniteDimension | AbsoluteDimension => {
                let (size, _) = self.coerce_property(value, ty);
                return self.call(internal!("to_dimension"), &[size]);
            }
            Source if self.type_of(value) == StaticType::Text => return value,
            Dimension => internal!("to_dimension"),
            Integer => internal!("to_integer"),
            Color => internal!("to_color"),
            Fill => internal!("to_fill"),
            Array => internal!("to_array"),
            Source => internal!("to_source"),
            Easing => internal!("to_easing"),
        };
        self.in_branches(value, &mut |graph, value| graph.call(builtin, &[value]))
    }

    /// As [`Self::coerce`], but a dimension in dp is a plain float; the flag tells whether `ty` is a dimension.
    pub fn coerce_property(&mut self, value: Id, ty: schema::PropertyType) -> (Id, bool) {
        let builtin = match ty {
            schema::PropertyType::Dimension => internal!("to_size"),
            schema::PropertyType::DefiniteDimension => internal!("to_definite_size"),
            schema::PropertyType::AbsoluteDimension => internal!("to_absolute_size"),
            _ => return (self.coerce(value, ty), false),
        };
        let mut size = |graph: &mut Self, value| {
            if graph.type_of(value) == StaticType::Number { value } else { graph.call(builtin, &[value]) }
        };
        (self.in_branches(value, &mut size), true)
    }

    /// `convert` of `value`, moved into the branches of a choice, so that `on ? 'red' : 'blue'` chooses between two
    /// colors and parses none.
    fn in_branches(&mut self, value: Id, convert: &mut impl FnMut(&mut Self, Id) -> Id) -> Id {
        match (self.node(value).ir, self.operands(value)) {
            // Following only one branch that is not constant keeps this linear.
            (Ir::If, &[condition, then, otherwise])
                if self.optimize && self.as_constant(then).or(self.as_constant(otherwise)).is_some() =>
            {
                let [then, otherwise] =
                    [then, otherwise].map(|branch| bindweed_core::descend(|| self.in_branches(branch, convert)));
                self.select(condition, then, otherwise)
            }
            _ => convert(self, value),
        }
    }

    /// `value`, or the entry of the map `resources` that it names.
    pub fn or_resource(&mut self, value: Id, resources: Id) -> Id {
        self.in_branches(value, &mut |graph, value| {
            let start =
                if graph.node(value).ir == Ir::Concat { graph.operands(value).first().copied() } else { Some(value) };
            let may_be_name = start.is_some_and(|start| match graph.as_text(start) {
                Some(text) => text.starts_with('@') || text.is_empty() && start != value,
                None => {
                    start != value && graph.type_of(start) == StaticType::NotText
                        || matches!(graph.type_of(start), StaticType::Any | StaticType::Text)
                }
            });
            if may_be_name { graph.call(internal!("resource"), &[value, resources]) } else { value }
        })
    }

    /// What the parameter `payload` receives of the host's data.
    pub fn payload(&mut self, data: Id) -> Id {
        self.call(internal!("payload"), &[data])
    }

    /// Whether `eval()` might change anything in `value`.
    pub fn has_expression(&mut self, value: Id) -> Id {
        self.call(internal!("has_expression"), &[value])
    }

    /// [`Stride::then`](bindweed_apl::Stride::then), for two floats.
    pub fn stride_then(&mut self, earlier: Id, later: Id) -> Id {
        self.call(internal!("stride_then"), &[earlier, later])
    }

    /// The absolute value of a float.
    pub fn magnitude(&mut self, value: Id) -> Id {
        let number = self.unary(Op::ToNum, value);
        self.unary(Op::Abs, number)
    }

    /// A failure for passing `limit`.
    pub fn exceed(&mut self, limit: Limit) -> Result<Id> {
        self.text(limit.name()).map(|name| self.call(internal!("exceed"), &[name]))
    }

    /// The constant that a property shows for `word`, which [`Self::coerce_property`] made.
    pub fn property_constant(&mut self, word: Word, in_dp: bool) -> Result<Word> {
        word.as_number().filter(|_| in_dp).map_or(Ok(word), |dp| self.machine.heap.dimension(Kind::Dp, dp))
    }
}
