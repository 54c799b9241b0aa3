//! A mistake in a command is a warning, and the commands after it go on. Only a limit is an error.

use bindweed_core::{Error, ErrorKind, Result};

use super::Scene;
use crate::commands::context::Context;
use crate::program::Command;
use crate::program::HandlerNumber;

/// The instructions that a warning is charged.
const WARNING_COST: usize = 768;

/// The error for a mistake in a command.
pub fn mistake(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Document, message)
}

/// Makes a warning of any error but that of a limit, and then returns `None`.
#[inline]
pub fn recover<T>(
    scene: &mut Scene,
    result: Result<T>,
    command: Option<&Command>,
    context: &Context,
) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error) if error.limit().is_some() => Err(error),
        Err(error) => {
            warn(scene, error, command, context);
            Ok(None)
        }
    }
}

/// Reports a warning at the command's place, or at its handler's if the command came at run time.
#[cold]
pub fn warn(scene: &mut Scene, warning: Error, command: Option<&Command>, context: &Context) {
    scene.spend(WARNING_COST);
    if !scene.state.outbox.has_room() {
        return;
    }
    let path = match command {
        Some(command) if command.path.length() > 0 => {
            let (module, _) = scene.state.module(scene.program, command.module);
            module.plan().strings.get(command.path)
        }
        _ => handler_path(scene, context.handler),
    };
    let warning = warning.with_path(path);
    scene.state.outbox.warn(warning);
}

/// Reports a limit that a handler, or else a directive, has met.
#[cold]
pub fn report_limit(scene: &mut Scene, error: Error, handler: Option<HandlerNumber>) {
    let error = error.with_path(handler_path(scene, handler));
    scene.state.outbox.fail(error);
}

fn handler_path<'a>(scene: &'a Scene, handler: Option<HandlerNumber>) -> &'a str {
    match handler.and_then(|handler| scene.handler(handler)) {
        Some((program, handler)) => program.plan().strings.get(handler.path),
        None => "<directive>",
    }
}
