//! One command, with the parts that nearly all have already looked up.

use bindweed_apl::commands::Command as Builtin;
use bindweed_vm::Heap;

use super::{CompiledCommands, DefinitionId, ExpressionId};
use crate::pins::Pinned;
use crate::plan::StringId;
use crate::program::ModuleId;

/// How a part of a command gets its value.
#[derive(Clone, Copy, Debug)]
pub enum Operand {
    /// The part has no expression.
    Plain(Pinned),
    /// The part has a kernel.
    Compiled(ExpressionId),
    /// The part has a kernel in a module.
    Linked(ModuleId, ExpressionId),
    /// The part came at run time, and is compiled as for `eval()`.
    Late(Pinned),
}

/// What a `type` names.
#[derive(Clone, Copy, Debug)]
pub enum CommandKind {
    Builtin(&'static Builtin),
    /// A user-defined command.
    Defined(DefinitionId),
}

#[derive(Clone, Debug)]
pub struct Command {
    /// The command as it is written.
    pub map: Pinned,
    /// The command's place, if it is in the document.
    pub path: StringId,
    /// The module whose strings have `path`.
    pub module: ModuleId,
    /// The command's `type`.
    pub name: Option<Operand>,
    /// What its `type` names, if that is plain and the command has all the keys that are then
    /// needed.
    pub kind: Option<CommandKind>,
    pub when: Option<Operand>,
    /// Whether it has `delay`, `sequencer` or `screenLock`.
    pub has_timing: bool,
    pub component_id: Option<Operand>,
    pub property: Option<Operand>,
    pub value: Option<Operand>,
    /// The curve of its `easing`, if that is plain and in the document.
    pub easing: Option<Pinned>,
}

impl Command {
    /// `otherwise` is as for [`CompiledCommands::operand`].
    pub fn new(
        commands: &CompiledCommands,
        heap: &Heap,
        map: Pinned,
        otherwise: impl Fn(Pinned) -> Operand,
    ) -> Self {
        let operand = |key| {
            map.field(heap, key)
                .map(|part| commands.operand(part, &otherwise))
        };
        let name = operand("type");
        let mut kind = None;
        if let Some(Operand::Plain(name)) = name
            && let Some(name) = heap.as_text(*name)
        {
            kind = commands
                .kind_named(name)
                .filter(|kind| kind.missing_key(heap, map).is_none());
        }
        Self {
            map,
            path: StringId::default(),
            module: commands.module,
            name,
            kind,
            when: operand("when"),
            has_timing: ["delay", "sequencer", "screenLock"]
                .iter()
                .any(|key| map.field(heap, key).is_some()),
            component_id: operand("componentId"),
            property: operand("property"),
            value: operand("value"),
            easing: None,
        }
    }
}

impl CommandKind {
    /// A key that commands of this kind need, and that `command` lacks.
    pub fn missing_key(self, heap: &Heap, command: Pinned) -> Option<&'static str> {
        let Self::Builtin(builtin) = self else {
            return None;
        };
        builtin
            .required
            .iter()
            .copied()
            .find(|key| command.field(heap, key).is_none())
    }
}
