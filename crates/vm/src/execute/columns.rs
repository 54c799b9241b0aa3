//! The column loop: one kernel over a chunk of 64 rows, each instruction a vector loop.
//!
//! A mask says which rows are at the current instruction. A jump parks some of them at its target,
//! and the loop picks them up when it gets there. An instruction works on all lanes as if they held
//! floats; the active lanes for which that gave no answer then take the scalar path, one by one. So
//! a row never runs what it would not have run alone, and its result has the same bits.

use bindweed_core::{Limit, Result};

use super::easing;
use super::environment::Environment;
use super::invoke::{failed_check, invoke};
use super::lane_registers::LaneRegisters;
use super::lanes::{Lanes, each_bit};
use super::short_texts::ShortTexts;
use crate::LaneCode;
use crate::arithmetic::{WholeDivisor, holds, is_finite, on_floats, quick_remainder};
use crate::builtins::Builtin;
use crate::machine::text_cost;
use crate::op::{Instruction, Op};
use crate::operations::apply;
use crate::{Code, ColumnId, Machine, Word};

/// Where the rows' answers go.
pub trait Sink {
    /// The answers of the lanes in `mask`.
    fn words(&mut self, machine: &mut Machine, words: &Lanes, mask: u64);
    /// One lane's answer, which may be a failure or [`Word::SCRATCH`].
    fn word(&mut self, machine: &mut Machine, lane: usize, word: Word);
    /// One lane's answer, which is text.
    fn text(&mut self, machine: &mut Machine, lane: usize, text: &str) {
        let word = machine.set_scratch(text);
        self.word(machine, lane, word);
    }
}

/// One kernel on one chunk.
pub struct Chunk<'a, S> {
    machine: &'a mut Machine,
    code: &'a Code,
    lane_code: &'a LaneCode,
    environment: &'a dyn Environment,
    sink: &'a mut S,
    registers: &'a mut [Box<Lanes>],
    result: &'a mut Box<Lanes>,
    parked: &'a mut [u64],
    divisors: &'a [Option<WholeDivisor>],
    texts: &'a mut Option<Box<ShortTexts>>,
    /// The rows at this instruction, and those parked at a later one.
    active: u64,
    waiting: u64,
    pc: usize,
}

#[inline(always)]
fn unordered(a: Word, b: Word) -> bool {
    a.float().is_nan() | b.float().is_nan()
}

impl<'a, S: Sink> Chunk<'a, S> {
    #[inline(always)]
    pub fn new(
        machine: &'a mut Machine,
        LaneRegisters {
            registers,
            parked,
            divisors,
            texts,
        }: &'a mut LaneRegisters,
        code: &'a Code,
        lane_code: &'a LaneCode,
        environment: &'a dyn Environment,
        sink: &'a mut S,
    ) -> Self {
        let (result, registers) = registers
            .split_last_mut()
            .expect("the registers were prepared");
        Self {
            machine,
            code,
            lane_code,
            environment,
            sink,
            registers,
            result,
            parked,
            divisors,
            texts,
            active: 0,
            waiting: 0,
            pc: 0,
        }
    }

    #[inline(always)]
    pub fn run(mut self, active: u64) {
        self.active = active;
        let instructions = &self.lane_code.instructions[..];
        while let Some(&instruction) = instructions.get(self.pc) {
            if self.waiting != 0 {
                let arriving = std::mem::take(&mut self.parked[self.pc]);
                (self.active, self.waiting) = (self.active | arriving, self.waiting & !arriving);
            }
            if self.active != 0 {
                self.instruction(instruction);
            }
            self.pc += 1;
        }
    }

