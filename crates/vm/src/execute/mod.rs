//! Runs kernels: for one row at a time, or for 64 rows with each instruction a vector loop.

mod columns;
mod easing;
mod environment;
mod eval;
mod holes;
mod invoke;

mod lane_registers;
mod lanes;
mod links;
mod scalar;
mod short_texts;
mod sort;
mod window;

use self::columns::Chunk;
pub use self::columns::Sink;
pub use self::environment::{Detached, Environment, Link};

use self::lane_registers::LaneRegisters;
pub use self::lanes::{LANES, Lanes, each_bit};
use crate::{
    Code, Columns, KernelId, LaneCode, Machine, Outcome, Shape, SlotId, Slots, Word, dispatch_lanes,
};

/// A machine, and the memory that the two loops keep from one kernel to the next.
pub struct Vm {
    /// The heap and the budget.
    pub machine: Machine,
    /// How the column loop runs. Whether it is used at all is the caller's choice.
    pub columns: Columns,
    /// Set whenever a kernel may have left garbage or spent from the budget, which plain arithmetic
    /// never does.
    pub needs_cleanup: bool,
    /// How often the column loop has run, which tells a test whether it has been reached.
    pub chunks_run: u64,
    lanes: LaneRegisters,
    /// The values that were last computed for a [`Shape`].
    holes: Vec<Word>,
    sorts: sort::Sorts,
    evals: eval::Cache,
}

impl Vm {
    /// A VM that has run nothing yet.
    pub fn new(mut machine: Machine) -> Self {
        // Room for common text, so that a number gaining a digit does not allocate.
        machine.scratch.reserve(256);
        Self {
            machine,
            columns: Columns::default(),
            needs_cleanup: true,
            chunks_run: 0,
            lanes: LaneRegisters::default(),
            holes: Vec::new(),
            sorts: sort::Sorts::default(),
            evals: eval::Cache::default(),
        }
    }

    /// Runs a kernel for one row. The answer may be a failure, [`Word::SCRATCH`] or
    /// [`Word::PENDING`].
    #[inline]
    pub fn run(
        &mut self,
        code: &Code,
        kernel: KernelId,
        slots: &mut Slots,
        environment: &mut dyn Environment,
    ) -> Word {
        scalar::run(self, code, kernel, slots, environment)
    }

    /// Readies the column loop for a kernel, whose slots are the same for all its chunks.
    pub fn prepare_columns(&mut self, lane_code: &LaneCode, slots: &Slots) {
        self.lanes.prepare(lane_code, slots);
    }

    /// The machine, and the lanes of a slot that the prepared kernel reads, to be given a value for
    /// each row.
    pub fn lanes_of(
        &mut self,
        lane_code: &LaneCode,
        slot: SlotId,
    ) -> Option<(&mut Machine, &mut Lanes)> {
        Some((&mut self.machine, self.lanes.of_slot(lane_code, slot)?))
    }

    /// Runs the prepared kernel for the lanes in `active`.
    #[inline]
    pub fn run_columns(
        &mut self,
        code: &Code,
        lane_code: &LaneCode,
        active: u64,
        environment: &dyn Environment,
        sink: &mut impl Sink,
    ) {
        dispatch_lanes(
            self.columns,
            #[inline(always)]
            || self.run_chunk(code, lane_code, active, environment, sink),
        );
    }

    /// As [`run_columns`](Self::run_columns), for a caller that has [chosen](dispatch_lanes) the
    /// instruction set.
    #[inline(always)]
    pub fn run_chunk(
        &mut self,
        code: &Code,
        lane_code: &LaneCode,
        active: u64,
        environment: &dyn Environment,
        sink: &mut impl Sink,
    ) {
        self.chunks_run += 1;
        Chunk::new(
            &mut self.machine,
            &mut self.lanes,
            code,
            lane_code,
            environment,
            sink,
        )
        .run(active);
    }

    /// Computes the holes of a shape for one row. They are valid until the next kernel or sweep.
    /// Nothing if one fails.
    #[inline]
    pub fn compute_holes(
        &mut self,
        shape: &Shape,
        slots: &mut Slots,
        environment: &mut dyn Environment,
    ) -> Option<(&mut Machine, &[Word])> {
        holes::compute(self, shape, slots, environment).then_some((&mut self.machine, &self.holes))
    }

    /// [Updates](Shape::update) the `cells` of the lanes in `active`. Those that the column loop
    /// cannot do are left unknown.
    pub fn update_shapes(
        &mut self,
        shape: &Shape,
        slots: &Slots,
        environment: &dyn Environment,
        cells: &Lanes,
        active: u64,
    ) -> [Outcome; LANES] {
        let mut outcomes = [Outcome::Unknown; LANES];
        holes::update_chunk(
            self,
            shape,
            slots,
            environment,
            cells,
            active,
            &mut outcomes,
        );
        outcomes
    }

    /// Frees what the last kernel left behind.
    #[inline]
    pub fn sweep(&mut self) {
        self.sorts.abandon();
        self.machine.heap.sweep();
    }
}
