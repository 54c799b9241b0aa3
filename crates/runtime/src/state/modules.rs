//! The modules that an instance has linked, and which of them have work to do.
//!
//! A module is linked once for each *level*, which is the number of calls that lead to it. Imports
//! flow only to later levels, so the modules of a frame can run one after another.

use std::collections::BTreeSet;
use std::sync::Arc;

use ahash::AHashMap;
use bindweed_vm::Word;
use index_vec::{IndexVec, index_vec};

use super::ParkedState;
use super::id_ranges::IdRanges;
use super::links::{Link, LinkId, Subscriptions};
use crate::library::ModuleKey;
use crate::plan::{RowId, SlotId};
use crate::program::{ExpressionId, ModuleId, Program};

/// The program itself, or a module with its constants in the instance's heap.
pub struct LinkedModule {
    pub program: Arc<Program>,
    pub level: u16,
    /// The program itself has none.
    pub key: Option<ModuleKey>,
    /// The module's cells and schedule, unless it is the active one.
    pub(super) parked: Option<Box<ParkedState>>,
    /// The link of each row, or of the last one that had its number.
    pub links: IndexVec<RowId, Link>,
    pub link_count: usize,
    /// The program's slots that the module's inputs follow, each with that input.
    pub globals: Vec<(SlotId, SlotId)>,
    /// The memory that the module is charged, beside its constants and its rows.
    pub bytes: usize,
    is_touched: bool,
}

impl LinkedModule {
    pub fn new(program: Arc<Program>, level: u16, key: Option<ModuleKey>) -> Self {
        Self {
            program,
            level,
            key,
            parked: None,
            links: IndexVec::new(),
            link_count: 0,
            globals: Vec::new(),
            bytes: 0,
            is_touched: false,
        }
    }
}

#[derive(Default)]
pub struct Modules {
    /// It is empty if the program calls no module.
    all: IndexVec<ModuleId, Option<Box<LinkedModule>>>,
    vacant: Vec<ModuleId>,
    by_key: AHashMap<(ModuleKey, u16), ModuleId>,
    pub ids: IdRanges,
    pub subscriptions: Subscriptions,
    /// The modules that follow each of the program's slots.
    followers: AHashMap<SlotId, BTreeSet<ModuleId>>,
    /// The followed slots that have changed.
    pub changed_globals: Vec<SlotId>,
    /// The modules that may have variables to compute, each after its level.
    pending: BTreeSet<(u16, ModuleId)>,
    /// The inserted links whose imports have changed, each after its level.
    pub stale_insertions: BTreeSet<(u16, LinkId)>,
    /// The modules that have had work in this frame.
    touched: Vec<ModuleId>,
    /// The modules that have no link.
    pub idle: BTreeSet<ModuleId>,
    pub idle_bytes: usize,
    /// The module of each command, and of each part of one that has a kernel.
    commands: AHashMap<Word, ModuleId>,
    expressions: AHashMap<Word, (ModuleId, ExpressionId)>,
}

impl Modules {
    pub fn new(program: &Arc<Program>) -> Self {
        if program.plan().linkage.is_none() {
            return Self::default();
        }
        let main = LinkedModule::new(Arc::clone(program), 0, None);
        Self {
            all: index_vec![Some(Box::new(main))],
            ids: IdRanges::starting_at(program.id_count()),
            ..Self::default()
        }
    }

    /// Whether the program can call modules.
    #[inline]
    pub fn are_possible(&self) -> bool {
        !self.all.is_empty()
    }

    pub fn get(&self, id: ModuleId) -> Option<&LinkedModule> {
        self.all.get(id)?.as_deref()
    }

    /// The modules, with the program itself first.
    pub fn iter(&self) -> impl Iterator<Item = &LinkedModule> {
        self.all.iter().filter_map(Option::as_deref)
    }

    pub fn find(&self, key: &ModuleKey, level: u16) -> Option<ModuleId> {
        self.by_key.get(&(key.clone(), level)).copied()
    }

    /// The module that a component's, an output's, a handler's or a site's number belongs to.
    pub fn owner(&self, number: u32) -> Option<&LinkedModule> {
        let module = self.get(self.ids.owner(number)?)?;
        module.program.local(number)?;
        Some(module)
    }

    pub fn link(&self, id: LinkId) -> &Link {
        &self[id.module].links[id.row]
    }

    pub fn link_mut(&mut self, id: LinkId) -> &mut Link {
        &mut self[id.module].links[id.row]
    }

    /// The id that the next module will get.
    pub fn next_id(&self) -> ModuleId {
        self.vacant.last().copied().unwrap_or(self.all.next_idx())
    }

