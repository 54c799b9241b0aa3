//! The scalar loop. It handles floats, small integers and booleans itself, and leaves the rest to [`Context::step`],
//! which is kept out of line so that the loop stays in registers.

use bindweed_core::{Limit, Result};

use super::Context;
use super::window::Window;
use crate::builtins::Builtin;
use crate::op::{Instruction, Op};
use crate::operations::{holds, on_floats, on_integers};
use crate::plan::Cell;
use crate::rules::expected;
use crate::{Kind, Program, Word};

/// Where to go after an instruction that the loop did not handle.
enum Flow {
    Next,
    Ahead,
    Back,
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

impl Context {
    /// Runs the kernel at `step` for [`Self::row`]. The answer may be a failure, [`Word::SCRATCH`] or [`Word::PENDING`].
    pub fn run(&mut self, program: &Program, step: u32, words: &mut [Word]) -> Word {
        let mut window = Window::new(program, step, words);
        loop {
            let instruction = window.fetch();
            let [a, b, c] = &instruction.fields;
            // Each of these ends the instruction if its shortcut applies.
            macro_rules! set {
                ($word:expr) => {{
                    window.set(*a, $word);
                    continue;
                }};
            }
            macro_rules! unchecked {
                ($op:expr) => {
                    set!(Word::computed(on_floats($op, window.get(*b).float(), window.get(*c).float())))
                };
            }
            macro_rules! unary {
                ($op:expr) => {
                    set!(Word::computed(on_floats($op, window.get(*b).float(), 0.0)))
                };
            }
            macro_rules! checked {
                ($op:expr) => {{
                    let result = on_floats($op, window.get(*b).float(), window.get(*c).float());
                    if result.is_finite() {
                        set!(Word::computed(result));
                    }
                    if let Some(result) = on_integers($op, window.get(*b), window.get(*c)) {
                        set!(result);
                    }
                }};
            }
            macro_rules! comparison {
                ($op:expr) => {
                    if let Some(outcome) = compare($op, window.get(*b), window.get(*c)) {
                        set!(outcome.into());
                    }
                };
            }
            macro_rules! jump_if {
                ($outcome:expr) => {
                    if let Some(outcome) = $outcome {
                        if outcome {
                            window.jump_ahead(instruction.distance());
                        }
                        continue;
                    }
                };
            }
            macro_rules! jump_unless {
                ($op:expr) => {
                    jump_if!(compare($op, window.get(*a), window.get(*b)).map(|outcome| !outcome))
                };
            }
            let as_bool = |word: Word| word.is(Kind::Bool).then_some(word == Word::TRUE);
            match instruction.op {
                Op::Return => return window.get(*a),
                Op::Move => set!(window.get(*b)),
                Op::Check if !window.get(*b).is_poison() => set!(window.get(*b)),
                Op::CheckNum | Op::ToNum if window.get(*b).is_number() => set!(window.get(*b)),
                Op::Add => checked!(Op::Add),
                Op::Sub => checked!(Op::Sub),
                Op::Mul => checked!(Op::Mul),
                Op::Div => checked!(Op::Div),
                Op::Rem if !self.machine.integers && window.get(*b).is_number() && window.get(*c).is_number() => {
                    unchecked!(Op::Rem)
                }
                Op::Rem | Op::RemInt => {
                    if let Some(result) = on_integers(Op::Rem, window.get(*b), window.get(*c)) {
                        set!(result);
                    }
                }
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
                Op::Is => set!((window.get(*b) == window.get(*c)).into()),
                Op::Jump => jump_if!(Some(true)),
                Op::JumpIf => jump_if!(as_bool(window.get(*a))),
                Op::JumpUnless => jump_if!(as_bool(window.get(*a)).map(|flag| !flag)),
                Op::JumpUnlessLess => jump_unless!(Op::Less),
                Op::JumpUnlessLessEq => jump_unless!(Op::LessEq),
                Op::JumpUnlessGreater => jump_unless!(Op::Greater),
                Op::JumpUnlessGreaterEq => jump_unless!(Op::GreaterEq),
                Op::JumpUnlessEqual => jump_unless!(Op::Equal),
                Op::JumpIfEqual => jump_if!(compare(Op::Equal, window.get(*a), window.get(*b))),
                Op::JumpUnlessIs => jump_if!(Some(window.get(*a) != window.get(*b))),
                Op::Call => {
                    if let Some((callee, &[only, ..])) = instruction.arguments(&program.plan.arguments)
                        && window.get(only).is_number()
                        && Builtin::keeps_numbers(callee)
                    {
                        set!(window.get(only));
                    }
                }
                Op::Push => {
                    let stack = &mut self.machine.heap.stack;
                    if stack.len() < stack.capacity() {
                        stack.push(window.get(*a));
                        continue;
                    }
                }
                Op::Next => {
                    let position = window.get(*a - 1).payload().wrapping_add(1);
                    let Some(&item) = self.machine.heap.items(window.get(*b)).get(position as usize) else { continue };
                    self.machine.fuel -= instruction.distance() as i64;
                    if self.machine.fuel >= 0 {
                        window.set(*a - 1, Word::count(position));
                        window.jump_back(instruction.distance());
                        set!(item);
                    }
                }
                _ => {}
            }
            // A copy goes out of line, so that the window itself never needs an address.
            match self.step_or_fail(program, step, window.clone(), instruction) {
                Flow::Next => {}
                Flow::Ahead => window.jump_ahead(instruction.distance()),
                Flow::Back => window.jump_back(instruction.distance()),
                Flow::Return(answer) => return answer,
            }
        }
    }

