//! Expressions outside an APL or temen document, where every free name is an input.

use std::sync::Arc;

use bindweed_apl::{self as apl, Metrics, schema};
use bindweed_core::{Error, Result};
use bindweed_dialects::{Dialect, Language, Options};
use bindweed_runtime::Program;
use bindweed_syntax::Form;
use bindweed_vm::{Host, Snippet, Word};

use crate::lower::{Scope, namespace};
use crate::{Compiler, Id};

/// The scope of a lone expression and of plain JSON.
#[derive(Default)]
pub struct OpenScope {
    /// The map of the host's resources, once it is made.
    resources: Option<Word>,
    /// Whether this is the text of an `eval()`, whose caller supplies the resources and the times
    /// as inputs too.
    in_eval: bool,
}

/// What APL's own names stand for until the host's data says otherwise.
fn default_of(compiler: &mut Compiler, name: &str) -> Result<Option<Word>> {
    let value = match name {
        "viewport" => apl::viewport(&compiler.options.viewport, None),
        "environment" => apl::environment(&compiler.options.environment, None),
        _ if name == apl::DISPLAY_STATE.0 => apl::DISPLAY_STATE.1.into(),
        _ => return namespace(compiler.graph.heap(), name),
    };
    compiler.graph.heap().import(&value, false).map(Some)
}

impl Scope for OpenScope {
    fn variable(&mut self, compiler: &mut Compiler, name: &str) -> Result<Id> {
        let first = match compiler.language.dialect {
            Dialect::Apl if apl::TIMES.contains(&name) && !self.in_eval => {
                return compiler.time(name);
            }
            Dialect::Apl => default_of(compiler, name)?.unwrap_or(Word::NULL),
            Dialect::Soy => Word::NULL,
            _ => Word::UNSET,
        };
        compiler.input(name, first)
    }

    fn resource(&mut self, compiler: &mut Compiler, name: &str) -> Result<Option<Id>> {
        if self.in_eval {
            return compiler.input(name, Word::NULL).map(Some);
        }
        compiler
            .options
            .resources
            .get(name)
            .map(|value| compiler.graph.value(value))
            .transpose()
    }

    fn resources(&mut self, compiler: &mut Compiler) -> Result<Option<Id>> {
        if self.resources.is_none() && !compiler.options.resources.is_empty() {
            let map = compiler
                .options
                .resources
                .iter()
                .map(|(name, value)| (name, value.clone()))
                .collect();
            self.resources = Some(compiler.graph.heap().import(&map, false)?);
        }
        Ok(self.resources.map(|map| compiler.graph.constant(map)))
    }

    fn everything(&mut self, compiler: &mut Compiler) -> Result<Id> {
        if self.in_eval {
            return compiler.input("", Word::NULL);
        }
        let mut globals = Vec::new();
        for name in apl::TIMES
            .into_iter()
            .chain(["viewport", "environment", apl::DISPLAY_STATE.0])
        {
            globals.extend([compiler.graph.text(name)?, self.variable(compiler, name)?]);
        }
        let resources = self
            .resources(compiler)?
            .unwrap_or_else(|| compiler.graph.constant(Word::NULL));
        let maps = [
            resources,
            compiler.graph.object(globals),
            compiler.data(None)?,
        ];
        Ok(compiler.graph.list(maps.map(|map| (map, false))))
    }
}

/// Compiles a lone expression whose result is coerced to `ty`, and returns its warnings too.
pub fn expression(
    source: &str,
    ty: schema::PropertyType,
    options: &Options,
    host: &Arc<Host>,
    optimize: bool,
) -> Result<(Program, Vec<Error>)> {
    let dialect = options.dialect.unwrap_or_default();
    let mut compiler = Compiler::new(
        options,
        host,
        options.language(dialect),
        options.metrics(),
        optimize,
    )?;
    let value = compiler.lower(source, Form::of_lone(dialect), &mut OpenScope::default())?;
    let value = compiler.graph.coerce(value, ty)?;
    let warnings = std::mem::take(&mut compiler.warnings);
    Ok((compiler.finish_expression(value, source)?, warnings))
}

/// The VM's hook for `eval()`; see [`bindweed_vm::Compile`].
pub fn compile_for_eval(
    source: &str,
    language: Language,
    metrics: Metrics,
    host: &Arc<Host>,
) -> Result<Snippet> {
    let options = Options::default();
    let mut compiler = Compiler::new(&options, host, language, metrics, true)?;
    compiler.graph.hoists = false;
    let value = compiler.lower_for_eval(
        source,
        &mut OpenScope {
            resources: None,
            in_eval: true,
        },
    )?;
    Ok(compiler
        .finish_expression(value, source)?
        .into_snippet()
        .expect("without hoisting there is one kernel"))
}