    #[inline(always)]
    fn instruction(&mut self, instruction: Instruction) {
        let op = instruction.op;
        let [a, b, c] = instruction.fields.map(|field| field as usize);
        // Each arm passes its operation as a constant, so that each gets a loop of its own.
        macro_rules! floats {
            (|$x:ident, $y:pat_param| $result:expr) => {{
                self.result
                    .combine(&self.registers[b], &self.registers[c], |x, y| {
                        let $x = x.float();
                        let $y = y.float();
                        Word::computed($result)
                    });
            }};
        }
        macro_rules! checked {
            ($op:expr) => {{
                floats!(|x, y| on_floats($op, x, y));
                self.fall_back(
                    op,
                    b,
                    c,
                    self.result
                        .rare_mask(self.result, |result, _| !is_finite(result.float())),
                );
            }};
        }
        macro_rules! comparison {
            ($op:expr) => {{
                let x = &self.registers[b];
                let y = &self.registers[c];
                self.result
                    .combine(x, y, |x, y| holds($op, x.float(), y.float()).into());
                self.fall_back(op, b, c, x.rare_mask(y, unordered));
            }};
        }
        macro_rules! jump_unless {
            ($op:expr) => {{
                let x = &self.registers[a];
                let y = &self.registers[b];
                return self.branch(
                    instruction,
                    x.mask(y, |x, y| holds($op, x.float(), y.float())),
                    x.rare_mask(y, unordered),
                );
            }};
        }
        match op {
            Op::Move => self.result.copy(&self.registers[b]),
            Op::Cell => self.gather(ColumnId::new(instruction.wide())),
            Op::Check | Op::CheckNum | Op::ToNum => {
                let source = &self.registers[b];
                self.result.copy(source);
                let unfit = if op == Op::Check {
                    source.mask(source, |x, _| x.is_poison())
                } else {
                    source.rare_mask(source, unordered)
                };
                if op == Op::ToNum {
                    self.fall_back(op, b, c, unfit);
                } else {
                    self.check_each(op, b, unfit);
                }
            }
            Op::Return => {
                self.sink
                    .words(self.machine, &self.registers[a], self.active);
                self.active = 0;
                return;
            }
            Op::ReturnText => return self.return_text(instruction),
            Op::Add => checked!(Op::Add),
            Op::Sub => checked!(Op::Sub),
            Op::Mul => checked!(Op::Mul),
            Op::Div => checked!(Op::Div),
            Op::Rem | Op::RemNum => {
                let x = &self.registers[b];
                let y = &self.registers[c];
                let mut divisor = self.divisors[self.pc];
                if divisor.is_none()
                    && let Some(shared) = y.uniform()
                {
                    divisor = WholeDivisor::new(shared.float());
                }
                let inexact = match divisor {
                    Some(divisor) => self.result.try_floats(x, y, |x, _| divisor.remainder(x)),
                    None => self
                        .result
                        .try_floats(x, y, |x, y| quick_remainder(x, y, f64::trunc)),
                };
                self.fall_back(op, b, c, inexact);
            }
            Op::AddNum => floats!(|x, y| x + y),
            Op::SubNum => floats!(|x, y| x - y),
            Op::MulNum => floats!(|x, y| x * y),
            Op::DivNum => floats!(|x, y| x / y),
            Op::Min => floats!(|x, y| on_floats(Op::Min, x, y)),
            Op::Max => floats!(|x, y| on_floats(Op::Max, x, y)),
            Op::AtMost => match self.lower_bound_after(instruction) {
                Some(least) => {
                    let [x, most, least] = [b, c, least].map(|register| &self.registers[register]);
                    self.result.clamp(x, least, most);
                    self.pc += 1;
                }
                None => floats!(|x, y| on_floats(Op::AtMost, x, y)),
            },
            Op::AtLeast => floats!(|x, y| on_floats(Op::AtLeast, x, y)),
            Op::Neg => floats!(|x, _| -x),
            Op::Abs => floats!(|x, _| x.abs()),
            Op::Floor => floats!(|x, _| x.floor()),
            Op::Ceil => floats!(|x, _| x.ceil()),
            Op::Round => floats!(|x, _| x.round()),
            Op::Sqrt => floats!(|x, _| x.sqrt()),
            Op::Less => comparison!(Op::Less),
            Op::LessEq => comparison!(Op::LessEq),
            Op::Greater => comparison!(Op::Greater),
            Op::GreaterEq => comparison!(Op::GreaterEq),
            Op::Equal => comparison!(Op::Equal),
            Op::Is => self
                .result
                .combine(&self.registers[b], &self.registers[c], |x, y| {
                    (x == y).into()
                }),
            Op::Jump => return self.park(instruction, self.active),
            Op::JumpIf | Op::JumpUnless => {
                let x = &self.registers[a];
                let truthy = x.mask(x, |x, _| x == Word::TRUE);
                let falsy = x.mask(x, |x, _| x == Word::FALSE);
                return self.branch(instruction, truthy, !(truthy | falsy));
            }
            Op::JumpUnlessLess => jump_unless!(Op::Less),
            Op::JumpUnlessLessEq => jump_unless!(Op::LessEq),
            Op::JumpUnlessGreater => jump_unless!(Op::Greater),
            Op::JumpUnlessGreaterEq => jump_unless!(Op::GreaterEq),
            Op::JumpUnlessEqual | Op::JumpIfEqual => jump_unless!(Op::Equal),
            Op::JumpUnlessIs => {
                return self.branch(
                    instruction,
                    self.registers[a].mask(&self.registers[b], |x, y| x == y),
                    0,
                );
            }
            Op::Concat | Op::Call | Op::CallHost => self.call(instruction),
            _ => self.fall_back(op, b, c, u64::MAX),
        }
        // Parked rows may still need what the register held.
        if self.waiting == 0 {
            std::mem::swap(self.result, &mut self.registers[a]);
        } else {
            self.registers[a].blend(self.result, self.active);
        }
    }

