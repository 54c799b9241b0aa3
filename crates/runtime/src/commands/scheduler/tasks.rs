//! The commands that are under way, as trees.

use slotmap::SlotMap;

use super::activity::Activity;
use crate::commands::context::Context;
use crate::pins::Pinned;

slotmap::new_key_type! {
    /// A task. Once the task has ended, its id finds nothing.
    pub struct TaskId;
}

pub struct Task {
    pub context: Context,
    pub activity: Activity,
    /// Counts up in the order in which tasks are made.
    pub(super) number: u64,
    pub(super) parent: Option<TaskId>,
    /// The children are a list that is linked both ways.
    first_child: Option<TaskId>,
    last_child: Option<TaskId>,
    previous_sibling: Option<TaskId>,
    next_sibling: Option<TaskId>,
}

impl Task {
    #[inline]
    pub fn first_child(&self) -> Option<TaskId> {
        self.first_child
    }

    /// Calls `visit` with each word that is retained for as long as the task lasts.
    #[inline(always)]
    pub(super) fn visit_words(&self, mut visit: impl FnMut(Pinned)) {
        for word in self.context.words() {
            visit(word);
        }
        for word in self.activity.words() {
            visit(word);
        }
    }
}

#[derive(Default)]
pub(super) struct Tasks {
    all: SlotMap<TaskId, Task>,
    made: u64,
}

impl Tasks {
    pub fn count(&self) -> usize {
        self.all.len()
    }

    #[inline]
    pub fn contains(&self, id: TaskId) -> bool {
        self.all.contains_key(id)
    }

    #[inline]
    pub fn get(&self, id: TaskId) -> Option<&Task> {
        self.all.get(id)
    }

    #[inline]
    pub fn get_mut(&mut self, id: TaskId) -> Option<&mut Task> {
        self.all.get_mut(id)
    }

    pub fn iter(&self) -> impl Iterator<Item = (TaskId, &Task)> {
        self.all.iter()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (TaskId, &mut Task)> {
        self.all.iter_mut()
    }

    /// The top of the tree that a task is in.
    pub fn root_of(&self, mut id: TaskId) -> TaskId {
        while let Some(task) = self.all.get(id)
            && let Some(parent) = task.parent
        {
            id = parent;
        }
        id
    }

    /// Adds a task, as the last child of a parent that exists.
    pub fn insert(
        &mut self,
        parent: Option<TaskId>,
        context: Context,
        activity: Activity,
    ) -> (TaskId, &Task) {
        self.made += 1;
        let previous_sibling = parent.and_then(|parent| self.all[parent].last_child);
        let id = self.all.insert(Task {
            context,
            activity,
            number: self.made,
            parent,
            first_child: None,
            last_child: None,
            previous_sibling,
            next_sibling: None,
        });
        if let Some(parent) = parent {
            match previous_sibling {
                Some(sibling) => self.all[sibling].next_sibling = Some(id),
                None => self.all[parent].first_child = Some(id),
            }
            self.all[parent].last_child = Some(id);
        }
        (id, &self.all[id])
    }

    /// Takes out a task that has no children.
    pub fn remove(&mut self, id: TaskId) -> Option<Task> {
        let task = self.all.remove(id)?;
        if let Some(parent) = task.parent {
            match task.previous_sibling {
                Some(sibling) => self.all[sibling].next_sibling = task.next_sibling,
                None => self.all[parent].first_child = task.next_sibling,
            }
            match task.next_sibling {
                Some(sibling) => self.all[sibling].previous_sibling = task.previous_sibling,
                None => self.all[parent].last_child = task.previous_sibling,
            }
        }
        Some(task)
    }
}
