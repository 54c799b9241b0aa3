//! Runs many unlike kernels as one circuit, the way a logic simulator does.
//!
//! Run one by one, kernels pay for a dispatch on each instruction, for waiting on the previous
//! instruction's result, and for being scheduled. So [`lift`] turns each into gates of one
//! [`Netlist`], in which equal gates are shared and branches are selects. The [`Circuit`] has those
//! gates sorted so that each run of one kind is a tight loop.
//!
//! No gate tests a type or fails. Every word that is not a float is a NaN, so the wrong type makes
//! a float gate give NaN, and each gate passes a NaN or poison on, but for a select whose other arm
//! is chosen. An answer is therefore either exactly the kernel's or *unknown*, and then the caller
//! runs the kernel.
//!
//! Easing curves are mostly at rest. So they, and what is computed from them, are *sparse*: looked
//! at only when they move.

mod answer;
mod curves;
mod dirty;
mod gates;
mod lift;
mod loops;
mod netlist;
mod network;
mod schedule;
mod simulate;
mod symbolic;
mod text;

pub use self::answer::{Answer, Composite};
pub use self::lift::{Surroundings, lift, lift_shape, may_call_curve};
pub use self::netlist::{Netlist, Signal, Wire};
pub use self::simulate::Circuit;
