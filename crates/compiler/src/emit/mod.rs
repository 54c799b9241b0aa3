//! Turns a graph into drafts.
//!
//! Registers are counted. An operand holds its register until it is used, and a node with several
//! readers holds its own until the last of them, or until the branch in which it was computed ends.

mod control;
mod loops;

use bindweed_core::{Result, descend};
use bindweed_runtime::plan::Cell;
use bindweed_vm::builtins::StaticType;
use bindweed_vm::op::{MOST_REGISTERS, Op};
use bindweed_vm::{SlotId, Word};
use smallvec::SmallVec;

use crate::drafts::{Draft, Drafts, Field, too_large};
use crate::ir::{Graph, Id, Ir};
use crate::planner::{Planner, path_may_fail};

/// Where a node's value is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Location {
    Register(u16),
    Slot(SlotId),
    Constant(Word),
}

#[derive(Clone, Copy, Default)]
struct Usage {
    readers: u32,
    /// The readers still to come, while the value is held in `register`.
    left: u32,
    register: Option<u16>,
    /// How many loops were open when it was computed.
    loops: u16,
    /// Whether its code has been emitted before.
    was_computed: bool,
}

/// The emitter's memory, which is reused from kernel to kernel.
#[derive(Default)]
pub struct Emitter {
    pub drafts: Drafts,
    usage: Vec<Usage>,
    /// The nodes that have a usage, and the stack that finds them.
    visited: Vec<Id>,
    /// How many values hold each register.
    holds: Vec<u32>,
    /// The nodes whose values are held, in the order in which they were computed.
    held: SmallVec<[Id; 8]>,
}

/// With more registers than this in use, a pure value is computed again rather than held. That is
/// done only once, since nested values would double the code at each level.
const CROWDED: usize = 1024;

impl Emitter {
    /// Fills [`Self::drafts`] with the code that returns `root`.
    pub fn emit(&mut self, graph: &mut Graph, planner: &mut Planner, root: Id) -> Result<()> {
        self.count_readers(graph, root);
        self.drafts.clear();
        self.holds.clear();
        self.held.clear();
        Emission {
            state: self,
            graph,
            planner,
            loops: 0,
            lowest_free: 0,
        }
        .tail(root)?;
        self.drafts.registers = self.holds.len() as u16;
        Ok(())
    }

    fn count_readers(&mut self, graph: &Graph, root: Id) {
        for id in self.visited.drain(..) {
            self.usage[id.index()] = Usage::default();
        }
        self.usage
            .resize(self.usage.len().max(graph.len()), Usage::default());
        self.visited.reserve(16);
        self.visited.push(root);
        let mut next = 0;
        while let Some(&id) = self.visited.get(next) {
            let operands = if matches!(graph.node(id).ir, Ir::Path(_)) {
                &[]
            } else {
                graph.operands(id)
            };
            for &operand in operands {
                let usage = &mut self.usage[operand.index()];
                usage.readers += 1;
                if usage.readers == 1 {
                    self.visited.push(operand);
                }
            }
            next += 1;
        }
    }
}

struct Emission<'a> {
    state: &'a mut Emitter,
    graph: &'a mut Graph,
    planner: &'a mut Planner,
    loops: u16,
    /// No register below this is free.
    lowest_free: usize,
}

