//! Functions that the host offers to expressions.

use std::ffi::{c_char, c_void};

use bindweed::{Function, Value};

use crate::engine::BindweedEngine;
use crate::given::Given;
use crate::status::{BindweedStatus, Failure, guard, required};
use crate::strings::terminated;
use crate::value::{BindweedValue, Values};

/// Computes `*result`, which starts as null, from `count` arguments. Those last until it returns,
/// and their lists and objects come in parts. The result may be of any kind up to
/// `BINDWEED_KIND_ERROR`, which makes the call fail. Its `text` is copied once this has returned,
/// so that cannot be on the stack. It may not use the instance that calls it.
pub type BindweedCallback = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        arguments: *const BindweedValue,
        count: usize,
        result: *mut BindweedValue,
    ),
>;

/// Frees the context of a function.
pub type BindweedRelease = Option<unsafe extern "C" fn(context: *mut c_void)>;

struct Callback {
    call: unsafe extern "C" fn(*mut c_void, *const BindweedValue, usize, *mut BindweedValue),
    /// The host's context as an address, since the header asks that any thread may use it.
    context: usize,
    release: BindweedRelease,
}

impl Callback {
    fn context(&self) -> *mut c_void {
        std::ptr::with_exposed_provenance_mut(self.context)
    }

    fn call(&self, arguments: &[Value]) -> Result<Value, String> {
        let mut values = Values::new(true);
        let mut result = Given::NULL;
        let arguments: Vec<_> = arguments
            .iter()
            .map(|argument| values.add_owned(argument))
            .collect();
        // SAFETY: the header asks for a function that takes these, and that leaves a result whose
        // text is still there.
        let outcome = unsafe {
            (self.call)(
                self.context(),
                arguments.as_ptr(),
                arguments.len(),
                (&raw mut result).cast(),
            );
            result.to_value()
        };
        outcome.map_err(|failure| match failure {
            Failure::Engine(error) => error.to_string(),
            Failure::Call(_, message) => message,
        })
    }
}

impl Drop for Callback {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            // SAFETY: the header asks for a function that takes the context, which nothing uses
            // after this.
            unsafe { release(self.context()) };
        }
    }
}

/// Offers a function to the expressions that are compiled or loaded from now on. One that `is_pure`
/// gives the same for the same arguments, and may be called while compiling, or not at all. It runs
/// on whatever thread runs the frame.
///
/// Unless this fails, it takes `context`, and calls `release` with it, if that is not null, once no
/// engine, program or instance has the function any longer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_engine_function(
    engine: Option<&mut BindweedEngine>,
    name: *const c_char,
    is_pure: bool,
    callback: BindweedCallback,
    context: *mut c_void,
    release: BindweedRelease,
) -> BindweedStatus {
    guard(|| {
        let engine = required(engine, "engine")?;
        // SAFETY: the header asks for a string that ends in NUL.
        let name = unsafe { terminated(name, "name") }?;
        let callback = Callback {
            call: required(callback, "callback")?,
            context: context.expose_provenance(),
            release,
        };
        let body = move |arguments: &[Value]| callback.call(arguments);
        let function = if is_pure {
            Function::pure(body)
        } else {
            Function::impure(body)
        };
        engine.engine = std::mem::take(&mut engine.engine).function(name, function);
        Ok(())
    })
}
