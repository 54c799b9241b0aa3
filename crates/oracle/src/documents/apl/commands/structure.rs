//! `InsertItem`, `RemoveItem` and `onChildrenChanged`, which need the `full` setting.

use bindweed_apl::commands::handlers::CHILDREN_CHANGED;
use bindweed_apl::schema::{Children, PropertyType};
use bindweed_core::Result;

use super::writes::{Destination, nearest};
use super::{Activity, CommandRunner, Context, Mode};
use crate::dialects::apl::truthy;
use crate::documents::apl::computed::as_code;
use crate::documents::apl::edits::{Inserted, lies_in};
use crate::value::Val;

/// An insertion or a removal that a parent's handler has yet to hear of.
pub struct ChildChange {
    parent: String,
    child: String,
    is_insertion: bool,
}

impl CommandRunner<'_, '_> {
    fn children_of(&self, parent: &str) -> Vec<String> {
        let children = self
            .memory
            .scene
            .iter()
            .filter(|(_, child)| child.parent.as_deref() == Some(parent));
        children.map(|(key, _)| key.clone()).collect()
    }

    pub(super) fn insert_item(
        &mut self,
        command: &Val,
        context: &Context,
        parent: &str,
    ) -> Result<()> {
        let at = self.field(command, "at", PropertyType::Integer, context, Some(parent))?;
        let items = self.list(
            command.field("item").or(command.field("items")),
            context,
            None,
        )?;
        let children = self.children_of(parent);
        let component = &self.memory.scene[parent];
        let takes_many = component.kind.children == Children::Many;
        let has_room = takes_many && !component.has_data
            || component.kind.children == Children::One && children.is_empty();
        if !has_room {
            return Ok(());
        }
        let count = children.len() as f64;
        let position = match at.map(|at| at.float()).transpose()? {
            Some(at) if at < 0.0 => (count + at).max(0.0),
            Some(at) => at.min(count),
            None => count,
        };
        for item in items.iter().filter(|item| item.entries().is_ok()) {
            let mut written = self.library.sources.clone();
            written.extend(&self.state.directives);
            let Some(item) = as_code(self.walker(), item, &self.data, &written)? else {
                return Ok(());
            };
            self.state.insertions_made += 1;
            let key = format!("{parent}/+{}", self.state.insertions_made);
            let inserted = Inserted {
                key: key.clone(),
                item,
                counts: if takes_many {
                    Some((position, count + 1.0))
                } else {
                    None
                },
                before: None,
            };
            self.place_item(parent, inserted, children.get(position as usize));
            self.propagate()?;
            let applies = self.memory.kept.get(&format!("{key}?")).is_some_and(truthy);
            let Some(child) = self
                .children_of(parent)
                .into_iter()
                .find(|child| lies_in(child, &key))
            else {
                if let Some(edits) = self.memory.edits.get_mut(parent) {
                    edits.inserted.retain(|inserted| inserted.key != key);
                }
                if applies {
                    return Ok(());
                }
                continue;
            };
            self.note_child_change(parent, &child, true);
            let arrivals: Vec<_> = self
                .memory
                .scene
                .keys()
                .filter(|arrival| lies_in(arrival, &key))
                .cloned()
                .collect();
            self.arrivals.retain(|arrival| !lies_in(arrival, &key));
            for arrival in arrivals {
                self.start_ticks(Some(&arrival))?;
                self.late_mounts.push(arrival);
            }
            return Ok(());
        }
        Ok(())
    }

    /// Puts an item just before the child that is `next`, or else last.
    fn place_item(&mut self, parent: &str, mut inserted: Inserted, next: Option<&String>) {
        let edits = self.memory.edits.entry(parent.to_owned()).or_default();
        let mut position = edits.inserted.len();
        if let Some(next) = next {
            match edits
                .inserted
                .iter()
                .position(|other| lies_in(next, &other.key))
            {
                Some(found) => {
                    position = found;
                    inserted.before.clone_from(&edits.inserted[found].before);
                }
                None => inserted.before = next[parent.len()..].split('/').nth(1).map(str::to_owned),
            }
        }
        edits.inserted.insert(position, inserted);
    }

    pub(super) fn remove_item(&mut self, child: &str) -> Result<()> {
        let Some(parent) = self.memory.scene[child].parent.clone() else {
            return Ok(());
        };
        if self.memory.scene[&parent].has_data {
            return Ok(());
        }
        self.prepare_tasks(child, &parent)?;
        self.note_child_change(&parent, child, false);
        let edits = self.memory.edits.entry(parent).or_default();
        match edits
            .inserted
            .iter()
            .position(|inserted| lies_in(child, &inserted.key))
        {
            Some(position) => _ = edits.inserted.remove(position),
            None => _ = edits.removed.insert(child.to_owned()),
        }
        self.propagate()
    }

