//! After any edits, an instance holds what the oracle computes afresh, and has reported exactly what changed.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bindweed_apl as apl;
use bindweed_core::{Error, ErrorKind, Result, Value};
use bindweed_dialects::{Dialect, Options};
use bindweed_format as file;
use bindweed_oracle::{Edit, Oracle};
use bindweed_runtime::{Input, Instance, Setting};
use bindweed_vm::Columns;

use super::mirror::{Mirror, normal};
use super::{exact, host, is_limit, outcome};
use crate::generate::{self, DataEdit};
use crate::{Choices, seeded};

/// Compares the engines on a generated document and series of edits.
pub fn documents(bytes: &[u8]) {
    let choices = &mut Choices::new(bytes);
    let options = generate::options(choices);
    let dialect = options.dialect.unwrap_or_default();
    let document = generate::document(choices, dialect);
    let data = generate::data(choices, dialect);
    let frames = choices.several(2, 10, |choices| generate::steps(choices, dialect));
    compare_document(&document, &options, &data, &frames);
}

/// Compares the engines on a generated animation, which most often becomes a circuit.
pub fn circuits(bytes: &[u8]) -> Coverage {
    let choices = &mut Choices::new(bytes);
    let options = generate::options(choices);
    let dialect = options.dialect.unwrap_or_default();
    // The data comes from a seed. If it took up most of the input, few mutations would reach the document.
    let data_bytes = seeded(choices.below(1 << 16) as u64);
    let document = generate::animated_document(choices, dialect);
    let choices = &mut Choices::new(&data_bytes);
    compare_document(&document, &options, &generate::data(choices, dialect), &generate::animation(choices, dialect))
}

/// How much of a case was compared.
#[derive(Clone, Copy, Debug, Default)]
pub struct Coverage {
    /// The frames.
    pub frames: u64,
    /// Those of them that ran a circuit: where one is made at once, and where one is made as in real use.
    pub circuit_frames: [u64; 2],
}

/// Panics unless every engine agrees on `document`, first with `data` and then after each group of steps.
pub fn compare_document(document: &Value, options: &Options, data: &Value, frames: &[Vec<DataEdit>]) -> Coverage {
    let mut coverage = Coverage::default();
    let case = |problem: &str| format!("{problem}\n{:?} {:?}\n{document}\ndata: {data}", options.dialect, options.mode);
    let (host, oracle) = (host(options), Oracle::document(document, options));
    let programs = [false, true].map(|optimize| {
        bindweed_document::compile(document, options, &host, optimize)
            .program
            .map_err(|mut errors| errors.swap_remove(0))
    });
    if is_limit(&oracle) || programs.iter().any(is_limit) {
        return coverage;
    }
    for program in &programs {
        let (got, wanted) = (program.as_ref().err(), oracle.as_ref().err());
        assert!(got.is_some() == wanted.is_some(), "{}", case(&format!("compiler: {got:?}\noracle: {wanted:?}")));
    }
    let (Ok(mut oracle), [Ok(plain), Ok(optimized)]) = (oracle, programs) else { return coverage };
    let loaded = file::load(&file::save(&optimized), host).unwrap_or_else(|error| panic!("{}", case(error.message())));
    let mut screens = [
        ("unoptimized", plain, Columns::Off),
        ("optimized", optimized, Columns::Native),
        ("loaded", loaded, Columns::Portable),
    ]
    .map(|(name, program, columns)| {
        let mut instance = Instance::new(Arc::new(program));
        instance.set_columns(columns);
        Screen { name, instance, mirror: Mirror::default() }
    });
    screens[1].instance.make_circuits_eagerly();
    let first = data.as_map().unwrap_or_default();
    for variable in first.chunks(1).map(|entry| Value::Map(entry.to_vec())) {
        oracle.set_data(&variable).expect("a variable can be set");
        screens.iter_mut().for_each(|screen| screen.instance.set_data(&variable).expect("a variable can be set"));
    }
    let mut before = None;
    for (number, steps) in [&Vec::new()].into_iter().chain(frames).enumerate() {
        let fail = |problem: String| -> ! { panic!("{}\nsteps: {:?}", case(&problem), &frames[..number]) };
        steps
            .iter()
            .try_for_each(|step| apply(step, &mut oracle, &mut screens))
            .unwrap_or_else(|problem| fail(problem));
        let wanted = oracle.frame();
        let bindings: Bindings = oracle.bindings().unwrap_or_default().into_iter().collect();
        if is_limit(&wanted) || bindings.values().any(is_limit) {
            return coverage;
        }
        for screen in &mut screens {
            screen.instance.run();
            let got = screen.instance.to_value();
            if is_limit(&got) || screen.instance.results().errors().any(|error| error.kind() == ErrorKind::Limit) {
                return coverage;
            }
            let verdict = if apl::is_document(document) {
                screen.check_tree(&got, &wanted)
            } else {
                screen.check_bindings((&got, &wanted), &bindings, before.as_ref())
            };
            verdict.unwrap_or_else(|problem| fail(format!("{}: {problem}", screen.name)));
        }
        before = Some(bindings);
        let circuit_frames = [1, 2].map(|screen| screens[screen].instance.circuits_run());
        coverage = Coverage { frames: coverage.frames + 1, circuit_frames };
    }
    coverage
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
            Some(id) => {
                Input::bound(instance.components(), instance.components().find(id).ok_or_else(unknown)?, step.path)
            }
            None => Input::new(instance.program(), step.path),
        })
        .collect();
    // A layout's parameter is settable only if the document gives a way to name it, which the oracle does not model.
    if step.path == "p" && inputs.iter().all(Result::is_err) {
        return Ok(());
    }
    let wanted = match step.id {
        Some(id) => oracle.edit_bound(id, step.path, step.edit.clone()),
        None => oracle.edit(step.path, step.edit.clone()),
    };
    for (screen, input) in screens.iter_mut().zip(inputs) {
        let got = input.and_then(|input| match &step.edit {
            Edit::Set(value) => screen.instance.set(&input, Setting::Borrowed(value)),
            Edit::Push(value) => screen.instance.push(&input, Setting::Borrowed(value)),
            Edit::Remove => screen.instance.remove(&input),
        });
        // A bad edit of a variable that nothing reads is ignored. If it is read, the next comparison shows it.
        if got.is_ok() != wanted.is_ok() && (got.is_err() || step.id.is_some()) {
            return Err(format!("{step:?}\n{}: {got:?}\noracle: {wanted:?}", screen.name));
        }
    }
    Ok(())
}

