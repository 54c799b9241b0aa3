//! temen documents. The document is its own data, with a link wherever a formula stands.
//!
//! A path is followed at compile time for as long as its keys are constant. If that leads to a
//! formula, the binding reads just that one; if it leads away from all formulas, it is plain data.
//! Only a computed key among formulas is left to follow links as it runs, which is why
//! `people[bossId]` never makes a false cycle.

use bindweed_compiler::{Compiler, Id, Place, Scope};
use bindweed_core::path::{self, Segment};
use bindweed_core::{Result, Value};
use bindweed_dialects::Options;
use bindweed_runtime::plan::Role;
use bindweed_syntax::Form;
use bindweed_vm::{Kind, Word};

use crate::json;
use crate::session::Session;

pub fn compile(session: &mut Session, document: &Value) -> Result<()> {
    let mut formulas = Vec::new();
    let root = json::shape(
        session,
        document,
        &mut String::new(),
        &mut |session, value, path| {
            let Some((key, text)) = Options::formula(value) else {
                return Ok(None);
            };
            session.compiler.graph.spend(path.len() / 16)?;
            formulas.push((value, key, text, path.to_owned()));
            Ok(Some(Word::link(formulas.len() as u32 - 1)))
        },
    )?;
    session.compiler.data(Some(root))?;
    for (number, (object, key, text, mut path)) in (0..).zip(formulas) {
        session.compiler.graph.start_binding();
        let position = position(&mut session.compiler, &path)?;
        let own_length = path.len();
        // A syntax error is found in the file by the path of its string; the output goes by that of
        // the formula.
        path::push_key(&mut path, key);
        let value = match &text {
            Ok(text) => session.lower(
                text,
                Form::Bare,
                &path,
                &mut FormulaScope {
                    root,
                    link: Word::link(number),
                    object,
                    position,
                },
            )?,
            Err(error) => session.fail(error.clone(), &path),
        };
        let place = Place {
            path: &path[..own_length],
            text: text.unwrap_or_default(),
            ..Place::default()
        };
        session
            .compiler
            .output(value, Role::Formula, false, place)?;
    }
    Ok(())
}

/// The keys of a path that [`json::shape`] wrote.
fn position(compiler: &mut Compiler, path: &str) -> Result<Vec<Word>> {
    let steps = if path.is_empty() {
        Vec::new()
    } else {
        path::parse(path)?
    };
    let heap = compiler.graph.heap();
    let key = |step: &Segment| match step {
        Segment::Key(key) => heap.key(key),
        Segment::Index(index) => heap.integer(*index),
    };
    steps.iter().map(key).collect()
}

struct FormulaScope<'a> {
    root: Word,
    /// The formula's link, and the object that it is written as.
    link: Word,
    object: &'a Value,
    position: Vec<Word>,
}

impl Scope for FormulaScope<'_> {
    fn variable(&mut self, compiler: &mut Compiler, name: &str) -> Result<Id> {
        let key = compiler.graph.text(name)?;
        self.lookup(compiler, &[key])
    }

    fn position(&self) -> &[Word] {
        &self.position
    }

    fn lookup(&mut self, compiler: &mut Compiler, mut keys: &[Id]) -> Result<Id> {
        let mut known = Some(self.root);
        let mut value = compiler.data(None)?;
        while let Some(container) =
            known.filter(|&word| !word.is(Kind::Link) && compiler.graph.heap().has_links(word))
        {
            let Some(&key) = keys.first() else {
                return Ok(compiler.graph.resolve(value));
            };
            let constant = compiler.graph.as_constant(key);
            let heap = compiler.graph.heap();
            known = match constant.map(|key| (key, heap.as_integer(key))) {
                // The host may append to a list, so where a negative index leads is not known yet.
                None | Some((_, Some(..0))) => return Ok(follow_each(compiler, value, keys)),
                Some((_, Some(index))) if container.is(Kind::List) => {
                    heap.items(container).get(index as usize).copied()
                }
                Some((key, None)) if container.is(Kind::Map) && key.is(Kind::Text) => {
                    heap.entry(container, key)
                }
                Some(_) => None,
            };
            value = compiler.graph.index(value, key);
            keys = &keys[1..];
        }
        if let Some(link) = known.filter(|word| word.is(Kind::Link)) {
            // A formula can read the keys beside it, in the object that it is written as.
            let mut beside = None;
            if link == self.link
                && let Some(&key) = keys.first()
                && let Some(key) = compiler.graph.as_text(key)
            {
                beside = self.object.get(key);
            }
            (value, keys) = match beside {
                Some(beside) => (compiler.graph.value(beside)?, &keys[1..]),
                None => {
                    let link = compiler.graph.constant(link);
                    (compiler.graph.follow(link), keys)
                }
            };
        }
        for &key in keys {
            value = compiler.graph.index(value, key);
        }
        Ok(value)
    }
}

fn follow_each(compiler: &mut Compiler, start: Id, keys: &[Id]) -> Id {
    let graph = &mut compiler.graph;
    let mut value = graph.index(start, keys[0]);
    for &key in &keys[1..] {
        let subject = graph.follow(value);
        value = graph.index(subject, key);
    }
    graph.resolve(value)
}
