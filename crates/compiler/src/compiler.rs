//! What a document asks of the compiler: inputs, cells, outputs and tables, and in the end the
//! program.

use std::sync::Arc;

use bindweed_apl::{Metrics, PAYLOAD};
use bindweed_core::{Error, Result};
use bindweed_dialects::{Language, Options};
use bindweed_runtime::plan::{
    Behavior, Cell, ConstantId, NodeId, OutputIndex, Role, Root, SlotId, StepId, StringId, TableId,
    Tree,
};
use bindweed_runtime::plan::{ImportKind, Linkage};
use bindweed_runtime::{Module, Program};
use bindweed_vm::builtins::StaticType;
use bindweed_vm::op::Op;
use bindweed_vm::{Heap, Host, Machine, Word, operations};

use crate::emit::Emitter;
use crate::ir::{Graph, Id, Ir};
use crate::planner::{CallRequest, CellInfo, Counters, Delivery, Place, Planner, Repeater, Term};

/// Builds one program.
pub struct Compiler<'a> {
    /// The expressions being built.
    pub graph: Graph,
    /// How strings are parsed.
    pub language: Language,
    /// What the host decided.
    pub options: &'a Options,
    /// What is wrong but does not stop the program from running.
    pub warnings: Vec<Error>,
    pub(crate) host: &'a Arc<Host>,
    pub(crate) planner: Planner,
    emitter: Emitter,
}

impl<'a> Compiler<'a> {
    /// A compiler with nothing in it yet. Without `optimize`, it folds only what a document's
    /// structure needs, and neither types, shares nor groups anything; the fuzzer compares the two.
    pub fn new(
        options: &'a Options,
        host: &'a Arc<Host>,
        language: Language,
        metrics: Metrics,
        optimize: bool,
    ) -> Result<Self> {
        operations::check_built(language.dialect)?;
        let machine = Machine::new(Heap::new(host.limits), language, metrics);
        Ok(Self {
            graph: Graph::new(machine, language, host.limits, optimize),
            language,
            options,
            warnings: Vec::new(),
            host,
            planner: Planner::new(language, metrics, optimize),
            emitter: Emitter::default(),
        })
    }

    /// The screen that the program is for.
    pub fn metrics(&self) -> Metrics {
        self.planner.plan.metrics
    }

    /// The node that reads a term.
    pub fn read(&mut self, term: Term) -> Id {
        match term {
            Term::Constant(word) => self.graph.constant(word),
            Term::Cell(cell) => {
                let CellInfo {
                    ty, needs_check, ..
                } = *self.planner.info(cell);
                self.graph.add(
                    if needs_check {
                        Ir::CheckedCell(cell)
                    } else {
                        Ir::Cell(cell)
                    },
                    &[],
                    ty,
                    true,
                )
            }
        }
    }

    /// Whether a cell holds this very boolean or marker. A cell that has failed does not, and that
    /// is no failure.
    pub fn holds(&mut self, cell: Cell, word: Word) -> Id {
        let content = self.graph.add(Ir::Cell(cell), &[], StaticType::Any, true);
        self.graph.is_word(content, word)
    }

    /// The variable that the host sets by `name`.
    pub fn input(&mut self, name: &str, initial: Word) -> Result<Id> {
        self.named_input(name, Role::Input, initial)
    }

    /// One of APL's times.
    pub fn time(&mut self, name: &str) -> Result<Id> {
        self.named_input(name, Role::Time, Word::number(0.0))
    }

    fn named_input(&mut self, name: &str, role: Role, initial: Word) -> Result<Id> {
        let slot = self
            .planner
            .named_input(name, self.graph.heap().key(name)?, role, initial);
        Ok(self.read(Term::Cell(Cell::Slot(slot))))
    }