impl Emission<'_> {
    #[inline(always)]
    fn field(&mut self, value: Location) -> Field {
        match value {
            Location::Register(register) => Field::Register(register),
            Location::Slot(slot) => Field::Slot(slot),
            Location::Constant(word) => {
                self.state.drafts.constants.push(word);
                Field::Constant(self.state.drafts.constants.len() as u32 - 1)
            }
        }
    }

    /// The field for an operand that this instruction is the last to need.
    #[inline(always)]
    fn consume(&mut self, value: Location) -> Field {
        self.release(value);
        self.field(value)
    }

    #[inline(always)]
    fn push(&mut self, id: Id, op: Op, fields: [Field; 3]) {
        self.state.drafts.code.push(Draft { op, fields });
        self.state.drafts.spans.push(self.graph.node(id).span);
    }

    /// The first of `count` free registers in a row.
    fn allocate(&mut self, count: usize) -> Result<u16> {
        let holds = &mut self.state.holds;
        if count == 1
            && let Some(holders @ 0) = holds.get_mut(self.lowest_free)
        {
            *holders = 1;
            self.lowest_free += 1;
            return Ok(self.lowest_free as u16 - 1);
        }
        let is_free = |register: usize| holds.get(register).is_none_or(|&holders| holders == 0);
        self.lowest_free = (self.lowest_free..)
            .find(|&register| is_free(register))
            .unwrap_or(0);
        let first = (self.lowest_free..)
            .find(|&first| (first..first + count).all(is_free))
            .unwrap_or(0);
        // Assembling may need as many again, for operands that are too far to name.
        if first + count > MOST_REGISTERS / 2 {
            return Err(too_large("too many values are needed at once"));
        }
        holds.resize(holds.len().max(first + count), 0);
        holds[first..first + count].fill(1);
        Ok(first as u16)
    }

    fn target(&mut self, wanted: Option<u16>) -> Result<u16> {
        match wanted {
            Some(register) => Ok(register),
            None => self.allocate(1),
        }
    }

    #[inline(always)]
    fn release(&mut self, value: Location) {
        if let Location::Register(register) = value {
            self.state.holds[usize::from(register)] -= 1;
            self.lowest_free = self.lowest_free.min(register.into());
        }
    }

    /// Keeps a node's value in `register` for `readers` more.
    fn hold(&mut self, id: Id, register: u16, readers: u32) {
        self.state.holds[usize::from(register)] += 1;
        let usage = &mut self.state.usage[id.index()];
        (usage.register, usage.left, usage.loops) = (Some(register), readers, self.loops);
        self.state.held.push(id);
    }

    fn let_go(&mut self, id: Id) {
        if let Some(register) = self.state.usage[id.index()].register.take() {
            self.release(Location::Register(register));
        }
    }

    /// Emits code that may not run, after which nothing that it computed can be counted on.
    fn conditionally<T>(&mut self, emit: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.state.held.len();
        let result = descend(|| emit(self))?;
        for position in (before..self.state.held.len()).rev() {
            self.let_go(self.state.held[position]);
        }
        self.state.held.truncate(before);
        Ok(result)
    }

    /// Whether a node is computed for its one reader, who may then choose the form of the code.
    fn is_inline(&self, id: Id) -> bool {
        self.state.usage[id.index()].readers <= 1
    }

    /// Evaluates a node. The caller has to release or consume the result.
    fn value(&mut self, id: Id) -> Result<Location> {
        match self.graph.node(id).ir {
            Ir::Constant(word) => return Ok(Location::Constant(word)),
            Ir::Cell(Cell::Slot(slot)) => return Ok(Location::Slot(self.planner.note_read(slot))),
            Ir::Path(_) if !path_may_fail(self.graph, id) => {
                if let Cell::Slot(slot) = self.planner.path_cell(self.graph, id)? {
                    return Ok(Location::Slot(self.planner.note_read(slot)));
                }
            }
            _ => {}
        }
        let usage = &mut self.state.usage[id.index()];
        if let Some(register) = usage.register {
            self.state.holds[usize::from(register)] += 1;
            usage.left = usage.left.saturating_sub(1);
            // A loop comes back to what was computed before it.
            if usage.left == 0 && usage.loops == self.loops {
                self.let_go(id);
            }
            return Ok(Location::Register(register));
        }
        let readers = usage.readers;
        let is_again = std::mem::replace(&mut usage.was_computed, true);
        self.graph.spend(is_again.into())?;
        let register = self.compute(id, None)?;
        if readers > 1 && (usize::from(register) < CROWDED || is_again || !self.graph.node(id).pure)
        {
            self.hold(id, register, readers - 1);
        }
        Ok(Location::Register(register))
    }

    /// Evaluates a node into a register that the caller holds.
    fn value_into(&mut self, id: Id, target: u16) -> Result<()> {
        let is_leaf = matches!(
            self.graph.node(id).ir,
            Ir::Constant(_) | Ir::Cell(Cell::Slot(_)) | Ir::Path(_) | Ir::Local
        );
        if self.is_inline(id) && !is_leaf {
            self.compute(id, Some(target))?;
            return Ok(());
        }
        let source = self.value(id).map(|value| self.consume(value))?;
        self.push(id, Op::Move, [Field::Register(target), source, Field::None]);
        Ok(())
    }

    #[inline(always)]
    fn operand(&self, id: Id, position: usize) -> Id {
        self.graph.operands(id)[position]
    }

    /// The fields of a node's first two operands, or of its only one.
    fn operand_fields(&mut self, id: Id) -> Result<[Field; 2]> {
        let first = self.value(self.operand(id, 0))?;
        let second = self
            .graph
            .operands(id)
            .get(1)
            .copied()
            .map(|second| self.value(second))
            .transpose()?;
        Ok([
            self.consume(first),
            second.map_or(Field::None, |second| self.consume(second)),
        ])
    }

    fn arguments(&mut self, id: Id) -> Result<Field> {
        let count = self.graph.operands(id).len();
        if count > MOST_REGISTERS / 2 {
            return Err(too_large("a call has too many arguments"));
        }
        let values = (0..count)
            .map(|position| self.value(self.operand(id, position)))
            .collect::<Result<SmallVec<[_; 8]>>>()?;
        let first = self.state.drafts.arguments.len() as u32;
        for value in values {
            let field = self.consume(value);
            self.state.drafts.arguments.push(field);
        }
        Ok(Field::Arguments {
            first,
            count: count as u16,
        })
    }

    /// Emits a node's own code, and returns the register with its value: `wanted`, or one that the
    /// caller now holds.
    fn compute(&mut self, id: Id, wanted: Option<u16>) -> Result<u16> {
        self.graph.spend(0)?;
        descend(|| {
            let (op, [b, c]) = match self.graph.node(id).ir {
                Ir::Op(op) => (op, self.operand_fields(id)?),
                Ir::Concat => (Op::Concat, [self.arguments(id)?, Field::None]),
                Ir::Call(builtin) => (
                    Op::Call,
                    [self.arguments(id)?, Field::Callee(builtin.number())],
                ),
                Ir::Host(number) => (Op::CallHost, [self.arguments(id)?, Field::Callee(number)]),
                Ir::Cell(cell) => return self.load(id, cell, false, wanted),
                Ir::CheckedCell(cell) => return self.load(id, cell, true, wanted),
                Ir::Path(_) => {
                    let cell = self.planner.path_cell(self.graph, id)?;
                    return self.load(id, cell, path_may_fail(self.graph, id), wanted);
                }
                Ir::List => return self.list(id, wanted),
                Ir::Loop(kind) => return self.repeat(id, kind, wanted),
                Ir::If | Ir::And | Ir::Or | Ir::Coalesce | Ir::Then => {
                    return self.choice(id, wanted);
                }
                Ir::Constant(_) | Ir::Local => {
                    unreachable!("a constant needs no code, and a local is held by its loop")
                }
            };
            let target = self.target(wanted)?;
            self.push(id, op, [Field::Register(target), b, c]);
            Ok(target)
        })
    }

    fn load(&mut self, id: Id, cell: Cell, checked: bool, wanted: Option<u16>) -> Result<u16> {
        let target = self.target(wanted)?;
        let source = match cell {
            Cell::Slot(slot) => Field::Slot(self.planner.note_read(slot)),
            Cell::Column(column) => {
                self.push(
                    id,
                    Op::Cell,
                    [Field::Register(target), Field::Column(column), Field::None],
                );
                Field::Register(target)
            }
        };
        if checked {
            let check = if self.graph.type_of(id) == StaticType::Number {
                Op::CheckNum
            } else {
                Op::Check
            };
            self.push(id, check, [Field::Register(target), source, Field::None]);
        }
        Ok(target)
    }
}
