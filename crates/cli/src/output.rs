//! How results are written.

use std::io::{self, Write};

use bindweed::{Dialect, Value};

/// `value` as its dialect's users expect to read it: APL has one kind of number, and 2 is not `2.0`
/// there.
pub fn shown(value: Value, dialect: Dialect) -> Value {
    if dialect == Dialect::Apl {
        value.with_whole_numbers()
    } else {
        value
    }
}

pub fn write_line(out: &mut impl Write, value: &Value) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    out.write_all(b"\n")
}
