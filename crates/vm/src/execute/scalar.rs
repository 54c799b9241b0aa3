//! The scalar loop. It handles floats, small integers and booleans itself, and leaves the rest to
//! [`step`], which is kept out of line so that the loop stays in registers.

use bindweed_core::Result;

use super::invoke::{failed_check, invoke};
use super::window::Field::{A, B, C};
use super::window::Window;
use super::{Environment, Vm, eval, links};
use crate::arithmetic::{holds, on_floats, on_integers};
use crate::builtins::Builtin;
use crate::op::Op;
use crate::operations::{apply, truthy};
use crate::word::expected;
use crate::{Code, ColumnId, KernelId, Kind, SlotId, Slots, Word};

/// Where to go after an instruction that the loop did not handle.
enum Next {
    Advance,
    Jump,
    Return(Word),
}

/// A comparison of two floats or of two small integers.
#[inline(always)]
fn compare(op: Op, a: Word, b: Word) -> Option<bool> {
    if a.float().partial_cmp(&b.float()).is_some() {
        return Some(holds(op, a.float(), b.float()));
    }
    Some(holds(op, a.as_small_int()?, b.as_small_int()?))
}

pub fn run(
    vm: &mut Vm,
    code: &Code,
    kernel: KernelId,
    slots: &mut Slots,
    environment: &mut dyn Environment,
) -> Word {
    let mut window = Window::new(code, kernel, slots);
    loop {
        // Each of these macros ends the instruction if its shortcut applies.
        macro_rules! set {
            ($word:expr) => {{
                window.set($word);
                window.advance();
                continue;
            }};
        }
        macro_rules! unchecked {
            ($op:expr) => {
                set!(Word::computed(on_floats(
                    $op,
                    window.get(B).float(),
                    window.get(C).float()
                )))
            };
        }
        macro_rules! unary {
            ($op:expr) => {
                set!(Word::computed(on_floats($op, window.get(B).float(), 0.0)))
            };
        }
        macro_rules! integers {
            ($op:expr) => {
                if let Some(result) = on_integers($op, window.get(B), window.get(C)) {
                    set!(result);
                }
            };
        }
        macro_rules! checked {
            ($op:expr) => {{
                let result = on_floats($op, window.get(B).float(), window.get(C).float());
                if result.is_finite() {
                    set!(Word::computed(result));
                }
                integers!($op)
            }};
        }
        macro_rules! comparison {
            ($op:expr) => {
                if let Some(outcome) = compare($op, window.get(B), window.get(C)) {
                    set!(outcome.into());
                }
            };
        }
        macro_rules! jump_if {
            ($outcome:expr) => {
                if let Some(outcome) = $outcome {
                    if outcome {
                        window.jump()
                    } else {
                        window.advance()
                    }
                    continue;
                }
            };
        }
        macro_rules! jump_unless {
            ($op:expr) => {
                jump_if!(compare($op, window.get(A), window.get(B)).map(|outcome| !outcome))
            };
        }
        match window.op() {
            Op::Return => return window.get(A),
            Op::Move => set!(window.get(B)),
            Op::Check if !window.get(B).is_poison() => set!(window.get(B)),
            Op::CheckNum if window.get(B).is_number() => set!(window.get(B)),
            Op::ToNum if window.get(B).is_number() => set!(window.get(B)),
            Op::Add => checked!(Op::Add),
            Op::Sub => checked!(Op::Sub),
            Op::Mul => checked!(Op::Mul),
            Op::Div => checked!(Op::Div),
            Op::Rem
                if !vm.machine.has_integers()
                    && window.get(B).is_number()
                    && window.get(C).is_number() =>
            {
                unchecked!(Op::Rem)
            }
            Op::Rem => integers!(Op::Rem),
            Op::RemInt => integers!(Op::Rem),
            Op::AddNum => unchecked!(Op::Add),
            Op::SubNum => unchecked!(Op::Sub),
            Op::MulNum => unchecked!(Op::Mul),
            Op::DivNum => unchecked!(Op::Div),
            Op::RemNum => unchecked!(Op::Rem),
            Op::Min => unchecked!(Op::Min),
            Op::Max => unchecked!(Op::Max),
            Op::AtMost => unchecked!(Op::AtMost),
            Op::AtLeast => unchecked!(Op::AtLeast),
            Op::Neg => unary!(Op::Neg),
            Op::Abs => unary!(Op::Abs),
            Op::Floor => unary!(Op::Floor),
            Op::Ceil => unary!(Op::Ceil),
            Op::Round => unary!(Op::Round),
            Op::Sqrt => unary!(Op::Sqrt),
            Op::Less => comparison!(Op::Less),
            Op::LessEq => comparison!(Op::LessEq),
            Op::Greater => comparison!(Op::Greater),
            Op::GreaterEq => comparison!(Op::GreaterEq),
            Op::Equal => comparison!(Op::Equal),
            Op::Is => set!((window.get(B) == window.get(C)).into()),
            Op::Jump => jump_if!(Some(true)),
            Op::JumpIf => jump_if!(window.get(A).as_bool()),
            Op::JumpUnless => jump_if!(window.get(A).as_bool().map(|flag| !flag)),
            Op::JumpUnlessLess => jump_unless!(Op::Less),
            Op::JumpUnlessLessEq => jump_unless!(Op::LessEq),
            Op::JumpUnlessGreater => jump_unless!(Op::Greater),
            Op::JumpUnlessGreaterEq => jump_unless!(Op::GreaterEq),
            Op::JumpUnlessEqual => jump_unless!(Op::Equal),
            Op::JumpIfEqual => jump_if!(compare(Op::Equal, window.get(A), window.get(B))),
            Op::JumpUnlessIs => jump_if!(Some(window.get(A) != window.get(B))),
            Op::Call => {
                if let Some(number) = kept_number(&window) {
                    set!(number);
                }
            }
            Op::Push if vm.machine.heap.push_within_capacity(window.get(A)) => {
                window.advance();
                continue;
            }
            Op::Next => {
                let position = window.position().payload().wrapping_add(1);
                let Some(&item) = vm.machine.heap.items(window.get(B)).get(position as usize)
                else {
                    window.advance();
                    continue;
                };
                if vm.machine.budget.spend(window.instruction().distance()) {
                    window.set_pair(item, Word::count(position));
                    window.jump();
                    continue;
                }
            }
            _ => {}
        }
        match step_or_fail(vm, window.reborrow(), kernel, environment) {
            Next::Advance => window.advance(),
            Next::Jump => window.jump(),
            Next::Return(answer) => return answer,
        }
    }
}

