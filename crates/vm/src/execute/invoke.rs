//! What both loops do alike for calls and checks.

use bindweed_core::{Error, ErrorKind, Result, text};
use smallvec::SmallVec;

use super::Environment;
use crate::builtins::Builtin;
use crate::op::Op;
use crate::word::expected;
use crate::{Code, Machine, SiteId, Word};

/// `Concat`, `Call` or `CallHost`.
#[inline]
pub fn invoke(
    machine: &mut Machine,
    code: &Code,
    op: Op,
    callee: u16,
    arguments: impl Iterator<Item = Word>,
) -> Result<Word> {
    if op == Op::Concat {
        return machine.concat(arguments);
    }
    let arguments: SmallVec<[Word; 8]> = arguments.collect();
    if op == Op::CallHost {
        let (name, function) = code.function(callee);
        return machine.call_host(name, function, &arguments);
    }
    Builtin::numbered(callee.into())
        .expect("the verifier found the function")
        .call(machine, &arguments)
}

/// What a kernel answers when a `Check` or a `CheckNum` at `site` meets `word`, which is not what
/// it should be.
#[cold]
pub fn failed_check(
    machine: &mut Machine,
    environment: &dyn Environment,
    word: Word,
    site: SiteId,
) -> Word {
    let error = if word == Word::UNSET {
        let name = environment
            .source(site)
            .map_or("a variable".into(), |name| {
                format!("`{}`", text::brief(name))
            });
        Error::new(ErrorKind::Missing, format!("{name} has no value"))
    } else if word.is_failure() {
        // A path is shared by all that read it, so its failure has no site and is blamed on the
        // reader.
        match machine.heap.cause(word) {
            (error, SiteId::NOWHERE) if site != SiteId::NOWHERE => error,
            _ => return word,
        }
    } else {
        expected("a number", word)
    };
    machine.heap.failure(error, site)
}