    /// The register of the lower bound, if the next instruction applies one to this one's result.
    /// The two then take one pass.
    #[inline(always)]
    fn lower_bound_after(&self, instruction: Instruction) -> Option<usize> {
        let &Instruction {
            op,
            fields: [a, b, c],
        } = self.lane_code.instructions.get(self.pc + 1)?;
        let result = instruction.fields[0];
        (op == Op::AtLeast && a == result && b == result && c != result && self.waiting == 0)
            .then_some(c as usize)
    }

    #[inline(always)]
    fn gather(&mut self, column: ColumnId) {
        match self.environment.lanes(column) {
            Some(cells) => self.result.copy(cells),
            None => {
                for lane in each_bit(self.active) {
                    self.result.0[lane] = self.environment.cell(column, lane);
                }
            }
        }
    }

    /// Takes a row's result, or ends the row with its error.
    #[inline]
    fn settle(&mut self, lane: usize, outcome: Result<Word>) -> Word {
        outcome.unwrap_or_else(|error| {
            let failure = self
                .machine
                .heap
                .failure(error, self.environment.site(lane, self.pc));
            self.finish(lane, failure);
            Word::NULL
        })
    }

    #[inline]
    fn finish(&mut self, lane: usize, answer: Word) {
        self.sink.word(self.machine, lane, answer);
        self.active &= !(1 << lane);
    }

    /// Works out the result of the active lanes in `unanswered` one by one.
    #[inline(always)]
    fn fall_back(&mut self, op: Op, b: usize, c: usize, unanswered: u64) {
        if unanswered & self.active != 0 {
            self.apply_each(op, b, c, unanswered & self.active);
        }
    }

    #[inline(never)]
    fn apply_each(&mut self, op: Op, b: usize, c: usize, lanes: u64) {
        for lane in each_bit(lanes) {
            let outcome = apply(
                self.machine,
                op,
                self.registers[b].0[lane],
                self.registers[c].0[lane],
            );
            self.result.0[lane] = self.settle(lane, outcome);
        }
    }

    #[inline]
    fn check_each(&mut self, op: Op, b: usize, suspects: u64) {
        for lane in each_bit(suspects & self.active) {
            let word = self.registers[b].0[lane];
            if op == Op::Check || !word.is_number() {
                let failure = failed_check(
                    self.machine,
                    self.environment,
                    word,
                    self.environment.site(lane, self.pc),
                );
                self.finish(lane, failure);
            }
        }
    }

