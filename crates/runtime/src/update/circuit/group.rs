//! The circuits of the sources that became hot together, and when they have had their time.

use bindweed_vm::Columns;

use super::board::Board;
use super::candidates::Candidates;
use super::{Phase, wiring};
use crate::plan::{Cell, TableId};
use crate::program::Program;
use crate::state::State;
use crate::update::formulas::Formulas;

/// A group with no more members than this is made again in the time of a few frames.
const SMALL: usize = 256;
/// The same for an eager instance, so that a short test has several groups.
const SMALL_IF_EAGER: usize = 1;
/// A circuit may fit badly for this many frames in a row before it is made again.
const PATIENCE: u32 = 64;

pub struct Group {
    /// By phase.
    pub boards: [Option<Board>; 2],
    /// Whether the sources of a later group reach some of its members too.
    pub is_contested: bool,
    sources: Vec<Cell>,
    /// The lists whose rows it was made for, each with the version of those.
    tables: Vec<(TableId, u32)>,
}

impl Group {
    /// Serves the sources that are unserved. It has no circuit if none is worth having.
    pub fn new(
        program: &Program,
        state: &mut State,
        formulas: &mut Formulas,
        position: usize,
        candidates: Candidates,
    ) -> Self {
        let mut tables = Vec::new();
        for table in candidates.tables(program) {
            tables.push((table, state.cells.tables.version(table)));
        }
        let boards = Phase::ALL.map(|phase| {
            let wiring = wiring::wire(program, state, &candidates, phase)?;
            Board::install(program, state, formulas, phase.board_of(position), wiring)
        });
        Self { boards, is_contested: false, sources: std::mem::take(&mut state.heat.unserved), tables }
    }

    pub fn dissolve(self, state: &mut State, formulas: &mut Formulas) {
        state.heat.unserved.extend(self.sources);
        for board in self.boards.into_iter().flatten() {
            board.uninstall(state, formulas);
        }
    }

    /// How many members it has.
    pub fn size(&self) -> usize {
        self.boards.iter().flatten().map(Board::size).sum()
    }

    /// A list in which rows have come or gone that are members, or would be.
    #[inline]
    pub fn changed_table(&self, state: &State) -> Option<TableId> {
        for &(table, version) in &self.tables {
            if state.cells.tables.version(table) != version {
                return Some(table);
            }
        }
        None
    }

    #[inline]
    pub fn must_go(&self, program: &Program, state: &State) -> bool {
        if self.changed_table(state).is_some() || state.vm.columns == Columns::Off {
            return true;
        }
        for board in self.boards.iter().flatten() {
            // What other groups' sources reach is cold here, and cold inputs are slow to change.
            if self.is_contested && board.stale_runs() >= PATIENCE {
                return true;
            }
            // Sources that have come to rest keep the circuit from running for the others.
            if board.turns_aside() >= PATIENCE
                && state.heat.frame.is_multiple_of(PATIENCE)
                && self.sources.iter().any(|&source| state.heat.frames_at_rest(program, source) >= PATIENCE)
            {
                return true;
            }
        }
        false
    }

    /// Whether a new group should take its place, when the new sources reach this many of its kernels.
    pub fn is_best_merged(&self, state: &State, overlap: usize) -> bool {
        let small = if state.heat.is_eager { SMALL_IF_EAGER } else { SMALL };
        // A formula is a member only with all the formulas that it reads, whichever sources they have.
        let has_formulas = self.boards.iter().flatten().any(Board::has_formulas);
        let kernels: usize = self.boards.iter().flatten().map(|board| board.steps().len()).sum();
        has_formulas || self.size() <= small || overlap * 4 >= kernels
    }
}
