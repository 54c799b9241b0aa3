//! Each dialect's operators and functions. Its `node` answers for the constructs that it has of its
//! own.

pub mod apl;
mod apl_compounds;
mod apl_functions;
pub mod ax;
mod ax_functions;
pub mod soy;
mod soy_functions;
mod soy_methods;
pub mod strict;
pub mod temen;

use std::cmp::Ordering;

use bindweed_syntax::BinaryOp;

/// Whether an ordering operator holds, if `op` is one.
fn ordered(
    op: BinaryOp,
    order: impl FnOnce() -> bindweed_core::Result<Option<Ordering>>,
) -> Option<bindweed_core::Result<bool>> {
    let holds = match op {
        BinaryOp::Less => Ordering::is_lt,
        BinaryOp::LessOrEqual => Ordering::is_le,
        BinaryOp::Greater => Ordering::is_gt,
        BinaryOp::GreaterOrEqual => Ordering::is_ge,
        _ => return None,
    };
    Some(order().map(|order| order.is_some_and(holds)))
}

fn arithmetic(op: BinaryOp, a: f64, b: f64) -> f64 {
    match op {
        BinaryOp::Add => a + b,
        BinaryOp::Subtract => a - b,
        BinaryOp::Multiply => a * b,
        BinaryOp::Divide => a / b,
        _ => a % b,
    }
}
