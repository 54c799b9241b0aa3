//! What only temen has: paths with `this` and `super`, and two spellings of its filters and
//! functions.

use bindweed_core::{ErrorKind, Result};
use bindweed_dialects::Dialect;
use bindweed_syntax::{Argument, Expr, ExprId};
use bindweed_vm::Word;
use bindweed_vm::builtins::{Builtin, Definition};

use super::{Ids, Lowering};
use crate::Id;

/// How a built-in is written in lower or in upper case, if it can be. Lower case takes arguments by
/// name, and upper case by position.
fn spelling(definition: &Definition, in_upper_case: bool) -> Option<String> {
    if in_upper_case {
        Some(definition.name.to_uppercase())
    } else {
        definition.parameters.map(|_| definition.name.to_owned())
    }
}

impl Lowering<'_, '_> {
    pub(super) fn temen(&mut self, node: ExprId) -> Result<Id> {
        let tree = self.tree;
        match &tree[node] {
            Expr::Variable(_) | Expr::Member(..) | Expr::Index(..) => self.path(node),
            Expr::Function(name, arguments) => {
                self.temen_call(node, tree.text(tree.span(*name)), arguments, 0)
            }
            Expr::Method(name, arguments) => self.temen_call(node, tree.text(*name), arguments, 1),
            _ => self.common(node),
        }
    }

    /// `this` and `super` are resolved on the keys alone, so a key that `super` takes back is never
    /// looked up.
    fn path(&mut self, node: ExprId) -> Result<Id> {
        let tree = self.tree;
        let subject = |&step: &ExprId| {
            if let Expr::Member(subject, _) | Expr::Index(subject, _) = tree[step] {
                Some(subject)
            } else {
                None
            }
        };
        let steps: Vec<ExprId> = std::iter::successors(Some(node), subject).collect();
        let mut keys = Vec::new();
        for &step in steps.iter().rev() {
            let name = match tree[step] {
                Expr::Index(_, key) => {
                    keys.push(self.expr(key)?);
                    continue;
                }
                Expr::Variable(name) | Expr::Member(_, name) => tree.text(name),
                _ => return self.common(step),
            };
            if matches!((&tree[step], name), (Expr::Variable(_), "this" | "super")) {
                keys.extend(
                    self.scope
                        .position()
                        .iter()
                        .map(|&key| self.compiler.graph.constant(key)),
                );
            }
            match name {
                "this" => {}
                "super" => drop(keys.pop().ok_or_else(|| {
                    self.error(ErrorKind::Missing, step, "`super` leads above the root")
                })?),
                _ => keys.push(self.at(step).text(name)?),
            }
        }
        self.at(node);
        self.scope.lookup(self.compiler, &keys)
    }

    /// `piped` is 1 for a filter, whose first argument is the value on its left.
    fn temen_call(
        &mut self,
        node: ExprId,
        name: &str,
        arguments: &[Argument],
        piped: usize,
    ) -> Result<Id> {
        let values = self.all(arguments.iter().map(|argument| argument.value))?;
        let host = self.compiler.host;
        if let Some(function) = host.functions.get(name) {
            let placed =
                self.place_for_host(node, name, function.parameter_names(), arguments, &values)?;
            let call = self
                .call_host(node, name, &placed)
                .expect("the function was just found");
            return Ok(self.after_named(node, arguments, &values, call));
        }
        let is_upper = !name.contains(|letter: char| letter.is_ascii_lowercase());
        let builtin = self.temen_builtin(node, name, piped == 1, is_upper)?;
        let definition = builtin.definition();
        if let Some(misfit) = arguments[piped..]
            .iter()
            .find(|argument| argument.name.is_some() == is_upper)
        {
            let form = if is_upper {
                "by position"
            } else {
                "by name, as in `date(format=\"%Y\")`"
            };
            return Err(self.error(
                ErrorKind::Argument,
                misfit.value,
                format!("`{name}` takes its arguments {form}"),
            ));
        }
        let named = |wanted: &str| {
            arguments
                .iter()
                .zip(&values)
                .rev()
                .find(|(argument, _)| {
                    argument
                        .name
                        .is_some_and(|name| self.tree.text(name) == wanted)
                })
                .map(|(_, &value)| value)
        };
        let placed: Ids = match (definition.name, is_upper) {
            ("now", true) => {
                self.check_count(node, name, (0, 1), values.len())?;
                let no = self.at(node).constant(Word::FALSE);
                let yes = self.at(node).constant(Word::TRUE);
                [values.first().copied().unwrap_or(no), yes]
                    .into_iter()
                    .collect()
            }
            ("now", false) => [named("timestamp"), named("utc")]
                .into_iter()
                .map(|flag| flag.unwrap_or_else(|| self.at(node).constant(Word::FALSE)))
                .collect(),
            (_, true) => values.clone(),
            (_, false) => values[..piped]
                .iter()
                .copied()
                .chain(
                    definition
                        .parameters
                        .unwrap_or_default()
                        .iter()
                        .filter_map(|&name| named(name)),
                )
                .collect(),
        };
        let call = self.call_builtin(node, (name, builtin), piped, &placed)?;
        Ok(self.after_named(node, arguments, &values, call))
    }

    fn temen_builtin(
        &self,
        node: ExprId,
        name: &str,
        is_filter: bool,
        is_upper: bool,
    ) -> Result<Builtin> {
        let candidates = || {
            Builtin::all(Dialect::Temen).filter(|(_, definition)| definition.is_filter == is_filter)
        };
        let found = candidates()
            .find(|(_, definition)| spelling(definition, is_upper).as_deref() == Some(name));
        found.map(|(builtin, _)| builtin).ok_or_else(|| {
            let nearest_spelling = |(_, definition)| {
                spelling(definition, is_upper).or_else(|| spelling(definition, true))
            };
            let known: Vec<String> = candidates().filter_map(nearest_spelling).collect();
            self.unknown(
                node,
                if is_filter { "filter" } else { "function" },
                name,
                known.iter().map(String::as_str),
            )
        })
    }

    fn place_for_host(
        &mut self,
        node: ExprId,
        name: &str,
        parameters: &[String],
        arguments: &[Argument],
        values: &[Id],
    ) -> Result<Ids> {
        let mut placed: Ids = arguments
            .iter()
            .zip(values)
            .filter(|(argument, _)| argument.name.is_none())
            .map(|(_, &value)| value)
            .collect();
        placed.resize(
            placed.len().max(parameters.len()),
            self.at(node).constant(Word::NULL),
        );
        for (argument, &value) in arguments.iter().zip(values) {
            let Some(given) = argument.name.map(|name| self.tree.text(name)) else {
                continue;
            };
            let position = parameters
                .iter()
                .position(|parameter| parameter == given)
                .ok_or_else(|| {
                    let error = self.error(
                        ErrorKind::Argument,
                        argument.value,
                        format!("`{name}` has no argument `{given}`"),
                    );
                    error.with_optional_help(bindweed_core::text::suggestion(given, parameters))
                })?;
            placed[position] = value;
        }
        Ok(placed)
    }

    /// Named arguments are evaluated as they are written, even one that is then ignored.
    fn after_named(&mut self, node: ExprId, arguments: &[Argument], values: &[Id], call: Id) -> Id {
        let is_plain = match arguments {
            [_, only] if only.name.is_some() => self.compiler.graph.operands(call) == values,
            _ => arguments.iter().all(|argument| argument.name.is_none()),
        };
        if is_plain {
            call
        } else {
            values
                .iter()
                .rfold(call, |rest, &value| self.at(node).then(value, rest))
        }
    }
}
