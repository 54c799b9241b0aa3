//! Instances, and their inputs.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bindweed::{Engine, Input, Instance, Program, Setting, Value};

use crate::commands::Activity;
use crate::components::Answer;
use crate::frame::Report;
use crate::given::Given;
use crate::program::{BindweedInput, BindweedProgram};
use crate::status::{BindweedStatus, Outcome, guard, hand_over, required};
use crate::strings::{array, utf8};
use crate::value::{BindweedValue, Values};

/// The state of one screen.
pub struct BindweedInstance {
    pub(crate) instance: Instance,
    /// Reads JSON within the program's limits.
    reader: Engine,
    pub(crate) report: Report,
    pub(crate) answer: Answer,
    pub(crate) activity: Activity,
}

impl BindweedInstance {
    fn new(program: &Program, instance: Instance) -> Self {
        let reader = Engine::new().limits(program.limits());
        let values = || Values::new(program.is_typed());
        Self {
            instance,
            reader,
            report: Report::new(values()),
            answer: Answer::new(values()),
            activity: Activity::default(),
        }
    }

    /// # Safety
    /// As for [`array()`].
    pub(crate) unsafe fn read(&self, json: *const c_char, length: usize) -> Outcome<Value> {
        // SAFETY: the caller vouches for it.
        Ok(self
            .reader
            .read_json(unsafe { array(json.cast(), length, "json") }?)?)
    }
}

fn both<'a>(
    instance: Option<&'a mut BindweedInstance>,
    input: Option<&'a BindweedInput>,
) -> Outcome<(&'a mut BindweedInstance, &'a Input)> {
    Ok((
        required(instance, "instance")?,
        &required(input, "input")?.0,
    ))
}

fn set<'v>(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    value: impl Into<Setting<'v>>,
) -> Outcome {
    both(instance, input).and_then(|(screen, input)| Ok(screen.instance.set(input, value)?))
}

/// An instance on which no frame has run. The caller owns `*instance`, which is null after an
/// error, and frees it with `bindweed_instance_free`.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_instance_new(
    program: Option<&BindweedProgram>,
    instance: Option<&mut MaybeUninit<Option<Box<BindweedInstance>>>>,
) -> BindweedStatus {
    hand_over(instance, "instance", || {
        let program = &required(program, "program")?.program;
        Ok(BindweedInstance::new(program, program.instance()))
    })
}

/// As `bindweed_instance_new`, with the data and the clock of `old`, which may be of another
/// program, and what `preserve` names. The caller still owns `old`.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_instance_from(
    program: Option<&BindweedProgram>,
    old: Option<&BindweedInstance>,
    instance: Option<&mut MaybeUninit<Option<Box<BindweedInstance>>>>,
) -> BindweedStatus {
    hand_over(instance, "instance", || {
        let program = &required(program, "program")?.program;
        Ok(BindweedInstance::new(
            program,
            program.instance_from(&required(old, "old")?.instance)?,
        ))
    })
}

/// Takes back an instance, and with it all that it has handed out.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_instance_free(instance: Option<Box<BindweedInstance>>) {
    drop(instance);
}

/// Sets an input to a float.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_set_number(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    number: f64,
) -> BindweedStatus {
    guard(|| set(instance, input, number))
}

/// Sets an input to an integer.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_set_int(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    integer: i64,
) -> BindweedStatus {
    guard(|| set(instance, input, integer))
}

/// Sets an input to a boolean.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_set_bool(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    flag: bool,
) -> BindweedStatus {
    guard(|| set(instance, input, flag))
}

/// Sets an input to a copy of `length` bytes of text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_set_text(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    text: *const c_char,
    length: usize,
) -> BindweedStatus {
    guard(|| {
        // SAFETY: the header asks for `length` bytes.
        let bytes = unsafe { array(text.cast(), length, "text") }?;
        set(instance, input, utf8(bytes, "text")?)
    })
}

/// Sets an input to a copy of a value of any kind up to `BINDWEED_KIND_JSON`, such as a color or a
/// dimension.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_set_value(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    value: *const BindweedValue,
) -> BindweedStatus {
    // SAFETY: the header asks for a value whose text is there.
    guard(|| set(instance, input, unsafe { Given::at(value)?.to_value() }?))
}

/// Sets an input to a copy of the value in `length` bytes of JSON.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_set_json(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    json: *const c_char,
    length: usize,
) -> BindweedStatus {
    guard(|| {
        let (screen, input) = both(instance, input)?;
        // SAFETY: the header asks for `length` bytes.
        let value = unsafe { screen.read(json, length) }?;
        Ok(screen.instance.set(input, value)?)
    })
}

/// Appends a copy of the value in `length` bytes of JSON to the list at an input.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_push_json(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    json: *const c_char,
    length: usize,
) -> BindweedStatus {
    guard(|| {
        let (screen, input) = both(instance, input)?;
        // SAFETY: the header asks for `length` bytes.
        let value = unsafe { screen.read(json, length) }?;
        Ok(screen.instance.push(input, value)?)
    })
}

/// Inserts a copy of the value in `length` bytes of JSON before `index` in the list at an input.
/// The rows of the other elements keep their ids and their state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_insert_json_at(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    index: usize,
    json: *const c_char,
    length: usize,
) -> BindweedStatus {
    guard(|| {
        let (screen, input) = both(instance, input)?;
        // SAFETY: the header asks for `length` bytes.
        let value = unsafe { screen.read(json, length) }?;
        Ok(screen.instance.insert_at(input, index, value)?)
    })
}

/// Removes the element at `index` from the list at an input, and with it just its own row.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_remove_at(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    index: usize,
) -> BindweedStatus {
    guard(|| {
        both(instance, input)
            .and_then(|(screen, input)| Ok(screen.instance.remove_at(input, index)?))
    })
}

/// Removes the element, the entry or the variable at an input.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_remove(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
) -> BindweedStatus {
    guard(|| both(instance, input).and_then(|(screen, input)| Ok(screen.instance.remove(input)?)))
}

/// Sets a variable to a copy of each entry of the object in `length` bytes of JSON.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_set_data(
    instance: Option<&mut BindweedInstance>,
    json: *const c_char,
    length: usize,
) -> BindweedStatus {
    guard(|| {
        let screen = required(instance, "instance")?;
        // SAFETY: the header asks for `length` bytes.
        let data = unsafe { screen.read(json, length) }?;
        Ok(screen.instance.set_data(&data)?)
    })
}