    /// The map of all the host's data. The first call may give its first value; otherwise that is
    /// an empty map.
    pub fn data(&mut self, initial: Option<Word>) -> Result<Id> {
        let heap = self.graph.heap();
        let known = self.planner.plan.inputs.map;
        let slot = match (known, initial) {
            (Some(slot), _) => slot,
            (None, Some(initial)) => self.planner.add_data_map(initial),
            (None, None) => self.planner.add_data_map(heap.map(heap.mark())?),
        };
        Ok(self.read(Term::Cell(Cell::Slot(slot))))
    }

    /// What the parameter `payload` receives.
    pub fn payload(&mut self) -> Result<Term> {
        let data = self.data(None)?;
        let payload = self.graph.payload(data);
        let cell = self.cell(payload, Role::Path, Place::default())?;
        self.planner.plan.inputs.has_payload = true;
        let path = Some(self.add_string(PAYLOAD));
        *self.planner.info(cell) = CellInfo {
            path,
            ..CellInfo::plain(StaticType::Any)
        };
        Ok(Term::Cell(cell))
    }

    /// What a parameter of the main template receives for the last of `given`, which may be a
    /// dynamic list. The others are what those before it were given. It stands for the same part of
    /// the host's data, so none of them counts as read.
    pub fn data_source(&mut self, given: &[Term], place: Place) -> Result<Term> {
        let cells = given.iter().filter_map(|term| {
            if let Term::Cell(cell) = term {
                Some(*cell)
            } else {
                None
            }
        });
        let infos: Vec<_> = cells.map(|cell| (cell, *self.planner.info(cell))).collect();
        for &(cell, _) in &infos {
            self.planner.info(cell).is_listed = true;
        }
        let mut nodes: Vec<_> = given.iter().map(|&term| self.read(term)).collect();
        let source = nodes.pop().expect("the parameter's own is the last");
        let value = self.graph.dynamic_list(source, &nodes);
        let term = self.bind(value, place)?;
        for &(cell, info) in &infos {
            *self.planner.info(cell) = info;
        }
        if let (Term::Cell(cell), Some(&Term::Cell(source))) = (term, given.last()) {
            // Unlike its source, it can fail, if only by a limit.
            *self.planner.info(cell) = CellInfo {
                ty: self.graph.type_of(value),
                needs_check: true,
                ..*self.planner.info(source)
            };
        }
        Ok(term)
    }

    /// A term with a node's value. It gets a kernel only if it needs one.
    pub fn bind(&mut self, id: Id, place: Place) -> Result<Term> {
        Ok(match self.graph.node(id).ir {
            Ir::Constant(word) => Term::Constant(word),
            Ir::Cell(cell) | Ir::CheckedCell(cell) => Term::Cell(cell),
            Ir::Path(_) => Term::Cell(self.planner.path_cell(&mut self.graph, id)?),
            _ => Term::Cell(self.cell(id, Role::Computed, place)?),
        })
    }

    /// A new cell, and the kernel that computes it.
    pub fn cell(&mut self, id: Id, role: Role, place: Place) -> Result<Cell> {
        self.cell_starting_at(Word::ABSENT, id, role, place)
    }

    /// As [`Self::cell`]. A slot holds `initial` until the kernel has run.
    pub fn cell_starting_at(
        &mut self,
        initial: Word,
        id: Id,
        role: Role,
        place: Place,
    ) -> Result<Cell> {
        self.emit(id, place)?;
        let cell = self.planner.add_cell(
            place.table,
            role,
            initial,
            CellInfo::checked(self.graph.type_of(id)),
        );
        let origin = self.planner.add_origin(place);
        let delivery = Delivery {
            guard: place.guard,
            in_dp: false,
        };
        self.planner
            .add_kernel(&self.emitter.drafts, cell, delivery, Some(origin), None)?;
        Ok(cell)
    }

    /// A cell through which the host can set a variable. It is emptied when its guard stops
    /// holding.
    pub fn setter(&mut self, place: Place) -> Result<Cell> {
        if place.guard.is_none() {
            return Ok(self.planner.add_cell(
                place.table,
                Role::Latched,
                Word::ABSENT,
                CellInfo::plain(StaticType::Any),
            ));
        }
        let absent = self.graph.constant(Word::ABSENT);
        let cell = self.cell(absent, Role::Latched, place)?;
        self.planner.info(cell).ty = StaticType::Any;
        Ok(cell)
    }

