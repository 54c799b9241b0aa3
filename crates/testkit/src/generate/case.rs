//! A document with all that it is run with.

use bindweed_core::Value;
use bindweed_dialects::{Dialect, Options};

use super::{DataEdit, animated_document, animation, data, document, options, steps};
use crate::{Choices, seeded};

/// A document with all that it is run with.
pub struct Case {
    /// The document.
    pub document: Value,
    /// How the document is compiled.
    pub options: Options,
    /// The data of its first frame.
    pub data: Value,
    /// The edits before each later one.
    pub frames: Vec<Vec<DataEdit>>,
}

impl Case {
    /// The case as far as some frames after the first, for a report.
    pub fn describe(&self, frames: usize) -> String {
        let Self {
            document,
            options:
                Options {
                    dialect,
                    mode,
                    typed,
                    ..
                },
            data,
            ..
        } = self;
        format!(
            "{dialect:?} {mode:?}, typed: {typed}\n{document}\ndata: {data}\nsteps: {:?}",
            &self.frames[..frames]
        )
    }
}

/// Any document, with a few edits of any kind.
pub fn case(choices: &mut Choices) -> Case {
    seeded_case(choices, document, |choices, dialect| {
        choices.several(2, 10, |choices| steps(choices, dialect))
    })
}

/// An animation, which most often becomes a circuit.
pub fn animated_case(choices: &mut Choices) -> Case {
    seeded_case(choices, animated_document, animation)
}

/// The data and the edits come from a seed. If they took up most of the input, few mutations would
/// reach the document.
fn seeded_case(
    choices: &mut Choices,
    document: fn(&mut Choices, Dialect) -> Value,
    frames: fn(&mut Choices, Dialect) -> Vec<Vec<DataEdit>>,
) -> Case {
    let options = options(choices);
    let dialect = options.dialect.unwrap_or_default();
    let bytes = seeded(choices.below(1 << 16) as u64);
    let document = document(choices, dialect);
    let choices = &mut Choices::new(&bytes);
    Case {
        document,
        options,
        data: data(choices, dialect),
        frames: frames(choices, dialect),
    }
}
