//! How the host changes an instance's inputs.

use bindweed_apl::PAYLOAD;
use bindweed_core::path::{self, Segment};
use bindweed_core::{Error, ErrorKind, Result, Value};

use super::{ComponentId, Instance, State};
use crate::heap::Edit;
use crate::plan::{Cell, Content, Role, Root};
use crate::{Machine, Program, Word};

/// A variable, or a path inside one, that has been looked up once so that setting it needs no name.
///
/// It works with every instance of the program that it came from.
#[derive(Clone, Debug)]
pub struct Input {
    program: u64,
    /// The program again if this is a whole variable that only a lone expression reads, and otherwise 0. Setting one is
    /// then a store to `word_index` and nothing else.
    pub(super) direct_in: u64,
    pub(super) word_index: usize,
    /// The path, from the variable's name on.
    segments: Vec<Segment>,
    target: Target,
}

#[derive(Clone, Copy, Debug)]
enum Target {
    /// The host's data: the variable's own slot, the map of all variables, both or neither.
    Data {
        slot: Option<u32>,
        in_map: bool,
    },
    Bound {
        component: ComponentId,
        value: Cell,
        setter: Cell,
    },
}

/// A value on its way into an instance. Booleans, numbers and `&str` get there without allocating.
#[derive(Clone, Debug)]
pub struct Setting<'a>(Form<'a>);

