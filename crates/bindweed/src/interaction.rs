//! What a host does to a document that runs [commands](crate::Engine::commands).

use crate::{CommandId, ComponentId, Instance, Result, State, Value};

/// Each of these calls takes effect in the next [`run`](Self::run), in the order of the calls and
/// of any setting of the times between them, and after the data that has been set. Each fails, and
/// does nothing, unless the program was compiled with [`commands`](crate::Engine::commands) and the
/// component exists.
impl Instance {
    /// A tap: it [interrupts](Self::interrupt) and then, unless the component is disabled, clears
    /// `pressed` and runs `onPress`.
    ///
    /// # Errors
    /// See above.
    pub fn press(&mut self, component: ComponentId) -> Result<()> {
        self.inner.press(component.for_runtime())
    }

    /// Stops what the main sequencer is running. A device does so whenever a finger goes down.
    ///
    /// # Errors
    /// See above.
    pub fn interrupt(&mut self) -> Result<()> {
        self.inner.interrupt()
    }

    /// Runs a handler, such as `onDown` or `handleKeyDown`, of a component or with `None`, of the
    /// document. If there is no such handler, nothing happens.
    ///
    /// `event` is null, or an object whose entries the handler finds in its `event`. Those under
    /// `source` are added to `event.source`.
    ///
    /// # Errors
    /// See above, or `event` is something else or passes a limit.
    pub fn raise(
        &mut self,
        component: Option<ComponentId>,
        handler: &str,
        event: &Value,
    ) -> Result<()> {
        self.inner
            .raise(component.map(ComponentId::for_runtime), handler, event)
    }

    /// Runs the `commands` of an `ExecuteCommands` directive. Any expressions in them need the
    /// feature `parser`.
    ///
    /// # Errors
    /// See above, or `commands` is neither a list nor an object, or passes a limit.
    pub fn execute(&mut self, commands: &Value) -> Result<()> {
        self.inner.execute(commands)
    }

    /// Sets a state, which styles then follow. No handler runs.
    ///
    /// # Errors
    /// See above.
    pub fn set_state(&mut self, component: ComponentId, state: State, is_on: bool) -> Result<()> {
        self.inner.set_state(component.for_runtime(), state, is_on)
    }

    /// Says that a [`Command`](crate::Command) has ended, so that those after it run. It is
    /// harmless for one that has been stopped or is not awaited.
    pub fn finish(&mut self, command: CommandId) {
        self.inner.finish(command.into());
    }

    /// Whether a command with `screenLock` was under way when the last frame ended.
    pub fn holds_screen_lock(&self) -> bool {
        self.inner.holds_screen_lock()
    }
}
