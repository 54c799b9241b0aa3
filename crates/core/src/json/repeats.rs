//! Finds the keys that an object repeats. serde_json tells no places, so a text that has any is
//! gone through again.

use std::borrow::Cow;

use ahash::AHashSet;

use super::locate::{Lines, key_text, token_end};
use crate::{Error, ErrorKind, path, text};

/// More than this many help nobody.
const MOST_WARNINGS: usize = 100;

/// A container, and the place in it that has been reached.
enum Open<'a> {
    List(usize),
    Object {
        seen: AHashSet<Cow<'a, str>>,
        key: Option<Cow<'a, str>>,
    },
}

/// `json` must be valid.
pub fn warnings(json: &str) -> Vec<Error> {
    let mut open = Vec::new();
    let mut lines = Lines::new(json);
    let mut warnings = Vec::new();
    let mut at = 0;
    while warnings.len() < MOST_WARNINGS
        && let Some(byte) = json.as_bytes().get(at)
    {
        let start = at;
        at = token_end(json, at);
        match (byte, open.last_mut()) {
            (b'[', _) => open.push(Open::List(0)),
            (b'{', _) => open.push(Open::Object {
                seen: AHashSet::new(),
                key: None,
            }),
            (b']' | b'}', _) => drop(open.pop()),
            (b',', Some(Open::List(index))) => *index += 1,
            (b',', Some(Open::Object { key, .. })) => *key = None,
            (
                b'"',
                Some(Open::Object {
                    seen,
                    key: key @ None,
                }),
            ) => {
                let name = key.insert(key_text(&json[start..at])).clone();
                if let Some(name) = seen.replace(name) {
                    let mut warning = repeated(&name).with_path(&path_of(&open));
                    warning.set_line_column(lines.line_column(start));
                    warnings.push(warning);
                }
            }
            _ => {}
        }
    }
    warnings
}

fn repeated(key: &str) -> Error {
    let message = format!(
        "duplicate key \"{}\": the first counts, and this one is ignored",
        text::brief(key)
    );
    Error::new(ErrorKind::Suspicious, message).with_help("keep only one of the two")
}

fn path_of(open: &[Open]) -> String {
    let mut path = String::new();
    for container in open {
        match container {
            Open::List(index) => path::push_index(&mut path, *index),
            Open::Object { key, .. } => {
                path::push_key(&mut path, &text::brief(key.as_deref().unwrap_or_default()));
            }
        }
    }
    path
}
