//! The clock, and the queue of jobs.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::tasks::{TaskId, Tasks};

#[derive(Default)]
pub struct Timeline {
    now: f64,
    /// A job whose task has ended stays until it is due or [dropped](Self::drop_stale).
    jobs: BinaryHeap<Job>,
    jobs_queued: u64,
}

#[derive(Clone, Copy)]
struct Job {
    due: f64,
    number: u64,
    task: TaskId,
}

/// The greatest job is the one that is due first. Of jobs that are due together, it is the one that
/// was queued first.
impl Ord for Job {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .due
            .total_cmp(&self.due)
            .then(other.number.cmp(&self.number))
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

impl Timeline {
    /// The present time. While a job runs, it is that job's time.
    #[inline]
    pub fn now(&self) -> f64 {
        self.now
    }

    #[inline]
    pub fn move_to(&mut self, time: f64) {
        self.now = time;
    }

    pub fn queue_at(&mut self, due: f64, task: TaskId) {
        self.jobs_queued += 1;
        self.jobs.push(Job {
            due,
            number: self.jobs_queued,
            task,
        });
    }

    /// Queues a job after those that are due now.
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

    /// Takes the first job, if it is due by `time`.
    #[inline]
    pub fn take_due_by(&mut self, time: f64) -> Option<TaskId> {
        if self.next_due()? <= time {
            self.jobs.pop().map(|job| job.task)
        } else {
            None
        }
    }

    /// Drops the jobs of ended tasks from the front of the queue, and from all of it once they
    /// outnumber the others.
    #[inline]
    pub(super) fn drop_stale(&mut self, tasks: &Tasks) {
        if self.jobs.len() > 2 * tasks.count() + 16 {
            self.jobs.retain(|job| tasks.contains(job.task));
        }
        while self
            .jobs
            .peek()
            .is_some_and(|job| !tasks.contains(job.task))
        {
            self.jobs.pop();
        }
    }
}
