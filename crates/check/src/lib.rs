//! Finds what would make a document show less than its author meant.
//!
//! The compiler sees only what one viewport and one mode reach, and APL forgives nearly everything.
//! So this walks the JSON itself: every branch, every layout and every handler.
//!
//! [`Finding`] and [`Severity`] are stable, since the `bindweed` crate re-exports them. The rest
//! may change in any release.
#![forbid(unsafe_code)]

mod apl;
mod commands;
mod definitions;
mod device;
mod expression;
mod globals;
mod graphics;
mod literals;
mod operands;
mod samples;
mod texts;
mod variables;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;

use ahash::AHashSet;
use bindweed_apl::Found;
use bindweed_apl::schema::Vocabulary;
use bindweed_compiler::early_evaluator;
use bindweed_core::{Error, ErrorKind, Keys, Value, descend, path, text};
use bindweed_dialects::{Dialect, Language, Options};
use bindweed_runtime::Instance;
use bindweed_vm::Host;

use self::definitions::Definitions;
use self::expression::Use;
use self::globals::Globals;
use self::variables::Variables;

/// How much a [`Finding`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// What was found may be meant, or it shows only on some devices.
    Warning,
    /// The document does not do what it says.
    Error,
}

/// One thing that the checker found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// How much the finding matters.
    pub severity: Severity,
    /// What is wrong, where it is, and how to mend it.
    pub error: Error,
}

/// The finding for what stops a document from being read at all.
pub fn fatal(error: Error) -> Finding {
    Finding {
        severity: Severity::Error,
        error,
    }
}

/// The finding for a warning from elsewhere.
pub fn warning(error: Error) -> Finding {
    Finding {
        severity: Severity::Warning,
        error,
    }
}

/// Checks a document, and with `data`, the paths that it reads.
pub fn check(
    file: &Value,
    data: Option<&Value>,
    options: &Options,
    host: &Arc<Host>,
) -> Vec<Finding> {
    let may_be_apl = options
        .dialect
        .is_none_or(|dialect| dialect == Dialect::Apl);
    let declared = if may_be_apl {
        bindweed_apl::find_document(file)
    } else {
        None
    };
    // The file's author meant APL, whatever the settings and its `type` make of it.
    let typed =
        options.is_typed() || declared.is_some_and(|found| found.vocabulary != Vocabulary::Screen);
    let options = &Options {
        typed,
        skill_response: true,
        ..options.clone()
    };
    if !may_be_apl {
        return check_document(file, None, data, options, host);
    }
    let found = declared.or_else(|| Some(bindweed_apl::find_mistyped(file)?.0));
    let Some(fault) = bindweed_apl::directive_fault(file) else {
        return check_document(file, found, data, options, host);
    };
    let mut findings = vec![if fault.kind() == ErrorKind::Unsupported {
        warning(fault)
    } else {
        fatal(fault)
    }];
    if found.is_some() {
        findings.extend(check_document(file, found, data, options, host));
    }
    findings
}

fn check_document(
    file: &Value,
    found: Option<Found>,
    data: Option<&Value>,
    options: &Options,
    host: &Arc<Host>,
) -> Vec<Finding> {
    let dialect = options.dialect_of(file);
    let no_data = Value::Map(Vec::new());
    let document = found.map_or(file, |found| found.document);
    // An export may leave its data to the skill, but a directive's is all that there is.
    let own_data = found.and_then(|found| match found.data.filter(|data| **data != no_data) {
        None if found.is_in_directive() => Some(&no_data),
        given => given,
    });
    let is_apl = found.is_some();
    let language = if is_apl {
        options.language_of_apl(document)
    } else {
        options.language(dialect)
    };
    let compiled = bindweed_document::compile(file, options, host, true);
    let preamble = found.and_then(|found| {
        options
            .preamble(found, &mut early_evaluator(options, host, language))
            .ok()
    });
    let preamble = preamble.unwrap_or_default();
    let mut checker = Checker {
        options,
        host,
        language,
        definitions: Definitions::new(found, &preamble.imports, options),
        globals: Globals::new(options),
        variables: Variables::default(),
        keys: Keys::default(),
        data: if is_apl { None } else { data },
        tolerance: Tolerance::default(),
        tested: Vec::new(),
        transformed: data
            .or(own_data)
            .map(samples::transformer_outputs)
            .unwrap_or_default(),
        path: found.map(Found::path).unwrap_or_default(),
        unsourced: BTreeMap::new(),
        findings: Vec::new(),
        seen: AHashSet::new(),
        work: 0,
        compared: Cell::new(0),
    };
    // The walk finds these too, in more places.
    let is_walked = |error: &Error| {
        dialect != Dialect::Temen && error.kind() == ErrorKind::Syntax
            || is_apl && error.kind() == ErrorKind::Name
    };
    let errors = compiled
        .program
        .as_ref()
        .err()
        .into_iter()
        .flatten()
        .map(|error| (Severity::Error, error));
    let warnings = compiled
        .warnings
        .iter()
        .map(|warning| (Severity::Warning, warning));
    for (severity, error) in errors
        .chain(warnings)
        .filter(|(_, error)| !is_walked(error))
    {
        checker.add(severity, error.clone());
    }
    if checker
        .findings
        .iter()
        .any(|finding| finding.error.kind() == ErrorKind::Limit)
    {
        return checker.findings;
    }
    match dialect {
        _ if is_apl => checker.apl_document(document, data.or(own_data)),
        Dialect::Temen => checker.rounding_in_formulas(document),
        _ => checker.strings(document, Use::Value),
    }
    if let Ok(program) = compiled.program
        && (data.is_some() || dialect == Dialect::Temen || is_apl)
    {
        checker.run(Instance::new(Arc::new(program)), data);
    }
    // The compiler warns of some things that the walk has found to be errors.
    let place = |finding: &Finding| {
        (
            finding.error.path().map(str::to_owned),
            finding.error.message().to_owned(),
        )
    };
    let errors: AHashSet<_> = checker
        .findings
        .iter()
        .filter(|finding| finding.severity == Severity::Error)
        .map(place)
        .collect();
    checker
        .findings
        .retain(|finding| finding.severity == Severity::Error || !errors.contains(&place(finding)));
    checker.findings
}