    /// A new output with a node's value. `role` is [`Role::Output`] or [`Role::Formula`].
    pub fn output(&mut self, id: Id, role: Role, in_dp: bool, place: Place) -> Result<OutputIndex> {
        let id = if place.table != TableId::ROOT && self.graph.optimize {
            self.with_rounded_parts_apart(id, place)?
        } else {
            id
        };
        self.emit(id, place)?;
        let output = self.planner.add_output(place);
        let delivery = Delivery {
            guard: place.guard,
            in_dp,
        };
        if place.table == TableId::ROOT && role == Role::Output && self.graph.optimize {
            self.planner
                .like_bindings
                .add(&self.emitter.drafts, delivery, output);
        } else {
            self.planner.add_output_kernel(
                &self.emitter.drafts,
                place.table,
                role,
                delivery,
                output,
            )?;
        }
        Ok(output)
    }

    /// Gives each rounded number in a text a cell of its own. Those change less often than what
    /// they are computed from, and the rows in which none has are then not written out again.
    fn with_rounded_parts_apart(&mut self, text: Id, place: Place) -> Result<Id> {
        if self.graph.node(text).ir != Ir::Concat || !self.graph.node(text).pure {
            return Ok(text);
        }
        let mut pieces = self.graph.operands(text).to_vec();
        for piece in &mut pieces {
            if matches!(
                self.graph.node(*piece).ir,
                Ir::Op(Op::Floor | Op::Ceil | Op::Round)
            ) {
                *piece = self.bind(*piece, place).map(|cell| self.read(cell))?;
            }
        }
        Ok(self.graph.concat(&pieces))
    }

    fn emit(&mut self, id: Id, place: Place) -> Result<()> {
        let emitted = self.emitter.emit(&mut self.graph, &mut self.planner, id);
        let size =
            4 + self.emitter.drafts.code.len() / 2 + (place.path.len() + place.text.len()) / 16;
        emitted.map_err(|error| error.with_path(place.path))?;
        self.graph
            .spend(size)
            .map_err(|error| error.with_path(place.path))
    }

    /// A table with a row for each element of the list in `source`.
    pub fn repeat(&mut self, source: Cell, place: Place) -> Repeater {
        self.planner.repeat(source, place)
    }

    /// Columns for the rows' index and ordinal, which [`Self::number_rows`] will fill.
    pub fn counters(&mut self, repeater: &Repeater) -> Counters {
        self.planner.counters(repeater)
    }

    /// Adds the step that numbers the rows, once their template is complete. `advance` is as in
    /// [`Numbering`](bindweed_runtime::plan::Numbering).
    pub fn number_rows(&mut self, repeater: &Repeater, counters: Counters, advance: Term) {
        self.planner.number_rows(repeater, counters, advance);
    }

    /// Makes the plan a module, and returns the table that has a row for each call. `anchor` is the
    /// node that its top is under.
    pub fn begin_module(&mut self, anchor: NodeId) -> TableId {
        self.planner.begin_module(anchor)
    }

    /// The column of a module that each call fills with what it has by a name.
    pub fn import(&mut self, kind: ImportKind, name: &str) -> Cell {
        self.planner.import(kind, name)
    }

    /// The slot of a module that follows one of the program's.
    pub fn global(&mut self, name: &str) -> Result<Term> {
        let key = self.graph.heap().key(name)?;
        let slot = self.planner.named_input(name, key, Role::Input, Word::NULL);
        self.planner.info(Cell::Slot(slot)).needs_check = true;
        Ok(Term::Cell(Cell::Slot(slot)))
    }

    /// Gives a place its content from a module. Returns the cell for each of the call's results.
    pub fn call_module(&mut self, call: CallRequest, place: Place) -> Result<Vec<Cell>> {
        let size = 8
            + 2 * (call.arguments.len() + call.results.len())
            + call.visible.len() / 4
            + (call.signature.len() + place.path.len()) / 16;
        self.graph
            .spend(size)
            .map_err(|error| error.with_path(place.path))?;
        Ok(self.planner.call_module(call, place))
    }

