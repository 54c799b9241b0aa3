//! What has to be known of a document before any of its resources or components: its globals and
//! its packages.

use bindweed_core::{Error, ErrorKind, Limits, Result, Value, path};

use crate::packages::{Imports, Loader, Packages};
use crate::{Viewport, as_list, environment, parameter_name, viewport};

/// What the host has decided.
pub struct Surroundings<'a> {
    /// The screen.
    pub viewport: &'a Viewport,
    /// The host's entries of `environment`.
    pub environment: &'a [(String, Value)],
    /// The host's packages.
    pub packages: &'a Packages,
    /// Whether to do as a device does.
    pub device: bool,
    /// The limits.
    pub limits: &'a Limits,
}

/// All that an expression in a preamble can see.
#[derive(Clone, Copy)]
pub struct EarlyNames<'a> {
    /// `viewport`
    pub viewport: &'a Value,
    /// `environment`
    pub environment: &'a Value,
    /// Whether `Math` and its kin exist.
    pub has_functions: bool,
}

/// An engine's evaluation of a string in a preamble.
pub type EvaluateEarly<'a> = dyn FnMut(&str, EarlyNames) -> Result<Value> + 'a;

/// A document's globals and its packages.
#[derive(Debug, Default)]
pub struct Preamble {
    /// `viewport`
    pub viewport: Value,
    /// `environment`
    pub environment: Value,
    /// The packages.
    pub imports: Imports,
    /// What cannot be honored, apart from packages that are missing.
    pub warnings: Vec<Error>,
}

impl Preamble {
    /// The preamble of `document`, whose path in its file is `prefix`.
    pub fn new(
        document: &Value,
        prefix: &str,
        host: &Surroundings,
        evaluate: &mut EvaluateEarly,
    ) -> Result<Self> {
        let viewport = viewport(host.viewport, Some(document));
        let environment = environment(host.environment, Some(document));
        let mut preamble = Self {
            viewport,
            environment,
            ..Self::default()
        };
        for key in ["lang", "layoutDirection"] {
            preamble.declare(document, prefix, key, evaluate)?;
        }
        let names = preamble.names(!host.device);
        let mut evaluate = |text: &str| evaluate(text, names);
        let mut imports = Loader::new(host.packages, host.limits, host.device, &mut evaluate)
            .load(document, prefix)?;
        preamble.warnings.append(&mut imports.warnings);
        Ok(Self {
            imports,
            ..preamble
        })
    }

    fn names(&self, has_functions: bool) -> EarlyNames<'_> {
        EarlyNames {
            viewport: &self.viewport,
            environment: &self.environment,
            has_functions,
        }
    }

    /// Gives `environment` what the document says under `key`: at its top, and then in its own
    /// `environment`.
    fn declare(
        &mut self,
        document: &Value,
        prefix: &str,
        key: &str,
        evaluate: &mut EvaluateEarly,
    ) -> Result<()> {
        self.set(key, document.get(key).cloned().unwrap_or_default());
        let Some((block, text)) = document
            .get("environment")
            .and_then(|block| Some((block, block.get(key)?.as_str()?)))
        else {
            return Ok(());
        };
        let mut place = prefix.to_owned();
        for key in ["environment", key] {
            path::push_key(&mut place, key);
        }
        if reads_a_parameter(block, text) {
            let message = format!(
                "`environment.{key}` is fixed before there is any data, so this is ignored"
            );
            let help = format!("have the host set `environment.{key}`");
            self.warnings.push(
                Error::new(ErrorKind::Unsupported, message)
                    .with_help(help)
                    .with_path(&place),
            );
            return Ok(());
        }
        evaluate(text, self.names(true))
            .map(|value| self.set(key, value))
            .map_err(|error| error.with_path(&place))
    }

    fn set(&mut self, key: &str, value: Value) {
        let is_sound = value
            .as_str()
            .is_some_and(|text| key == "lang" || matches!(text, "LTR" | "RTL"));
        if is_sound
            && let Value::Map(entries) = &mut self.environment
            && let Some((_, entry)) = entries.iter_mut().find(|(known, _)| known == key)
        {
            *entry = value;
        }
    }
}

fn reads_a_parameter(block: &Value, text: &str) -> bool {
    let expressions = text.split_once("${").map_or("", |(_, rest)| rest);
    let words: std::collections::HashSet<&str> = expressions
        .split(|next: char| !next.is_alphanumeric() && next != '_')
        .collect();
    block
        .get("parameters")
        .map_or(&[][..], as_list)
        .iter()
        .filter_map(parameter_name)
        .any(|name| words.contains(name))
}