fn same<T: PartialEq + std::fmt::Debug>(what: &str, got: T, wanted: T) -> Result<(), String> {
    if got == wanted { Ok(()) } else { Err(format!("{what}\ngot:    {got:?}\noracle: {wanted:?}")) }
}

impl Screen {
    fn check_tree(&mut self, got: &Result<Value>, wanted: &Result<Value>) -> Result<(), String> {
        let [got, wanted] = [got, wanted].map(|tree| outcome(&tree.as_ref().map(normal).map_err(Error::clone)));
        same("the tree", &got, &wanted)?;
        same("APL fails only at a limit", got.as_ref().err(), None)?;
        self.mirror.apply(&self.instance)?;
        wanted.map_or(Ok(()), |wanted| same("the tree by its changes", exact(&self.mirror.tree()), wanted))
    }

    fn check_bindings(
        &self,
        (got, wanted): (&Result<Value>, &Result<Value>),
        now: &Bindings,
        before: Option<&Bindings>,
    ) -> Result<(), String> {
        same("the document", outcome(got).ok(), outcome(wanted).ok())?;
        // A formula that reads two failed ones may take its error from either.
        let is_temen = self.instance.program().plan().language.dialect == Dialect::Temen;
        let verdict = |result: &Result<Value>| outcome(result).map_err(|kind| (!is_temen).then_some(kind));
        now.iter().try_for_each(|(path, wanted)| same(path, verdict(&self.instance.get(path)), verdict(wanted)))?;
        let mut reported = BTreeSet::new();
        for &change in &self.instance.log().changes {
            let (path, value) =
                (self.instance.results().path(change.id), self.instance.results().changed_value(change));
            let wanted = now.get(path).ok_or(format!("{path} is no binding"))?;
            same(path, verdict(&value.map(|value| value.to_value())), verdict(wanted))?;
            same("a change is reported once", reported.insert(path), true)?;
        }
        // From one error to another, the message may have changed or not.
        let comparable = before.into_iter().flatten().filter(|(path, old)| old.is_ok() || now[*path].is_ok());
        comparable.into_iter().try_for_each(|(path, old)| {
            same(
                &format!("whether {path} changed from {old:?}"),
                reported.contains(&**path),
                outcome(old) != outcome(&now[path]),
            )
        })
    }
}
