//! What only Soy has: globals, null-safe chains, methods, maps, records, messages and
//! comprehensions.

use ahash::AHashSet;
use bindweed_core::{Error, ErrorKind, Result, text};
use bindweed_dialects::Dialect;
use bindweed_syntax::{Argument, Comprehension, Expr, ExprId, Span};
use bindweed_vm::Word;
use bindweed_vm::builtins::Builtin;

use super::Lowering;
use crate::Id;
use crate::ir::Loop;

/// Functions and methods of Closure Templates that need a template, a locale, a real proto or one
/// backend.
const BEYOND_EXPRESSIONS: &str = "isFirst isLast index strSmsUriToUri formatNum remainder msgWithId v1Expression \
    unknownJsGlobal legacyDynamicTag ve_data ve_def buildAttr uniqueAttribute idHolder toGbigint isGbigint isSafeInt52 \
    localeSort toSorted getExtension isDefault equals bind hasSameId";

/// The methods that come before a host's function of the same name. All others give way to it, so
/// that a host keeps its own when Soy gains one.
const FIRST_METHODS: &str = "length contains indexOf concat join slice sort asciiSort substring startsWith endsWith split \
    trim toAsciiLowerCase toAsciiUpperCase";

fn names<'a>(methods: bool) -> impl Iterator<Item = &'a str> {
    Builtin::all(Dialect::Soy)
        .filter(move |(_, definition)| definition.name.starts_with('.') == methods)
        .map(|(_, definition)| definition.name.trim_start_matches('.'))
}

impl Lowering<'_, '_> {
    pub(super) fn soy(&mut self, node: ExprId) -> Result<Id> {
        let tree = self.tree;
        match &tree[node] {
            Expr::Global(parts) => self.global(node, parts),
            Expr::Subject => self.variable(node, ""),
            Expr::NullSafe(subject, rest) => {
                let subject = self.expr(*subject)?;
                self.locals.push(("", subject));
                let rest = self.expr(*rest)?;
                self.locals.pop();
                let graph = self.at(node);
                let is_null = graph.is_word(subject, Word::NULL);
                let null = graph.constant(Word::NULL);
                Ok(graph.select(is_null, null, rest))
            }
            Expr::Binary(op, left, right) => self.soy_binary(node, *op, [*left, *right]),
            Expr::Member(subject, name) if matches!(tree.text(*name), "length" | "size") => {
                self.look_up(node, *subject).map(|(value, _)| value)
            }
            Expr::Function(name, arguments) => self.soy_function(node, *name, arguments),
            Expr::Method(name, arguments) => self.method(node, tree.text(*name), arguments),
            Expr::List(items) => {
                let items = self.all(items.iter().copied())?.into_iter().zip(items);
                Ok(self.at(node).list(
                    items.map(|(value, &item)| (value, matches!(tree[item], Expr::Spread(_)))),
                ))
            }
            Expr::Spread(list) => self
                .expr(*list)
                .map(|list| self.syntax(node, "spread_list", &[list])),
            Expr::DictOf(entries) => self
                .expr(*entries)
                .map(|entries| self.syntax(node, "map_of", &[entries])),
            Expr::Type(_) => Err(self
                .error(ErrorKind::Syntax, node, "a type is not a value")
                .with_help("add parentheses")),
            Expr::Dict(entries) => {
                let parts = self.all(entries.iter().flat_map(|&(key, value)| [key, value]))?;
                let pairs = self
                    .at(node)
                    .list(parts.into_iter().map(|part| (part, false)));
                Ok(self
                    .at(node)
                    .call(const { Builtin::internal("dict") }, &[pairs]))
            }
            Expr::Record(fields) => self.record(node, fields, &[]),
            Expr::Comprehension(parts) => self.comprehension(node, parts),
            _ => self.common(node),
        }
    }

    fn method(&mut self, node: ExprId, name: &str, arguments: &[Argument]) -> Result<Id> {
        let arguments = self.all(arguments.iter().map(|argument| argument.value))?;
        if FIRST_METHODS.split(' ').all(|first| first != name)
            && let Some(call) = self.call_host(node, name, &arguments)
        {
            return Ok(call);
        }
        match Builtin::find(Dialect::Soy, &format!(".{name}")) {
            Some(builtin) => self.call_builtin(node, (name, builtin), 1, &arguments),
            None => Err(self
                .beyond_expressions(node, name)
                .unwrap_or_else(|| self.unknown(node, "method", name, names(true)))),
        }
    }

    fn beyond_expressions(&self, node: ExprId, name: &str) -> Option<Error> {
        let is_beyond = BEYOND_EXPRESSIONS.split(' ').any(|known| known == name)
            || ["bidi", "gbigintTo"]
                .iter()
                .any(|family| name.starts_with(family));
        is_beyond.then(|| {
            let message = format!(
                "`{name}` needs a template, a locale or a proto, which an expression does not have"
            );
            self.error(ErrorKind::Name, node, message)
                .with_help("the host can register a function of this name")
        })
    }

