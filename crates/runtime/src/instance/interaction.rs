//! The host's side of commands. What it asks for happens in the next frame, in the order asked.

use bindweed_apl::State as ComponentState;
use bindweed_core::{Result, Value};
use bindweed_vm::Word;

use super::Instance;
use crate::commands::{Director, Order};
use crate::input::{Input, Setting, refusal};
use crate::plan::{Cell, Role, RowId, StepId, TableId};
use crate::state::{Bulletin, ComponentId};

impl Instance {
    fn director(&mut self) -> Result<&mut Director> {
        let lacking =
            || refusal("this program does not run commands").with_help("compile an APL document with `commands`");
        self.director.as_deref_mut().ok_or_else(lacking)
    }

    /// Fails unless there are commands, and the component if there is one.
    fn check(&mut self, component: Option<ComponentId>) -> Result<()> {
        self.director()?;
        let exists = component.is_none_or(|id| self.components().exists(id));
        exists.then_some(()).ok_or_else(|| refusal("there is no such component"))
    }

    fn order(&mut self, order: Order) -> Result<()> {
        self.director().map(|director| director.orders.push_back(order))
    }

    /// A copy that lasts until its order has been carried out.
    fn keep(&mut self, value: &Value) -> Result<Word> {
        let heap = &mut self.state.vm.machine.heap;
        let kept = heap.import(value, false).map(|word| heap.retain(word));
        heap.sweep();
        kept
    }

    /// Once commands have started, a time is set in its turn among the orders. Tells whether `input` is such a one.
    pub(super) fn put_off_time(&mut self, input: &Input, setting: &Setting) -> Result<bool> {
        let Some(which) = input.time(&self.program) else { return Ok(false) };
        let machine = &mut self.state.vm.machine;
        let time = match setting.immediate(machine) {
            Some(number) => number,
            None => setting.import(machine)?,
        };
        let Some(time) = self.state.vm.machine.heap.rounded(time).as_number() else { return Ok(false) };
        if !time.is_finite() {
            return Err(refusal("commands need a time that is finite"));
        }
        let director = self.director()?;
        if director.has_started && !matches!(director.orders.back(), Some(Order::Clock(_))) {
            director.orders.push_back(Order::Clock(Default::default()));
        }
        if let Some(Order::Clock(times)) = director.orders.back_mut() {
            times[which] = Some(time);
        }
        Ok(director.has_started)
    }

    /// Stops the main sequencer, as a finger that goes down does.
    pub fn interrupt(&mut self) -> Result<()> {
        self.order(Order::Interrupt)
    }

    /// A whole tap.
    pub fn press(&mut self, id: ComponentId) -> Result<()> {
        self.check(Some(id))?;
        self.interrupt().and_then(|()| self.order(Order::Release(id)))
    }

    /// Runs a handler of a component or of the document, with more fields for its `event`.
    pub fn raise(&mut self, component: Option<ComponentId>, handler: &str, event: &Value) -> Result<()> {
        self.check(component)?;
        if !matches!(event, Value::Map(_) | Value::Null) {
            return Err(refusal("the fields of an event must be an object"));
        }
        self.keep(event).and_then(|event| self.order(Order::Raise { component, name: handler.to_owned(), event }))
    }

    /// Runs a directive's commands.
    pub fn execute(&mut self, commands: &Value) -> Result<()> {
        self.check(None)?;
        if !matches!(commands, Value::List(_) | Value::Map(_)) {
            return Err(refusal("a directive must be a command or a list of them"));
        }
        self.keep(commands).and_then(|commands| self.order(Order::Execute(commands)))
    }

    /// Sets a state of a component.
    pub fn set_state(&mut self, id: ComponentId, state: ComponentState, is_on: bool) -> Result<()> {
        self.check(Some(id)).and_then(|()| self.order(Order::SetState(id, state, is_on)))
    }

    /// Says that a request has ended. One that nothing waits for is ignored.
    pub fn finish(&mut self, request: u64) {
        _ = self.order(Order::Finish(request));
    }

    /// What the commands of the last frame had to tell.
    #[inline]
    pub fn bulletin(&self) -> &Bulletin {
        &self.state.bulletin
    }

    /// Whether a command with `screenLock` is under way.
    pub fn holds_screen_lock(&self) -> bool {
        self.director.as_ref().is_some_and(|director| director.holds_screen_lock())
    }

    /// The `elapsedTime` at which a frame is next needed, unless that waits for the host.
    pub fn next_frame(&self) -> Option<f64> {
        let mut readers = self.program.times.iter().flatten().flat_map(|&slot| self.program.readers(Cell::Slot(slot)));
        if self.has_work() || readers.any(|&step| self.follows(step)) {
            return Some(self.program.times[0].map_or(0.0, |slot| self.state.cells.slots[slot].float()));
        }
        self.director.as_ref()?.next_frame()
    }

    /// Whether a step would do anything were its inputs to change. It is a yes for any that has rows.
    fn follows(&self, step: StepId) -> bool {
        let (info, cells) = (&self.program.steps[step], &self.state.cells);
        let guard = self.program.plan().kernel(step).and_then(|kernel| kernel.guard);
        let is_hidden = |guard| {
            matches!(guard, Cell::Slot(_))
                && cells.read(&self.program, guard, TableId::ROOT, RowId::FIRST) != Word::TRUE
        };
        let has_rows = info.table == TableId::ROOT || cells.tables.live(info.table).iter().any(|&rows| rows != 0);
        info.role != Role::Latched && has_rows && !guard.is_some_and(is_hidden)
    }
}
