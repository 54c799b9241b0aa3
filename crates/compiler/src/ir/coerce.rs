//! APL's coercions and other steps that a document adds around its expressions.

use bindweed_apl::schema::PropertyType;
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
    pub fn coerce(&mut self, value: Id, ty: PropertyType) -> Result<Id> {
        use PropertyType::*;
        let (builtin, detail) = match ty {
            Any => return Ok(value),
            Boolean => return Ok(self.truth(value)),
            Switch => {
                let is_truthy = self.truth(value);
                let word = self.text("false")?;
                let says_false = self.equal(value, word);
                let no = self.constant(Word::FALSE);
                return Ok(self.select(says_false, no, is_truthy));
            }
            Number => return Ok(self.unary(Op::ToNum, value)),
            Rounded => {
                return self
                    .coerce(value, Number)
                    .map(|number| self.unary(Op::Round, number));
            }
            Amount => return Ok(self.bounded(Op::AtLeast, value, 0.0)),
            Count => {
                return self
                    .coerce(value, Integer)
                    .map(|whole| self.bounded(Op::AtLeast, whole, 1.0));
            }
            Opacity => {
                let capped = self.bounded(Op::AtMost, value, 1.0);
                return Ok(self.bounded(Op::AtLeast, capped, 0.0));
            }
            String => return Ok(self.concat(&[value])),
            DefiniteDimension | AbsoluteDimension | Thickness => {
                return self
                    .coerce_property(value, ty)
                    .map(|size| self.call(internal!("to_dimension"), &[size]));
            }
            Source if self.type_of(value) == StaticType::Text => return Ok(value),
            Dimension => (internal!("to_dimension"), None),
            Integer => (internal!("to_integer"), None),
            Color => (internal!("to_color"), None),
            Fill => (internal!("to_fill"), None),
            Array => (internal!("to_array"), None),
            Source => (internal!("to_source"), None),
            Easing => (internal!("to_easing"), None),
            Weight => (internal!("to_weight"), None),
            Identifier => (internal!("to_identifier"), None),
            PlainText => (internal!("to_plain_text"), None),
            Enum(words) => (internal!("to_enum"), Some(self.text(words)?)),
            Compound(form) => (internal!("to_compound"), Some(self.text(form.name())?)),
        };
        Ok(self.in_branches(value, &mut |graph, value| match detail {
            Some(detail) => graph.call(builtin, &[value, detail]),
            None => graph.call(builtin, &[value]),
        }))
    }

    /// As [`Self::coerce`], but a dimension in dp is a plain float.
    pub fn coerce_property(&mut self, value: Id, ty: PropertyType) -> Result<Id> {
        let builtin = match ty {
            PropertyType::Dimension => internal!("to_size"),
            PropertyType::DefiniteDimension => internal!("to_definite_size"),
            PropertyType::AbsoluteDimension | PropertyType::Thickness => {
                internal!("to_absolute_size")
            }
            _ => return self.coerce(value, ty),
        };
        let size = self.in_branches(value, &mut |graph, value| {
            if graph.type_of(value) == StaticType::Number {
                value
            } else {
                graph.call(builtin, &[value])
            }
        });
        Ok(if ty == PropertyType::Thickness {
            self.bounded(Op::AtLeast, size, 0.0)
        } else {
            size
        })
    }

    /// `value` as a number, and `AtLeast` or `AtMost` a bound.
    fn bounded(&mut self, op: Op, value: Id, bound: f64) -> Id {
        let number = self.unary(Op::ToNum, value);
        let bound = self.number(bound);
        self.binary(op, number, bound)
    }

    /// `convert` of `value`, moved into the branches of a choice, so that `on ? 'red' : 'blue'`
    /// chooses between two colors and parses none.
    fn in_branches(&mut self, value: Id, convert: &mut impl FnMut(&mut Self, Id) -> Id) -> Id {
        match (self.node(value).ir, self.operands(value)) {
            // Following only one branch that is not constant keeps this linear.
            (Ir::If, &[condition, then, otherwise])
                if self.optimize
                    && self
                        .as_constant(then)
                        .or(self.as_constant(otherwise))
                        .is_some() =>
            {
                let [then, otherwise] = [then, otherwise]
                    .map(|branch| bindweed_core::descend(|| self.in_branches(branch, convert)));
                self.select(condition, then, otherwise)
            }
            _ => convert(self, value),
        }
    }

    /// `value`, or the entry of the map `resources` that it names.
    pub fn or_resource(&mut self, value: Id, resources: Id) -> Id {
        self.in_branches(value, &mut |graph, value| {
            let start = if graph.node(value).ir == Ir::Concat {
                graph.operands(value).first().copied()
            } else {
                Some(value)
            };
            let may_be_name = start.is_some_and(|start| match graph.as_text(start) {
                Some(text) => text.starts_with('@') || text.is_empty() && start != value,
                None => {
                    start != value && graph.type_of(start) == StaticType::NotText
                        || matches!(graph.type_of(start), StaticType::Any | StaticType::Text)
                }
            });
            if may_be_name {
                graph.call(internal!("resource"), &[value, resources])
            } else {
                value
            }
        })
    }

    /// `value`, or `default` in the place of NaN.
    pub fn unless_nan(&mut self, value: Id, default: Id) -> Id {
        self.in_branches(value, &mut |graph, value| match graph.type_of(value) {
            StaticType::Bool | StaticType::Text => value,
            _ => graph.call(internal!("unless_nan"), &[value, default]),
        })
    }

    /// What an `EditText` keeps of its text.
    pub fn editable(&mut self, text: Id, valid_characters: Id, max_length: Id) -> Id {
        let has_no_rule = self.as_text(valid_characters) == Some("")
            && self
                .as_constant(max_length)
                .is_some_and(|length| length.float() < 1.0);
        if has_no_rule {
            text
        } else {
            self.call(
                internal!("to_editable"),
                &[text, valid_characters, max_length],
            )
        }
    }

    /// What the parameter `payload` receives of the host's data.
    pub fn payload(&mut self, data: Id) -> Id {
        self.call(internal!("payload"), &[data])
    }

    /// What a parameter receives for `value`, which may be a dynamic list. `earlier` is what those
    /// before it were given.
    pub fn dynamic_list(&mut self, value: Id, earlier: &[Id]) -> Id {
        let may_be_map = match (self.node(value).ir, self.type_of(value)) {
            (Ir::Constant(word), _) => word.is(Kind::Map),
            (ir, StaticType::NotText) => !matches!(ir, Ir::Op(_) | Ir::List),
            (_, ty) => ty == StaticType::Any,
        };
        if may_be_map {
            self.call(internal!("dynamic_list"), &[&[value], earlier].concat())
        } else {
            value
        }
    }

    /// Whether a container with this list as its `data` shows its items as if it had none.
    pub fn shows_items(&mut self, data: Id) -> Id {
        self.call(internal!("shows_items"), &[data])
    }

    /// A state of a component, by its position: what its [`SetStates`](bindweed_apl::SetStates)
    /// have for it, or else `given`.
    pub fn state(&mut self, set_states: Id, position: usize, given: Id) -> Id {
        if self.as_constant(set_states).is_some() {
            return given;
        }
        let position = self.number(position as f64);
        self.call(internal!("state"), &[set_states, position, given])
    }

    /// Whether `value` is a map that is not empty.
    pub fn has_entries(&mut self, value: Id) -> Id {
        self.call(internal!("has_entries"), &[value])
    }

    /// What a map has under a key, even if that is null, or else `otherwise`.
    pub fn entry_or(&mut self, map: Id, key: Id, otherwise: Id) -> Id {
        self.call(internal!("entry_or"), &[map, key, otherwise])
    }

    /// As [`Self::object`], with the keys in order.
    pub(crate) fn sorted_object(&mut self, keys_and_values: &[Id]) -> Id {
        let mut entries = keys_and_values.as_chunks::<2>().0.to_vec();
        let are_known = entries.iter().all(|&[key, _]| self.as_text(key).is_some());
        if are_known {
            entries.sort_by_key(|&[key, _]| self.as_text(key));
        }
        let object = self.object(entries.into_iter().flatten());
        if are_known {
            object
        } else {
            self.call(internal!("with_sorted_keys"), &[object])
        }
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

    /// Whether a float is more than 0.
    pub fn is_positive(&mut self, number: Id) -> Id {
        let zero = self.number(0.0);
        self.binary(Op::Greater, number, zero)
    }

    /// A failure for passing `limit`.
    pub fn exceed(&mut self, limit: Limit) -> Result<Id> {
        self.text(limit.name())
            .map(|name| self.call(internal!("exceed"), &[name]))
    }

    /// The constant that a property shows for `word`, which [`Self::coerce_property`] made.
    pub fn property_constant(&mut self, word: Word, in_dp: bool) -> Result<Word> {
        word.as_number()
            .filter(|_| in_dp)
            .map_or(Ok(word), |dp| self.machine.heap.dimension(Kind::Dp, dp))
    }
}
