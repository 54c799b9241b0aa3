//! The clock, and the queue of jobs.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::tasks::TaskId;

#[derive(Default)]
pub struct Agenda {
    /// While a job runs, it is that job's time.
    pub now: f64,
    /// A job whose task has ended stays until it is due or [dropped](Self::drop_stale).
    jobs: BinaryHeap<Job>,
    queued: u64,
}

#[derive(Clone, Copy)]
struct Job {
    due: f64,
    number: u64,
    task: TaskId,
}

/// The greatest is due first, and of those due together, was queued first.
impl Ord for Job {
    fn cmp(&self, other: &Self) -> Ordering {
        other.due.total_cmp(&self.due).then(other.number.cmp(&self.number))
    }
}

impl PartialOrd for Job {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Job {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Job {}

impl Agenda {
    pub fn queue_at(&mut self, due: f64, task: TaskId) {
        self.queued += 1;
        self.jobs.push(Job { due, number: self.queued, task });
    }

    pub fn queue(&mut self, task: TaskId) {
        self.queue_at(self.now, task);
    }

    #[inline]
    pub fn next_due(&self) -> Option<f64> {
        self.jobs.peek().map(|job| job.due)
    }

    #[inline]
    pub fn has_due(&self) -> bool {
        self.next_due().is_some_and(|due| due <= self.now)
    }

    #[inline]
    pub fn take_due(&mut self) -> Option<TaskId> {
        self.has_due().then(|| self.jobs.pop())?.map(|job| job.task)
    }

    /// Takes out all that are due by `time`, in order.
    pub fn take_until(&mut self, time: f64) -> Vec<TaskId> {
        std::iter::from_fn(|| self.next_due().filter(|&due| due <= time).and_then(|_| self.jobs.pop()))
            .map(|job| job.task)
            .collect()
    }

    /// Drops jobs whose tasks have ended: the first ones, and all once they are the most.
    #[inline]
    pub fn drop_stale(&mut self, tasks: usize, is_live: impl Fn(TaskId) -> bool) {
        if self.jobs.len() > 2 * tasks + 16 {
            self.jobs.retain(|job| is_live(job.task));
        }
        while self.jobs.peek().is_some_and(|job| !is_live(job.task)) {
            self.jobs.pop();
        }
    }
}
