//! A plan that has been verified, with what frames need worked out once.

mod addresses;
mod commands;
mod dependencies;
mod head;
mod lookups;
mod multimap;
mod tree_index;

use std::num::NonZeroU64;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use ahash::AHashMap;
use bindweed_apl::TIMES;
use bindweed_core::{Error, Limits, Result};
use bindweed_vm::{Bytecode, Code, Heap, Host, KernelId, Snippet, Word};
use index_vec::IndexVec;

pub use self::addresses::{Address, ComponentId, OutputId};
pub(crate) use self::addresses::{HandlerNumber, ModuleId};
pub(crate) use self::commands::ExpressionId;
pub(crate) use self::commands::{
    Argument, Command, CommandKind, CompiledCommands, Definition, EventObject, EventPart,
    Expression, Operand,
};
pub(crate) use self::dependencies::{StepInfo, TableInfo, Watch};
use self::head::Head;
pub(crate) use self::head::content_cells;
pub(crate) use self::lookups::{FEWEST_READERS, Lookups};
pub(crate) use self::multimap::Multimap;
pub(crate) use self::tree_index::Child;
use self::tree_index::TreeIndex;
use crate::library::Library;
use crate::plan::{
    Cell, HandlerId, NodeId, OutputIndex, Plan, Role, Root, RowId, SiteId, SlotId, StepId, TableId,
};
use crate::verify::{Verified, verify};

/// A plan and its code, which are safe to run. Only [`Program::new`] makes one, and nothing can
/// change it.
#[derive(Debug)]
pub struct Program {
    plan: Plan,
    code: Code,
    pub(crate) id: ProgramId,
    /// Which module of its instance this is, and the first of its [numbers](Self::local) there.
    pub(crate) module: ModuleId,
    pub(crate) first_id: u32,
    id_count: u32,
    /// If the outputs are the last steps, the first of them.
    pub(crate) first_output: Option<StepId>,
    pub(crate) head: Head,
    library: Option<Box<Library>>,
    pub(crate) steps: IndexVec<StepId, StepInfo>,
    pub(crate) tables: IndexVec<TableId, TableInfo>,
    pub(crate) tree: TreeIndex,
    pub(crate) commands: Option<Box<CompiledCommands>>,
    /// The slots of APL's times, in the order of [`TIMES`].
    pub(crate) times: [Option<SlotId>; TIMES.len()],
    readers: Multimap<StepId>,
    /// For each step, its outputs in the order of their rows.
    outputs: Multimap<OutputIndex>,
    addresses: Multimap<Address>,
    /// The slots of the named inputs. The map is made when the first input is looked up.
    input_slots: OnceLock<AHashMap<String, SlotId>>,
}

/// Tells one program's handles from another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ProgramId(NonZeroU64);

impl ProgramId {
    fn next() -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self(NonZeroU64::MIN.saturating_add(COUNT.fetch_add(1, Ordering::Relaxed)))
    }
}

/// Where a plan stands in an instance.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub module: ModuleId,
    pub first_id: u32,
    /// Whether [`Watch::Condition`] is needed.
    pub preserves: bool,
}

/// How many numbers a plan needs in an instance.
pub(crate) fn id_count(plan: &Plan) -> u32 {
    let handlers = plan
        .behavior
        .as_ref()
        .map_or(0, |behavior| behavior.handlers.len());
    let counts = [
        plan.tree.nodes.len(),
        plan.outputs.len(),
        plan.source_map.sites.len(),
        handlers,
    ];
    counts.into_iter().max().unwrap_or(0) as u32
}

/// A span of a string of the document.
pub(crate) struct Place<'a> {
    pub path: &'a str,
    pub text: &'a str,
    pub span: Range<usize>,
}

impl Program {
    /// Verifies a plan and its bytecode, and binds them to the host's functions and limits.
    pub fn new(mut plan: Plan, bytecode: Bytecode, host: Arc<Host>) -> Result<Self> {
        plan.heap.limits = host.limits;
        let slots = plan.slots.iter().map(|slot| slot.initial);
        for constant in slots.chain(plan.constants.iter().copied()) {
            plan.heap.retain(constant);
            plan.heap.freeze(constant);
        }
        plan.heap.sweep();
        let placement = Placement {
            module: ModuleId::MAIN,
            first_id: 0,
            preserves: plan
                .linkage
                .as_ref()
                .is_some_and(|linkage| linkage.preserves),
        };
        let verified = verify(&plan, bytecode, host)?;
        let mut heap = std::mem::replace(&mut plan.heap, Heap::without_objects());
        let mut program = Self::index(plan, verified, &mut heap, placement)?;
        program.plan.heap = heap;
        Ok(program)
    }

    /// Gives a program the modules that it can call.
    #[must_use]
    pub fn with_library(mut self, library: Library) -> Self {
        self.library = Some(Box::new(library));
        self
    }

