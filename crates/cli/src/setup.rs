//! One set of settings for both engines.

use std::path::Path;

use bindweed::{Dialect, Engine, Limits, Result, Value};
use bindweed_oracle::{Options, read_settings};

/// The VM's engine and the oracle's options, which have read the same settings.
#[derive(Default)]
pub struct Setup {
    engine: Engine,
    options: Options,
}

impl Setup {
    /// Applies an object of settings, as [`Engine::settings`] takes it.
    pub fn apply(&mut self, settings: &Value) -> Result<()> {
        self.engine = self.engine.clone().settings(settings)?;
        read_settings(&mut self.options, settings)
    }

    /// Sets the folder of APL's packages. The oracle is given no document that would read it.
    pub fn set_package_folder(&mut self, folder: &Path) {
        self.engine = self.engine.clone().packages(folder);
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn oracle_options(&self) -> &Options {
        &self.options
    }

    /// The dialect of a lone expression.
    pub fn dialect(&self) -> Dialect {
        self.options.dialect.unwrap_or_default()
    }

    pub fn limits(&self) -> Limits {
        self.options.limits
    }
}
