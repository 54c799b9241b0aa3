//! The `AnimateItem` commands that are under way, and what each of them writes to.

use ahash::AHashMap;
use bindweed_vm::Heap;

use super::tasks::{TaskId, Tasks};
use crate::pins::Pinned;
use crate::state::ComponentId;

#[derive(Clone, Copy)]
pub struct Animation {
    pub target: ComponentId,
    /// A list with the three words of each [`Track`].
    pub tracks: Pinned,
    /// A curve, or null for a straight line.
    pub easing: Pinned,
    pub duration: f64,
    pub repeats: f64,
    pub reverses: bool,
    /// Whether no track is of a variable, so that a write sets nothing off.
    pub has_only_properties: bool,
    /// The number of the present pass, from 0.
    pub pass: f64,
    /// The time at which the present pass began.
    pub pass_start: f64,
}

/// One thing that an animation moves.
#[derive(Clone, Copy)]
pub struct Track {
    /// The key of the property or the variable.
    pub name: Pinned,
    pub from: Pinned,
    pub to: Pinned,
}

impl Track {
    pub fn words(self) -> [Pinned; 3] {
        [self.name, self.from, self.to]
    }
}

impl Animation {
    /// The track at a position, if there are so many.
    #[inline]
    pub fn track(&self, heap: &Heap, position: usize) -> Option<Track> {
        let mut words = self.tracks.items(heap).skip(3 * position);
        Some(Track {
            name: words.next()?,
            from: words.next()?,
            to: words.next()?,
        })
    }

    /// The names of all its tracks.
    pub fn names(&self, heap: &Heap) -> impl Iterator<Item = Pinned> {
        self.tracks.items(heap).step_by(3)
    }

    /// How far the animation is from `from` to `to`, at a fraction of the present pass.
    #[inline]
    pub fn alpha_at(&self, heap: &Heap, fraction: f64) -> f64 {
        let time = if self.is_backwards(self.pass) {
            1.0 - fraction
        } else {
            fraction
        };
        heap.ease(*self.easing, time).unwrap_or(time)
    }

    /// How far the animation is from `from` to `to` when the last pass ends.
    pub fn final_alpha(&self) -> f64 {
        if self.is_backwards(self.repeats) {
            0.0
        } else {
            1.0
        }
    }

    fn is_backwards(&self, pass: f64) -> bool {
        self.reverses && pass % 2.0 == 1.0
    }
}

/// The index of the tasks that are animations.
#[derive(Default)]
pub struct Animations {
    /// The tasks in the order in which they began. One that has ended stays until the next move of
    /// the clock.
    running: Vec<TaskId>,
    /// How many animations have not ended.
    count: usize,
    /// The task that animates each name on each component.
    claims: AHashMap<(ComponentId, Pinned), TaskId>,
}

impl Animations {
    #[inline]
    pub fn are_running(&self) -> bool {
        self.count > 0
    }

    /// Whether an animation writes to a name on a component.
    pub fn is_claimed(&self, target: ComponentId, name: Pinned) -> bool {
        self.are_running() && self.claims.contains_key(&(target, name))
    }

    pub fn claim(&mut self, target: ComponentId, name: Pinned, task: TaskId) {
        self.claims.insert((target, name), task);
    }

    /// Takes away the claim on a name of a component, and returns the task that had it.
    #[inline]
    pub fn take_claim(&mut self, target: ComponentId, name: Pinned) -> Option<TaskId> {
        if !self.are_running() {
            return None;
        }
        self.claims.remove(&(target, name))
    }

    /// Lends out the list of tasks while they are moved.
    #[inline]
    pub fn take_running(&mut self) -> Vec<TaskId> {
        std::mem::take(&mut self.running)
    }

    /// Takes the list back, and puts it before the tasks that have begun meanwhile.
    #[inline]
    pub fn restore_running(&mut self, mut running: Vec<TaskId>) {
        running.append(&mut self.running);
        self.running = running;
    }

    pub(super) fn add(&mut self, task: TaskId, tasks: &Tasks) {
        if self.running.len() > 2 * self.count + 16 {
            self.running.retain(|&earlier| tasks.contains(earlier));
        }
        self.running.push(task);
        self.count += 1;
    }

    pub(super) fn remove(&mut self, heap: &Heap, task: TaskId, animation: &Animation) {
        self.count -= 1;
        self.drop_claims(heap, task, animation);
    }

    pub(super) fn drop_claims(&mut self, heap: &Heap, task: TaskId, animation: &Animation) {
        for name in animation.names(heap) {
            let claim = (animation.target, name);
            if self.claims.get(&claim) == Some(&task) {
                self.claims.remove(&claim);
            }
        }
    }
}
