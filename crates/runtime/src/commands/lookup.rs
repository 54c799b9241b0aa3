//! What a name means on a component, and what a property is at this moment.

use ahash::AHashMap;
use bindweed_apl::State;
use bindweed_apl::commands::{self, Settable};
use bindweed_core::Result;
use bindweed_vm::{Kind, Word};

use super::Stage;
use super::context::Context;
use crate::plan::{Actor, Cell, Content, NodeId, RowId, Source, TableId};
use crate::read::Shown;
use crate::state::ComponentId;
use crate::update::KernelRun;

/// Names can come from data, so past this many the meanings are forgotten.
const MOST_MEANINGS: usize = 1 << 16;

/// By the node and the name, which is retained.
pub type Meanings = AHashMap<(NodeId, Word), Meaning>;

#[derive(Clone, Copy)]
pub struct Meaning {
    pub settable: Option<Settable>,
    /// The variable, if it is in the node's own template.
    pub variable: Option<Content>,
}

impl<'a> Stage<'a> {
    /// `name` is a key.
    #[inline]
    pub(super) fn meaning(&mut self, id: ComponentId, name: Word) -> Meaning {
        match self.own.meanings.get(&(id.node, name)) {
            Some(&known) => known,
            None => self.learn_meaning(id, name),
        }
    }

    #[cold]
    fn learn_meaning(&mut self, id: ComponentId, name: Word) -> Meaning {
        let (components, text) = (self.components(), self.heap().text(name));
        let node = components.node(id);
        let (variable, searched) = components.variable_from(node.scope, node.table, text);
        let kind = components.entry(id).filter(|_| self.actor(id).is_some());
        let meaning = Meaning {
            settable: kind.and_then(|kind| commands::settable(kind, components.parenthood(id), text)),
            variable,
        };
        self.machine().budget.spend(256 + searched);
        let (heap, meanings) = (&mut self.state.vm.machine.heap, &mut self.own.meanings);
        if meanings.len() == MOST_MEANINGS {
            self.own.pins.extend(meanings.drain().map(|((_, name), _)| name));
        }
        meanings.insert((id.node, heap.retain(name)), meaning);
        meaning
    }

    /// The nearest variable of a name, and the component in whose rows its cells are.
    #[inline]
    pub(super) fn find_variable(&mut self, mut id: ComponentId, name: Word) -> Option<(ComponentId, Content)> {
        loop {
            if let Some(content) = self.meaning(id, name).variable {
                return Some((id, content));
            }
            id = self.components().place_in_template(id).0?.component;
        }
    }

    #[inline]
    pub(super) fn variable_of(&mut self, id: ComponentId, name: Word) -> Option<Word> {
        let (owner, content) = self.find_variable(id, name)?;
        self.components().content(owner, content)
    }

    /// A local, or a variable of the context's component or of the document.
    #[inline]
    pub(super) fn variable_in(&mut self, context: &Context, name: Word) -> Option<Word> {
        if context.locals != Word::NULL
            && let Some(local) = self.heap().entry(context.locals, name)
        {
            return Some(local);
        }
        match self.scope_of(context) {
            Some(id) => self.variable_of(id, name),
            None => self.parameter(name),
        }
    }

    /// One of the main template's.
    pub(super) fn parameter(&mut self, name: Word) -> Option<Word> {
        let (content, searched) =
            self.components().variable_from(self.behavior.parameters, TableId::ROOT, self.heap().text(name));
        self.machine().budget.spend(searched);
        match content? {
            Content::Constant(constant) => Some(self.program.plan().constants[constant]),
            Content::Cell(Cell::Slot(slot)) | Content::Settable { value: Cell::Slot(slot), .. } => {
                Some(self.state.cells.slots[slot])
            }
            _ => None,
        }
    }

    /// The row in which a component sees a cell.
    #[inline]
    pub(super) fn row_of(&self, id: ComponentId, cell: Cell) -> RowId {
        let Cell::Column(column) = cell else { return RowId::FIRST };
        let (table, seen_from) = (self.program.plan().columns[column].table, self.components().node(id).table);
        self.state.cells.tables.enclosing(self.program, table, seen_from, id.row)
    }

    /// An element of a graphic has none.
    #[inline]
    pub(super) fn actor(&self, id: ComponentId) -> Option<&'a Actor> {
        self.behavior.actors[id.node].as_ref()
    }

    pub(super) fn is_in(&self, id: ComponentId, state: State) -> bool {
        self.components().is_in(id, state)
    }

    pub(super) fn id_of(&self, id: ComponentId) -> Option<&str> {
        self.heap().as_text(self.components().read(id, self.actor(id)?.id))
    }

    /// A property or its default, or else null. An output is not stored before the frame ends, so it may have to be computed.
    pub(super) fn present_value(&mut self, id: ComponentId, name: &str) -> Result<Word> {
        let set = self.state.overrides.of(id).find(|set| set.name == name).map(|set| set.word);
        if let Some(set) = set {
            return Ok(self.pin(set));
        }
        let shown = match self.components().source(id, name) {
            None => Shown::plain(Word::UNSET),
            Some(Source::Constant(constant)) => Shown::plain(self.program.plan().constants[constant]),
            Some(Source::Output(output)) => {
                let (step, mut shown) =
                    (self.program.plan().outputs[output].step, self.components().0.output(output, id.row));
                let is_stale = self.state.schedule.is_marked(step) || self.state.heat.has_fired();
                if let Some(kernel) = self.program.plan().kernel(step).filter(|_| is_stale) {
                    let row = self.components().0.row_of_output(output, id.row);
                    shown.word = KernelRun::new(self.program, step, kernel).compute(self.state, row);
                }
                shown
            }
        };
        let word = match shown.word {
            Word::UNSET => self.default_of(id, name)?,
            _ => self.with_unit(shown).and_then(|word| self.value_of(word))?,
        };
        Ok(self.pin(word))
    }

    pub(super) fn with_unit(&mut self, Shown { word, in_dp }: Shown) -> Result<Word> {
        word.as_number().filter(|_| in_dp).map_or(Ok(word), |dp| self.machine().heap.dimension(Kind::Dp, dp))
    }

    fn default_of(&mut self, id: ComponentId, name: &str) -> Result<Word> {
        let components = self.components();
        match components.entry(id).and_then(|kind| kind.property(components.parenthood(id), name)) {
            Some(property) => self.state.vm.machine.import(&property.default.value(self.behavior.is_light)),
            None => Ok(Word::NULL),
        }
    }
}
