//! Handlers and commands, in a program that was compiled with the setting "commands".

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bindweed::{State, Value};

use crate::components::{BINDWEED_NO_COMPONENT, number_of};
use crate::instance::BindweedInstance;
use crate::status::{BindweedError, BindweedStatus, Failure, guard, required};
use crate::strings::terminated;
use crate::value::{BindweedValue, Values};

/// A command that only the host can carry out.
#[repr(C)]
pub struct BindweedCommand {
    /// What `bindweed_finish` knows it by.
    pub id: u64,
    /// The command's type, such as "SendEvent".
    pub kind: *const c_char,
    /// The component that it is aimed at, or `BINDWEED_NO_COMPONENT`.
    pub target: u64,
    /// Whether the commands after it wait for `bindweed_finish`.
    pub is_awaited: bool,
    /// The command's other properties, evaluated, as a `BINDWEED_KIND_MAP`.
    pub properties: BindweedValue,
    /// The same properties as JSON. For a SendEvent, that is what a skill gets.
    pub json: *const c_char,
}

/// What the commands of the last frame have for the host.
#[repr(C)]
pub struct BindweedActivity {
    /// The commands to carry out, in order.
    pub commands: *const BindweedCommand,
    /// How many commands there are.
    pub command_count: usize,
    /// The ids of the awaited commands to break off.
    pub stopped: *const u64,
    /// How many stopped commands there are.
    pub stopped_count: usize,
    /// What was wrong with commands that were passed over.
    pub warnings: *const BindweedError,
    /// How many warnings there are.
    pub warning_count: usize,
    /// The elapsedTime at which the next frame is needed, or infinity if that waits for the host.
    pub next_frame: f64,
    /// Whether a command with `screenLock` is under way.
    pub holds_screen_lock: bool,
}

/// What a [`BindweedActivity`] points into.
pub(crate) struct Activity {
    commands: Vec<BindweedCommand>,
    stopped: Vec<u64>,
    warnings: Vec<BindweedError>,
    values: Values,
}

impl Default for Activity {
    fn default() -> Self {
        Self {
            commands: Vec::new(),
            stopped: Vec::new(),
            warnings: Vec::new(),
            values: Values::new(true),
        }
    }
}

/// Reads what the last frame's commands have for the host. The instance owns all that `*activity`
/// points to, until this is called on it again.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_activity(
    instance: Option<&mut BindweedInstance>,
    activity: Option<&mut MaybeUninit<BindweedActivity>>,
) -> BindweedStatus {
    guard(|| {
        let BindweedInstance {
            instance,
            activity: buffers,
            ..
        } = required(instance, "instance")?;
        let out = required(activity, "activity")?;
        let frame = instance.frame();
        let Activity {
            commands,
            stopped,
            warnings,
            values,
        } = buffers;
        values.clear();
        commands.clear();
        commands.extend(frame.commands().map(|command| {
            BindweedCommand {
                id: command.id().into(),
                kind: values.strings.add(command.kind()),
                target: number_of(command.target()),
                is_awaited: command.is_awaited(),
                properties: values.add(Ok(command.properties())),
                json: values.strings.add(
                    &command
                        .properties()
                        .to_value()
                        .with_whole_numbers()
                        .to_string(),
                ),
            }
        }));
        stopped.clear();
        stopped.extend(frame.stopped().map(u64::from));
        warnings.clear();
        warnings.extend(
            frame
                .warnings()
                .iter()
                .map(|warning| BindweedError::new(warning, &mut values.strings)),
        );
        out.write(BindweedActivity {
            commands: commands.as_ptr(),
            command_count: commands.len(),
            stopped: stopped.as_ptr(),
            stopped_count: stopped.len(),
            warnings: warnings.as_ptr(),
            warning_count: warnings.len(),
            next_frame: instance.next_frame().unwrap_or(f64::INFINITY),
            holds_screen_lock: instance.holds_screen_lock(),
        });
        Ok(())
    })
}

/// Taps a component in the next frame: that stops the main sequencer and, unless it is disabled,
/// runs its `onPress`.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_press(
    instance: Option<&mut BindweedInstance>,
    id: u64,
) -> BindweedStatus {
    guard(|| Ok(required(instance, "instance")?.instance.press(id.into())?))
}

/// Stops the main sequencer in the next frame, as a finger that goes down does.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_interrupt(instance: Option<&mut BindweedInstance>) -> BindweedStatus {
    guard(|| Ok(required(instance, "instance")?.instance.interrupt()?))
}

/// Runs a handler such as "onDown" in the next frame: a component's, or with
/// `BINDWEED_NO_COMPONENT`, the document's. It copies `length` bytes of JSON, an object with fields
/// for `event`. With a `length` of 0 there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_raise(
    instance: Option<&mut BindweedInstance>,
    id: u64,
    handler: *const c_char,
    json: *const c_char,
    length: usize,
) -> BindweedStatus {
    guard(|| {
        let screen = required(instance, "instance")?;
        // SAFETY: the header asks for a string that ends in NUL, and for `length` bytes.
        let (handler, event) = unsafe {
            (
                terminated(handler, "handler")?,
                (length > 0).then(|| screen.read(json, length)),
            )
        };
        let component = (id != BINDWEED_NO_COMPONENT).then(|| id.into());
        Ok(screen
            .instance
            .raise(component, handler, &event.unwrap_or(Ok(Value::Null))?)?)
    })
}

/// Runs a copy of a directive's commands, in `length` bytes of JSON, in the next frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_execute(
    instance: Option<&mut BindweedInstance>,
    json: *const c_char,
    length: usize,
) -> BindweedStatus {
    guard(|| {
        let screen = required(instance, "instance")?;
        // SAFETY: the header asks for `length` bytes.
        let commands = unsafe { screen.read(json, length) }?;
        Ok(screen.instance.execute(&commands)?)
    })
}

/// Sets a state such as "pressed" in the next frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_set_state(
    instance: Option<&mut BindweedInstance>,
    id: u64,
    state: *const c_char,
    is_on: bool,
) -> BindweedStatus {
    guard(|| {
        // SAFETY: the header asks for a string that ends in NUL.
        let name = unsafe { terminated(state, "state") }?;
        let state =
            State::named(name).ok_or_else(|| Failure::input(format!("unknown state `{name}`")))?;
        Ok(required(instance, "instance")?
            .instance
            .set_state(id.into(), state, is_on)?)
    })
}

/// Says that a command has ended, so that those after it run in the next frame.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_finish(
    instance: Option<&mut BindweedInstance>,
    command: u64,
) -> BindweedStatus {
    guard(|| required(instance, "instance").map(|screen| screen.instance.finish(command.into())))
}