/// Which names may exist although nothing around the expression defines them.
#[derive(Clone, Copy, Default)]
struct Tolerance {
    /// Any name that the document binds anywhere. A layout or a command sees the variables of
    /// whatever uses it.
    bound_anywhere: bool,
    /// Any name at all, in what is passed to a layout that is not at hand.
    anything: bool,
}

struct Checker<'a> {
    options: &'a Options,
    host: &'a Host,
    language: Language,
    definitions: Definitions<'a>,
    globals: Globals,
    variables: Variables<'a>,
    keys: Keys<'a>,
    /// The variables of a document that is not APL.
    data: Option<&'a Value>,
    tolerance: Tolerance,
    /// Paths that find nothing and that a condition around this place has tested, so that reading
    /// them is no mistake.
    tested: Vec<String>,
    /// The keys that Alexa's transformers add to the data on its way to the device.
    transformed: AHashSet<&'a str>,
    /// The finding for each parameter that has no data source. It is an error only once something
    /// reads that.
    unsourced: BTreeMap<String, Finding>,
    path: String,
    findings: Vec<Finding>,
    seen: AHashSet<(Severity, String, Option<usize>, String)>,
    /// Roughly the bytes looked at so far.
    work: usize,
    /// How many names have been compared with misspelt ones.
    compared: Cell<usize>,
}

/// Until this much work has been done, layouts are followed to where they are used.
const MOST_WORK: usize = 20_000_000;
/// After this many, the first ones have to be mended before more will help.
const MOST_FINDINGS: usize = 1000;

impl Checker<'_> {
    fn add(&mut self, severity: Severity, error: Error) {
        let error = error.with_path(&self.path);
        let key = (
            severity,
            error.path().unwrap_or_default().to_owned(),
            error.span().map(|span| span.start),
            error.message().to_owned(),
        );
        if !self.is_full() && self.seen.insert(key) {
            self.findings.push(Finding { severity, error });
        }
    }

    /// A "did you mean", while there is time for that.
    fn suggestion<S: AsRef<str>>(
        &self,
        name: &str,
        candidates: impl IntoIterator<Item = S>,
    ) -> Option<String> {
        const MOST_COMPARED: usize = 1_000_000;
        let counted = candidates
            .into_iter()
            .inspect(|_| self.compared.update(|count| count + 1));
        (self.compared.get() < MOST_COMPARED).then(|| text::suggestion(name, counted))?
    }

    fn is_full(&self) -> bool {
        self.findings.len() >= MOST_FINDINGS
    }

    /// Checks what lies under a key.
    fn under<T>(&mut self, key: &str, check: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.path.len();
        path::push_key(&mut self.path, key);
        let result = descend(|| check(self));
        self.path.truncate(length);
        result
    }

    /// Checks each element of a list, or anything else as if it were one.
    fn each<'v>(&mut self, json: &'v Value, mut check: impl FnMut(&mut Self, &'v Value)) {
        let Some(items) = json.as_list() else {
            return check(self, json);
        };
        let length = self.path.len();
        for (index, item) in items.iter().enumerate() {
            path::push_index(&mut self.path, index);
            descend(|| check(self, item));
            self.path.truncate(length);
        }
    }

    /// Checks every string in `json`.
    fn strings(&mut self, json: &Value, usage: Use) {
        match json {
            Value::Text(text) => drop(self.string(text, usage)),
            Value::List(_) => self.each(json, |this, item| this.strings(item, usage)),
            Value::Map(entries) => {
                for (key, item) in entries {
                    self.under(key, |this| this.strings(item, usage));
                }
            }
            _ => {}
        }
    }

    /// Reports the errors of a first frame.
    fn run(&mut self, mut instance: Instance, data: Option<&Value>) {
        self.path.clear();
        if let Some(Err(error)) = data.map(|data| instance.set_data(data)) {
            return self.add(Severity::Error, error);
        }
        instance.run();
        let places: AHashSet<String> = self
            .findings
            .iter()
            .filter_map(|finding| finding.error.path().map(str::to_owned))
            .collect();
        for error in instance.results().errors().take(MOST_FINDINGS) {
            // A path that finds nothing has been reported with more help than the error it leads to
            // can give.
            if error.path().is_none_or(|path| !places.contains(path)) {
                self.add(Severity::Error, error);
            }
        }
    }
}