    /// Lists a cell's path among those that the program reads, though no kernel of its own does.
    pub fn note_read(&mut self, cell: Cell) {
        if let Cell::Slot(slot) = cell {
            self.planner.note_read(slot);
        }
    }

    /// Readies it for the kernels of commands, which come after all others but the outputs. They
    /// look nothing up in advance.
    pub fn begin_commands(&mut self) {
        self.graph.hoists = false;
        self.planner.put_outputs_last();
    }

    /// A slot that is filled before a command's kernel runs.
    pub fn argument(&mut self, initial: Word) -> SlotId {
        self.planner
            .add_slot(Role::Input, initial, CellInfo::plain(StaticType::Any))
    }

    /// A kernel that runs only when a command needs it.
    pub fn command_kernel(&mut self, id: Id, place: Place) -> Result<StepId> {
        self.cell(id, Role::Computed, place)
            .map(|_| self.planner.last_step())
    }

    /// A cell that holds a term.
    pub fn cell_of(&mut self, term: Term) -> Cell {
        self.planner.cell_of(term)
    }

    /// Keeps a string in the program.
    pub fn add_string(&mut self, text: &str) -> StringId {
        self.planner.plan.strings.add(text)
    }

    /// Keeps a constant in the program.
    pub fn add_constant(&mut self, word: Word) -> ConstantId {
        self.planner.plan.constants.push(word)
    }

    /// Makes the first frame report every output. It has to be asked for before the first is added.
    pub fn report_first_values(&mut self) {
        self.planner.initial_output = Word::UNSET;
    }

    /// The program whose result is `shape`, in which links stand for outputs; or without one, the
    /// host's data.
    pub fn finish_value(mut self, shape: Option<Word>) -> Result<Program> {
        let slot =
            shape
                .map(|shape| self.planner.constant_slot(shape))
                .or(self.planner.plan.inputs.map);
        self.finish(Root::Value(
            slot.expect("the data is asked for before it is the result"),
        ))
    }

    /// The program whose result is `tree`.
    pub fn finish_tree(
        mut self,
        tree: Tree,
        behavior: Option<Behavior>,
        linkage: Option<Linkage>,
    ) -> Result<Program> {
        if behavior.is_none() && linkage.is_some() {
            self.planner.put_outputs_last();
        }
        self.planner.plan.linkage = linkage.map(Box::new);
        self.planner.plan.tree = tree;
        self.planner.plan.behavior = behavior.map(Box::new);
        self.finish(Root::Components)
    }

    /// The module whose top is in `tree`, and whose calls can read `results` back.
    pub fn finish_module(
        mut self,
        tree: Tree,
        behavior: Option<Behavior>,
        results: Vec<(String, Term)>,
    ) -> Result<Module> {
        if behavior.is_none() {
            self.planner.put_outputs_last();
        }
        self.planner.set_results(results);
        self.planner.plan.tree = tree;
        self.planner.plan.behavior = behavior.map(Box::new);
        let size = self.graph.size();
        let (mut plan, bytecode) = self.planner.finish()?;
        plan.heap = self.graph.machine.heap;
        Ok(Module {
            plan,
            bytecode,
            warnings: self.warnings,
            size,
        })
    }

    /// The program whose result is a node's value.
    pub(crate) fn finish_expression(mut self, id: Id, text: &str) -> Result<Program> {
        self.cell(
            id,
            Role::Computed,
            Place {
                text,
                ..Place::default()
            },
        )?;
        let result = self.planner.last_step();
        self.finish(Root::Expression(result))
    }

    fn finish(self, root: Root) -> Result<Program> {
        let (mut plan, bytecode) = self.planner.finish()?;
        (plan.root, plan.heap) = (root, self.graph.machine.heap);
        Program::new(plan, bytecode, Arc::clone(self.host))
    }
}
