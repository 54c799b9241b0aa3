//! What the commands of a frame have to tell the host, beside the changes.

use bindweed_core::Error;
use bindweed_vm::{Heap, Word};

use super::ComponentId;

/// More than this many in a frame help nobody.
const MOST_WARNINGS: usize = 100;

/// It lasts until the next frame.
#[derive(Default)]
pub struct Bulletin {
    /// The commands that the host is to carry out, in order.
    pub requests: Vec<Request>,
    /// The numbers of the requests that it has not finished and that are no longer wanted.
    pub stopped: Vec<u64>,
    /// What was wrong with commands.
    pub warnings: Vec<Error>,
    /// The limits that handlers have met.
    pub errors: Vec<Error>,
}

/// A command for the host.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// No other request of the instance has it.
    pub number: u64,
    /// The component that it is aimed at.
    pub target: Option<ComponentId>,
    /// Whether anything waits for the host to finish it.
    pub is_awaited: bool,
    /// Its `type` and the map of its properties, both retained.
    pub(crate) name: Word,
    pub(crate) properties: Word,
}

impl Bulletin {
    #[inline]
    pub(crate) fn clear(&mut self, heap: &mut Heap) {
        self.requests
            .drain(..)
            .flat_map(|request| [request.name, request.properties])
            .for_each(|word| heap.release(word));
        self.stopped.clear();
        self.warnings.clear();
        self.errors.clear();
    }

    /// Whether one more warning would be kept.
    pub(crate) fn has_room(&self) -> bool {
        self.warnings.len() < MOST_WARNINGS
    }

    pub(crate) fn warn(&mut self, warning: Error) {
        if self.has_room() && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub(crate) fn fail(&mut self, error: Error) {
        if self.errors.len() < MOST_WARNINGS && !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }
}
