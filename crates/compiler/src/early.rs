//! The strings that are evaluated before a document is compiled, such as those of its imports.

use std::sync::Arc;

use bindweed_apl::EarlyNames;
use bindweed_core::{ErrorKind, Limit, Result, Value};
use bindweed_dialects::{Language, Options};
use bindweed_runtime::Instance;
use bindweed_syntax::Form;
use bindweed_vm::{Host, Word};

use crate::{Compiler, Id, Scope, namespace};

/// What compiling a string counts as, in instructions, beside its bytes.
const COMPILING_COST: usize = 2_000;

impl Scope for EarlyNames<'_> {
    fn variable(&mut self, compiler: &mut Compiler, name: &str) -> Result<Id> {
        let function = match name {
            "viewport" => return compiler.graph.value(self.viewport),
            "environment" => return compiler.graph.value(self.environment),
            _ if self.has_functions => namespace(compiler.graph.heap(), name)?,
            _ => None,
        };
        Ok(compiler.graph.constant(function.unwrap_or(Word::NULL)))
    }

    fn hides(&self, _: &str) -> bool {
        !self.has_functions
    }
}

/// An [`EvaluateEarly`](bindweed_apl::EvaluateEarly), all of whose strings share one frame's
/// instructions.
pub fn early_evaluator(
    options: &Options,
    host: &Arc<Host>,
    language: Language,
) -> impl FnMut(&str, EarlyNames) -> Result<Value> {
    let mut spent = 0;
    move |text, mut names| {
        if !language.has_expression(text) {
            return Ok(text.into());
        }
        spent += COMPILING_COST + 100 * text.len();
        options.limits.check(Limit::Instructions, spent)?;
        let mut compiler = Compiler::new(options, host, language, options.metrics(), false)?;
        let value = match compiler.lower(text, Form::Template, &mut names) {
            Err(error) if error.kind() == ErrorKind::Syntax => return Ok(text.into()),
            lowered => lowered?,
        };
        let mut instance = Instance::new(Arc::new(compiler.finish_expression(value, text)?));
        let value = instance.evaluate()?.to_value();
        spent += instance.instructions_spent() as usize;
        Ok(value)
    }
}
