//! What only AX has: lambdas. One that is written as the argument of its function becomes the body
//! of a loop.

use bindweed_core::{ErrorKind, Result};
use bindweed_dialects::Dialect;
use bindweed_syntax::{Argument, Expr, ExprId, Span};
use bindweed_vm::Word;
use bindweed_vm::builtins::Builtin;

use super::Lowering;
use crate::Id;
use crate::ir::Loop;

/// The functions that take a lambda second, and whether a value for the lambda may follow it.
const HIGHER_ORDER: [(&str, bool); 5] = [
    ("filter", true),
    ("map", true),
    ("all", false),
    ("any", false),
    ("sort", false),
];

impl Lowering<'_, '_> {
    pub(super) fn ax(&mut self, node: ExprId) -> Result<Id> {
        let tree = self.tree;
        match &tree[node] {
            Expr::Function(name, arguments) => self.ax_function(node, *name, arguments),
            Expr::Lambda(parameters, body) => {
                // Nothing can call this lambda, but its body must still make sense.
                let nulls = vec![self.at(node).constant(Word::NULL); parameters.len()];
                self.body(parameters, &nulls, *body)?;
                Ok(self.at(node).constant(Word::OPAQUE_FUNCTION))
            }
            _ => self.common(node),
        }
    }

    fn body(&mut self, parameters: &[Span], values: &[Id], body: ExprId) -> Result<Id> {
        const MOST_PARAMETERS: usize = 3;
        if parameters.len() > values.len().min(MOST_PARAMETERS) {
            let message = format!(
                "this lambda has {} parameters, but can get only {}",
                parameters.len(),
                values.len().min(MOST_PARAMETERS)
            );
            return Err(bindweed_core::Error::new(ErrorKind::Argument, message)
                .with_span(parameters[parameters.len() - 1].range()));
        }
        let outside = self.locals.len();
        self.locals.extend(
            parameters
                .iter()
                .map(|&name| self.tree.text(name))
                .zip(values.iter().copied()),
        );
        let body = self.expr(body);
        self.locals.truncate(outside);
        body
    }

    fn ax_function(
        &mut self,
        node: ExprId,
        name_node: ExprId,
        arguments: &[Argument],
    ) -> Result<Id> {
        let tree = self.tree;
        let name = self.tree.text(self.tree.span(name_node));
        let higher_order = HIGHER_ORDER
            .iter()
            .find(|(known, _)| *known == name && !self.compiler.host.functions.contains_key(name));
        if let (Some(&(_, takes_context)), Some(Expr::Lambda(parameters, body))) = (
            higher_order,
            arguments.get(1).map(|argument| &tree[argument.value]),
        ) {
            self.check_count(
                node,
                name,
                (2, 2 + usize::from(takes_context)),
                arguments.len(),
            )?;
            return self.lambda_loop(node, name, arguments, (parameters, *body));
        }
        let values = self.all(arguments.iter().map(|argument| argument.value))?;
        if let Some(call) = self.call_host(node, name, &values) {
            return Ok(call);
        }
        match Builtin::find(Dialect::Ax, name) {
            Some(builtin)
                if higher_order.is_none() || builtin.definition().accepts(values.len()) =>
            {
                self.call_builtin(node, (name, builtin), 0, &values)
            }
            _ if higher_order.is_some() => {
                let error = self.error(
                    ErrorKind::Argument,
                    node,
                    format!("`{name}` takes a list and then a lambda"),
                );
                Err(error.with_help("write the lambda in place, as in `[item -> #item > 0]`"))
            }
            _ => {
                let names =
                    Builtin::all(Dialect::Ax).map(|(_, definition)| -> &str { definition.name });
                Err(self.unknown(name_node, "function", name, names.chain(["map"])))
            }
        }
    }

    fn lambda_loop(
        &mut self,
        node: ExprId,
        name: &str,
        arguments: &[Argument],
        (parameters, body): (&[Span], ExprId),
    ) -> Result<Id> {
        let list = self.expr(arguments[0].value)?;
        let context = arguments
            .get(2)
            .map(|context| self.expr(context.value))
            .transpose()?;
        let locals = [self.at(node).local(), self.at(node).local()];
        let body = self.body(
            parameters,
            &locals.into_iter().chain(context).collect::<super::Ids>(),
            body,
        )?;
        let graph = self.at(node);
        let always = graph.constant(Word::TRUE);
        let result = match name {
            "filter" => graph.repeat(Loop::Collect, list, locals, &[body, locals[0]]),
            "map" => graph.repeat(Loop::Collect, list, locals, &[always, body]),
            "sort" => graph.repeat(Loop::Sort, list, locals, &[body]),
            _ => graph.repeat(Loop::Find(name == "any"), list, locals, &[body]),
        };
        Ok(context.map_or(result, |context| {
            let rest = graph.then(context, result);
            graph.then(list, rest)
        }))
    }
}
