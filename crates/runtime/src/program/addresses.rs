//! What a change tells the host beside its value. It is worked out once for each output, so a frame
//! looks no name up.

use bindweed_apl::schema::PropertyId;

use super::Multimap;
use super::tree_index::TreeIndex;
use crate::plan::{OutputIndex, Plan, RowId};

/// One component of an instance. Components are not stored: each is a node of the program and a
/// row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ComponentId {
    /// The node's number in the whole instance; see [`Program::local`](super::Program::local).
    pub(crate) node: u32,
    pub(crate) row: RowId,
}

index_vec::define_index_type! {
    /// A module that an instance has linked, or else the program itself.
    pub struct ModuleId = u32;
}

impl ModuleId {
    pub const MAIN: Self = Self::from_raw_unchecked(0);
}

/// A handler's number in the whole instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HandlerNumber(pub u32);

impl From<ComponentId> for u64 {
    #[inline]
    fn from(id: ComponentId) -> Self {
        u64::from(id.row.raw()) << 32 | u64::from(id.node)
    }
}

impl From<u64> for ComponentId {
    #[inline]
    fn from(number: u64) -> Self {
        Self {
            node: number as u32,
            row: RowId::from_raw_unchecked((number >> 32) as u32),
        }
    }
}

/// The bits of a component's number that are its node. For an output that is no property, they are
/// all set.
const NO_NODE: u64 = u32::MAX as u64;

/// Marks the number of an output as a position among the overrides.
const OVERRIDE: u32 = 1 << 31;

/// One output of an instance: one of the plan's in a row, or a property that a command has set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OutputId {
    number: u32,
    row: RowId,
}

impl OutputId {
    /// The output's number in the whole instance, unless a command has set the value.
    #[inline]
    pub fn output(self) -> Option<OutputIndex> {
        if self.number < OVERRIDE {
            Some(OutputIndex::from_raw_unchecked(self.number))
        } else {
            None
        }
    }

    /// The output id's position among the overrides, if a command has set the value.
    pub(crate) fn as_override(self) -> Option<usize> {
        self.number
            .checked_sub(OVERRIDE)
            .map(|position| position as usize)
    }
}

/// Where a value belongs: its output, its component and its property. C reads it where it lies, as
/// a `BindweedPlace`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Address {
    /// The number of a [`ComponentId`]. As one integer, it is one load for the host.
    component: u64,
    number: u32,
    property: PropertyId,
    /// 1 if a float stands for so many dp. A `bool` would lend its spare bits to `Option`, which
    /// each loop over changes would test.
    in_dp: u8,
}

impl Address {
    /// Fills the part of a log that is not in use.
    pub(crate) const NOWHERE: Self = Self {
        component: NO_NODE,
        number: 0,
        property: PropertyId::OTHER,
        in_dp: 0,
    };

    /// The address of the override at a position.
    pub(crate) fn of_override(position: u32, component: ComponentId, property: PropertyId) -> Self {
        Self {
            component: component.into(),
            number: OVERRIDE | position,
            property,
            in_dp: 0,
        }
    }

    /// The same output in a row of a list.
    #[inline]
    pub(crate) fn in_row(self, row: RowId) -> Self {
        let node = ComponentId::from(self.component).node;
        Self {
            component: ComponentId { node, row }.into(),
            ..self
        }
    }

    #[inline]
    pub(crate) fn is_in_dp(self) -> bool {
        self.in_dp != 0
    }

    /// The address's output.
    #[inline]
    pub fn id(self) -> OutputId {
        OutputId {
            number: self.number,
            row: ComponentId::from(self.component).row,
        }
    }

    /// The address's component, in an APL document.
    #[inline]
    pub fn component(self) -> Option<ComponentId> {
        if self.component & NO_NODE == NO_NODE {
            None
        } else {
            Some(self.component.into())
        }
    }

    /// The address's property.
    #[inline]
    pub fn property(self) -> PropertyId {
        self.property
    }
}

/// For each step, the addresses of its outputs. A fixed table has one for each row, and any other
/// has one for its first.
pub fn by_step(plan: &Plan, tree: &TreeIndex, first_id: u32) -> Multimap<Address> {
    let mut addresses = Vec::with_capacity(plan.outputs.len());
    for (index, output) in plan.outputs.iter_enumerated() {
        let mut address = Address {
            number: first_id + index.raw(),
            ..Address::NOWHERE
        };
        address.in_dp = plan
            .kernel(output.step)
            .is_some_and(|kernel| kernel.in_dp)
            .into();
        if let Some((node, property)) = tree.owner(index) {
            address.component = ComponentId {
                node: first_id + node.raw(),
                row: RowId::FIRST,
            }
            .into();
            address.property =
                PropertyId::named(plan.strings.get(plan.tree.properties[property].name));
        }
        addresses.push((output.step.index(), address));
    }
    Multimap::new(plan.steps.len(), addresses.iter().copied())
}
