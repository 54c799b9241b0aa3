//! One running copy of a program.

mod interaction;
mod successor;

use std::cell::OnceCell;
use std::sync::Arc;

use bindweed_core::path::Segment;
use bindweed_core::{Error, ErrorKind, Result, Value};
use bindweed_dialects::Dialect;
use bindweed_vm::{Columns, KernelId, Shortcut, Sources, ValueRef};

use crate::commands::CommandRunner;
use crate::expression::{Slice, SliceKernel};
use crate::input::{Editor, Input, Operation, Setting};
use crate::plan::{Root, RowId, StepId};
use crate::program::Program;
use crate::read::{Components, Results, Shown, Snapshot};
use crate::state::{ChangeLog, ComponentId, InstanceState};
use crate::update::{Frames, KernelEnvironment};

/// A program with its state.
pub struct Instance {
    program: Arc<Program>,
    state: InstanceState,
    frames: Frames,
    /// The commands' own state, if the program has commands.
    runner: Option<Box<CommandRunner>>,
    /// The kernel of a lone expression.
    result: Option<(StepId, KernelId)>,
    /// A lone expression's kernel as columns, once slices have needed it.
    slice_kernel: OnceCell<Option<SliceKernel>>,
    shortcut: Option<Shortcut>,
}

impl Instance {
    /// An instance on which nothing has run yet.
    pub fn new(program: Arc<Program>) -> Self {
        let result = program.result();
        let is_apl = program.plan().language.dialect == Dialect::Apl;
        let shortcut = match result {
            Some((_, kernel)) if is_apl => Shortcut::new(program.code(), kernel),
            _ => None,
        };
        Self {
            shortcut,
            state: InstanceState::new(&program),
            frames: Frames::default(),
            runner: program.commands.as_ref().map(|_| Box::default()),
            result,
            slice_kernel: OnceCell::new(),
            program,
        }
    }

    /// The program.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// Chooses how bindings that share code are run.
    pub fn set_columns(&mut self, columns: Columns) {
        self.state.vm.columns = columns;
    }

    /// How many chunks of rows have run in the column loop.
    pub fn chunks_run(&self) -> u64 {
        self.state.vm.chunks_run
    }

    /// The instructions that the last frame was charged.
    pub fn instructions_spent(&self) -> u64 {
        self.state.vm.machine.budget.spent()
    }

    /// How often a circuit has run.
    pub fn circuits_run(&self) -> u64 {
        self.frames.circuits().map(|circuits| circuits.runs).sum()
    }

    /// How many bindings have been made part of a circuit, counting each time.
    pub fn bindings_lifted(&self) -> u64 {
        self.frames.circuits().map(|circuits| circuits.lifted).sum()
    }

    /// Makes a circuit of whatever changes even once, so that a short test reaches it.
    pub fn make_circuits_eagerly(&mut self) {
        self.state.heat.is_eager = true;
    }

    /// Where random bits and the time come from.
    pub fn sources(&mut self) -> &mut Sources {
        &mut self.state.vm.machine.sources
    }

    /// Sets an input.
    #[inline]
    pub fn set(&mut self, input: &Input, setting: Setting<'_>) -> Result<()> {
        if let Some(new) = setting.immediate(&self.state.vm.machine)
            && let Some(slot) = input.unwatched_slot(&self.program)
            && let Some(cell) = self.state.cells.slots.get_mut(slot)
            && cell.is_immediate()
        {
            *cell = new;
            return Ok(());
        }
        self.set_watched(input, setting)
    }

    /// The slow part of `set`. It stands apart so that `set` is small enough to be inlined, which a
    /// lone expression's time depends on.
    fn set_watched(&mut self, input: &Input, setting: Setting<'_>) -> Result<()> {
        if self.runner.is_some() && self.put_off_time(input, &setting)? {
            return Ok(());
        }
        self.edit(input, Operation::Set(setting))
    }

    /// Appends to the list at an input.
    pub fn push(&mut self, input: &Input, setting: Setting<'_>) -> Result<()> {
        self.edit(input, Operation::Push(setting))
    }

    /// Inserts into the list at an input, so that the rows of the other elements stay theirs.
    pub fn insert_at(&mut self, input: &Input, index: usize, setting: Setting<'_>) -> Result<()> {
        self.edit(input, Operation::Insert(index, setting))
    }

    /// Removes from the list at an input, so that the rows of the other elements stay theirs.
    pub fn remove_at(&mut self, input: &Input, index: usize) -> Result<()> {
        self.edit(input, Operation::Delete(index))
    }

    /// Removes an element, an entry or a variable.
    pub fn remove(&mut self, input: &Input) -> Result<()> {
        self.edit(input, Operation::Remove)
    }

    #[inline]
    fn edit(&mut self, input: &Input, operation: Operation<'_>) -> Result<()> {
        Editor {
            program: &self.program,
            state: &mut self.state,
            operation,
        }
        .apply(input)
    }

