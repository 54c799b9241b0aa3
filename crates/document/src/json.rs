//! Plain JSON: each string with an expression is an output, and the rest is the constant shape
//! around them.

use bindweed_compiler::{OpenScope, Place};
use bindweed_core::{Result, Value, descend, path};
use bindweed_runtime::plan::Role;
use bindweed_syntax::Form;
use bindweed_vm::{Heap, Word};

use crate::session::Session;

/// Returns the shape.
pub fn compile(session: &mut Session, document: &Value) -> Result<Word> {
    let mut scope = OpenScope::default();
    shape(
        session,
        document,
        &mut String::new(),
        &mut |session, value, path| {
            let may_change = |text: &&str| {
                text.starts_with('@') || session.compiler.language.has_expression(text)
            };
            let Some(text) = value.as_str().filter(may_change) else {
                return Ok(None);
            };
            session.compiler.graph.start_binding();
            let value = session.lower(text, Form::Template, path, &mut scope)?;
            let compiler = &mut session.compiler;
            match compiler.graph.as_constant(value) {
                Some(constant) if compiler.graph.heap().length(constant).is_none() => {
                    Ok(Some(constant))
                }
                _ => Ok(Some(
                    compiler
                        .output(
                            value,
                            Role::Output,
                            false,
                            Place {
                                path,
                                text,
                                ..Place::default()
                            },
                        )?
                        .link(),
                )),
            }
        },
    )
}

/// A constant copy of `value`, in which `replace` may put something else for any part.
pub fn shape<'v>(
    session: &mut Session,
    value: &'v Value,
    path: &mut String,
    replace: &mut impl FnMut(&mut Session, &'v Value, &str) -> Result<Option<Word>>,
) -> Result<Word> {
    if let Some(replacement) = replace(session, value, path)? {
        return Ok(replacement);
    }
    let length = path.len();
    let mut parts = Vec::new();
    match value {
        Value::List(items) => {
            for (index, item) in items.iter().enumerate() {
                path::push_index(path, index);
                parts.push(descend(|| shape(session, item, path, replace))?);
                path.truncate(length);
            }
            session.compiler.graph.heap().list_of(parts)
        }
        Value::Map(entries) => {
            for (key, item) in entries {
                path::push_key(path, key);
                parts.extend([
                    session.compiler.graph.heap().key(key)?,
                    descend(|| shape(session, item, path, replace))?,
                ]);
                path.truncate(length);
            }
            map_of(session.compiler.graph.heap(), parts)
        }
        _ => {
            let integers = session.compiler.language.dialect != bindweed_dialects::Dialect::Apl;
            session.compiler.graph.heap().import(value, integers)
        }
    }
    .map_err(|error| error.with_path(path))
}

fn map_of(heap: &mut Heap, keys_and_values: Vec<Word>) -> Result<Word> {
    let mark = heap.mark();
    for word in keys_and_values {
        heap.push(word)?;
    }
    heap.map(mark)
}