    /// The handlers of what is about to go keep its variables, and its animations their time.
    fn prepare_tasks(&mut self, child: &str, parent: &str) -> Result<()> {
        let outer = self.memory.scene[parent].variables.clone();
        for (number, mut task) in self.state.tasks.clone() {
            let context = &mut task.context;
            if context.lineage.iter().any(|key| key == child)
                && !matches!(task.activity, Activity::Tick { .. })
            {
                let inner = &self.variables(context)[outer.len()..];
                let locals = inner
                    .iter()
                    .map(|variable| (variable.name.clone(), variable.value.clone()));
                context.locals = locals.chain(context.locals.clone()).collect();
                if !context.has_lost_source {
                    context.event = self.with_names_of_source(context)?;
                }
            }
            if let Activity::Animation(animation) = &mut task.activity
                && self
                    .lineage(Some(&animation.target))
                    .iter()
                    .any(|key| key == child)
            {
                let target = std::mem::replace(&mut animation.target, parent.to_owned());
                animation.is_orphan = true;
                animation.tracks.retain(|(name, ..)| {
                    match (self.track_destination(&target, name), nearest(&outer, name)) {
                        (Destination::Variable(inner, _), Destination::Variable(outer, _)) => {
                            inner == outer
                        }
                        _ => false,
                    }
                });
            }
            self.state.tasks.insert(number, task);
        }
        Ok(())
    }

    /// What a context adds to `event`, with the `id` and the type of its source as they are now.
    fn with_names_of_source(&self, context: &Context) -> Result<Val> {
        let walker = self.walker();
        let whole = self.describe_source(context, false)?;
        let mut source = Vec::new();
        for name in ["id", "type", "source"] {
            source.push((name.into(), whole.field(name).cloned().unwrap_or(Val::Null)));
        }
        let given = context
            .event
            .field("source")
            .and_then(|given| given.entries().ok());
        source.extend(given.cloned().unwrap_or_default());
        let mut event = context.event.entries().cloned().unwrap_or_default();
        event.insert("source".into(), walker.map(source)?);
        walker.map(event)
    }

    fn note_child_change(&mut self, parent: &str, child: &str, is_insertion: bool) {
        let component = &self.memory.scene[parent];
        let has_handler = component
            .handlers
            .iter()
            .any(|handler| handler.name == CHILDREN_CHANGED);
        if has_handler && component.kind.children == Children::Many {
            self.state.child_changes.push(ChildChange {
                parent: parent.to_owned(),
                child: child.to_owned(),
                is_insertion,
            });
        }
    }

    pub(super) fn forget_changes_of_the_gone(&mut self) {
        let scene = &self.memory.scene;
        self.state
            .child_changes
            .retain(|change| scene.contains_key(&change.parent));
        self.late_mounts.retain(|key| scene.contains_key(key));
    }

    /// Starts the `onMount` of the components that have been inserted.
    pub(super) fn mount_inserted(&mut self) -> Result<()> {
        for key in std::mem::take(&mut self.late_mounts) {
            self.mount(Some(&key), Mode::Detached, None)?;
        }
        Ok(())
    }

    /// Runs `onChildrenChanged`, once for each parent. Later changes wait for the next frame.
    pub(super) fn report_child_changes(&mut self) -> Result<()> {
        let mut reported = Vec::new();
        while let Some(first) = self
            .state
            .child_changes
            .iter()
            .find(|change| !reported.contains(&change.parent))
        {
            let parent = first.parent.clone();
            let changes: Vec<_> = self
                .state
                .child_changes
                .extract_if(.., |change| change.parent == parent)
                .collect();
            let event = self.children_event(&parent, &changes)?;
            self.raise(Some(parent.clone()), CHILDREN_CHANGED, event)?;
            self.settle()?;
            reported.push(parent);
        }
        Ok(())
    }

    fn children_event(&self, parent: &str, changes: &[ChildChange]) -> Result<Val> {
        let walker = self.walker();
        let children = self.children_of(parent);
        let mut entries = Vec::new();
        for change in changes {
            let action = walker.text(if change.is_insertion {
                "insert"
            } else {
                "remove"
            })?;
            // The digits of a `uid` are each engine's own.
            let digits: String = change
                .child
                .bytes()
                .map(|byte| format!("{byte:03}"))
                .collect();
            let mut fields = vec![
                ("action".into(), action),
                ("uid".into(), walker.text(format!(":{digits}"))?),
            ];
            if change.is_insertion
                && let Some(index) = children.iter().position(|child| *child == change.child)
            {
                fields.push(("index".into(), Val::Num(index as f64)));
            }
            entries.push(walker.map(fields)?);
        }
        let length = Val::Num(children.len() as f64);
        walker.map([
            ("changes".into(), walker.list(entries)?),
            ("length".into(), length),
        ])
    }
}