    /// Sets a variable for each entry of `data`.
    pub fn set_data(&mut self, data: &Value) -> Result<()> {
        let entries = data.as_map().ok_or_else(|| {
            Error::new(
                ErrorKind::Input,
                "the data must be an object with an entry for each variable",
            )
        })?;
        // An APL document's data goes to its parameters, whatever its entries are called.
        let may_be_global = self.program.plan().root != Root::Components;
        for (name, value) in entries {
            let input = Input::in_data(
                &self.program,
                vec![Segment::Key(name.clone())],
                may_be_global,
            );
            self.set(&input, Setting::Borrowed(value))?;
        }
        Ok(())
    }

    /// Runs a frame.
    #[inline]
    pub fn run(&mut self) {
        match &mut self.runner {
            Some(runner) => runner.frame(&self.program, &mut self.state, &mut self.frames),
            None => self.frames.frame(&self.program, &mut self.state),
        }
    }

    /// Whether a frame would have anything to do.
    pub fn has_work(&self) -> bool {
        self.state.has_work() || self.runner.as_ref().is_some_and(|runner| runner.has_work())
    }

    /// What the last frame did.
    #[inline]
    pub fn log(&self) -> &ChangeLog {
        &self.state.log
    }

    /// The values, as of the last frame.
    #[inline]
    pub fn results(&self) -> Results<'_> {
        Results {
            program: &self.program,
            state: &self.state,
        }
    }

    /// The components, as of the last frame.
    #[inline]
    pub fn components(&self) -> Components<'_> {
        Components::new(&self.program, &self.state)
    }

    /// A copy of the whole result. It fails if any binding has.
    pub fn to_value(&self) -> Result<Value> {
        Snapshot::new(self.results()).whole()
    }

    /// A copy of the part of a JSON or temen document at a path.
    pub fn get(&self, path: &str) -> Result<Value> {
        Snapshot::new(self.results()).part(path)
    }

    /// A copy of the tree from a component down.
    pub fn component_value(&self, id: ComponentId) -> Result<Value> {
        Snapshot::new(self.results()).component(id)
    }

    /// The value of a program that is a lone expression.
    #[inline(always)]
    pub fn evaluate(&mut self) -> Result<ValueRef<'_>> {
        if self.state.vm.needs_cleanup {
            self.clean_up();
        }
        if let Some(shortcut) = &self.shortcut {
            if let Some(number) = shortcut.number(&mut self.state.cells.slots) {
                return Ok(ValueRef::Number(number));
            }
            if shortcut.write_text(&mut self.state.vm.machine, &mut self.state.cells.slots) {
                return Ok(ValueRef::Text(self.state.vm.machine.scratch()));
            }
        }
        let (step, kernel) = self.result.expect("only a lone expression is evaluated");
        let program = &*self.program;
        let InstanceState { vm, cells, .. } = &mut self.state;
        let mut environment = KernelEnvironment {
            program,
            tables: &cells.tables,
            step,
            first_row: RowId::FIRST,
        };
        let answer = vm.run(program.code(), kernel, &mut cells.slots, &mut environment);
        Shown::plain(answer).view(program, &vm.machine)
    }

    /// Frees the last result, brings the paths up to date and renews the budget.
    #[inline(never)]
    fn clean_up(&mut self) {
        self.run();
        self.state.vm.needs_cleanup = false;
    }

    /// Evaluates a lone expression for each of `rows`, and gives `each` the results in order. The
    /// inputs in `slices` are left at their last rows.
    #[inline]
    pub fn evaluate_rows<'s>(
        &mut self,
        slices: impl Iterator<Item = (&'s Input, Slice<'s>)> + Clone,
        rows: usize,
        mut each: impl FnMut(usize, Result<ValueRef<'_>>) -> Result<()>,
    ) -> Result<()> {
        if slices.clone().any(|(_, slice)| slice.rows() != rows) {
            return Err(Error::new(ErrorKind::Input, "the slices differ in length"));
        }
        let are_columns = self.state.vm.columns != Columns::Off
            && slices
                .clone()
                .all(|(input, slice)| slice.column_slot(&self.program, input).is_some());
        let mut done = 0;
        if are_columns
            && let Some(kernel) = self
                .slice_kernel
                .get_or_init(|| SliceKernel::new(&self.program))
        {
            // The last row goes the plain way, which leaves the inputs set.
            self.frames.frame(&self.program, &mut self.state);
            done = kernel.run(
                &self.program,
                &mut self.state,
                slices.clone(),
                rows.saturating_sub(1),
                &mut each,
            )?;
        }
        for row in done..rows {
            for (input, slice) in slices.clone() {
                self.set(input, slice.get(row))?;
            }
            each(row, self.evaluate())?;
        }
        Ok(())
    }
}