    /// Adds a module that has no link yet.
    pub(super) fn add(&mut self, module: LinkedModule) {
        let id = self.vacant.pop().unwrap_or_else(|| self.all.push(None));
        if let Some(key) = &module.key {
            self.by_key.insert((key.clone(), module.level), id);
        }
        for &(global, _) in &module.globals {
            self.followers.entry(global).or_default().insert(id);
        }
        if let Some(commands) = &module.program.commands {
            for &command in commands.commands.keys() {
                self.commands.insert(*command, id);
            }
            for (part, expression) in commands.parts() {
                self.expressions.insert(part, (id, expression));
            }
        }
        self.idle.insert(id);
        self.idle_bytes += module.bytes;
        self.all[id] = Some(Box::new(module));
    }

    /// Takes out a module that has no link.
    pub(super) fn remove(&mut self, id: ModuleId) -> Option<Box<LinkedModule>> {
        let mut module = self.all[id].take()?;
        if let Some(key) = module.key.take() {
            self.by_key.remove(&(key, module.level));
        }
        for (global, _) in &module.globals {
            if let Some(followers) = self.followers.get_mut(global) {
                followers.remove(&id);
            }
        }
        if let Some(commands) = &module.program.commands {
            for &command in commands.commands.keys() {
                self.commands.remove(&*command);
            }
            for (part, expression) in commands.parts() {
                if self.expressions.get(&part) == Some(&(id, expression)) {
                    self.expressions.remove(&part);
                }
            }
        }
        self.ids
            .give_back(module.program.first_id, module.program.id_count());
        self.pending.remove(&(module.level, id));
        self.idle.remove(&id);
        self.idle_bytes -= module.bytes;
        self.vacant.push(id);
        Some(module)
    }

    pub fn add_link(&mut self, id: LinkId, link: Link) {
        let module = &mut self[id.module];
        module.link_count += 1;
        // Rows are taken from the front, so a new one is at most one past the last.
        match module.links.get_mut(id.row) {
            Some(ended) => *ended = link,
            None => _ = module.links.push(link),
        }
        let bytes = module.bytes;
        if self.idle.remove(&id.module) {
            self.idle_bytes -= bytes;
        }
    }

    pub fn end_link(&mut self, id: LinkId) {
        let module = &mut self[id.module];
        module.link_count -= 1;
        let level = module.level;
        if module.link_count == 0 {
            self.idle_bytes += module.bytes;
            self.idle.insert(id.module);
        }
        self.stale_insertions.remove(&(level, id));
    }

    pub fn is_followed(&self, slot: SlotId) -> bool {
        self.followers.contains_key(&slot)
    }

    /// The next module that follows one of the program's slots, and has any link.
    pub fn follower_after(&self, slot: SlotId, earlier: ModuleId) -> Option<ModuleId> {
        let later = self.followers.get(&slot)?.range(earlier + 1..);
        later.copied().find(|&id| self[id].link_count > 0)
    }

    /// The module that a command is written in, unless that is the program itself.
    pub fn module_of_command(&self, command: Word) -> Option<&LinkedModule> {
        self.get(*self.commands.get(&command)?)
    }

    /// The kernel that a module has for a part of a command.
    pub fn expression(&self, part: Word) -> Option<(ModuleId, ExpressionId)> {
        self.expressions.get(&part).copied()
    }

    /// Notes that a module may have work to do. The program's own schedule needs no such note.
    pub fn touch(&mut self, id: ModuleId) {
        if id == ModuleId::MAIN {
            return;
        }
        let module = &mut self[id];
        let level = module.level;
        if !std::mem::replace(&mut module.is_touched, true) {
            self.touched.push(id);
        }
        self.pending.insert((level, id));
    }

    /// Whether any module may have variables to compute.
    #[inline]
    pub fn are_pending(&self) -> bool {
        !(self.pending.is_empty()
            && self.changed_globals.is_empty()
            && self.stale_insertions.is_empty())
    }

    /// The level of the first module that may have variables to compute.
    pub fn first_pending_level(&self) -> Option<u16> {
        self.pending.first().map(|&(level, _)| level)
    }

    pub fn first_pending(&self) -> Option<ModuleId> {
        self.pending.first().map(|&(_, id)| id)
    }

    /// Notes that a module has no variable to compute.
    pub fn settle(&mut self, id: ModuleId) {
        let level = self[id].level;
        self.pending.remove(&(level, id));
    }

    #[inline]
    pub fn has_touched(&self) -> bool {
        !self.touched.is_empty()
    }

    /// Takes the modules that have had work in this frame.
    pub fn take_touched(&mut self, into: &mut Vec<ModuleId>) {
        std::mem::swap(&mut self.touched, into);
        for &id in into.iter() {
            if let Some(module) = &mut self.all[id] {
                module.is_touched = false;
            }
        }
    }
}

impl std::ops::Index<ModuleId> for Modules {
    type Output = LinkedModule;

    fn index(&self, id: ModuleId) -> &LinkedModule {
        self.get(id).expect("a module with a link stays")
    }
}

impl std::ops::IndexMut<ModuleId> for Modules {
    fn index_mut(&mut self, id: ModuleId) -> &mut LinkedModule {
        self.all[id].as_mut().expect("a module with a link stays")
    }
}
