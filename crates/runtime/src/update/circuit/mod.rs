//! Runs the bindings that hot inputs reach as one [circuit](bindweed_vm::circuit), and decides when to make one.
//!
//! The kernels in the circuit are its *members*. A computed cell is one only if all its readers are, so the circuit can
//! run after every other step. A member that is scheduled in the ordinary way, because cold data or its guard changed, is
//! deferred until then too. It then runs as its own kernel, as does one whose answer the circuit leaves unknown.
//!
//! A circuit is made from the verified plan, so compiling pays nothing for it and compiled files do not hold it.

mod board;
mod wiring;

use ahash::AHashMap;
use bindweed_vm::Columns;

use self::board::Board;
use self::wiring::Candidates;
use super::formulas::Formulas;
use crate::plan::{StepId, TableId};
use crate::program::Program;
use crate::state::State;

/// The most frames to wait between one circuit and the next. Making one costs about twenty frames of its kernels.
const LONGEST_DELAY: u32 = 256;
/// A circuit that lasts this many frames has paid for itself, and what went before it is forgiven.
const LONG_LIFE: u32 = 600;
/// A table whose rows have ended this many young circuits is left out of later ones.
const MOST_STRIKES: u8 = 6;
/// A source that has not changed for this many frames is left out, if it is keeping the circuit from running.
const COOLING_FRAMES: u32 = 64;

#[derive(Default)]
pub struct Circuits {
    board: Option<Box<Board>>,
    /// Whether a new circuit would differ from the present one.
    is_outdated: bool,
    /// The frame in which the last was made, and how many have to pass before the next is.
    made_in: u32,
    delay: u32,
    /// The lists whose rows it was made for, each with the version of those.
    tables: Vec<(TableId, u32)>,
    strikes: AHashMap<TableId, u8>,
    /// How often a circuit has run.
    pub runs: u64,
}

impl Circuits {
    /// Holds a scheduled step back until the circuit has run, if it is a member.
    #[inline]
    pub fn defer(&mut self, step: StepId) -> bool {
        self.board.as_mut().is_some_and(|board| board.defer(step))
    }

    /// Runs the circuit if that is worth it, and schedules the members that have to run by themselves. Returns the first.
    #[inline]
    pub fn run(&mut self, program: &Program, state: &mut State, formulas: &mut Formulas) -> Option<StepId> {
        let must_go = self.note_changed_rows(state) || state.vm.columns == Columns::Off;
        let board = self.board.as_mut()?;
        if !must_go && board.is_worth_running(state) {
            board.run(program, state, formulas);
            self.runs += 1;
        } else if !state.heat.fired.is_empty() {
            board.stand_aside(program, state);
            self.is_outdated |=
                state.heat.frame.is_multiple_of(COOLING_FRAMES) && state.heat.cool(program, COOLING_FRAMES);
        }
        state.heat.fired.clear();
        let first = board.schedule_deferred(state);
        if must_go {
            self.discard(program, state, formulas);
        }
        first
    }

    /// Whether rows have come or gone that are members, or would be.
    #[inline]
    fn note_changed_rows(&mut self, state: &State) -> bool {
        let has_changed = |&&(table, version): &&(TableId, u32)| state.cells.tables.version(table) != version;
        let Some(&(table, _)) = self.tables.iter().find(has_changed) else { return false };
        *self.strikes.entry(table).or_default() += 1;
        self.tables.clear();
        self.is_outdated = true;
        true
    }

    /// Makes a new circuit if one is due. Every cell is up to date by now.
    #[inline]
    pub fn end_frame(&mut self, program: &Program, state: &mut State, formulas: &mut Formulas) {
        self.is_outdated |= std::mem::take(&mut state.heat.has_risen);
        if self.is_outdated && state.heat.frame.wrapping_sub(self.made_in) >= self.delay {
            self.make(program, state, formulas);
        }
        state.heat.frame = state.heat.frame.wrapping_add(1);
    }

    #[cold]
    fn make(&mut self, program: &Program, state: &mut State, formulas: &mut Formulas) {
        if state.vm.columns == Columns::Off {
            return;
        }
        self.discard(program, state, formulas);
        if state.heat.frame.wrapping_sub(self.made_in) >= LONG_LIFE {
            self.delay = 0;
            self.strikes.retain(|_, strikes| *strikes >= MOST_STRIKES);
        }
        (self.made_in, self.is_outdated) = (state.heat.frame, false);
        self.delay = if state.heat.is_eager { 0 } else { (2 * self.delay).clamp(2, LONGEST_DELAY) };
        let is_volatile = |table| self.strikes.get(&table).is_some_and(|&strikes| strikes >= MOST_STRIKES);
        let candidates = Candidates::find(program, state, is_volatile);
        self.tables =
            candidates.tables(program).into_iter().map(|table| (table, state.cells.tables.version(table))).collect();
        self.board = wiring::wire(program, state, candidates)
            .and_then(|wiring| Board::install(program, state, formulas, wiring));
    }

    /// Goes back to kernels, until another circuit is due.
    fn discard(&mut self, program: &Program, state: &mut State, formulas: &mut Formulas) {
        if let Some(board) = self.board.take() {
            board.uninstall(program, state, formulas);
            self.is_outdated = true;
        }
    }
}