    /// `passed` is the outcome of the jump's test, but for the lanes in `unknown`.
    #[inline]
    fn branch(&mut self, instruction: Instruction, mut passed: u64, unknown: u64) {
        let Some((test, jumps_if_passed)) = instruction.op.jump_test() else {
            return;
        };
        if unknown & self.active != 0 {
            self.apply_each(
                test,
                instruction.fields[0] as usize,
                instruction.fields[1] as usize,
                unknown & self.active,
            );
            let passed_after_all = self
                .result
                .mask(self.result, |outcome, _| outcome == Word::TRUE);
            passed = passed & !unknown | passed_after_all & unknown;
        }
        self.park(
            instruction,
            self.active & if jumps_if_passed { passed } else { !passed },
        );
    }

    #[inline]
    fn park(&mut self, instruction: Instruction, lanes: u64) {
        self.parked[self.pc + 1 + instruction.distance()] |= lanes;
        (self.active, self.waiting) = (self.active & !lanes, self.waiting | lanes);
    }

    #[inline(always)]
    fn call(&mut self, instruction: Instruction) {
        let (callee, fields) = instruction
            .arguments(&self.lane_code.arguments)
            .unwrap_or_default();
        let mut lanes = self.active;
        if instruction.op == Op::Call && Builtin::keeps_numbers(callee) {
            self.result.copy(&self.registers[fields[0] as usize]);
            lanes &= self.result.rare_mask(self.result, unordered);
        }
        if instruction.op == Op::Call && callee == easing::EASE.number() {
            let [curves, times] =
                [0, 1].map(|position| &*self.registers[fields[position] as usize]);
            lanes = easing::ease_lanes(self.machine, curves, times, lanes, self.result);
        }
        if lanes != 0 {
            self.call_each(instruction.op, callee, fields, lanes);
        }
    }

    /// Makes a call row by row. Only pure calls get here, so a row with the arguments of the one
    /// before has its result too. That is what makes a call on values which all rows share cheap.
    #[inline(never)]
    fn call_each(&mut self, op: Op, callee: u16, fields: &[i16], lanes: u64) {
        let mut previous = None;
        for lane in each_bit(lanes) {
            let argument = |field: &i16, lane: usize| self.registers[*field as usize].0[lane];
            let has_same_arguments = |&other: &usize| {
                fields
                    .iter()
                    .all(|field| argument(field, lane) == argument(field, other))
            };
            if let Some(previous) = previous.filter(has_same_arguments) {
                self.result.0[lane] = self.result.0[previous];
                continue;
            }
            let outcome = invoke(
                self.machine,
                self.code,
                op,
                callee,
                fields.iter().map(|field| argument(field, lane)),
            );
            previous = outcome.is_ok().then_some(lane);
            self.result.0[lane] = self.settle(lane, outcome);
        }
    }

    #[inline(always)]
    fn return_text(&mut self, instruction: Instruction) {
        let (_, fields) = instruction
            .arguments(&self.lane_code.arguments)
            .unwrap_or_default();
        let texts = self.texts.get_or_insert_default();
        let short = texts.join(
            self.machine,
            fields.iter().map(|&field| &*self.registers[field as usize]),
            self.active,
        );
        let longest = self.machine.heap.limits.get(Limit::StringSize);
        for lane in each_bit(short) {
            let text = texts.get(lane);
            if text.len() <= longest
                && self
                    .machine
                    .budget
                    .spend(text_cost(fields.len(), text.len()))
            {
                self.sink.text(self.machine, lane, text);
                self.active &= !(1 << lane);
            }
        }
        if self.active != 0 {
            self.return_each_text(fields);
        }
    }

    /// Joins the text row by row, for the rows whose text is long, or fails.
    #[inline(never)]
    fn return_each_text(&mut self, fields: &[i16]) {
        for lane in each_bit(self.active) {
            match self.machine.join(
                fields
                    .iter()
                    .map(|&field| self.registers[field as usize].0[lane]),
            ) {
                Ok(()) => self.finish(lane, Word::SCRATCH),
                Err(error) => _ = self.settle(lane, Err(error)),
            }
        }
    }
}