    #[inline(never)]
    fn step_or_fail(&mut self, program: &Program, step: u32, mut window: Window, instruction: &Instruction) -> Flow {
        self.is_untidy = true;
        let outcome = self.step(program, step, &mut window, *instruction);
        outcome.unwrap_or_else(|error| {
            self.sorts.clear();
            Flow::Return(self.machine.heap.failure(error, self.site(program, step, &window)))
        })
    }

    #[cold]
    fn site(&self, program: &Program, step: u32, window: &Window) -> u32 {
        let start = program.layout().kernel(step).map_or(0, |kernel| kernel.code.start);
        program.site(step, self.row, window.position(program) - start as usize)
    }

    /// The whole meaning of every instruction that has no shortcut, or whose shortcut did not apply.
    #[inline(always)]
    fn step(&mut self, program: &Program, step: u32, window: &mut Window, instruction: Instruction) -> Result<Flow> {
        let (op, [a, b, c], machine) = (instruction.op, instruction.fields, &mut self.machine);
        let result = match op {
            Op::Load => window.slot(instruction.wide() as isize),
            Op::Cell => {
                let table = program.steps[step as usize].table;
                self.rows.read(program, &[], Cell::Column(instruction.wide() as u32), table, self.row)
            }
            Op::Check | Op::CheckNum => return Ok(self.refuse(program, step, window, window.get(b))),
            Op::ReturnText | Op::Concat | Op::Call | Op::CallHost => {
                let (callee, fields) = instruction.arguments(&program.plan.arguments).unwrap_or_default();
                let arguments = fields.iter().map(|&field| window.get(field));
                if op == Op::ReturnText {
                    return machine.join(arguments).map(|()| Flow::Return(Word::SCRATCH));
                }
                machine.invoke(program, op, callee, arguments)?
            }
            Op::Mark => Word::count(machine.heap.mark() as u32),
            Op::Push => return machine.heap.push(window.get(a)).map(|()| Flow::Next),
            Op::PushAll => {
                machine.heap.push_all(window.get(a))?;
                return machine.charge(machine.heap.length(window.get(a)).unwrap_or(0)).map(|()| Flow::Next);
            }
            Op::List => machine.finish_list(window.get(b).payload() as usize)?,
            Op::First => {
                let list = Some(window.get(b))
                    .filter(|list| list.is(Kind::List))
                    .ok_or_else(|| expected("a list", window.get(b)))?;
                let Some(&first) = machine.heap.items(list).first() else { return Ok(Flow::Ahead) };
                window.set(a - 1, Word::count(0));
                first
            }
            Op::Next => return Err(machine.heap.limits.exceeded(Limit::Instructions)),
            Op::Sort => return self.begin_sort(window.get(a)).map(|()| Flow::Next),
            Op::Pair => {
                let Some((left, right)) = self.next_pair() else { return Ok(Flow::Ahead) };
                window.set(a - 1, right);
                left
            }
            Op::Order => return self.take_order(window.get(a), instruction.distance()).map(|()| Flow::Back),
            Op::Sorted => self.finish_sort()?,
            Op::Follow | Op::Resolve => {
                let read_slot = |slot: u32| window.slot(slot as isize);
                match self.links.resolve(machine, program, &read_slot, window.get(b), op == Op::Resolve)? {
                    answer if answer == Word::PENDING || answer.is_failure() => return Ok(Flow::Return(answer)),
                    resolved => resolved,
                }
            }
            Op::Eval => self.eval(program, window.get(b), window.get(c))?,
            Op::ToNum | Op::ToBool | Op::Not => machine.apply(op, window.get(b), Word::NULL)?,
            Op::JumpIf | Op::JumpUnless => {
                return Ok(if machine.truthy(window.get(a))? == (op == Op::JumpIf) { Flow::Ahead } else { Flow::Next });
            }
            _ => match op.jump_test() {
                Some((test, outcome)) => {
                    let jumps = machine.apply(test, window.get(a), window.get(b))? == outcome.into();
                    return Ok(if jumps { Flow::Ahead } else { Flow::Next });
                }
                None => machine.apply(op, window.get(b), window.get(c))?,
            },
        };
        window.set(a, result);
        Ok(Flow::Next)
    }

    #[cold]
    fn refuse(&mut self, program: &Program, step: u32, window: &Window, word: Word) -> Flow {
        let site = self.site(program, step, window);
        Flow::Return(self.machine.refuse(program, word, site))
    }

    /// Frees what the last kernel left behind.
    #[inline]
    pub fn sweep(&mut self) {
        self.sorts.clear();
        self.machine.heap.sweep();
    }
}
