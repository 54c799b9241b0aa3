//! What only Soy has: globals, null-safe chains, methods, maps, records, messages and comprehensions.

use ahash::AHashSet;
use bindweed_core::{Error, ErrorKind, Result, text};
use bindweed_dialects::Dialect;
use bindweed_syntax::{Argument, BinaryOp, Comprehension, Expr, ExprId, Span};
use bindweed_vm::Word;
use bindweed_vm::builtins::Builtin;

use super::Lowering;
use crate::Id;
use crate::ir::Loop;

/// Functions of Closure Templates that mean something only inside a template, or only for one backend.
const TEMPLATE_FUNCTIONS: [&str; 11] = [
    "isFirst",
    "isLast",
    "index",
    "strSmsUriToUri",
    "formatNum",
    "remainder",
    "msgWithId",
    "v1Expression",
    "unknownJsGlobal",
    "legacyDynamicTag",
    "ve_data",
];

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
                let (is_null, null) = (graph.is_word(subject, Word::NULL), graph.constant(Word::NULL));
                Ok(graph.select(is_null, null, rest))
            }
            Expr::Binary(BinaryOp::Or, left, right) => {
                let (a, b) = (self.expr(*left)?, self.expr(*right)?);
                self.warn_of_constant([(*left, a), (*right, b)]);
                Ok(self.binary(node, BinaryOp::Or, a, b))
            }
            Expr::Function(name, arguments) => self.soy_function(node, *name, arguments),
            Expr::Method(name, arguments) => {
                let (name, arguments) = (tree.text(*name), self.all(arguments.iter().map(|argument| argument.value))?);
                match Builtin::find(Dialect::Soy, &format!(".{name}")) {
                    Some(builtin) => self.call_builtin(node, (name, builtin), 1, &arguments),
                    None => self
                        .call_host(node, name, &arguments)
                        .ok_or_else(|| self.unknown(node, "method", name, names(true))),
                }
            }
            Expr::Dict(entries) => {
                let parts = self.all(entries.iter().flat_map(|&(key, value)| [key, value]))?;
                let pairs = self.at(node).list(parts.into_iter().map(|part| (part, false)));
                Ok(self.at(node).call(const { Builtin::internal("dict") }, &[pairs]))
            }
            Expr::Record(fields) => self.record(node, fields, &[]),
            Expr::Comprehension(parts) => self.comprehension(node, parts),
            _ => self.common(node),
        }
    }

    fn warn_of_constant(&mut self, operands: [(ExprId, Id); 2]) {
        if let Some((node, _)) =
            operands.into_iter().find(|&(_, value)| self.compiler.graph.as_constant(value).is_some())
        {
            let warning = self.error(ErrorKind::Suspicious, node, "this operand of `or` is a constant");
            // Each warning shares the text, so that a long chain of them stays small.
            let text =
                self.compiler.warnings.last().and_then(Error::shared_text).filter(|text| **text == *self.tree.source());
            self.compiler.warnings.push(
                warning
                    .with_help("write `?:` for a default value")
                    .with_text(text.unwrap_or_else(|| self.tree.source().into())),
            );
        }
    }

    /// The longest start of the name that is a global; the rest are fields of it.
    fn global(&mut self, node: ExprId, parts: &[Span]) -> Result<Id> {
        let (name, globals) = (self.tree.dotted_name(node), &self.compiler.options.globals);
        let longest = globals.keys().map(String::len).max().unwrap_or(0);
        let ends = name
            .match_indices('.')
            .map(|(end, _)| end)
            .chain([name.len()])
            .enumerate()
            .take_while(|&(_, end)| end <= longest);
        let Some((last, value)) = ends.filter_map(|(last, end)| Some((last, globals.get(&name[..end])?))).last() else {
            let help =
                text::suggestion(&name, globals.keys()).unwrap_or_else(|| "a variable is written with `$`".to_owned());
            return Err(self
                .error(ErrorKind::Name, node, format!("unknown global `{}`", text::brief(&name)))
                .with_help(help));
        };
        let (tree, graph) = (self.tree, self.at(node));
        let global = graph.value(value)?;
        parts[last + 1..]
            .iter()
            .try_fold(global, |subject, &field| graph.text(tree.text(field)).map(|key| graph.index(subject, key)))
    }

    fn soy_function(&mut self, node: ExprId, name_node: ExprId, arguments: &[Argument]) -> Result<Id> {
        let (name, messages) = (self.tree.dotted_name(name_node), &self.compiler.options.messages);
        if let Some(fields) = messages.get(&name) {
            return self.message(node, &name, fields, arguments);
        }
        if arguments.iter().any(|argument| argument.name.is_some()) {
            return Err(self.unknown(name_node, "message", &name, messages.keys().map(String::as_str)));
        }
        let arguments = self.all(arguments.iter().map(|argument| argument.value))?;
        if let Some(call) = self.call_host(node, &name, &arguments) {
            return Ok(call);
        }
        match Builtin::find(Dialect::Soy, &name) {
            Some(builtin) => self.call_builtin(node, (&name, builtin), 0, &arguments),
            None if TEMPLATE_FUNCTIONS.contains(&name.as_str()) || name.starts_with("bidi") => {
                let message = format!("`{name}` needs a template or a locale, which an expression does not have");
                Err(self
                    .error(ErrorKind::Name, name_node, message)
                    .with_help("the host can register a function of this name"))
            }
            None => Err(self.unknown(name_node, "function", &name, names(false))),
        }
    }

    fn message(&mut self, node: ExprId, name: &str, fields: &[String], arguments: &[Argument]) -> Result<Id> {
        for argument in arguments {
            let field = argument.name.map(|field| self.tree.text(field));
            let field = field.ok_or_else(|| {
                self.error(ErrorKind::Argument, argument.value, format!("the fields of `{name}` are given by name"))
            })?;
            if !fields.iter().any(|known| known == field) {
                let error = Error::new(ErrorKind::Name, format!("`{name}` has no field `{}`", text::brief(field)));
                return Err(error
                    .with_span(argument.name.unwrap_or_default().range())
                    .with_optional_help(text::suggestion(field, fields)));
            }
        }
        self.record(node, arguments, fields)
    }

    /// A record that has the `declared` fields first, each null unless it is given.
    fn record(&mut self, node: ExprId, fields: &[Argument], declared: &[String]) -> Result<Id> {
        let (mut parts, mut seen) = (Vec::new(), AHashSet::new());
        for field in declared {
            parts.extend([self.at(node).text(field)?, self.at(node).constant(Word::NULL)]);
        }
        for field in fields {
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
        Ok(self.at(node).object(parts))
    }

    fn comprehension(&mut self, node: ExprId, parts: &Comprehension) -> Result<Id> {
        let (list, outside) = (self.expr(parts.list)?, self.locals.len());
        let locals = [(); 2].map(|()| self.at(node).local());
        self.locals.extend([parts.item].into_iter().chain(parts.index).map(|name| self.tree.text(name)).zip(locals));
        let filter = parts
            .filter
            .map(|filter| self.expr(filter))
            .transpose()?
            .unwrap_or_else(|| self.at(node).constant(Word::TRUE));
        let element = self.expr(parts.element)?;
        self.locals.truncate(outside);
        Ok(self.at(node).repeat(Loop::Collect, list, locals, &[filter, element]))
    }
}
