//! After any edits, an instance holds what the oracle computes afresh, and has reported exactly
//! what changed.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bindweed_core::{Error, ErrorKind, Result, Value};
use bindweed_dialects::Dialect;
use bindweed_oracle::Oracle;
use bindweed_runtime::{ComponentId, Components, Input, Instance};
use bindweed_vm::{Columns, ValueRef};

use super::mirror::{Mirror, normal};
use super::{
    agree, apply_edit, compare_at_limits, compile_all, exact, is_identical, is_limit, outcome,
    reload,
};
use crate::Choices;
use crate::generate::{self, Case, DataEdit};

/// Compares the engines on a generated document and series of edits.
pub fn documents(bytes: &[u8]) {
    compare_document(&generate::case(&mut Choices::new(bytes)));
}

/// Compares the engines on a generated animation, which most often becomes a circuit.
pub fn circuits(bytes: &[u8]) -> Coverage {
    compare_document(&generate::animated_case(&mut Choices::new(bytes)))
}

/// How much of a case was compared.
#[derive(Clone, Copy, Debug, Default)]
pub struct Coverage {
    /// The frames.
    pub frames: u64,
    /// How often a circuit ran in those frames: where one is made at once, and where one is made as
    /// in real use.
    pub circuit_frames: [u64; 2],
}

/// Panics unless every engine agrees on a case. One that meets a limit is [compared as
/// such](compare_at_limits).
pub fn compare_document(case: &Case) -> Coverage {
    let mut coverage = Coverage::default();
    if compare_within_limits(case, &mut coverage).is_none() {
        compare_at_limits(case);
    }
    coverage
}

/// Compares the engines. Returns nothing once an engine meets a limit.
fn compare_within_limits(case: &Case, coverage: &mut Coverage) -> Option<()> {
    let Case {
        document,
        options,
        data,
        frames,
    } = case;
    let report = |problem: &str, frames| format!("{problem}\n{}", case.describe(frames));
    let Some((mut oracle, plain, optimized)) =
        compile_all(document, options, || case.describe(0)).ok()?
    else {
        return Some(());
    };
    let loaded = reload(&optimized, options)
        .unwrap_or_else(|error| panic!("{}", report(error.message(), 0)));
    let mut screens = [
        ("unoptimized", plain, Columns::Off),
        ("optimized", optimized, Columns::Native),
        ("loaded", loaded, Columns::Portable),
    ]
    .map(|(name, program, columns)| {
        let mut instance = Instance::new(Arc::new(program));
        instance.set_columns(columns);
        Screen {
            name,
            instance,
            mirror: Mirror::default(),
        }
    });
    screens[1].instance.make_circuits_eagerly();
    let first = data.as_map().unwrap_or_default();
    for variable in first.chunks(1).map(|entry| Value::Map(entry.to_vec())) {
        oracle.set_data(&variable).expect("a variable can be set");
        for screen in &mut screens {
            screen
                .instance
                .set_data(&variable)
                .expect("a variable can be set");
        }
    }
    let mut before = None;
    // After the last edits, each engine is replaced by its successor, which has to show the same
    // data.
    for number in 0..frames.len() + 2 {
        let fail =
            |problem: String| -> ! { panic!("{}", report(&problem, number.min(frames.len()))) };
        if number > frames.len() {
            oracle = oracle.successor(document, options).ok()?;
            for screen in &mut screens {
                screen.instance = screen
                    .instance
                    .successor(Arc::clone(screen.instance.program()))
                    .ok()?;
                screen.mirror = Mirror::default();
            }
            before = None;
        } else if let Some(edits) = frames[..number].last() {
            for edit in edits {
                apply(edit, &mut oracle, &mut screens).unwrap_or_else(|problem| fail(problem));
            }
        }
        let wanted = oracle.frame().map(normal);
        let bindings: Bindings = oracle.bindings().unwrap_or_default().into_iter().collect();
        if is_limit(&wanted) || bindings.values().any(is_limit) {
            return None;
        }
        for screen in &mut screens {
            screen.instance.run();
            let got = screen.instance.to_value().map(normal);
            if is_limit(&got)
                || screen
                    .instance
                    .results()
                    .errors()
                    .any(|error| error.kind() == ErrorKind::Limit)
            {
                return None;
            }
            let verdict = if options.tree_in(document).is_some() {
                screen.check_tree(&got, &wanted)
            } else {
                screen.check_bindings((&got, &wanted), &bindings, before.as_ref())
            };
            verdict.unwrap_or_else(|problem| fail(format!("{}: {problem}", screen.name)));
        }
        before = Some(bindings);
        if number <= frames.len() {
            coverage.frames += 1;
            coverage.circuit_frames = [
                screens[1].instance.circuits_run(),
                screens[2].instance.circuits_run(),
            ];
        }
    }
    Some(())
}

type Bindings = BTreeMap<String, Result<Value>>;

struct Screen {
    name: &'static str,
    instance: Instance,
    mirror: Mirror,
}

