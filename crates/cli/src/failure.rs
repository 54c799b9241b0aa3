//! Why a command stopped, and in which file.

use std::io;
use std::path::Path;

use bindweed::Error;

/// Why a command stopped.
pub enum Failure {
    /// Errors in the file of this name, which is empty for an expression on the command line.
    Input(String, Vec<Error>),
    Message(String),
    Usage(String),
    Output(io::Error),
    /// All has been said.
    Reported,
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Input(String::new(), vec![error])
    }
}

/// Says which file an error is in.
pub trait Blame<T> {
    fn blame(self, file: &Path) -> Result<T, Failure>;
}

impl<T> Blame<T> for bindweed::Result<T> {
    #[inline]
    fn blame(self, file: &Path) -> Result<T, Failure> {
        self.map_err(|error| Failure::Input(file_name(file), vec![error]))
    }
}

/// What messages call a file.
pub fn file_name(path: &Path) -> String {
    if path == Path::new("-") {
        "<stdin>".to_owned()
    } else {
        path.display().to_string()
    }
}
