//! Paths that have been looked up.

use bindweed_core::Result;
use bindweed_core::path::{self, Segment};

use super::refusal;
use crate::plan::{Cell, Content, Role, SlotId};
use crate::program::{Program, ProgramId};
use crate::read::{Components, variables};
use crate::state::ComponentId;

/// A variable, or a path inside one, that has been looked up once so that setting it needs no name.
#[derive(Clone, Debug)]
pub struct Input {
    pub(super) program: ProgramId,
    /// The slot, if this is a whole variable that no step reads, as in a lone expression. Setting
    /// it is then only a store.
    unwatched: Option<(ProgramId, SlotId)>,
    /// The path, from the variable's name on.
    pub(super) path: Vec<Segment>,
    pub(super) target: Target,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Target {
    /// The host's data: the variable's own slot, the map of all variables, both or neither.
    Data {
        own_slot: Option<SlotId>,
        map: Option<SlotId>,
    },
    /// A variable that `component` sees; see [`Content::Settable`]. Its cells are those that
    /// `owner` sees.
    Bound {
        component: ComponentId,
        owner: ComponentId,
        value: Cell,
        setter: Cell,
    },
}

fn variable_name(path: &[Segment]) -> Option<&str> {
    if let Segment::Key(name) = path.first()? {
        Some(name)
    } else {
        None
    }
}

impl Input {
    /// The handle for a path in the host's data.
    pub fn new(program: &Program, path: &str) -> Result<Self> {
        Ok(Self::in_data(program, path::parse(path)?, true))
    }

    /// The handle for a whole variable, whatever its name is made of.
    pub(crate) fn variable(program: &Program, name: &str) -> Self {
        Self::in_data(program, vec![Segment::Key(name.to_owned())], true)
    }

    /// The handle for a path. Unless `may_be_global`, the path is in the map of the data, whatever
    /// it starts with.
    pub(crate) fn in_data(program: &Program, path: Vec<Segment>, may_be_global: bool) -> Self {
        let is_time = |slot: SlotId| program.plan().slots[slot].role == Role::Time;
        let own_slot = match variable_name(&path) {
            Some(name) if may_be_global => program.input_slot(name),
            _ => None,
        };
        let map = if own_slot.is_some_and(is_time) {
            None
        } else {
            program.plan().inputs.map
        };
        let mut unwatched = None;
        if let Some(slot) = own_slot
            && path.len() == 1
            && map.is_none()
            && program.first_output.is_none()
            && program.readers(Cell::Slot(slot)).is_empty()
        {
            unwatched = Some((program.id, slot));
        }
        Self {
            program: program.id,
            unwatched,
            path,
            target: Target::Data { own_slot, map },
        }
    }

    /// The handle for a path in a bound variable that a component sees.
    pub fn bound(components: Components, component: ComponentId, written: &str) -> Result<Self> {
        let path = path::parse(written)?;
        match variable_name(&path)
            .and_then(|name| variables::find(components, component, name))
            .map(|(owner, variable)| (owner, variable.content))
        {
            Some((owner, Content::Settable { value, setter })) => {
                let target = Target::Bound {
                    component,
                    owner,
                    value,
                    setter,
                };
                Ok(Self {
                    program: components.program.id,
                    unwatched: None,
                    path,
                    target,
                })
            }
            Some(_) => {
                let refused = refusal(format!("`{written}` is not a bound variable"));
                Err(refused.with_help("declare it under `bind`, or set it in the data"))
            }
            None => Err(refusal(format!(
                "the component has no variable `{written}`"
            ))),
        }
    }

    /// Which of APL's times this input is, if it is one of `program`.
    #[inline]
    pub(crate) fn time(&self, program: &Program) -> Option<usize> {
        let Target::Data {
            own_slot: slot @ Some(_),
            ..
        } = self.target
        else {
            return None;
        };
        if self.program != program.id || self.path.len() != 1 {
            return None;
        }
        program.times.iter().position(|&time| time == slot)
    }

    /// The slot, if this is a whole variable of `program` and nothing else has to know when it
    /// changes.
    #[inline]
    pub(crate) fn unwatched_slot(&self, program: &Program) -> Option<SlotId> {
        match self.unwatched {
            Some((owner, slot)) if owner == program.id => Some(slot),
            _ => None,
        }
    }
}