fn apply(step: &DataEdit, oracle: &mut Oracle, screens: &mut [Screen]) -> Result<(), String> {
    let unknown = || Error::new(ErrorKind::Input, "no such component");
    let inputs: Vec<_> = (screens.iter())
        .map(|Screen { instance, .. }| match step.id {
            Some(id) => Input::bound(
                instance.components(),
                instance.components().find(id).ok_or_else(unknown)?,
                step.path,
            ),
            None => Input::new(instance.program(), step.path),
        })
        .collect();
    // A layout's parameter is settable only if the document gives a way to name it, which the
    // oracle does not model.
    if step.path == "p" && inputs.iter().all(Result::is_err) {
        return Ok(());
    }
    let wanted = match step.id {
        Some(id) => oracle.edit_bound(id, step.path, step.edit.clone()),
        None => oracle.edit(step.path, step.edit.clone()),
    };
    for (screen, input) in screens.iter_mut().zip(inputs) {
        let got = input.and_then(|input| apply_edit(&mut screen.instance, &input, &step.edit));
        // A bad edit of a variable that nothing reads is ignored. If it is read, the next
        // comparison shows it.
        if got.is_ok() != wanted.is_ok() && (got.is_err() || step.id.is_some()) {
            return Err(format!(
                "{step:?}\n{}: {got:?}\noracle: {wanted:?}",
                screen.name
            ));
        }
    }
    Ok(())
}

fn same<T: PartialEq + std::fmt::Debug>(what: &str, got: T, wanted: T) -> Result<(), String> {
    if got == wanted {
        Ok(())
    } else {
        Err(format!("{what}\ngot:    {got:?}\noracle: {wanted:?}"))
    }
}

fn same_value(what: &str, got: &Value, wanted: &Value) -> Result<(), String> {
    if is_identical(got, wanted) {
        Ok(())
    } else {
        same(what, exact(got), exact(wanted))
    }
}

fn same_result(
    what: &str,
    got: &Result<Value>,
    wanted: &Result<Value>,
    kinds_count: bool,
) -> Result<(), String> {
    let both_fail = got.is_err() && wanted.is_err();
    if agree(got, wanted) || both_fail && !kinds_count {
        Ok(())
    } else {
        same(what, outcome(got), outcome(wanted))
    }
}

/// A property such as `"sees index": "${index}"` has to be what the host finds under that name.
fn check_variables(components: Components, id: ComponentId) -> Result<(), String> {
    let owned = |value: Result<ValueRef>| value.map(|value| exact(&value.to_value()));
    for (key, shown) in components.properties(id) {
        if let Some(name) = key.strip_prefix("sees ") {
            let found = components.variable(id, name).unwrap_or(Ok(ValueRef::Null));
            same(name, owned(found), owned(shown))?;
        }
    }
    for child in components.nodes_under(Some(id)) {
        check_variables(components, child)?;
    }
    Ok(())
}

impl Screen {
    fn check_tree(&mut self, got: &Result<Value>, wanted: &Result<Value>) -> Result<(), String> {
        let (Ok(got), Ok(wanted)) = (got, wanted) else {
            return Err(format!(
                "APL fails only at a limit\ngot:    {got:?}\noracle: {wanted:?}"
            ));
        };
        let components = self.instance.components();
        same_value("the tree", got, wanted)?;
        self.mirror.apply(&self.instance)?;
        if let Some(root) = components.root() {
            check_variables(components, root)?;
        }
        same_value("the tree by its changes", &self.mirror.tree(), wanted)
    }

    fn check_bindings(
        &self,
        (got, wanted): (&Result<Value>, &Result<Value>),
        now: &Bindings,
        before: Option<&Bindings>,
    ) -> Result<(), String> {
        same_result("the document", got, wanted, false)?;
        // A formula that reads two failed ones may take its error from either.
        let kinds_count = self.instance.program().plan().language.dialect != Dialect::Temen;
        if got.is_err() {
            for (path, wanted) in now {
                same_result(path, &self.instance.get(path), wanted, kinds_count)?;
            }
        }
        let results = self.instance.results();
        let mut reported = BTreeSet::new();
        for change in self.instance.log().changes.iter() {
            let path = results.path(change.address.id());
            let value = results.changed_value(change).map(ValueRef::to_value);
            let wanted = now
                .get(path)
                .ok_or_else(|| format!("{path} is no binding"))?;
            same_result(path, &value, wanted, kinds_count)?;
            same("a change is reported once", reported.insert(path), true)?;
        }
        for (path, old) in before.into_iter().flatten() {
            let new = &now[path];
            // From one error to another, the message may have changed or not.
            let is_comparable = old.is_ok() || new.is_ok();
            if is_comparable && reported.contains(path.as_str()) == agree(old, new) {
                return Err(format!(
                    "{path} went from {old:?} to {new:?}; reported: {reported:?}"
                ));
            }
        }
        Ok(())
    }
}