/// The argument of a call that would only give it back.
#[inline(always)]
fn kept_number(window: &Window) -> Option<Word> {
    let (callee, mut arguments) = window.arguments();
    arguments
        .next()
        .filter(|first| !first.float().is_nan() && Builtin::keeps_numbers(callee))
}

#[inline(never)]
fn step_or_fail(
    vm: &mut Vm,
    mut window: Window,
    kernel: KernelId,
    environment: &mut dyn Environment,
) -> Next {
    vm.needs_cleanup = true;
    step(vm, &mut window, kernel, environment).unwrap_or_else(|error| {
        vm.sorts.abandon();
        Next::Return(
            vm.machine
                .heap
                .failure(error, environment.site(0, window.pc(kernel))),
        )
    })
}

/// The whole meaning of every instruction that has no shortcut, or whose shortcut did not apply.
#[inline(always)]
fn step(
    vm: &mut Vm,
    window: &mut Window,
    kernel: KernelId,
    environment: &mut dyn Environment,
) -> Result<Next> {
    let op = window.op();
    let instruction = *window.instruction();
    let machine = &mut vm.machine;
    let jump_if = |jumps: bool| if jumps { Next::Jump } else { Next::Advance };
    let result = match op {
        Op::Load => window.slot(SlotId::new(instruction.wide())),
        Op::Cell => environment.cell(ColumnId::new(instruction.wide()), 0),
        Op::Check | Op::CheckNum => {
            let site = environment.site(0, window.pc(kernel));
            return Ok(Next::Return(failed_check(
                machine,
                environment,
                window.get(B),
                site,
            )));
        }
        Op::ReturnText => {
            machine.join(window.arguments().1)?;
            return Ok(Next::Return(Word::SCRATCH));
        }
        Op::Concat | Op::Call | Op::CallHost => {
            let (callee, arguments) = window.arguments();
            invoke(machine, window.code(), op, callee, arguments)?
        }
        Op::Mark => Word::count(machine.heap.mark() as u32),
        Op::Push => {
            machine.heap.push(window.get(A))?;
            return Ok(Next::Advance);
        }
        Op::PushAll => {
            machine.heap.push_all(window.get(A))?;
            machine.charge(machine.heap.length(window.get(A)).unwrap_or(0))?;
            return Ok(Next::Advance);
        }
        Op::List => machine.finish_list(window.get(B).payload() as usize)?,
        Op::First if !window.get(B).is(Kind::List) => {
            return Err(expected("a list", window.get(B)));
        }
        Op::First => {
            let first = machine.heap.items(window.get(B)).first();
            return Ok(begin_round(
                window,
                first.map(|&first| (first, Word::count(0))),
            ));
        }
        Op::Next => return Err(machine.budget.exceeded()),
        Op::Sort => {
            vm.sorts.begin(machine, window.get(A))?;
            return Ok(Next::Advance);
        }
        Op::Pair => return Ok(begin_round(window, vm.sorts.next_pair())),
        Op::Order => {
            vm.sorts
                .take_order(machine, window.get(A), instruction.distance())?;
            return Ok(Next::Jump);
        }
        Op::Sorted => vm.sorts.finish(&mut machine.heap)?,
        Op::Follow | Op::Resolve => {
            match links::resolve(machine, environment, window, op == Op::Resolve)? {
                answer if answer == Word::PENDING || answer.is_failure() => {
                    return Ok(Next::Return(answer));
                }
                resolved => resolved,
            }
        }
        Op::Eval => eval::eval(vm, window.code().host(), window.get(B), window.get(C))?,
        Op::ToNum | Op::ToBool | Op::Not => apply(machine, op, window.get(B), Word::NULL)?,
        Op::JumpIf | Op::JumpUnless => {
            return Ok(jump_if(
                truthy(machine, window.get(A))? == (op == Op::JumpIf),
            ));
        }
        _ => match op.jump_test() {
            Some((test, outcome)) => {
                return Ok(jump_if(
                    apply(machine, test, window.get(A), window.get(B))? == outcome.into(),
                ));
            }
            None => apply(machine, op, window.get(B), window.get(C))?,
        },
    };
    window.set(result);
    Ok(Next::Advance)
}

/// Gives a loop's body its two values, or leaves the loop if there are none.
fn begin_round(window: &mut Window, values: Option<(Word, Word)>) -> Next {
    let Some((first, second)) = values else {
        return Next::Jump;
    };
    window.set_pair(first, second);
    Next::Advance
}
