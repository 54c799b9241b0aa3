//! The circuits of the sources that became hot together, and when those circuits are dissolved.

use bindweed_vm::Columns;

use super::candidates::Candidates;
use super::installed::InstalledCircuit;
use super::{Phase, wiring};
use crate::plan::{Cell, TableId};
use crate::program::Program;
use crate::state::InstanceState;
use crate::update::formulas::Formulas;

/// A group with no more members than this is made again in the time of a few frames.
const SMALL: usize = 256;
/// [`SMALL`] for an eager instance, so that a short test has several groups.
const SMALL_IF_EAGER: usize = 1;
/// A circuit may fit badly for this many frames in a row before it is made again.
const MOST_POOR_FRAMES: u32 = 64;

pub struct Group {
    /// The circuit of each phase.
    pub circuits: [Option<InstalledCircuit>; 2],
    /// Whether the sources of a later group reach some of its members too.
    pub is_contested: bool,
    sources: Vec<Cell>,
    /// The lists whose rows the group was made for, each with the version of those rows.
    tables: Vec<(TableId, u32)>,
}

impl Group {
    /// A group for the unserved sources. It has no circuit if none is worth having.
    pub fn new(
        program: &Program,
        state: &mut InstanceState,
        formulas: &mut Formulas,
        position: usize,
        candidates: Candidates,
    ) -> Self {
        let mut tables = Vec::new();
        for table in candidates.tables(program) {
            tables.push((table, state.cells.tables.version(table)));
        }
        let circuits = Phase::ALL.map(|phase| {
            let wiring = wiring::wire(program, state, &candidates, phase)?;
            InstalledCircuit::install(program, state, formulas, phase.circuit_of(position), wiring)
        });
        Self {
            circuits,
            is_contested: false,
            sources: std::mem::take(&mut state.heat.unserved),
            tables,
        }
    }

    pub fn dissolve(self, state: &mut InstanceState, formulas: &mut Formulas) {
        state.heat.unserved.extend(self.sources);
        for circuit in self.circuits.into_iter().flatten() {
            circuit.uninstall(state, formulas);
        }
    }

    /// How many members the group has.
    pub fn size(&self) -> usize {
        self.circuits
            .iter()
            .flatten()
            .map(InstalledCircuit::size)
            .sum()
    }

    /// A list in which rows have come or gone that are members, or would be.
    #[inline]
    pub fn changed_table(&self, state: &InstanceState) -> Option<TableId> {
        for &(table, version) in &self.tables {
            if state.cells.tables.version(table) != version {
                return Some(table);
            }
        }
        None
    }

    #[inline]
    pub fn must_go(&self, program: &Program, state: &InstanceState) -> bool {
        if self.changed_table(state).is_some() || state.vm.columns == Columns::Off {
            return true;
        }
        for circuit in self.circuits.iter().flatten() {
            // What other groups' sources reach is cold here, and cold inputs are slow to change.
            if self.is_contested && circuit.stale_runs() >= MOST_POOR_FRAMES {
                return true;
            }
            // Sources that have come to rest keep the circuit from running for the others.
            if circuit.skipped_runs() >= MOST_POOR_FRAMES
                && state.heat.frame.is_multiple_of(MOST_POOR_FRAMES)
                && self
                    .sources
                    .iter()
                    .any(|&source| state.heat.frames_at_rest(program, source) >= MOST_POOR_FRAMES)
            {
                return true;
            }
        }
        false
    }

    /// Whether a new group should take its place, when the new sources reach this many of its
    /// kernels.
    pub fn is_best_merged(&self, state: &InstanceState, overlap: usize) -> bool {
        let small = if state.heat.is_eager {
            SMALL_IF_EAGER
        } else {
            SMALL
        };
        // A formula is a member only with all the formulas that it reads, whichever sources they
        // have.
        let has_formulas = self
            .circuits
            .iter()
            .flatten()
            .any(InstalledCircuit::has_formulas);
        let kernels: usize = self
            .circuits
            .iter()
            .flatten()
            .map(|circuit| circuit.steps().len())
            .sum();
        has_formulas || self.size() <= small || overlap * 4 >= kernels
    }
}
