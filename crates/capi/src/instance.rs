//! Instances, and their inputs.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bindweed::{Engine, Input, Instance, Setting, Value};

use crate::components::Answer;
use crate::frame::Report;
use crate::program::{BindweedInput, BindweedProgram};
use crate::status::{BindweedStatus, Outcome, guard, hand_over, required};
use crate::strings::{bytes, utf8};
use crate::value::Values;

/// The state of one screen.
pub struct BindweedInstance {
    pub(crate) instance: Instance,
    /// Reads JSON within the program's limits.
    reader: Engine,
    pub(crate) report: Report,
    pub(crate) answer: Answer,
}

impl BindweedInstance {
    /// # Safety
    /// As for [`bytes`].
    unsafe fn read(&self, json: *const c_char, length: usize) -> Outcome<Value> {
        // SAFETY: the caller vouches for it.
        Ok(self.reader.read_json(unsafe { bytes(json.cast(), length, "json") }?)?)
    }
}

fn both<'a>(
    instance: Option<&'a mut BindweedInstance>,
    input: Option<&'a BindweedInput>,
) -> Outcome<(&'a mut BindweedInstance, &'a Input)> {
    Ok((required(instance, "instance")?, &required(input, "input")?.0))
}

fn set<'v>(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    value: impl Into<Setting<'v>>,
) -> Outcome {
    both(instance, input).and_then(|(screen, input)| Ok(screen.instance.set(input, value)?))
}

/// An instance on which no frame has run. The caller owns `*instance`, which is null after an error, and frees it with
/// `bindweed_instance_free`.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_instance_new(
    program: Option<&BindweedProgram>,
    instance: Option<&mut MaybeUninit<Option<Box<BindweedInstance>>>>,
) -> BindweedStatus {
    hand_over(instance, "instance", || {
        let program = &required(program, "program")?.program;
        let (reader, values) = (Engine::new().limits(program.limits()), || Values::new(program.is_typed()));
        let (report, answer) = (Report::new(values()), Answer::new(values()));
        Ok(BindweedInstance { instance: program.instance(), reader, report, answer })
    })
}

/// Takes back an instance, and with it all that it has handed out.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_instance_free(instance: Option<Box<BindweedInstance>>) {
    drop(instance);
}

/// Sets an input to a float. Nothing changes hands.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_set_number(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    number: f64,
) -> BindweedStatus {
    guard(|| set(instance, input, number))
}

/// Sets an input to an integer. Nothing changes hands.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_set_int(
    instance: Option<&mut BindweedInstance>,
    input: Option<&BindweedInput>,
    integer: i64,
) -> BindweedStatus {
    guard(|| set(instance, input, integer))
}

/// Sets an input to a boolean. Nothing changes hands.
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
    // SAFETY: the header asks for `length` bytes.
    guard(|| set(instance, input, utf8(unsafe { bytes(text.cast(), length, "text") }?, "text")?))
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

/// Removes the element, the entry or the variable at an input. Nothing changes hands.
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
