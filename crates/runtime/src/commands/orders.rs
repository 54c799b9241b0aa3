//! What the host has asked for since the last frame.

use bindweed_apl::State;
use bindweed_apl::commands::handlers::{self, PRESS};
use bindweed_core::Result;
use bindweed_vm::Word;

use super::Stage;
use super::context::Mode;
use super::handlers::external;
use crate::state::ComponentId;

/// Its words are retained.
pub enum Order {
    /// New values for the times, in the order of [`TIMES`](bindweed_apl::TIMES).
    Clock([Option<f64>; 3]),
    /// A finger goes down.
    Interrupt,
    /// It lifts.
    Release(ComponentId),
    /// Without a component, it is for the document.
    Raise {
        component: Option<ComponentId>,
        name: String,
        event: Word,
    },
    Execute(Word),
    SetState(ComponentId, State, bool),
    /// The request of this number has ended.
    Finish(u64),
}

impl Stage<'_> {
    pub(super) fn obey(&mut self, order: Order) {
        match order {
            Order::Clock(times) => self.move_clock(times),
            _ => self.attempt(|stage| stage.carry_out(order)),
        }
        self.settle();
    }

    fn carry_out(&mut self, order: Order) -> Result<()> {
        if let Order::Raise { event: word, .. } | Order::Execute(word) = order {
            self.own.pins.push(word);
        }
        let main = self.script.keys.main;
        match order {
            Order::Release(id) | Order::Raise { component: Some(id), .. } | Order::SetState(id, ..)
                if !self.components().exists(id) => {}
            Order::Interrupt => self.stop_sequencer(main)?,
            Order::Release(id)
                if self.is_in(id, State::Disabled) || !handlers::is_pressable(self.components().kind(id)) => {}
            Order::Release(id) => {
                self.set_state(id, State::Pressed, false)?;
                if !self.is_gone(id) {
                    self.raise(Some(id), PRESS, Word::NULL)?;
                }
            }
            Order::Raise { component, name, event } => self.raise(component, &name, event)?,
            Order::Execute(commands) => {
                self.handler = None;
                let context = &external(Mode::On(main));
                self.commands_in(Some(commands), context).and_then(|commands| self.start_handler(commands, context))?;
            }
            Order::SetState(id, state, is_on) => self.set_state(id, state, is_on)?,
            Order::Finish(number) => self.own.awaited.remove(&number).into_iter().for_each(|task| self.finish(task)),
            Order::Clock(_) => {}
        }
        Ok(())
    }
}
