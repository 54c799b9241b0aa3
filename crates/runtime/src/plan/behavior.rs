//! What a document does by itself: its handlers, and the code of the expressions in its commands.
//!
//! A command is a constant map, and a list of commands a constant list. What makes it *compiled* is that each of its parts
//! with an expression has a kernel. A command runs in the scope of whatever runs it, so such a kernel reads no variable's
//! cell, but *arguments*: slots that are filled by name before it runs.

use bindweed_apl::commands::Era;
use index_vec::IndexVec;

use super::{Cell, ConstantId, HandlerId, NodeId, SlotId, StepId, StringId, VariableId};

/// A plan has this if it was compiled with the `commands` setting. Its outputs are then its last steps, so that the variables
/// can be brought up to date without them.
#[derive(Clone, Debug)]
pub struct Behavior {
    /// What the document's version implies.
    pub era: Era,
    /// Whether its theme is `light`.
    pub is_light: bool,
    /// One for each node that is a component.
    pub actors: IndexVec<NodeId, Option<Actor>>,
    /// Those of the components and of the document.
    pub handlers: IndexVec<HandlerId, Handler>,
    /// The innermost variable that the document's handlers see.
    pub parameters: Option<VariableId>,
    /// The user-defined commands, by name.
    pub definitions: Vec<(StringId, ConstantId)>,
    /// The names of the document's extensions.
    pub extensions: Vec<StringId>,
    /// The constants that are commands, each with its path.
    pub commands: Vec<(ConstantId, StringId)>,
    /// The parts of those that have expressions, each with the kernel that evaluates it. No frame schedules these.
    pub expressions: Vec<(ConstantId, StepId)>,
    /// Each with its name: a variable, a path in `event`, or nothing for all that `eval()` sees. Where there is no such
    /// variable, the slot keeps its first value.
    pub arguments: Vec<(StringId, SlotId)>,
    /// The kernel for what `eval()` sees outside any scope.
    pub globals: StepId,
}

/// What commands need of a component.
#[derive(Clone, Debug)]
pub struct Actor {
    /// Holds its `id`.
    pub id: Cell,
    /// Hold its properties `checked` and `disabled`, and its [`SetStates`](bindweed_apl::SetStates). They are its parent's if it
    /// inherits those.
    pub states: [Cell; 3],
    /// Holds whether it does.
    pub inherits: Cell,
    /// Receives the states that are set on it.
    pub set_states: Cell,
    /// Receives the `source` that is set on it, if that chooses a graphic.
    pub set_source: Option<Cell>,
    /// The layouts that it is the top of.
    pub layouts: Vec<StringId>,
}

/// An event handler.
#[derive(Clone, Copy, Debug)]
pub struct Handler {
    /// Its component, unless it is the document's.
    pub node: Option<NodeId>,
    /// Its name, such as `onPress`.
    pub name: StringId,
    /// Its place in the document.
    pub path: StringId,
    /// Holds its list.
    pub list: Cell,
    /// For `onChange`, the cell of the variable.
    pub watched: Option<Cell>,
}

impl Behavior {
    /// The cells that commands read, beside those of variables.
    pub fn cells_read(&self) -> impl Iterator<Item = Cell> {
        let of_actors =
            self.actors.iter().flatten().flat_map(|own| [own.id, own.inherits].into_iter().chain(own.states));
        of_actors.chain(self.handlers.iter().map(|handler| handler.list))
    }
}