    /// The longest start of the name that is a global; the rest are fields of it.
    fn global(&mut self, node: ExprId, parts: &[Span]) -> Result<Id> {
        let name = self.tree.dotted_name(node);
        let globals = &self.compiler.options.globals;
        let longest = globals.keys().map(String::len).max().unwrap_or(0);
        let ends = name
            .match_indices('.')
            .map(|(end, _)| end)
            .chain([name.len()])
            .enumerate()
            .take_while(|&(_, end)| end <= longest);
        let Some((last, value)) = ends
            .filter_map(|(last, end)| Some((last, globals.get(&name[..end])?)))
            .last()
        else {
            if let Some(constant) = bindweed_dialects::soy::constant(&name) {
                return self.at(node).value(&constant);
            }
            let help = text::suggestion(&name, globals.keys())
                .unwrap_or_else(|| "a variable is written with `$`".to_owned());
            return Err(self
                .error(
                    ErrorKind::Name,
                    node,
                    format!("unknown global `{}`", text::brief(&name)),
                )
                .with_help(help));
        };
        let tree = self.tree;
        let graph = self.at(node);
        let mut subject = graph.value(value)?;
        for &field in &parts[last + 1..] {
            let key = graph.text(tree.text(field))?;
            subject = graph.index(subject, key);
        }
        Ok(subject)
    }

    fn soy_function(
        &mut self,
        node: ExprId,
        name_node: ExprId,
        arguments: &[Argument],
    ) -> Result<Id> {
        let name = self.tree.dotted_name(name_node);
        let messages = &self.compiler.options.messages;
        if let Some(fields) = messages.get(&name) {
            return self.message(node, &name, fields, arguments);
        }
        if arguments.iter().any(|argument| argument.name.is_some()) {
            return Err(self.unknown(
                name_node,
                "message",
                &name,
                messages.keys().map(String::as_str),
            ));
        }
        let arguments = self.all(arguments.iter().map(|argument| argument.value))?;
        if let Some(call) = self.call_host(node, &name, &arguments) {
            return Ok(call);
        }
        match Builtin::find(Dialect::Soy, &name) {
            Some(builtin) => self.call_builtin(node, (&name, builtin), 0, &arguments),
            None => Err(self
                .beyond_expressions(name_node, &name)
                .unwrap_or_else(|| self.unknown(name_node, "function", &name, names(false)))),
        }
    }

    fn message(
        &mut self,
        node: ExprId,
        name: &str,
        fields: &[String],
        arguments: &[Argument],
    ) -> Result<Id> {
        for argument in arguments {
            let field = argument.name.map(|field| self.tree.text(field));
            let field = field.ok_or_else(|| {
                self.error(
                    ErrorKind::Argument,
                    argument.value,
                    format!("the fields of `{name}` are given by name"),
                )
            })?;
            if !fields.iter().any(|known| known == field) {
                let error = Error::new(
                    ErrorKind::Name,
                    format!("`{name}` has no field `{}`", text::brief(field)),
                );
                return Err(error
                    .with_span(argument.name.unwrap_or_default().range())
                    .with_optional_help(text::suggestion(field, fields)));
            }
        }
        self.record(node, arguments, fields)
    }

    /// A record that has the `declared` fields first, each null unless it is given.
    fn record(&mut self, node: ExprId, fields: &[Argument], declared: &[String]) -> Result<Id> {
        // `parts` are the fields since the last spread, and `records` all that comes before them.
        let mut records = Vec::new();
        let mut parts = Vec::new();
        let mut seen = AHashSet::new();
        for field in declared {
            parts.extend([
                self.at(node).text(field)?,
                self.at(node).constant(Word::NULL),
            ]);
        }
        for field in fields {
            if let Expr::Spread(record) = self.tree[field.value] {
                records.extend([self.at(node).object(parts.drain(..)), self.expr(record)?]);
                continue;
            }
            let span = field.name.unwrap_or_default();
            let name = self.tree.text(span);
            if !seen.insert(name) {
                return Err(Error::new(
                    ErrorKind::Argument,
                    format!("the field `{}` is given twice", text::brief(name)),
                )
                .with_span(span.range()));
            }
            parts.extend([self.at(node).text(name)?, self.expr(field.value)?]);
        }
        let last = self.at(node).object(parts);
        if records.is_empty() {
            return Ok(last);
        }
        let records = self.at(node).list(
            records
                .into_iter()
                .chain([last])
                .map(|record| (record, false)),
        );
        Ok(self.syntax(node, "spread_records", &[records]))
    }

    fn comprehension(&mut self, node: ExprId, parts: &Comprehension) -> Result<Id> {
        let list = self.expr(parts.list)?;
        let outside = self.locals.len();
        let locals = [self.at(node).local(), self.at(node).local()];
        self.locals.extend(
            [parts.item]
                .into_iter()
                .chain(parts.index)
                .map(|name| self.tree.text(name))
                .zip(locals),
        );
        let filter = parts
            .filter
            .map(|filter| self.expr(filter))
            .transpose()?
            .unwrap_or_else(|| self.at(node).constant(Word::TRUE));
        let element = self.expr(parts.element)?;
        self.locals.truncate(outside);
        Ok(self
            .at(node)
            .repeat(Loop::Collect, list, locals, &[filter, element]))
    }
}