#[derive(Clone, Debug)]
enum Form<'a> {
    Number(f64),
    Int(i64),
    Text(&'a str),
    Borrowed(&'a Value),
    Owned(Value),
}

macro_rules! settings {
    ($($form:ident($($type:ty),+)),+) => {$($(
        impl<'a> From<$type> for Setting<'a> {
            #[inline]
            fn from(value: $type) -> Self {
                Self(Form::$form(value.into()))
            }
        }
    )+)+};
}
settings! {
    Number(f32, f64),
    Int(i32, u32, i64),
    Text(&'a str),
    Borrowed(&'a Value),
    Owned(bool, String, Value, serde_json::Value, &'a serde_json::Value)
}

impl<'a> From<&'a String> for Setting<'a> {
    fn from(text: &'a String) -> Self {
        Self(Form::Text(text))
    }
}

impl Setting<'_> {
    /// The word, if this is a number that needs no heap.
    #[inline]
    pub(super) fn immediate(&self, machine: &Machine) -> Option<Word> {
        match self.0 {
            Form::Number(number) => Some(Word::number(number)),
            Form::Int(integer) if machine.integers => Word::small_int(integer),
            Form::Int(integer) => Some(Word::number(integer as f64)),
            _ => None,
        }
    }

    fn import(&self, machine: &mut Machine) -> Result<Word> {
        match &self.0 {
            Form::Number(number) => Ok(Word::number(*number)),
            Form::Int(integer) => machine.import(&Value::Int(*integer)),
            Form::Text(text) => machine.heap.add_text(text),
            Form::Borrowed(value) => machine.import(value),
            Form::Owned(value) => machine.import(value),
        }
    }
}

fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

impl Program {
    /// The handle for a path in the host's data.
    pub fn input(&self, path: &str) -> Result<Input> {
        path::parse(path).map(|segments| self.input_at(segments, true))
    }

    fn input_at(&self, segments: Vec<Segment>, may_be_time: bool) -> Input {
        let layout = self.layout();
        let slot = if let Segment::Key(name) = &segments[0] { self.input_slot(name) } else { None };
        let is_time = |slot: u32| layout.slots[slot as usize] == Role::Time;
        let slot = slot.filter(|&slot| may_be_time || !is_time(slot));
        let in_map = layout.data.is_some() && !slot.is_some_and(is_time);
        let direct = slot.filter(|&slot| segments.len() == 1 && !in_map && self.readers(Cell::Slot(slot)).is_empty());
        let (direct_in, word_index) = direct.map_or((0, 0), |slot| (self.id, self.word_index(slot)));
        Input { program: self.id, direct_in, word_index, segments, target: Target::Data { slot, in_map } }
    }
}

impl Input {
    /// The slot, if this is a whole variable and nothing else has to know when it changes.
    pub(super) fn direct_slot(&self, program: &Program) -> Option<u32> {
        if let Target::Data { slot, .. } = self.target { slot.filter(|_| self.direct_in == program.id) } else { None }
    }
}

impl Instance {
    /// The handle for a path in a variable that a component sees.
    pub(super) fn bound_input(&self, component: ComponentId, path: &str) -> Result<Input> {
        let segments = path::parse(path)?;
        let variable = if let Segment::Key(name) = &segments[0] { self.variable(component, name) } else { None };
        let variable = variable.ok_or_else(|| refusal(format!("the component has no variable `{path}`")))?;
        let Content::Settable(value, setter) = variable else {
            return Err(refusal(format!("`{path}` is not a bound variable"))
                .with_help("declare it under `bind`, or set it in the data"));
        };
        let target = Target::Bound { component, value, setter };
        Ok(Input { program: self.program.id, direct_in: 0, word_index: 0, segments, target })
    }

    /// Sets an input.
    #[inline]
    pub fn set(&mut self, input: &Input, setting: Setting<'_>) -> Result<()> {
        let state = &mut self.state;
        if let (Some(new), Some(old)) =
            (setting.immediate(&state.context.machine), state.words.get_mut(input.word_index))
            && input.direct_in == self.program.id
            && old.is_immediate()
        {
            *old = new;
            return Ok(());
        }
        self.edit(input, Some(setting), Edit::Set)
    }

    /// Appends to the list at an input.
    pub fn push(&mut self, input: &Input, setting: Setting<'_>) -> Result<()> {
        self.edit(input, Some(setting), Edit::Push)
    }

    /// Removes an element, an entry or a variable.
    pub fn remove(&mut self, input: &Input) -> Result<()> {
        self.edit(input, None, |_| Edit::Remove)
    }

    /// Sets a variable for each entry of `data`.
    pub fn set_data(&mut self, data: &Value) -> Result<()> {
        let entries =
            data.as_map().ok_or_else(|| refusal("the data must be an object with an entry for each variable"))?;
        // An APL document's data goes to its parameters, whatever its entries are called.
        let may_be_time = self.program.layout().root != Root::Components;
        entries.iter().try_for_each(|(name, value)| {
            self.set(&self.program.input_at(vec![Segment::Key(name.clone())], may_be_time), value.into())
        })
    }

    #[inline(never)]
    fn edit(&mut self, input: &Input, setting: Option<Setting<'_>>, edit: fn(Word) -> Edit) -> Result<()> {
        if input.program != self.program.id {
            return Err(refusal("this input belongs to another program"));
        }
        let (program, state) = (&*self.program, &mut self.state);
        state.context.is_untidy = true;
        // Each place gets a copy of its own, since either may later be edited in place.
        let import = |machine: &mut Machine| {
            setting.as_ref().map_or(Ok(Word::NULL), |setting| setting.import(machine)).map(edit)
        };
        let outcome = match input.target {
            Target::Data { slot, in_map } => slot
                .map_or(Ok(()), |slot| state.edit_variable(program, slot, &input.segments[1..], import))
                .and_then(|()| {
                    program
                        .layout()
                        .data
                        .filter(|_| in_map)
                        .map_or(Ok(()), |map| state.edit_map(program, map, &input.segments, import))
                }),
            Target::Bound { component, value, setter } => {
                state.edit_bound(program, component, (value, setter), &input.segments[1..], import)
            }
        };
        state.context.sweep();
        outcome.map_err(|error| match error.kind() {
            ErrorKind::Input => {
                refusal(format!("cannot change `{}`: {}", path::write(&input.segments), error.message()))
            }
            _ => error.with_path(&path::write(&input.segments)),
        })
    }
}

impl State {
    fn edit_variable(
        &mut self,
        program: &Program,
        slot: u32,
        path: &[Segment],
        import: impl Fn(&mut Machine) -> Result<Edit>,
    ) -> Result<()> {
        let (machine, role) = (&mut self.context.machine, program.layout().slots[slot as usize]);
        let new = match (import(machine)?, path) {
            (Edit::Set(time), []) if role == Role::Time && time.is_number() => Some(time),
            _ if role == Role::Time => return Err(refusal("a time must be a number")),
            (Edit::Remove, []) => Some(program.plan.constants[slot as usize]),
            (edit, _) => machine.heap.edit(Some(self.words[program.word_index(slot)]), path, edit)?,
        };
        new.into_iter().for_each(|new| self.write_input(program, (Cell::Slot(slot), role), 0, new));
        Ok(())
    }

    fn edit_map(
        &mut self,
        program: &Program,
        slot: u32,
        path: &[Segment],
        import: impl Fn(&mut Machine) -> Result<Edit>,
    ) -> Result<()> {
        let (machine, map) = (&mut self.context.machine, self.words[program.word_index(slot)]);
        let path = match path {
            [Segment::Key(name), inside @ ..]
                if name == PAYLOAD
                    && !inside.is_empty()
                    && program.layout().payload
                    && machine.heap.field(map, name).is_none() =>
            {
                inside
            }
            _ => path,
        };
        let edit = import(machine)?;
        let new = machine.heap.edit(Some(map), path, edit)?;
        new.into_iter().for_each(|new| self.write_input(program, (Cell::Slot(slot), Role::Input), 0, new));
        Ok(())
    }

    fn edit_bound(
        &mut self,
        program: &Program,
        component: ComponentId,
        (value, setter): (Cell, Cell),
        path: &[Segment],
        import: impl Fn(&mut Machine) -> Result<Edit>,
    ) -> Result<()> {
        let layout = program.layout();
        let table = layout.nodes[component.node() as usize].table;
        let own_table = layout
            .describe(setter)
            .map(|(own, _)| own)
            .filter(|&own| layout.encloses(own, table) && self.exists(program, component));
        let own_table = own_table.ok_or_else(|| refusal("its component no longer exists"))?;
        let current = Some(self.read(program, setter, table, component.row())).filter(|&set| set != Word::ABSENT);
        let current = current.unwrap_or_else(|| self.read(program, value, table, component.row()));
        let (edit, heap) = (import(&mut self.context.machine)?, &mut self.context.machine.heap);
        // The value may be part of the host's data, which must not change with it.
        heap.freeze(current);
        let new = match (edit, path) {
            (Edit::Remove, []) => Word::ABSENT,
            _ => heap.edit(Some(current).filter(|current| !current.is_failure()), path, edit)?.unwrap_or(current),
        };
        let row = self.context.rows.enclosing(program, own_table, table, component.row());
        self.write_input(program, (setter, Role::Latched), row, new);
        Ok(())
    }

    fn write_input(&mut self, program: &Program, cell: (Cell, Role), row: u32, word: Word) {
        self.context.machine.refuel();
        self.write(program, cell, row, word);
    }
}
