//! The host's side of commands. What it asks for happens in the next frame, in the order asked.

use bindweed_apl::State;
use bindweed_core::{Result, Value};
use bindweed_vm::Word;

use super::Instance;
use crate::commands::{CommandRunner, Message};
use crate::input::{Input, Setting, refusal};
use bindweed_vm::heap::Provenance;

use crate::pins::Pinned;
use crate::plan::{Cell, Role, RowId, StepId, TableId};
use crate::program::Program;
use crate::state::Cells;
use crate::state::{ComponentId, Outbox};

impl Instance {
    fn runner(&mut self) -> Result<&mut CommandRunner> {
        match &mut self.runner {
            Some(runner) => Ok(runner),
            None => Err(refusal("this program does not run commands")
                .with_help("compile an APL document with `commands`")),
        }
    }

    /// Fails if the program has no commands, or if `component` is given and does not exist.
    fn check(&mut self, component: Option<ComponentId>) -> Result<()> {
        self.runner()?;
        if component.is_some_and(|id| !self.components().exists(id)) {
            return Err(refusal("there is no such component"));
        }
        Ok(())
    }

    fn send(&mut self, message: Message) -> Result<()> {
        self.runner()?.inbox.push(message);
        Ok(())
    }

    /// Copies a value for a message.
    fn keep(&mut self, value: &Value, provenance: Provenance) -> Result<Pinned> {
        let heap = &mut self.state.vm.machine.heap;
        let kept = heap
            .import(value, false)
            .map(|word| Pinned::retain(heap, word));
        if let (Ok(word), true) = (&kept, self.program.traces_provenance()) {
            heap.set_provenance(**word, provenance);
        }
        heap.sweep();
        kept
    }

    /// Once commands have started, a time is set in its turn among the messages. Returns whether
    /// `input` is set that way.
    pub(super) fn put_off_time(&mut self, input: &Input, setting: &Setting) -> Result<bool> {
        let Some(which) = input.time(&self.program) else {
            return Ok(false);
        };
        let machine = &mut self.state.vm.machine;
        let time = match setting.immediate(machine) {
            Some(number) => number,
            None => setting.import(machine)?,
        };
        let Some(time) = self.state.vm.machine.heap.rounded(time).as_number() else {
            return Ok(false);
        };
        if !time.is_finite() {
            return Err(refusal("commands need a time that is finite"));
        }
        let runner = self.runner()?;
        if !runner.has_started() {
            return Ok(false);
        }
        runner.inbox.set_time(which, time);
        Ok(true)
    }

    /// Stops the main sequencer, as a finger that goes down does.
    pub fn interrupt(&mut self) -> Result<()> {
        self.send(Message::Interrupt)
    }

    /// Taps a component: a finger goes down on it, and lifts.
    pub fn press(&mut self, id: ComponentId) -> Result<()> {
        self.check(Some(id))?;
        self.interrupt()?;
        self.send(Message::Release(id))
    }

    /// Runs a handler of a component or of the document, with more fields for its `event`.
    pub fn raise(
        &mut self,
        component: Option<ComponentId>,
        handler: &str,
        event: &Value,
    ) -> Result<()> {
        self.check(component)?;
        if !matches!(event, Value::Map(_) | Value::Null) {
            return Err(refusal("the fields of an event must be an object"));
        }
        let event = self.keep(event, Provenance::Data)?;
        self.send(Message::Raise {
            component,
            name: handler.to_owned(),
            event,
        })
    }

    /// Runs a directive's commands.
    pub fn execute(&mut self, commands: &Value) -> Result<()> {
        self.check(None)?;
        if !matches!(commands, Value::List(_) | Value::Map(_)) {
            return Err(refusal("a directive must be a command or a list of them"));
        }
        let commands = self.keep(commands, Provenance::Written)?;
        self.send(Message::Execute(commands))
    }

    /// Sets a state of a component.
    pub fn set_state(&mut self, id: ComponentId, state: State, is_on: bool) -> Result<()> {
        self.check(Some(id))?;
        self.send(Message::SetState(id, state, is_on))
    }

    /// Says that a request has ended. One that nothing waits for is ignored.
    pub fn finish(&mut self, request: u64) {
        if let Some(runner) = &mut self.runner {
            runner.inbox.push(Message::Finish(request));
        }
    }

    /// What the commands of the last frame had to tell.
    #[inline]
    pub fn outbox(&self) -> &Outbox {
        &self.state.outbox
    }

    /// Whether a command with `screenLock` is under way.
    pub fn holds_screen_lock(&self) -> bool {
        self.runner
            .as_ref()
            .is_some_and(|runner| runner.holds_screen_lock())
    }

    /// The `elapsedTime` at which a frame is next needed, unless that waits for the host.
    pub fn next_frame(&self) -> Option<f64> {
        let mut modules = self.state.all_cells(&self.program);
        if self.has_work() || modules.any(|(program, cells)| reads_a_clock(program, cells)) {
            return Some(self.state.cells.time(&self.program, 0).unwrap_or(0.0));
        }
        self.runner.as_ref()?.next_frame()
    }
}

/// Whether any step of the program or of a module would do anything if a time changed.
fn reads_a_clock(program: &Program, cells: &Cells) -> bool {
    if let Some(interface) = &program.plan().interface
        && !has_rows(cells, interface.table)
    {
        return false;
    }
    let times = program.times.iter().flatten();
    let mut readers = times.flat_map(|&slot| program.readers(Cell::Slot(slot)));
    readers.any(|&step| follows(program, cells, step))
}

/// Whether a step would do anything if its inputs changed. Any step that has rows is taken to.
fn follows(program: &Program, cells: &Cells, step: StepId) -> bool {
    let info = &program.steps[step];
    if info.role == Role::Latched {
        return false;
    }
    if let Some(kernel) = program.plan().kernel(step)
        && let Some(guard @ Cell::Slot(_)) = kernel.guard
        && cells.read(program, guard, TableId::ROOT, RowId::FIRST) != Word::TRUE
    {
        return false;
    }
    info.table == TableId::ROOT || has_rows(cells, info.table)
}

fn has_rows(cells: &Cells, table: TableId) -> bool {
    cells.tables.live(table).iter().any(|&rows| rows != 0)
}
