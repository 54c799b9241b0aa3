//! What the host has asked for since the last frame.

use std::collections::VecDeque;

use bindweed_apl::{State, TIMES};

use crate::pins::Pinned;
use crate::state::ComponentId;

/// One call of the host's. Its words are retained until it is delivered.
pub enum Message {
    /// New values for the times, in the order of [`TIMES`].
    Clock([Option<f64>; TIMES.len()]),
    /// A finger goes down.
    Interrupt,
    /// A finger lifts from a component.
    Release(ComponentId),
    /// Runs a handler of a component, or else of the document.
    Raise {
        component: Option<ComponentId>,
        name: String,
        event: Pinned,
    },
    /// Runs a directive's commands.
    Execute(Pinned),
    SetState(ComponentId, State, bool),
    /// The request of this number has ended.
    Finish(u64),
}

impl Message {
    /// The component that the message is for, if it is for one.
    pub fn component(&self) -> Option<ComponentId> {
        match *self {
            Self::Release(id) | Self::SetState(id, ..) => Some(id),
            Self::Raise { component, .. } => component,
            Self::Clock(_) | Self::Interrupt | Self::Execute(_) | Self::Finish(_) => None,
        }
    }
}

/// The messages for the next frame, in the order of the host's calls.
#[derive(Default)]
pub struct Inbox {
    messages: VecDeque<Message>,
}

impl Inbox {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    pub fn push(&mut self, message: Message) {
        self.messages.push_back(message);
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Message> {
        self.messages.pop_front()
    }

    /// Sets the time at a position in [`TIMES`]. Times that are set in a row move the clock once.
    #[inline]
    pub fn set_time(&mut self, which: usize, time: f64) {
        if let Some(Message::Clock(times)) = self.messages.back_mut() {
            times[which] = Some(time);
            return;
        }
        let mut times = [None; TIMES.len()];
        times[which] = Some(time);
        self.messages.push_back(Message::Clock(times));
    }

    /// The last value that a message has for one of the times.
    pub fn latest_time(&self, which: usize) -> Option<f64> {
        for message in self.messages.iter().rev() {
            if let Message::Clock(times) = message
                && times[which].is_some()
            {
                return times[which];
            }
        }
        None
    }
}
