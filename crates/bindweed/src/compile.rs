//! What an engine can do only with its parsers.

use bindweed_core::json;

use crate::{
    Coercion, Dialect, Engine, Error, ErrorKind, Expression, Finding, Program, Result, Value,
};

impl Engine {
    /// Compiles JSON text: an APL document, a directive or the authoring tool's export with one, a
    /// temen document, or any JSON with expressions in its strings. The text is read as by
    /// [`Value::from_json`].
    ///
    /// # Errors
    /// The text is not JSON, it passes a limit, or an expression is wrong. In APL, a string that
    /// does not parse stays as it is, with one of the program's [`warnings`](Program::warnings).
    pub fn compile(&self, document: impl AsRef<[u8]>) -> Result<Program> {
        let text = json::decode(document.as_ref(), &self.options.limits)?;
        let parsed = json::parse(&text, &self.options.limits)?;
        let compiled = bindweed_document::compile_owned(parsed.value, &self.options, &self.host);
        locate(compiled, &text, parsed.warnings)
    }

    /// As [`compile`](Self::compile), for a document that is already a value. Its errors have no
    /// line and column.
    ///
    /// # Errors
    /// The same.
    pub fn compile_value(&self, document: &Value) -> Result<Program> {
        let compiled = bindweed_document::compile(document, &self.options, &self.host, true);
        locate(compiled, "", Vec::new())
    }

    /// Compiles a lone expression. In APL that is a string with any number of `${...}`; in the
    /// other dialects it is the bare expression.
    ///
    /// # Errors
    /// It does not parse, names an unknown function or global, or passes a limit.
    pub fn expression(&self, source: &str) -> Result<Expression> {
        self.expression_as(source, Coercion::None)
    }

    /// As [`expression`](Self::expression), with the result coerced as APL coerces a property.
    ///
    /// ```
    /// use bindweed::{Coercion, Engine, Value};
    ///
    /// let tint = Engine::new().expression_as("rgba(red, ${fade})", Coercion::Color)?;
    /// assert_eq!(tint.eval(&Value::from_iter([("fade", 0.2)]))?, Value::Color(0xff000033));
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    ///
    /// # Errors
    /// The same, or the dialect is not APL.
    pub fn expression_as(&self, source: &str, coercion: Coercion) -> Result<Expression> {
        if coercion != Coercion::None && self.options.dialect.unwrap_or_default() != Dialect::Apl {
            return Err(Error::new(ErrorKind::Input, "only APL has coercions"));
        }
        let (program, warnings) = bindweed_compiler::expression(
            source,
            coercion.property_type(),
            &self.options,
            &self.host,
            true,
        )?;
        Ok(Expression::new(Program::new(program, warnings)))
    }

    /// Defines Soy's globals from a file: a JSON object, or as for `--compileTimeGlobalsFile`,
    /// lines of `name = literal`.
    ///
    /// # Errors
    /// The file is neither. The error has the line.
    pub fn globals_file(mut self, file: impl AsRef<[u8]>) -> Result<Self> {
        for (name, value) in self.read_globals(file)? {
            self = self.global(name, value);
        }
        Ok(self)
    }

    /// The names and values in a file for [`globals_file`](Self::globals_file), in their order.
    ///
    /// # Errors
    /// The same.
    pub fn read_globals(&self, file: impl AsRef<[u8]>) -> Result<Vec<(String, Value)>> {
        let text = json::decode(file.as_ref(), &self.options.limits)?;
        if text.trim_start().starts_with('{') {
            return Ok(self
                .read_json(text.as_bytes())?
                .as_map()
                .unwrap_or_default()
                .to_vec());
        }
        let soy = Self::new()
            .dialect(Dialect::Soy)
            .limits(self.options.limits);
        let lines = (1..)
            .zip(text.lines().map(str::trim))
            .filter(|(_, line)| !line.is_empty() && !line.starts_with("//"));
        let read = |(number, line)| {
            read_global(&soy, line).map_err(|mut error| {
                error.set_line_column((number, 1));
                error
            })
        };
        lines.map(read).collect()
    }

    /// Finds what would make a document show less than its author meant: every syntax error,
    /// unknown names, wrong argument counts, colors and dimensions that do not parse, and what a
    /// device treats differently from the manual. With `data`, also the paths that find nothing.
    /// The findings are in the order of the file.
    ///
    /// ```
    /// use bindweed::{Engine, Value};
    ///
    /// let data = Value::from_json(r#"{"user": {"profile": {"name": "Ada"}}}"#)?;
    /// let findings = Engine::new().check(r#"{"title": "Hi ${user.name}"}"#, Some(&data));
    /// assert_eq!(findings[0].error.help(), Some("the data has `user.profile.name`"));
    /// assert_eq!(findings[0].error.line_column(), Some((1, 17)));
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    pub fn check(&self, document: impl AsRef<[u8]>, data: Option<&Value>) -> Vec<Finding> {
        let checked = json::decode(document.as_ref(), &self.options.limits).and_then(|text| {
            let parsed = json::parse(&text, &self.options.limits)?;
            let mut findings =
                bindweed_check::check(&parsed.value, data, &self.options, &self.host);
            findings.extend(parsed.warnings.into_iter().map(bindweed_check::warning));
            json::locate(&text, findings.iter_mut().map(|finding| &mut finding.error));
            findings.sort_by_key(|finding| finding.error.line_column());
            Ok(findings)
        });
        checked.unwrap_or_else(|error| vec![bindweed_check::fatal(error)])
    }
}

/// The program or its first error, with the lines and columns that `text` gives them and the
/// warnings. `warnings` are those of reading it.
fn locate(
    mut compiled: bindweed_document::Compiled,
    text: &str,
    mut warnings: Vec<Error>,
) -> Result<Program> {
    let first_error = match &mut compiled.program {
        Ok(_) => None,
        Err(errors) => errors.first_mut(),
    };
    json::locate(text, first_error.into_iter().chain(&mut compiled.warnings));
    warnings.append(&mut compiled.warnings);
    match compiled.program {
        Ok(program) => Ok(Program::new(program, warnings)),
        Err(mut errors) => Err(errors.swap_remove(0)),
    }
}

/// One line of `name = literal`.
fn read_global(soy: &Engine, line: &str) -> Result<(String, Value)> {
    let is_name = |name: &str| {
        name.trim()
            .split('.')
            .all(bindweed_core::path::is_identifier)
    };
    let Some((name, literal)) = line.split_once('=').filter(|(name, _)| is_name(name)) else {
        return Err(Error::new(ErrorKind::Syntax, "expected `name = literal`"));
    };
    let literal = soy.expression(literal.trim())?;
    if literal.inputs().next().is_some() {
        return Err(Error::new(
            ErrorKind::Syntax,
            "a global cannot read a variable",
        ));
    }
    Ok((name.trim().to_owned(), literal.eval(&Value::Null)?))
}
