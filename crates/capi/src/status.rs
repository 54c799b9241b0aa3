//! How a call ends, and the error that it leaves.

use std::cell::RefCell;
use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

use bindweed::{Error, ErrorKind};

use crate::strings::Strings;

/// How a call ended, or the kind of an error. Later releases may add to these.
#[repr(i32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BindweedStatus {
    /// The call worked.
    Ok = 0,
    /// A pointer is null.
    NullPointer = 1,
    /// An input cannot be set, or an argument is not what it should be.
    Input = 2,
    /// Text is not JSON.
    Json = 3,
    /// An expression does not parse.
    Syntax = 4,
    /// A document is wrong in another way.
    Document = 5,
    /// A binding failed.
    Evaluation = 6,
    /// There is nothing of that name or id.
    Missing = 7,
    /// A limit was passed.
    Limit = 8,
    /// A compiled file is truncated, damaged or too new.
    Format = 9,
    /// A file cannot be read or written.
    Io = 10,
    /// The dialect or the parser was left out of this build.
    Unsupported = 11,
    /// A bug in Bindweed. Free the instance that was being used.
    Internal = 12,
}

/// What went wrong, and where.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BindweedError {
    /// The error's kind.
    pub status: BindweedStatus,
    /// The place and the cause, for people.
    pub message: *const c_char,
    /// The JSON path of the place, or null.
    pub path: *const c_char,
    /// The line in the document's text, from 1, or 0 if it is not known.
    pub line: usize,
    /// The column, likewise.
    pub column: usize,
}

impl BindweedError {
    pub(crate) fn new(error: &Error, strings: &mut Strings) -> Self {
        let status = match error.kind() {
            ErrorKind::Input => BindweedStatus::Input,
            ErrorKind::Json => BindweedStatus::Json,
            ErrorKind::Syntax => BindweedStatus::Syntax,
            ErrorKind::Document | ErrorKind::Name | ErrorKind::Cycle | ErrorKind::Suspicious => {
                BindweedStatus::Document
            }
            ErrorKind::Missing => BindweedStatus::Missing,
            ErrorKind::Limit => BindweedStatus::Limit,
            ErrorKind::Format => BindweedStatus::Format,
            ErrorKind::Io => BindweedStatus::Io,
            ErrorKind::Unsupported => BindweedStatus::Unsupported,
            _ => BindweedStatus::Evaluation,
        };
        let (line, column) = error.line_column().unwrap_or_default();
        Self {
            status,
            message: strings.add(&error.to_string()),
            path: strings.add_optional(error.path()),
            line,
            column,
        }
    }

    fn plain(status: BindweedStatus, message: *const c_char) -> Self {
        Self {
            status,
            message,
            path: std::ptr::null(),
            line: 0,
            column: 0,
        }
    }
}

pub(crate) enum Failure {
    Engine(Error),
    Call(BindweedStatus, String),
}

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

impl Failure {
    pub(crate) fn input(message: impl ToString) -> Self {
        Self::Call(BindweedStatus::Input, message.to_string())
    }
}

pub(crate) fn required<T>(argument: Option<T>, name: &str) -> Outcome<T> {
    argument.ok_or_else(|| null_pointer(name))
}

#[cold]
#[inline(never)]
fn null_pointer(name: &str) -> Failure {
    Failure::Call(BindweedStatus::NullPointer, format!("`{name}` is null"))
}

fn no_error() -> BindweedError {
    BindweedError::plain(BindweedStatus::Ok, c"".as_ptr())
}

thread_local! {
    static LAST: RefCell<(BindweedError, Strings)> = RefCell::new((no_error(), Strings::default()));
}

/// Runs the body of an exported function, and keeps its error or its panic for
/// [`bindweed_last_error`].
pub(crate) fn guard(body: impl FnOnce() -> Outcome) -> BindweedStatus {
    // Only a status leaves the closure, since a failure is large, and would be copied on success
    // too.
    let status_of_body = || match body() {
        Ok(()) => BindweedStatus::Ok,
        Err(failure) => set_last_error(failure),
    };
    match catch_unwind(AssertUnwindSafe(status_of_body)) {
        Ok(status) => status,
        Err(_) => set_last_error(Failure::Call(
            BindweedStatus::Internal,
            "Bindweed panicked; this is a bug".to_owned(),
        )),
    }
}

/// Records a failure as the thread's last error, and gives its status.
#[cold]
#[inline(never)]
fn set_last_error(failure: Failure) -> BindweedStatus {
    let mut strings = Strings::default();
    let error = match failure {
        Failure::Engine(error) => BindweedError::new(&error, &mut strings),
        Failure::Call(status, message) => BindweedError::plain(status, strings.add(&message)),
    };
    // A thread that is ending has nowhere to keep it.
    let _ = LAST.try_with(|last| last.replace((error, strings)));
    error.status
}

/// As [`guard`], for a function that makes a handle. `out` gets it, and is null after an error.
pub(crate) fn hand_over<T>(
    out: Option<&mut MaybeUninit<Option<Box<T>>>>,
    name: &str,
    make: impl FnOnce() -> Outcome<T>,
) -> BindweedStatus {
    guard(|| {
        let out = required(out, name)?.write(None);
        make().map(|handle| *out = Some(Box::new(handle)))
    })
}

/// The error of the last call that failed on this thread. The library owns its strings, until
/// another call fails here.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_last_error() -> BindweedError {
    LAST.try_with(|last| last.borrow().0)
        .unwrap_or_else(|_| no_error())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("a bug")), BindweedStatus::Internal);
        assert_eq!(bindweed_last_error().status, BindweedStatus::Internal);
    }
}
