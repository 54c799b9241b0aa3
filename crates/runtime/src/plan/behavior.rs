//! What a document does by itself: its handlers, and the code of the expressions in its commands.
//!
//! A command is a constant map, and a list of commands a constant list. What makes it *compiled* is
//! that each of its parts with an expression has a kernel. A command runs in the scope of whatever
//! runs it, so such a kernel reads no variable's cell, but *arguments*: slots that are filled by
//! name before it runs.

use bindweed_apl::commands::VersionRules;
use index_vec::IndexVec;

use super::{Cell, ConstantId, HandlerId, NodeId, SlotId, StepId, StringId, VariableId};

/// A plan has this if it was compiled with the `commands` setting. Its outputs are then its last
/// steps, so that the variables can be brought up to date without them.
#[derive(Clone, Debug)]
pub struct Behavior {
    /// The rules that depend on the document's version.
    pub version_rules: VersionRules,
    /// Whether the document's theme is `light`.
    pub is_light: bool,
    /// The cells of each node that is a component.
    pub components: IndexVec<NodeId, Option<ComponentCells>>,
    /// The handlers of the components and of the document.
    pub handlers: IndexVec<HandlerId, Handler>,
    /// The innermost variable that the document's handlers see.
    pub parameters: Option<VariableId>,
    /// The user-defined commands, by name.
    pub definitions: Vec<(StringId, ConstantId)>,
    /// The names of the document's extensions.
    pub extensions: Vec<StringId>,
    /// The constants that are commands, each with its path.
    pub commands: Vec<(ConstantId, StringId)>,
    /// The parts of commands that have expressions, each with the kernel that evaluates it. No
    /// frame schedules these kernels.
    pub expressions: Vec<(ConstantId, StepId)>,
    /// The slots of the arguments, each with its name: a variable, a path in `event`, or the empty
    /// name for all that `eval()` sees. Where there is no such variable, the slot keeps its first
    /// value.
    pub arguments: Vec<(StringId, SlotId)>,
    /// The kernel for what `eval()` sees outside any scope.
    pub globals: StepId,
}

/// The cells through which commands read and set a component.
#[derive(Clone, Debug)]
pub struct ComponentCells {
    /// The component's `id`.
    pub id: Cell,
    /// The component's properties `checked` and `disabled`, and its
    /// [`SetStates`](bindweed_apl::SetStates). They are the parent's if the component inherits
    /// states.
    pub states: [Cell; 3],
    /// Whether the component inherits its parent's states.
    pub inherits: Cell,
    /// Receives the states that are set on it.
    pub set_states: Cell,
    /// Receives the `source` that is set on it, if that chooses a graphic.
    pub set_source: Option<Cell>,
    /// The layouts that the component is the top of.
    pub layouts: Vec<StringId>,
}

impl ComponentCells {
    /// The cells that commands read.
    pub fn cells_read(&self) -> [Cell; 5] {
        let [checked, disabled, set_states] = self.states;
        [self.id, self.inherits, checked, disabled, set_states]
    }
}

/// An event handler.
#[derive(Clone, Copy, Debug)]
pub struct Handler {
    /// The handler's component. The document's handlers have none.
    pub node: Option<NodeId>,
    /// The handler's name, such as `onPress`.
    pub name: StringId,
    /// The handler's place in the document.
    pub path: StringId,
    /// The cell that holds its list of commands.
    pub list: Cell,
    /// For `onChange`, the cell of the variable.
    pub watched: Option<Cell>,
}

impl Behavior {
    /// The cells that commands read, beside those of variables.
    pub fn cells_read(&self) -> impl Iterator<Item = Cell> {
        let of_components = self
            .components
            .iter()
            .flatten()
            .flat_map(ComponentCells::cells_read);
        of_components.chain(self.handlers.iter().map(|handler| handler.list))
    }
}
