//! One set of settings for both engines.

use std::path::PathBuf;

use bindweed::{Dialect, Engine};
use bindweed_oracle::Options;

#[derive(Clone, Default)]
pub struct Setup {
    /// The oracle takes these as they are.
    pub options: Options,
    /// The folder of APL's packages.
    pub packages: Option<PathBuf>,
}

impl Setup {
    /// That of a lone expression.
    pub fn dialect(&self) -> Dialect {
        self.options.dialect.unwrap_or_default()
    }

    pub fn engine(&self) -> Engine {
        let Self { options, packages } = self.clone();
        let mut engine = Engine::new().mode(options.mode).viewport(options.viewport).limits(options.limits);
        engine = options.dialect.into_iter().fold(engine, Engine::dialect);
        engine = options.delimiters.into_iter().fold(engine, Engine::delimiters);
        engine = packages.into_iter().fold(engine, Engine::packages);
        engine = engine.typed(options.typed).commands(options.commands).skill_response(options.skill_response);
        for ((name, version), json) in options.packages.in_memory {
            engine = engine.package(name, version, json);
        }
        for (name, value) in options.environment {
            engine = engine.environment(name, value);
        }
        for (name, value) in options.resources {
            engine = engine.resource(&name, value);
        }
        for (name, value) in options.globals {
            engine = engine.global(name, value);
        }
        for (name, fields) in options.messages {
            engine = engine.message(name, fields);
        }
        engine
    }
}