    /// Whether it matters where a container came from. In `spec` mode data is never code, and with
    /// the `full` setting any value can be an item.
    pub(crate) fn traces_provenance(&self) -> bool {
        !self.plan.language.device
            && self
                .plan
                .linkage
                .as_ref()
                .is_some_and(|linkage| linkage.is_full)
    }

    /// The modules that the program can call.
    pub fn library(&self) -> Option<&Library> {
        self.library.as_deref()
    }

    /// Works out what frames need to know of a verified plan, whose constants are in `heap`.
    pub(crate) fn index(
        plan: Plan,
        Verified {
            code,
            kernels,
            reads,
        }: Verified,
        heap: &mut Heap,
        placement: Placement,
    ) -> Result<Self> {
        let mut steps = dependencies::describe_steps(&plan, &code, &kernels);
        tree_index::assign_presences(&plan, &mut steps);
        let mut tables = dependencies::describe_tables(&plan, &steps);
        let tree = TreeIndex::new(&plan, &tables);
        tree_index::count_shown_nodes(&plan, &tree, &reads, &mut steps, &mut tables);
        let head = Head::new(&plan, &reads);
        head::keep_out_of_circuits(&plan, &head, &mut steps);
        let mut first_output = None;
        if plan.has_outputs_last() {
            let variables = steps.raw.partition_point(|step| !step.role.is_reported());
            first_output = Some(StepId::new(variables));
        }
        dependencies::mark_essentials(&plan, &tables, &mut steps);
        let commands =
            CompiledCommands::new(&plan, heap, &code, &mut steps, &reads, placement)?.map(Box::new);
        let mut times = [None; TIMES.len()];
        for &(name, slot) in &plan.inputs.named {
            if plan.slots[slot].role == Role::Time
                && let Some(which) = TIMES
                    .iter()
                    .position(|&time| time == plan.strings.get(name))
            {
                times[which] = Some(slot);
            }
        }
        let outputs = plan
            .outputs
            .iter_enumerated()
            .map(|(index, output)| (output.step.index(), index));
        Ok(Self {
            module: placement.module,
            first_id: placement.first_id,
            id_count: id_count(&plan),
            first_output,
            head,
            library: None,
            id: ProgramId::next(),
            addresses: addresses::by_step(&plan, &tree, placement.first_id),
            tree,
            readers: dependencies::readers(&plan, &steps, reads),
            outputs: Multimap::new(plan.steps.len(), outputs),
            input_slots: OnceLock::new(),
            commands,
            times,
            plan,
            code,
            steps,
            tables,
        })
    }

    /// The program's structure.
    #[inline]
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The program's code.
    #[inline]
    pub fn code(&self) -> &Code {
        &self.code
    }

    pub(crate) fn id_count(&self) -> u32 {
        self.id_count
    }

    /// Nodes, outputs, handlers and sites are numbered through a whole instance. This gives the
    /// position in this plan of the one with a number, if it is here.
    #[inline]
    pub(crate) fn local(&self, number: u32) -> Option<u32> {
        let position = number.wrapping_sub(self.first_id);
        if position < self.id_count {
            Some(position)
        } else {
            None
        }
    }

    /// The component that a node is in a row.
    #[inline]
    pub(crate) fn component(&self, node: NodeId, row: RowId) -> ComponentId {
        ComponentId {
            node: self.first_id + node.raw(),
            row,
        }
    }

    /// The number that one of the plan's sites has in the instance.
    pub(crate) fn site_number(&self, site: SiteId) -> SiteId {
        if site.index() < self.plan.source_map.sites.len() {
            SiteId::from_raw(self.first_id + site.raw())
        } else {
            SiteId::NOWHERE
        }
    }

    /// The host's limits.
    pub fn limits(&self) -> Limits {
        self.code.host().limits
    }

    /// A lone expression that needs no step but its own, as `eval()` runs it.
    pub fn into_snippet(self) -> Option<Snippet> {
        let (_, kernel) = self.result()?;
        if self.plan.steps.len() != 1 {
            return None;
        }
        let Plan {
            slots,
            inputs,
            strings,
            heap,
            ..
        } = self.plan;
        let inputs = inputs
            .named
            .iter()
            .map(|&(name, slot)| (strings.get(name).to_owned(), slot))
            .collect();
        Some(Snippet {
            code: self.code,
            kernel,
            initial: slots.iter().map(|slot| slot.initial).collect(),
            heap,
            inputs,
        })
    }

    /// The step and the code of a lone expression's result.
    pub(crate) fn result(&self) -> Option<(StepId, KernelId)> {
        let Root::Expression(step) = self.plan.root else {
            return None;
        };
        Some((step, self.steps[step].kernel?))
    }

