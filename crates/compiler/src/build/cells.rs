//! What a document asks of the compiler: inputs, cells and outputs, and in the end the program.

use std::sync::Arc;

use bindweed_apl::Metrics;
use bindweed_core::{Error, Result};
use bindweed_vm::builtins::StaticType;
use bindweed_vm::plan::{self, Cell, Output, Plan, ROOT, Role, Root};
use bindweed_vm::{Heap, Program, Word};

use super::{Builder, CellInfo, Pending, Place, Term, tree};
use crate::Compiler;
use crate::ir::{Id, Ir};

impl Compiler<'_> {
    /// The node that reads a term.
    pub fn read(&mut self, term: Term) -> Id {
        match term {
            Term::Constant(word) => self.graph.constant(word),
            Term::Cell(cell) => {
                let &mut CellInfo { ty, needs_check, .. } = self.plan.info(cell);
                self.graph.add(if needs_check { Ir::CheckedCell(cell) } else { Ir::Cell(cell) }, &[], ty, true)
            }
        }
    }

    /// Whether a cell holds this very boolean or marker. A cell that has failed does not, and that is no failure.
    pub fn holds(&mut self, cell: Cell, word: Word) -> Id {
        let content = self.graph.add(Ir::Cell(cell), &[], StaticType::Any, true);
        self.graph.is_word(content, word)
    }

    /// The variable that the host sets by `name`.
    pub fn input(&mut self, name: &str, first: Word) -> Result<Id> {
        self.named_slot(name, Role::Input, first)
    }

    /// One of APL's times.
    pub fn time(&mut self, name: &str) -> Result<Id> {
        self.named_slot(name, Role::Time, Word::number(0.0))
    }

    fn named_slot(&mut self, name: &str, role: Role, first: Word) -> Result<Id> {
        let key = self.graph.heap().key(name)?;
        let slot = self.plan.inputs.get(&key).copied().unwrap_or_else(|| {
            let slot = self.plan.add_slot(
                role,
                first,
                if role == Role::Time { StaticType::Number } else { StaticType::Any },
                first == Word::UNSET,
            );
            let name = self.plan.string(name);
            self.plan.slots[slot as usize].path = Some(name.clone());
            self.plan.layout.inputs.push(plan::Input { name, slot });
            self.plan.inputs.insert(key, slot);
            slot
        });
        Ok(self.read(Term::Cell(Cell::Slot(slot))))
    }

    /// The map of all the host's data. The first call may give its first value; otherwise that is an empty map.
    pub fn data(&mut self, first: Option<Word>) -> Result<Id> {
        let slot = match self.plan.layout.data {
            Some(slot) => slot,
            None => {
                let heap = self.graph.heap();
                let slot = self.plan.add_slot(
                    Role::Input,
                    first.map_or_else(|| heap.map(heap.mark()), Ok)?,
                    StaticType::Any,
                    false,
                );
                self.plan.slots[slot as usize].path = Some(0..0);
                *self.plan.layout.data.insert(slot)
            }
        };
        Ok(self.read(Term::Cell(Cell::Slot(slot))))
    }

    /// What the parameter `payload` receives.
    pub fn payload(&mut self) -> Result<Term> {
        let data = self.data(None)?;
        let payload = self.graph.payload(data);
        let cell = self.cell(payload, Role::Path, Place::default())?;
        self.plan.layout.payload = true;
        let path = Some(self.plan.string(bindweed_apl::PAYLOAD));
        *self.plan.info(cell) = CellInfo { ty: StaticType::Any, needs_check: false, path, is_listed: false };
        Ok(Term::Cell(cell))
    }

    /// A term with a node's value. It gets a kernel only if it needs one.
    pub fn bind(&mut self, id: Id, place: Place) -> Result<Term> {
        Ok(match self.graph.node(id).ir {
            Ir::Constant(word) => Term::Constant(word),
            Ir::Cell(cell) | Ir::CheckedCell(cell) => Term::Cell(cell),
            Ir::Path(_) => Term::Cell(self.plan.path_cell(&mut self.graph, id)?),
            _ => Term::Cell(self.cell(id, Role::Computed, place)?),
        })
    }

    /// A new cell, and the kernel that computes it.
    pub fn cell(&mut self, id: Id, role: Role, place: Place) -> Result<Cell> {
        self.cell_starting_at(Word::ABSENT, id, role, place)
    }

    /// As [`Self::cell`]. A slot holds `first` until the kernel has run.
    pub fn cell_starting_at(&mut self, first: Word, id: Id, role: Role, place: Place) -> Result<Cell> {
        self.emit(id, place)?;
        let (cell, origin) =
            (self.plan.add_cell(place.table, role, first, self.graph.type_of(id), true), self.plan.origin(place));
        self.plan.add_kernel(&self.emitter.drafts, cell, (place.guard, false), origin, None)?;
        Ok(cell)
    }

    /// A cell through which the host can set a variable. It is emptied when its component goes.
    pub fn setter(&mut self, place: Place) -> Result<Cell> {
        let cell = match place.guard {
            Some(_) => {
                let absent = self.graph.constant(Word::ABSENT);
                self.cell(absent, Role::Latched, place)?
            }
            None => self.plan.add_cell(place.table, Role::Latched, Word::ABSENT, StaticType::Any, false),
        };
        self.plan.info(cell).ty = StaticType::Any;
        Ok(cell)
    }

    fn emit(&mut self, id: Id, place: Place) -> Result<()> {
        let emitted = self.emitter.emit(&mut self.graph, &mut self.plan, id);
        let size = 4 + self.emitter.drafts.code.len() / 2 + (place.path.len() + place.text.len()) / 16;
        emitted.and_then(|()| self.graph.spend(size)).map_err(|error: Error| error.with_path(place.path))
    }

    /// A new output with a node's value. `role` is [`Role::Output`] or [`Role::Formula`].
    pub fn output(&mut self, id: Id, role: Role, in_dp: bool, place: Place) -> Result<u32> {
        self.emit(id, place)?;
        let (number, origin) = (self.plan.layout.outputs.len() as u32, self.plan.origin(place));
        self.plan.layout.outputs.push(Output { step: 0, row: 0, origin });
        if place.table == ROOT && role == Role::Output && self.graph.optimize {
            self.plan.groups.add(&self.emitter.drafts, (place.guard, in_dp), number);
        } else {
            let cell = self.plan.add_cell(place.table, role, self.plan.first_output(), StaticType::Any, true);
            self.plan.add_kernel(&self.emitter.drafts, cell, (place.guard, in_dp), origin, Some(number))?;
        }
        Ok(number)
    }

    /// Says that the program is a JSON document. It has to be said before the first output.
    pub fn begin_json(&mut self) {
        self.plan.layout.root = Root::Json(0);
    }

    /// Makes the document `shape`, in which links stand for outputs; or without one, the host's data.
    pub fn set_json(&mut self, shape: Option<Word>) {
        let slot = shape.map(|shape| self.plan.constant_slot(shape)).or(self.plan.layout.data);
        self.plan.layout.root = Root::Json(slot.unwrap_or_default());
    }

    /// Makes the program a lone expression.
    pub(crate) fn set_result(&mut self, id: Id, text: &str) -> Result<()> {
        self.cell(id, Role::Computed, Place { text, ..Place::default() })?;
        self.plan.layout.root = Root::Expression(self.plan.steps.len() as u32 - 1);
        Ok(())
    }

    /// The verified program, and the warnings.
    pub fn finish(mut self) -> Result<(Program, Vec<Error>)> {
        self.plan.place_groups()?;
        let Builder { mut layout, code, arguments, steps, firsts: mut constants, constants: others, .. } = self.plan;
        layout.steps.reserve_exact(steps.len());
        for Pending { step, output, .. } in steps {
            output.into_iter().for_each(|output| layout.outputs[output as usize].step = layout.steps.len() as u32);
            layout.steps.push(step);
        }
        tree::shift_constants(&mut layout, constants.len() as u32);
        constants.extend(others);
        let mut heap = std::mem::replace(self.graph.heap(), Heap::new(self.host.limits));
        constants.iter().for_each(|&constant| _ = heap.retain(constant));
        let program = Program::new(Plan { layout, code, arguments, constants, heap }, Arc::clone(self.host))?;
        Ok((program, self.warnings))
    }

    /// The number by which instructions call a host function.
    pub(crate) fn function_number(&mut self, name: &str) -> u16 {
        let functions = &mut self.plan.layout.functions;
        functions.iter().position(|known| known == name).unwrap_or_else(|| {
            functions.push(name.to_owned());
            functions.len() - 1
        }) as u16
    }

    pub(crate) fn metrics(&self) -> Metrics {
        self.plan.layout.metrics
    }
}
