//! One command, with the parts that nearly all have already looked up.

use bindweed_apl::commands::Command as Builtin;
use bindweed_vm::{Heap, Word};

use super::Script;
use crate::plan::StringId;

/// How a part of a command gets its value.
#[derive(Clone, Copy, Debug)]
pub enum Operand {
    /// It has no expression.
    Plain(Word),
    /// By this one of [`Script::expressions`].
    Compiled(u32),
    /// It came at run time, and is compiled as for `eval()`.
    Late(Word),
}

/// What a `type` names.
#[derive(Clone, Copy, Debug)]
pub enum Verb {
    Builtin(&'static Builtin),
    /// One of [`Script::definitions`].
    Defined(u32),
}

#[derive(Clone, Debug)]
pub struct Command {
    /// The map that it is.
    pub word: Word,
    /// Its place, if it is in the document.
    pub path: StringId,
    /// Its `type`.
    pub name: Option<Operand>,
    /// What that names, if it is plain and the command has all the keys that this needs.
    pub verb: Option<Verb>,
    pub when: Option<Operand>,
    /// Whether it has `delay`, `sequencer` or `screenLock`.
    pub has_timing: bool,
    pub component_id: Option<Operand>,
    pub property: Option<Operand>,
    pub value: Option<Operand>,
    /// The curve of its `easing`, if that is plain and in the document.
    pub easing: Option<Word>,
}

impl Command {
    /// `otherwise` is as for [`Script::operand`].
    pub fn new(script: &Script, heap: &Heap, word: Word, otherwise: impl Fn(Word) -> Operand) -> Self {
        let operand = |key| heap.field(word, key).map(|part| script.operand(part, &otherwise));
        let name = operand("type");
        let verb = if let Some(Operand::Plain(name)) = name { heap.as_text(name) } else { None };
        Self {
            word,
            path: StringId::default(),
            name,
            verb: verb.and_then(|name| script.verb(name)).filter(|verb| verb.missing_key(heap, word).is_none()),
            when: operand("when"),
            has_timing: ["delay", "sequencer", "screenLock"].iter().any(|key| heap.field(word, key).is_some()),
            component_id: operand("componentId"),
            property: operand("property"),
            value: operand("value"),
            easing: None,
        }
    }
}

impl Verb {
    /// A key that it needs and that `command` lacks.
    pub fn missing_key(self, heap: &Heap, command: Word) -> Option<&'static str> {
        let Self::Builtin(builtin) = self else { return None };
        builtin.required.iter().copied().find(|key| heap.field(command, key).is_none())
    }
}
