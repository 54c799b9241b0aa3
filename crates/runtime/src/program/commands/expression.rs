//! The kernels of commands, and what fills their arguments.

use ahash::AHashMap;
use bindweed_apl::commands::EVENT;
use bindweed_core::Result;
use bindweed_vm::op::Op;
use bindweed_vm::{Code, KernelId, Word};
use index_vec::IndexVec;

use super::Keeper;
use crate::pins::Pinned;
use crate::plan::{Behavior, Cell, Plan, SlotId, StepId};
use crate::program::StepInfo;

#[derive(Debug)]
pub struct Expression {
    pub step: StepId,
    pub kernel: KernelId,
    /// The instructions that running the kernel is charged.
    pub cost: usize,
    /// Whether its kernel makes a list or a map, and so may have a [shape](bindweed_vm::Shape).
    pub builds_container: bool,
    pub arguments: Box<[ArgumentSlot]>,
}

/// A slot that is filled before an expression runs.
#[derive(Clone, Copy, Debug)]
pub struct ArgumentSlot {
    pub source: Argument,
    pub slot: SlotId,
    /// What the slot holds between runs, and where there is no such variable.
    pub default: Word,
}

#[derive(Clone, Copy, Debug)]
pub enum Argument {
    Variable(Pinned),
    Event(EventPart),
    /// All that `eval()` sees.
    Everything,
}

/// A path in `event`, as far as that is not made of plain values.
#[derive(Clone, Copy, Debug)]
pub enum EventPart {
    Whole,
    /// What the handler adds, such as `event.current`.
    Field(Pinned),
    Object(EventObject),
    /// Such as `event.source.id`.
    ObjectField(EventObject, Pinned),
    /// Such as `event.target.bind.n`.
    Bound(EventObject, Pinned),
}

/// `event.source` or `event.target`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventObject {
    Source,
    Target,
}

impl Argument {
    fn named(keeper: &mut Keeper, name: &str) -> Result<Self> {
        let path: Vec<&str> = name.splitn(4, '.').collect();
        let object = match path.get(1) {
            Some(&"source") => Some(EventObject::Source),
            Some(&"target") => Some(EventObject::Target),
            _ => None,
        };
        Ok(Self::Event(match (&path[..], object) {
            ([""], _) => return Ok(Self::Everything),
            ([EVENT], _) => EventPart::Whole,
            ([EVENT, field], None) => EventPart::Field(keeper.key(field)?),
            ([EVENT, _], Some(object)) => EventPart::Object(object),
            ([EVENT, _, field], Some(object)) => EventPart::ObjectField(object, keeper.key(field)?),
            ([EVENT, _, "bind", variable], Some(object)) => {
                EventPart::Bound(object, keeper.key(variable)?)
            }
            _ => return keeper.key(name).map(Self::Variable),
        }))
    }
}

/// Takes the kernels of expressions out of the schedule, and finds their arguments.
pub struct Expressions<'a> {
    plan: &'a Plan,
    code: &'a Code,
    steps: &'a mut IndexVec<StepId, StepInfo>,
    /// Each cell that a step reads, in the order of the steps.
    reads: &'a [(Cell, StepId)],
    arguments: AHashMap<Cell, ArgumentSlot>,
}

impl<'a> Expressions<'a> {
    pub fn new(
        behavior: &Behavior,
        plan: &'a Plan,
        keeper: &mut Keeper,
        code: &'a Code,
        steps: &'a mut IndexVec<StepId, StepInfo>,
        reads: &'a [(Cell, StepId)],
    ) -> Result<Self> {
        let mut arguments = AHashMap::new();
        for &(name, slot) in &behavior.arguments {
            let source = Argument::named(keeper, plan.strings.get(name))?;
            let default = plan.slots[slot].initial;
            arguments.insert(
                Cell::Slot(slot),
                ArgumentSlot {
                    source,
                    slot,
                    default,
                },
            );
        }
        Ok(Self {
            plan,
            code,
            steps,
            reads,
            arguments,
        })
    }

    /// The expression whose kernel is at a step.
    pub fn take(&mut self, step: StepId) -> Result<Expression> {
        let info = &mut self.steps[step];
        let (Some(_), Some(kernel)) = (info.scheduled_as.take(), info.kernel) else {
            return Err(bindweed_vm::damaged("two expressions share a kernel"));
        };
        let first_read = self.reads.partition_point(|&(_, reader)| reader < step);
        let mut arguments = Vec::<ArgumentSlot>::new();
        for (cell, reader) in &self.reads[first_read..] {
            if *reader != step {
                break;
            }
            arguments.extend(self.arguments.get(cell));
        }
        arguments.sort_unstable_by_key(|argument| argument.slot);
        arguments.dedup_by_key(|argument| argument.slot);
        let cost = self.plan.kernel(step).map_or(0, |kernel| kernel.cost()) + 4 * arguments.len();
        let builds_container = self
            .code
            .kernel(kernel)
            .iter()
            .any(|instruction| instruction.op == Op::List);
        Ok(Expression {
            step,
            kernel,
            cost,
            builds_container,
            arguments: arguments.into(),
        })
    }
}
