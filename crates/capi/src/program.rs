//! Compiled documents, and the handles of their inputs.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use bindweed::{Input, Program};

use crate::status::{BindweedError, BindweedStatus, guard, hand_over, required};
use crate::strings::{Strings, terminated};

/// A compiled document. It never changes.
pub struct BindweedProgram {
    pub(crate) program: Program,
    warnings: Vec<BindweedError>,
    /// What the warnings point into.
    _strings: Strings,
}

/// A variable, or a path inside one. It works with every instance of the program that it came from.
pub struct BindweedInput(pub(crate) Input);

/// Some errors or warnings.
#[repr(C)]
pub struct BindweedErrors {
    /// The first error.
    pub items: *const BindweedError,
    /// How many errors there are.
    pub count: usize,
}

impl BindweedProgram {
    pub(crate) fn new(program: Program) -> Self {
        let mut strings = Strings::default();
        let warnings = program
            .warnings()
            .iter()
            .map(|warning| BindweedError::new(warning, &mut strings))
            .collect();
        Self {
            program,
            warnings,
            _strings: strings,
        }
    }
}

/// Takes back a program. Its instances and inputs live on.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_program_free(program: Option<Box<BindweedProgram>>) {
    drop(program);
}

/// What was wrong with the document but did not stop it from being compiled. The program owns the
/// result.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_program_warnings(
    program: Option<&BindweedProgram>,
    warnings: Option<&mut MaybeUninit<BindweedErrors>>,
) -> BindweedStatus {
    guard(|| {
        let known = &required(program, "program")?.warnings;
        required(warnings, "warnings")?.write(BindweedErrors {
            items: known.as_ptr(),
            count: known.len(),
        });
        Ok(())
    })
}

/// Writes the compiled file atomically.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_program_save(
    program: Option<&BindweedProgram>,
    path: *const c_char,
) -> BindweedStatus {
    guard(|| {
        let program = &required(program, "program")?.program;
        // SAFETY: the header asks for a string that ends in NUL.
        let path = unsafe { terminated(path, "path") }?;
        Ok(program.save(path)?)
    })
}

/// Looks up a variable, or a path such as `rows[2].name`. The caller owns `*input`, which is null
/// after an error, and frees it with `bindweed_input_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bindweed_program_input(
    program: Option<&BindweedProgram>,
    path: *const c_char,
    input: Option<&mut MaybeUninit<Option<Box<BindweedInput>>>>,
) -> BindweedStatus {
    hand_over(input, "input", || {
        // SAFETY: the header asks for a string that ends in NUL.
        let path = unsafe { terminated(path, "path") }?;
        Ok(BindweedInput(
            required(program, "program")?.program.input(path)?,
        ))
    })
}

/// Takes back an input.
#[unsafe(no_mangle)]
pub extern "C" fn bindweed_input_free(input: Option<Box<BindweedInput>>) {
    drop(input);
}
