//! The loop over a run of gates of one kind.

use super::gates::{self, Gate};
use super::network::Operands;
use crate::arithmetic::{quick_remainder, remainder};
use crate::builtins::Lifting;
use crate::op::Op;
use crate::{Machine, Word};

/// From this many gates on, a run gains from vectors and unrolling.
const LONG_RUN: usize = 24;

#[inline(always)]
pub fn run_gates(machine: &mut Machine, gate: Gate, operands: Operands<'_>, results: &mut [Word]) {
    if results.len() < LONG_RUN {
        run_loop::<true>(machine, gate, operands, results);
    } else {
        run_loop::<false>(machine, gate, operands, results);
    }
}

/// Each arm passes its operation as a constant, so that each gets a loop of its own.
#[inline(always)]
fn run_loop<const IS_SHORT: bool>(
    machine: &mut Machine,
    gate: Gate,
    operands: Operands<'_>,
    results: &mut [Word],
) {
    macro_rules! each {
        (|$($input:ident),+| $result:expr) => {
            for (result, [$($input),+, ..]) in results.iter_mut().zip(operands.iter()) {
                *result = $result;
                if IS_SHORT {
                    // This keeps the compiler from unrolling the loop, whose preparations would
                    // take longer than it does.
                    std::hint::black_box(());
                }
            }
        };
    }
    macro_rules! binary {
        ($op:expr) => {
            each!(|a, b| gates::on_known_floats($op, a.float(), b.float()))
        };
    }
    macro_rules! unary {
        ($op:expr) => {
            each!(|a| gates::on_known_floats($op, a.float(), 0.0))
        };
    }
    let dialect = machine.language.dialect;
    match gate {
        Gate::Float(Op::Add) => binary!(Op::Add),
        Gate::Float(Op::Sub) => binary!(Op::Sub),
        Gate::Float(Op::Mul) => binary!(Op::Mul),
        Gate::Float(Op::Div) => divide(operands, results, |a, b| (a / b, true), |a, b| a / b),
        Gate::Float(Op::Rem) => divide(
            operands,
            results,
            |a, b| quick_remainder(a, b, f64::trunc),
            slow_remainder,
        ),
        Gate::Float(Op::Min) => binary!(Op::Min),
        Gate::Float(Op::Max) => binary!(Op::Max),
        Gate::Float(Op::Abs) => unary!(Op::Abs),
        Gate::Float(Op::Floor) => unary!(Op::Floor),
        Gate::Float(Op::Ceil) => unary!(Op::Ceil),
        Gate::Float(Op::Sqrt) => unary!(Op::Sqrt),
        Gate::Float(op) => binary!(op),
        Gate::Math(builtin) => {
            if let Lifting::Math(function) = builtin.definition().lifting {
                each!(|a| Word::computed(function(a.float())));
            }
        }
        Gate::AsWritten => each!(|a| gates::written(a)),
        Gate::Compare(Op::Less) => each!(|a, b| gates::compare(Op::Less, a.float(), b.float())),
        Gate::Compare(Op::LessEq) => each!(|a, b| gates::compare(Op::LessEq, a.float(), b.float())),
        Gate::Compare(_) => each!(|a, b| gates::compare(Op::Equal, a.float(), b.float())),
        Gate::Select => {
            each!(|condition, then, otherwise| gates::select(condition, then, otherwise))
        }
        Gate::SelectByBool => {
            each!(|condition, then, otherwise| gates::select_by_bool(condition, then, otherwise))
        }
        Gate::Box => each!(|a| gates::boxed(a)),
        Gate::Arithmetic(Op::Add) => each!(|a, b| gates::arithmetic(Op::Add, dialect, a, b)),
        Gate::Arithmetic(Op::Sub) => each!(|a, b| gates::arithmetic(Op::Sub, dialect, a, b)),
        Gate::Arithmetic(Op::Mul) => each!(|a, b| gates::arithmetic(Op::Mul, dialect, a, b)),
        Gate::Arithmetic(op) => each!(|a, b| gates::arithmetic(op, dialect, a, b)),
        Gate::Test(Op::Is) => each!(|a, b| gates::is_same_word(a, b)),
        Gate::Test(op) => each!(|a, b| gates::test(machine, op, a, b)),
        Gate::Index => each!(|subject, key| gates::index(machine, subject, key)),
        Gate::NoResource => each!(|a| gates::no_resource(machine, a)),
        Gate::NoMap => each!(|a| gates::no_map(a)),
        Gate::Call(builtin, count) => {
            each!(|a, b, c| gates::call(machine, builtin, &[a, b, c][..count.into()]))
        }
        Gate::Source | Gate::Curve(_) => {}
    }
}

/// A run of divisions or remainders, of which four take as long as one. `quick` tells whether its
/// result holds, and where it does not, `exact` gives that.
#[inline(always)]
fn divide(
    operands: Operands<'_>,
    results: &mut [Word],
    quick: impl Fn(f64, f64) -> (f64, bool),
    exact: impl Fn(f64, f64) -> f64,
) {
    let one = |a, b| match quick(a, b) {
        (result, true) => Word::computed(result),
        (_, false) => Word::computed(exact(a, b)),
    };
    let (fours, rest) = results.as_chunks_mut::<4>();
    for (results, (a, b)) in fours.iter_mut().zip(operands.in_fours()) {
        let mut all_hold = true;
        for lane in 0..4 {
            let (result, holds) = quick(a[lane], b[lane]);
            results[lane] = Word::computed(result);
            all_hold &= holds;
        }
        if !all_hold {
            *results = exact_four(&exact, a, b);
        }
    }
    for (result, [a, b, _]) in rest.iter_mut().zip(operands.skip(4 * fours.len()).iter()) {
        *result = one(a.float(), b.float());
    }
}

#[cold]
fn exact_four(exact: impl Fn(f64, f64) -> f64, a: [f64; 4], b: [f64; 4]) -> [Word; 4] {
    std::array::from_fn(|lane| Word::computed(exact(a[lane], b[lane])))
}

#[cold]
fn slow_remainder(a: f64, b: f64) -> f64 {
    remainder(a, b)
}
