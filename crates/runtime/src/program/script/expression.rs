//! The kernels of commands, and what fills their arguments.

use ahash::AHashMap;
use bindweed_apl::commands::EVENT;
use bindweed_core::Result;
use bindweed_vm::op::Op;
use bindweed_vm::{Code, Heap, KernelId, Word};
use index_vec::IndexVec;

use super::key;
use crate::plan::{Behavior, Cell, Plan, SlotId, StepId};
use crate::program::StepInfo;

#[derive(Debug)]
pub struct Expression {
    pub step: StepId,
    pub kernel: KernelId,
    /// What running it is charged.
    pub cost: usize,
    /// Whether its kernel makes a list or a map, and so may have a [shape](bindweed_vm::Shape).
    pub builds_container: bool,
    /// Each with its slot, and what that holds otherwise.
    pub arguments: Box<[(Argument, SlotId, Word)]>,
}

#[derive(Clone, Copy, Debug)]
pub enum Argument {
    Variable(Word),
    Event(EventPart),
    /// All that `eval()` sees.
    Everything,
}

/// A path in `event`, as far as that is not made of plain values.
#[derive(Clone, Copy, Debug)]
pub enum EventPart {
    Whole,
    /// What the handler adds, such as `event.current`.
    Field(Word),
    Party(Party),
    /// Such as `event.source.id`.
    PartyField(Party, Word),
    /// Such as `event.target.bind.n`.
    Bound(Party, Word),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Party {
    Source,
    Target,
}

impl Argument {
    fn named(heap: &mut Heap, name: &str) -> Result<Self> {
        let path: Vec<&str> = name.splitn(4, '.').collect();
        let party = match path.get(1) {
            Some(&"source") => Some(Party::Source),
            Some(&"target") => Some(Party::Target),
            _ => None,
        };
        Ok(Self::Event(match (&path[..], party) {
            ([""], _) => return Ok(Self::Everything),
            ([EVENT], _) => EventPart::Whole,
            ([EVENT, field], None) => EventPart::Field(key(heap, field)?),
            ([EVENT, _], Some(party)) => EventPart::Party(party),
            ([EVENT, _, field], Some(party)) => EventPart::PartyField(party, key(heap, field)?),
            ([EVENT, _, "bind", variable], Some(party)) => EventPart::Bound(party, key(heap, variable)?),
            _ => return key(heap, name).map(Self::Variable),
        }))
    }
}

/// See [`Script::expressions`](super::Script::expressions). `reads` is in the order of the steps.
pub fn prepare(
    behavior: &Behavior,
    plan: &mut Plan,
    code: &Code,
    steps: &mut IndexVec<StepId, StepInfo>,
    reads: &[(Cell, StepId)],
) -> Result<Vec<Expression>> {
    let mut by_cell = AHashMap::new();
    for &(name, slot) in &behavior.arguments {
        let argument = Argument::named(&mut plan.heap, plan.strings.get(name))?;
        by_cell.insert(Cell::Slot(slot), (argument, slot, plan.slots[slot].initial));
    }
    let kernels = behavior.expressions.iter().map(|&(_, step)| step).chain([behavior.globals]);
    let prepare = |step: StepId| {
        let was_taken = steps[step].scheduled_as.take().is_none();
        let kernel = steps[step].kernel.filter(|_| !was_taken);
        let kernel = kernel.ok_or_else(|| bindweed_vm::damaged("two expressions share a kernel"))?;
        let own = reads[reads.partition_point(|&(_, reader)| reader < step)..].iter();
        let own = own.take_while(|&&(_, reader)| reader == step);
        let mut arguments: Vec<_> = own.filter_map(|(cell, _)| by_cell.get(cell).copied()).collect();
        arguments.sort_unstable_by_key(|&(_, slot, _)| slot);
        arguments.dedup_by_key(|&mut (_, slot, _)| slot);
        let cost = plan.kernel(step).map_or(0, |kernel| kernel.cost()) + 4 * arguments.len();
        let builds_container = code.kernel(kernel).iter().any(|instruction| instruction.op == Op::List);
        Ok(Expression { step, kernel, cost, builds_container, arguments: arguments.into() })
    };
    kernels.map(prepare).collect()
}
