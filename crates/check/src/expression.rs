//! Checks one string: its syntax, its names, its calls and its paths.

use bindweed_apl::TIMES;
use bindweed_apl::schema::PropertyType;
use bindweed_compiler::{NAMESPACES, members};
use bindweed_core::path::Segment;
use bindweed_core::{Error, ErrorKind, descend, number, text};
use bindweed_dialects::Dialect;
use bindweed_syntax::{BinaryOp, Expr, ExprId, Form, Tree, UnaryOp};
use bindweed_vm::builtins::Builtin;

use crate::samples::Samples;
use crate::{Checker, Severity};

/// What a value is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Value,
    /// The value is tested, so it may well be meant to be missing.
    Test,
    /// The value is handed to a layout, which may well do without it.
    Passed,
    /// The value is an operand or an argument, or a piece of a text.
    Operand,
    /// The value is an operand of arithmetic on floats.
    Float,
    /// The value is added to a number.
    Summand,
    /// The value is coerced, so a literal in it has to spell this type.
    As(PropertyType),
}

/// What a layout or a command may find defined where it is used.
const CONTEXTUAL: [&str; 6] = ["data", "index", "length", "ordinal", "dataIndex", "event"];

impl<'a> Checker<'a> {
    /// Returns what is known about the string's value.
    pub(crate) fn string(&mut self, source: &str, usage: Use) -> Samples<'a> {
        self.work += source.len() + self.path.len();
        if !self.language.has_expression(source) {
            if let Some((severity, error)) = self.literal(source, usage) {
                self.add(severity, error.with_text(source).with_span(0..source.len()));
            }
            return Samples::default();
        }
        match bindweed_syntax::parse(source, Form::Template, self.language, &self.options.limits) {
            Ok(tree) => {
                self.device_syntax(source);
                let tested = self.tested.len();
                let samples = self.node(&tree, tree.root(), usage);
                self.tested.truncate(if usage == Use::Test {
                    usize::MAX
                } else {
                    tested
                });
                samples
            }
            Err(first) => {
                self.syntax_errors(source, first);
                Samples::default()
            }
        }
    }

    /// Reports an error, and then those in the string's later expressions.
    fn syntax_errors(&mut self, source: &str, first: Error) {
        const MOST_IN_A_STRING: usize = 20;
        let mut start = 0;
        let mut next = Some(first);
        for _ in 0..MOST_IN_A_STRING {
            let Some(error) = next.take() else { return };
            let span = error
                .span()
                .map_or(0..source.len(), |span| start + span.start..start + span.end);
            self.add(
                Severity::Error,
                error
                    .cause()
                    .with_optional_help(error.help().map(str::to_owned))
                    .with_text(source)
                    .with_span(span.clone()),
            );
            let Some(opener) = (span.end..source.len())
                .find(|&at| self.language.closer(&source.as_bytes()[at..]).is_some())
            else {
                return;
            };
            start = opener;
            next = bindweed_syntax::parse(
                &source[start..],
                Form::Template,
                self.language,
                &self.options.limits,
            )
            .err();
        }
    }

    pub(crate) fn report(&mut self, severity: Severity, error: Error, tree: &Tree, node: ExprId) {
        let shared = self
            .findings
            .last()
            .and_then(|finding| finding.error.shared_text())
            .filter(|text| **text == *tree.source());
        if !self.is_full() {
            self.add(
                severity,
                error
                    .with_span(tree.span(node).range())
                    .with_text(shared.unwrap_or_else(|| tree.source().into())),
            );
        }
    }

    pub(crate) fn node(&mut self, tree: &Tree, node: ExprId, usage: Use) -> Samples<'a> {
        let samples = self.parts(tree, node, usage);
        self.operand(tree, node, &samples, usage);
        samples
    }

    fn parts(&mut self, tree: &Tree, node: ExprId, usage: Use) -> Samples<'a> {
        self.work += 16;
        if self.is_full() {
            return Samples::default();
        }
        self.device_meaning(tree, node);
        let in_namespace = matches!(&tree[node], Expr::Member(subject, _) if self.namespace(tree, *subject).is_some());
        let is_apl = self.language.dialect == Dialect::Apl;
        let mut check = |node: ExprId, usage: Use| descend(|| self.node(tree, node, usage));
        match &tree[node] {
            Expr::Variable(name) => return self.variable(tree, node, tree.text(*name), usage),
            Expr::Resource(name) => {
                if let Some(error) = self.unknown_resource(tree.text(*name)) {
                    self.report(Severity::Error, error, tree, node);
                }
            }
            Expr::Text(text) => {
                if let Some((severity, error)) = self.literal(text, usage) {
                    self.report(severity, error, tree, node);
                }
            }
            Expr::Member(subject, name) if in_namespace => {
                self.member(tree, node, *subject, tree.text(*name));
            }
            Expr::Member(subject, name) => {
                return self.step(
                    tree,
                    (node, *subject),
                    Some(Segment::Key(tree.text(*name).to_owned())),
                    usage,
                );
            }
            Expr::Index(subject, key) => {
                check(*key, Use::Value);
                let step = match &tree[*key] {
                    Expr::Text(key) => Some(Segment::Key(key.clone())),
                    Expr::Int(index) => Some(Segment::Index(*index)),
                    Expr::Float(index) => number::whole(*index).map(Segment::Index),
                    _ => None,
                };
                return self.step(tree, (node, *subject), step, usage);
            }
            Expr::Call(callee, arguments) => {
                for &argument in arguments {
                    drop(check(argument, Use::Operand));
                }
                self.call(tree, node, *callee, arguments.len());
            }
            Expr::Conditional(condition, then, otherwise) => {
                for (&node, usage) in [(condition, Use::Test), (then, usage), (otherwise, usage)] {
                    drop(check(node, usage));
                }
            }
            Expr::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Coalesce, a, b)
            | Expr::NullSafe(a, b) => {
                drop((check(*a, Use::Test), check(*b, usage)));
            }
            Expr::Binary(
                BinaryOp::Equal | BinaryOp::NotEqual | BinaryOp::Identical | BinaryOp::NotIdentical,
                a,
                b,
            ) if [a, b].iter().any(|&&side| {
                tree[side] == Expr::Null
                    || tree.dotted_name(side) == bindweed_dialects::soy::UNDEFINED
            }) =>
            {
                drop((check(*a, Use::Test), check(*b, Use::Test)));
            }
            Expr::Binary(BinaryOp::Less | BinaryOp::LessOrEqual, a, b) => {
                let a = check(*a, Use::Operand);
                let b = check(*b, Use::Operand);
                if a.are_null() || b.are_null() {
                    self.device_order(tree, node);
                }
            }
            Expr::Unary(UnaryOp::Not, operand) | Expr::Binary(BinaryOp::InstanceOf, operand, _) => {
                drop(check(*operand, Use::Test));
            }
            Expr::Unary(..) | Expr::Binary(..) | Expr::Template(_) | Expr::Join(_) => {
                let usage = use_of_operands(tree, node, is_apl);
                for operand in tree.children(node) {
                    drop(check(operand, usage));
                }
            }
            Expr::Lambda(parameters, body) => {
                self.with_locals(
                    tree,
                    parameters.iter().map(|&name| tree.text(name)),
                    [*body],
                );
            }
            Expr::Comprehension(parts) => {
                check(parts.list, Use::Value);
                self.with_locals(
                    tree,
                    [parts.item]
                        .into_iter()
                        .chain(parts.index)
                        .map(|name| tree.text(name)),
                    [parts.element].into_iter().chain(parts.filter),
                );
            }
            Expr::Function(name, arguments) if tree.dotted_name(*name).starts_with("isN") => {
                for argument in arguments {
                    drop(check(argument.value, Use::Test));
                }
            }
            Expr::Function(..) | Expr::Method(..) => {
                for child in tree.children(node) {
                    drop(check(child, Use::Operand));
                }
            }
            _ => {
                for child in tree.children(node) {
                    drop(check(child, Use::Value));
                }
            }
        }
        Samples::default()
    }

    fn with_locals<'n>(
        &mut self,
        tree: &Tree,
        names: impl Iterator<Item = &'n str>,
        nodes: impl IntoIterator<Item = ExprId>,
    ) {
        let outside = self.variables.len();
        self.variables
            .extend(names.map(|name| (name.to_owned(), Samples::default())));
        for node in nodes {
            drop(descend(|| self.node(tree, node, Use::Value)));
        }
        self.variables.truncate(outside);
    }

    fn is_built_in(&self, name: &str) -> bool {
        self.language.dialect == Dialect::Apl
            && (TIMES.contains(&name)
                || NAMESPACES.contains(&name)
                || matches!(name, "viewport" | "environment" | "displayState"))
    }

    fn variable(&mut self, tree: &Tree, node: ExprId, name: &str, usage: Use) -> Samples<'a> {
        if usage != Use::Test
            && let Some(finding) = self.unsourced.get_mut(name)
        {
            finding.severity = Severity::Error;
        }
        if let Some(samples) = self
            .variables
            .get(name)
            .cloned()
            .or_else(|| self.keys.get(self.data?, name).map(Samples::of))
        {
            return samples;
        }
        let definitions = &self.definitions;
        let may_be_bound = self.tolerance.bound_anywhere
            && (definitions.bound.contains(name) || CONTEXTUAL.contains(&name));
        let is_unknowable = if definitions.is_apl {
            self.tolerance.anything || may_be_bound || definitions.live.contains(name)
        } else {
            self.data.is_none()
        };
        if !is_unknowable
            && !self.is_built_in(name)
            && !self.tested.iter().any(|tested| tested == name)
        {
            let in_data = self
                .data
                .and_then(|data| data.as_map())
                .unwrap_or_default()
                .iter()
                .map(|(name, _)| name.as_str());
            let known = self
                .variables
                .names()
                .rev()
                .chain(in_data)
                .chain(TIMES)
                .chain(["viewport", "environment"]);
            let help = self.suggestion(name, known).or_else(|| match name {
                _ if !definitions.is_apl => Some("the data has no such entry".to_owned()),
                _ if definitions.resources.contains(&format!("@{name}")) => {
                    Some(format!("did you mean `@{name}`?"))
                }
                "event" => Some("`event` exists only in event handlers".to_owned()),
                "data" | "dataIndex" => {
                    Some("it exists only in the items of a component that has `data`".to_owned())
                }
                "ordinal" => {
                    Some("it exists only in the items of a component that is `numbered`".to_owned())
                }
                _ if definitions.bound.contains(name) => {
                    Some("it is bound elsewhere, but not around this place".to_owned())
                }
                _ => Some(
                    "declare it under `parameters` or `bind`, or put it in quotes if it is text"
                        .to_owned(),
                ),
            });
            // Data that may or may not have an entry is what a test is for. An APL variable is
            // never optional.
            let is_optional = usage == Use::Test && !definitions.is_apl;
            if is_optional {
                self.tested.push(name.to_owned());
            }
            let error = Error::new(
                ErrorKind::Name,
                format!("unknown variable `{}`", text::brief(name)),
            )
            .with_optional_help(help);
            // An extension may define variables of its own.
            let is_doubtful = is_optional || !self.definitions.extensions.is_empty();
            self.report(
                if is_doubtful {
                    Severity::Warning
                } else {
                    Severity::Error
                },
                error,
                tree,
                node,
            );
        }
        Samples::default()
    }

    fn step(
        &mut self,
        tree: &Tree,
        (node, subject): (ExprId, ExprId),
        step: Option<Segment>,
        usage: Use,
    ) -> Samples<'a> {
        // All that is in a row may be optional, but of any other path only the end.
        let is_optional = usage == Use::Test
            || usage == Use::Passed && tree.text(tree.span(subject)).starts_with("data.");
        let samples =
            descend(|| self.node(tree, subject, if is_optional { usage } else { Use::Value }));
        let Some(step) = step else {
            return Samples::default();
        };
        if let Segment::Key(field) = &step {
            self.field_of_global(tree, (node, subject), field, usage);
        }
        self.work += samples.cost();
        samples
            .step(&step, &self.keys, self.language.dialect == Dialect::Soy)
            .unwrap_or_else(|| {
                let written = tree.text(tree.span(node));
                let is_transformed =
                    matches!(&step, Segment::Key(key) if self.transformed.contains(key.as_str()));
                if !is_transformed && !self.tested.iter().any(|tested| tested == written) {
                    let (help, is_elsewhere) =
                        samples.help(&text::brief(tree.text(tree.span(subject))), &step);
                    let error = Error::new(
                        ErrorKind::Missing,
                        format!("`{}` finds nothing in the data", text::brief(written)),
                    )
                    .with_help(help);
                    self.work += 4096;
                    match (usage, is_elsewhere) {
                        (Use::Test, false) => {}
                        (Use::Test, true) | (Use::Passed, _) => {
                            self.report(Severity::Warning, error, tree, node);
                        }
                        _ => self.report(Severity::Error, error, tree, node),
                    }
                    if usage == Use::Test && self.tested.len() < 256 {
                        self.tested.push(written.to_owned());
                    }
                }
                Samples::default()
            })
    }

    /// Whether a variable has the name of something that is built in.
    pub(crate) fn is_hidden(&self, name: &str) -> bool {
        self.variables.get(name).is_some()
            || self
                .data
                .is_some_and(|data| self.keys.get(data, name).is_some())
    }

    /// The namespace that a node names, unless a variable hides it.
    fn namespace<'t>(&self, tree: &Tree<'t>, node: ExprId) -> Option<&'t str> {
        let Expr::Variable(name) = tree[node] else {
            return None;
        };
        Some(tree.text(name)).filter(|name| {
            self.language.dialect == Dialect::Apl
                && NAMESPACES.contains(name)
                && !self.is_hidden(name)
        })
    }

    fn member(&mut self, tree: &Tree, node: ExprId, subject: ExprId, name: &str) {
        let namespace = tree.text(tree.span(subject));
        if members(namespace).all(|(member, _)| member != name) {
            let all = || {
                NAMESPACES.into_iter().flat_map(|space| {
                    members(space).map(move |(member, _)| (member, format!("{space}.{member}")))
                })
            };
            let elsewhere = all()
                .find(|(member, _)| *member == name)
                .map(|(_, full)| format!("did you mean `{full}`?"));
            let help = elsewhere.or_else(|| {
                self.suggestion(&format!("{namespace}.{name}"), all().map(|(_, full)| full))
            });
            let error = Error::new(
                ErrorKind::Name,
                format!(
                    "unknown function or constant `{namespace}.{}`",
                    text::brief(name)
                ),
            );
            self.report(Severity::Error, error.with_optional_help(help), tree, node);
        }
    }

    fn call(&mut self, tree: &Tree, node: ExprId, callee: ExprId, count: usize) {
        let name = tree.text(tree.span(callee));
        let builtin = matches!(tree[callee], Expr::Member(subject, _) if self.namespace(tree, subject).is_some())
            .then(|| Builtin::find(Dialect::Apl, name))
            .flatten();
        let (least, most) = match (builtin, &tree[callee]) {
            _ if self.host.functions.contains_key(name) => return,
            (Some(builtin), _) => documented_count(name)
                .unwrap_or((builtin.definition().least, builtin.definition().most)),
            (None, Expr::Variable(_)) if name == "eval" && self.language.deferred => (1, 1),
            (None, Expr::Variable(_))
                if self.variables.get(name).is_none()
                    && !self.tolerance.anything
                    && !self.definitions.bound.contains(name) =>
            {
                let builtin = Builtin::all(Dialect::Apl)
                    .map(|(_, definition)| definition.name)
                    .find(|full| full.ends_with(&format!(".{name}")));
                let help = match name {
                    "eval" => Some("`eval` needs a document of version 2023.2 or later".to_owned()),
                    "rgb" | "rgba" | "hsl" | "hsla" => {
                        Some("a color is text: write `rgb(${red}, ${green}, ${blue})`".to_owned())
                    }
                    _ => builtin
                        .map(|full| format!("did you mean `{full}`?"))
                        .or_else(|| self.suggestion(name, self.host.functions.keys())),
                };
                return self.report(
                    Severity::Error,
                    Error::new(
                        ErrorKind::Name,
                        format!("unknown function `{}`", text::brief(name)),
                    )
                    .with_optional_help(help),
                    tree,
                    callee,
                );
            }
            _ => return drop(descend(|| self.node(tree, callee, Use::Value))),
        };
        if !(least..=most).contains(&count) {
            self.report(
                Severity::Error,
                Error::new(
                    ErrorKind::Argument,
                    format!(
                        "`{name}` takes {}, not {count}",
                        text::argument_count(least, most)
                    ),
                ),
                tree,
                node,
            );
        }
    }
}

