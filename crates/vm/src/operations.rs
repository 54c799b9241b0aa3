//! The meaning of each instruction that makes a value from one or two others. The constant folder
//! calls it for everything. The scalar loop, the column loop, the gates and the tape use
//! `arithmetic` directly where that is enough, and otherwise come here or leave the work to a
//! kernel that does.

use std::cmp::Ordering;

use bindweed_core::{Error, ErrorKind, Result};
use bindweed_dialects::Dialect;

use crate::arithmetic::{holds, on_floats, on_integers};
use crate::op::{Op, Operand};
use crate::rules::apl::number_of;
use crate::rules::{self, Rules};
use crate::{Kind, Machine, Word};

/// Fails if this build lacks the dialect.
pub fn check_built(dialect: Dialect) -> Result<()> {
    match rules::of(dialect) {
        Some(_) => Ok(()),
        None => Err(Error::new(
            ErrorKind::Unsupported,
            format!("this build lacks the `{dialect}` feature"),
        )),
    }
}

#[inline]
fn rules_of(machine: &Machine) -> &'static Rules {
    rules::of(machine.language.dialect).expect("a machine's dialect is in the build")
}

/// The result of an instruction that reads `a`, and `b` if it has a second operand.
pub fn apply(machine: &mut Machine, op: Op, a: Word, b: Word) -> Result<Word> {
    let rules = rules_of(machine);
    let a = machine.heap.rounded(a);
    let b = machine.heap.rounded(b);
    Ok(match op {
        Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Rem | Op::RemInt => match on_integers(op, a, b)
        {
            Some(result) => result,
            None => (rules.arithmetic)(machine, op, a, b)?,
        },
        Op::ToNum => Word::number(number_of(machine, a)?),
        Op::ToBool => truthy(machine, a)?.into(),
        Op::Not => (!truthy(machine, a)?).into(),
        Op::Less | Op::LessEq | Op::Greater | Op::GreaterEq => {
            charge_comparison(machine, a, b)?;
            (rules.order)(machine, a, b)?
                .is_some_and(|order| holds(op, order, Ordering::Equal))
                .into()
        }
        Op::Equal | Op::Near => equal(machine, a, b)?.into(),
        Op::Is => (a == b).into(),
        Op::Index => {
            if let Some(key) = machine.heap.as_text(b).filter(|key| key.len() > 64) {
                machine.charge(key.len() / 8)?;
            }
            (rules.index)(&machine.heap, a, b)?
        }
        _ if op.operands()[1] == Operand::InNum => {
            Word::number(on_floats(op, a.float(), b.float()))
        }
        _ => {
            return Err(Error::new(
                ErrorKind::Format,
                format!("`{}` makes no value from values", op.name()),
            ));
        }
    })
}

/// Whether a branch on `word` is taken.
#[inline]
pub fn truthy(machine: &Machine, word: Word) -> Result<bool> {
    if word.is(Kind::Bool) {
        Ok(word == Word::TRUE)
    } else {
        (rules_of(machine).truthy)(&machine.heap, word)
    }
}

/// Whether `a == b`.
pub fn equal(machine: &mut Machine, a: Word, b: Word) -> Result<bool> {
    charge_comparison(machine, a, b)?;
    (rules_of(machine).equal)(machine, machine.heap.rounded(a), machine.heap.rounded(b))
}

#[inline]
pub(crate) fn charge_comparison(machine: &mut Machine, a: Word, b: Word) -> Result<()> {
    if a.is_immediate() || b.is_immediate() {
        return Ok(());
    }
    machine.charge(4 + machine.heap.comparison_cost(a, b))
}