    /// The slot of the input called `name`.
    pub(crate) fn input_slot(&self, name: &str) -> Option<SlotId> {
        let Plan {
            inputs, strings, ..
        } = &self.plan;
        let by_name = || {
            inputs
                .named
                .iter()
                .map(|&(name, slot)| (strings.get(name).to_owned(), slot))
                .collect()
        };
        self.input_slots.get_or_init(by_name).get(name).copied()
    }

    /// The slot that modules know by `name`.
    pub fn global(&self, name: &str) -> Option<SlotId> {
        let globals = &self.plan.linkage.as_ref()?.globals;
        let found = globals.binary_search_by(|&(known, _)| self.plan.strings.get(known).cmp(name));
        Some(globals[found.ok()?].1)
    }

    /// The handler of this name that a node has, or else the document. It is never an `onChange`.
    pub(crate) fn handler(&self, node: Option<NodeId>, name: &str) -> Option<HandlerNumber> {
        let all = &self.plan.behavior.as_ref()?.handlers;
        for &id in self.commands.as_ref()?.handlers.of(node) {
            if self.plan.strings.get(all[id].name) == name {
                return Some(self.handler_number(id));
            }
        }
        None
    }

    #[inline]
    pub(crate) fn handler_number(&self, id: HandlerId) -> HandlerNumber {
        HandlerNumber(self.first_id + id.raw())
    }

    /// The steps to schedule when a cell changes.
    #[inline]
    pub(crate) fn readers(&self, cell: Cell) -> &[StepId] {
        self.readers.get(self.plan.cell_number(cell))
    }

    /// A step's outputs, in the order of their rows.
    pub(crate) fn outputs_of(&self, step: StepId) -> &[OutputIndex] {
        self.outputs.get(step.index())
    }

    /// The addresses of a step's outputs, in the order of their rows. All the rows of a list share
    /// one.
    #[inline]
    pub(crate) fn addresses_of(&self, step: StepId) -> &[Address] {
        self.addresses.get(step.index())
    }

    /// The address of a reported kernel's output in a row of its table.
    #[inline]
    pub(crate) fn address(&self, step: StepId, row: RowId) -> Address {
        let addresses = self.addresses_of(step);
        match self.plan.fixed_rows(self.steps[step].table) {
            Some(_) => addresses[row.index()],
            None => addresses[0].in_row(row),
        }
    }

    /// The site of an instruction of a kernel, for one row. Past the kernel's end, it is the last
    /// one.
    pub(crate) fn site(&self, step: StepId, row: RowId, pc: usize) -> SiteId {
        let Some(kernel) = self.plan.kernel(step) else {
            return SiteId::NOWHERE;
        };
        if kernel.sites_per_row == 0 {
            return SiteId::NOWHERE;
        }
        let rows_before = if self.plan.fixed_rows(kernel.table).is_some() {
            row.raw()
        } else {
            0
        };
        let in_row = pc.min(kernel.sites_per_row as usize - 1) as u32;
        let offset = rows_before
            .saturating_mul(kernel.sites_per_row)
            .saturating_add(in_row);
        self.site_number(SiteId::from_raw(
            kernel.first_site.raw().saturating_add(offset),
        ))
    }

    pub(crate) fn place(&self, site: SiteId) -> Option<Place<'_>> {
        let Plan {
            source_map,
            strings,
            ..
        } = &self.plan;
        let site = source_map
            .sites
            .get(SiteId::from_raw(self.local(site.raw())?))?;
        let origin = source_map.origins.get(site.origin)?;
        let span = site.span.start as usize..site.span.end as usize;
        Some(Place {
            path: strings.get(origin.path),
            text: strings.get(origin.text),
            span,
        })
    }

    /// The error that a failure stands for, with its place.
    #[cold]
    pub(crate) fn error(&self, heap: &Heap, failure: Word) -> Error {
        let (error, site) = heap.cause(failure);
        match self.place(site) {
            Some(Place { path, text, span })
                if !text.is_empty() && text.get(span.clone()).is_some() =>
            {
                error.with_path(path).with_text(text).with_span(span)
            }
            Some(Place { path, .. }) => error.with_path(path),
            None => error,
        }
    }

    /// The JSON path of an output.
    pub(crate) fn output_path(&self, output: OutputIndex) -> &str {
        let Some(output) = self.plan.outputs.get(output) else {
            return "";
        };
        match self.plan.source_map.origins.get(output.origin) {
            Some(origin) => self.plan.strings.get(origin.path),
            None => "",
        }
    }

    /// The slot of an output, if it is a formula.
    #[inline]
    pub(crate) fn formula_slot(&self, output: OutputIndex) -> Option<SlotId> {
        let step = self.plan.outputs.get(output)?.step;
        match (self.plan.kernel(step)?.target, self.steps[step].role) {
            (Cell::Slot(slot), Role::Formula) => Some(slot),
            _ => None,
        }
    }
}