fn use_of_operands(tree: &Tree, node: ExprId, is_apl: bool) -> Use {
    use BinaryOp::{Add, Divide, Multiply, Remainder, Subtract};
    let is_float =
        |operand: ExprId| matches!(tree[operand], Expr::Float(_) | Expr::Binary(Divide, ..));
    match tree[node] {
        Expr::Binary(Add, a, b) if is_apl && (is_float(a) || is_float(b)) => Use::Summand,
        Expr::Unary(..) | Expr::Binary(Subtract | Multiply | Remainder, ..) if is_apl => Use::Float,
        Expr::Binary(op, a, b) if op == Divide || !is_apl && (is_float(a) || is_float(b)) => {
            Use::Float
        }
        _ => Use::Operand,
    }
}

/// How many arguments mean something, for the functions that put up with any number.
fn documented_count(name: &str) -> Option<(usize, usize)> {
    Some(match name {
        "Math.random" => (0, 0),
        "String.length" | "String.trim" | "Map.keys" => (1, 1),
        "String.charAt" | "Array.indexOf" => (2, 2),
        "String.slice" | "String.includes" | "String.indexOf" | "String.lastIndexOf" => (2, 3),
        "String.replace" => (3, 4),
        "String.replaceAll" => (3, 3),
        "Array.range" | "Array.slice" => (1, 3),
        _ => return None,
    })
}
