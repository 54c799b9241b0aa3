//! What the commands of a frame have to tell the host, beside the changes.

use bindweed_core::Error;
use bindweed_vm::{Heap, Word};

use super::ComponentId;

/// A frame keeps at most this many warnings, and as many errors. More help nobody.
const MOST_WARNINGS: usize = 100;

/// The messages of one frame. They last until the next.
#[derive(Default)]
pub struct Outbox {
    /// The commands that the host is to carry out, in order.
    pub requests: Vec<Request>,
    /// The numbers of the requests that the host has not finished and that are no longer wanted.
    pub stopped: Vec<u64>,
    /// What was wrong with commands.
    pub warnings: Vec<Error>,
    /// The limits that handlers have met.
    pub errors: Vec<Error>,
    requests_made: u64,
}

/// A command for the host.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// The request's number, which no other request of the instance has.
    pub number: u64,
    /// The component that the command is aimed at.
    pub target: Option<ComponentId>,
    /// Whether anything waits for the host to finish it.
    pub is_awaited: bool,
    /// The command's `type` and the map of its properties. Both are retained.
    pub(crate) name: Word,
    pub(crate) properties: Word,
}

impl Outbox {
    #[inline]
    pub(crate) fn clear(&mut self, heap: &mut Heap) {
        for request in self.requests.drain(..) {
            heap.release(request.name);
            heap.release(request.properties);
        }
        self.stopped.clear();
        self.warnings.clear();
        self.errors.clear();
    }

    /// The number that the next request will have.
    pub(crate) fn next_number(&self) -> u64 {
        self.requests_made
    }

    pub(crate) fn send(
        &mut self,
        heap: &mut Heap,
        name: Word,
        properties: Word,
        target: Option<ComponentId>,
        is_awaited: bool,
    ) {
        self.requests.push(Request {
            number: self.requests_made,
            target,
            is_awaited,
            name: heap.retain(name),
            properties: heap.retain(properties),
        });
        self.requests_made += 1;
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
