//! The graph's constructors. Folding runs the VM's own operators; one that fails is left for run
//! time, so an error in a branch that is never taken stays silent. Nothing is reassociated.

use bindweed_core::Result;
use bindweed_dialects::Dialect;
use bindweed_vm::builtins::{Builtin, StaticType};
use bindweed_vm::op::{Op, Operand};
use bindweed_vm::operations::{apply, truthy};
use bindweed_vm::{Budget, Function, Kind, Machine, Word};
use smallvec::SmallVec;

use super::{Graph, Id, Ir};

/// Instructions for one fold, which keeps large results out of the program, and for all of them.
const BUDGET: usize = 20_000;
pub const TOTAL_BUDGET: u64 = 20_000_000;
/// The most pieces in one `Concat`, each of which may need a register.
const MOST_PIECES: usize = 32;
/// Deeper lookups are left in their binding.
const DEEPEST_PATH: usize = 16;

const OBJECT: Builtin = Builtin::internal("object");

type Words = SmallVec<[Word; 4]>;

fn either(a: StaticType, b: StaticType) -> StaticType {
    match (a, b) {
        _ if a == b => a,
        (StaticType::Any | StaticType::Text, _) | (_, StaticType::Any | StaticType::Text) => {
            StaticType::Any
        }
        _ => StaticType::NotText,
    }
}

impl Graph {
    /// The constant that `work` makes of `operands`, if they are all constants and it succeeds.
    #[inline(always)]
    fn fold(
        &mut self,
        operands: &[Id],
        work: impl FnOnce(&mut Machine, &[Word]) -> Result<Word>,
    ) -> Option<Id> {
        let may_fold = operands
            .iter()
            .all(|&operand| self.as_constant(operand).is_some());
        if may_fold && self.folds && self.fold_budget > 0 {
            self.fold_constants(operands, work)
        } else {
            None
        }
    }

    #[inline(never)]
    fn fold_constants(
        &mut self,
        operands: &[Id],
        work: impl FnOnce(&mut Machine, &[Word]) -> Result<Word>,
    ) -> Option<Id> {
        let words: Words = operands
            .iter()
            .filter_map(|&operand| self.as_constant(operand))
            .collect();
        self.machine.budget = Budget::new(BUDGET);
        let result = work(&mut self.machine, &words);
        self.fold_budget = self.fold_budget.saturating_sub(self.machine.budget.spent());
        let word = result.ok()?;
        let word = if word.is(Kind::Text) {
            self.machine.heap.key_of(word)
        } else {
            word
        };
        Some(self.constant(word))
    }

    fn is(&self, id: Id, ty: StaticType) -> bool {
        self.optimize && self.type_of(id) == ty
    }

    /// An instruction with one operand.
    pub(crate) fn unary(&mut self, op: Op, a: Id) -> Id {
        match op {
            Op::ToNum if self.is(a, StaticType::Number) => a,
            Op::ToBool if self.is(a, StaticType::Bool) => a,
            Op::Follow | Op::Resolve | Op::PushAll => {
                self.add(Ir::Op(op), &[a], StaticType::Any, true)
            }
            _ => self.instruction(
                op,
                &[a],
                if matches!(op, Op::ToBool | Op::Not) {
                    StaticType::Bool
                } else {
                    StaticType::Number
                },
            ),
        }
    }

    fn instruction(&mut self, op: Op, operands: &[Id], ty: StaticType) -> Id {
        let folded = self.fold(operands, |machine, words| {
            apply(machine, op, words[0], words[words.len() - 1])
        });
        folded.unwrap_or_else(|| self.add(Ir::Op(op), operands, ty, true))
    }

    /// An instruction with two operands, in its unchecked form if their types allow.
    pub(crate) fn binary(&mut self, op: Op, a: Id, b: Id) -> Id {
        let are_floats = self.dialect == Dialect::Apl
            && self.is(a, StaticType::Number)
            && self.is(b, StaticType::Number);
        let joins = matches!(self.dialect, Dialect::Apl | Dialect::Soy)
            && (self.is(a, StaticType::Text) || self.is(b, StaticType::Text));
        let op = match op {
            Op::Add if joins => return self.concat(&[a, b]),
            Op::Add if are_floats => Op::AddNum,
            Op::Sub if are_floats => Op::SubNum,
            Op::Mul if are_floats => Op::MulNum,
            Op::Div if are_floats => Op::DivNum,
            Op::Rem if are_floats => Op::RemNum,
            _ => op,
        };
        let ty = match op {
            _ if op.operands()[0] == Operand::OutNum => StaticType::Number,
            Op::Less | Op::LessEq | Op::Greater | Op::GreaterEq | Op::Equal | Op::Near | Op::Is => {
                StaticType::Bool
            }
            Op::Sub | Op::Mul | Op::Div | Op::Rem if self.dialect == Dialect::Apl => {
                StaticType::NotText
            }
            _ => StaticType::Any,
        };
        self.instruction(op, &[a, b], ty)
    }

    /// `a + b`
    pub fn sum(&mut self, a: Id, b: Id) -> Id {
        self.binary(Op::Add, a, b)
    }

    /// `a == b`
    pub fn equal(&mut self, a: Id, b: Id) -> Id {
        self.binary(Op::Equal, a, b)
    }

    /// Whether `a` is this very null, boolean or marker.
    pub fn is_word(&mut self, a: Id, word: Word) -> Id {
        if let Some(known) = self.as_constant(a) {
            return self.constant((known == word).into());
        }
        let word = self.constant(word);
        self.binary(Op::Is, a, word)
    }

    /// Whether `a` is truthy.
    pub fn truth(&mut self, a: Id) -> Id {
        match self.decided(a) {
            Some(flag) => self.constant(flag.into()),
            None => self.unary(Op::ToBool, a),
        }
    }

    /// `subject[key]`
    pub fn index(&mut self, subject: Id, key: Id) -> Id {
        match self.as_constant(key) {
            Some(key) if self.starts_path(subject) => {
                self.add(Ir::Path(key), &[subject], StaticType::Any, true)
            }
            _ => self.binary(Op::Index, subject, key),
        }
    }

    /// `subject.name`
    pub(crate) fn member(&mut self, subject: Id, name: &str) -> Result<Id> {
        if let Some(entry) = self.entry_of_literal(subject, name) {
            return Ok(entry);
        }
        if !self.starts_path(subject) {
            return self
                .text(name)
                .map(|key| self.binary(Op::Index, subject, key));
        }
        self.size += 1 + name.len() / 16;
        self.machine
            .heap
            .key(name)
            .map(|key| self.add(Ir::Path(key), &[subject], StaticType::Any, true))
    }

    /// The node under a key of an object that is made right here, so that `state.checked` depends
    /// on nothing else.
    fn entry_of_literal(&self, subject: Id, name: &str) -> Option<Id> {
        let is_literal = self.node(subject).ir == Ir::Call(OBJECT)
            && self.optimize
            && self.dialect == Dialect::Apl;
        let pairs = is_literal
            .then(|| self.operands(subject)[0])
            .filter(|&pairs| self.node(pairs).ir == Ir::List)?;
        let mut last_first = self
            .operands(pairs)
            .rchunks(2)
            .map_while(|pair| Some((self.as_text(pair[0])?, pair[1])));
        last_first
            .find(|&(key, _)| key == name)
            .map(|(_, entry)| entry)
    }

    /// Whether a lookup in `subject` becomes a cell of its own.
    fn starts_path(&self, mut subject: Id) -> bool {
        for _ in 0..DEEPEST_PATH {
            match self.node(subject).ir {
                Ir::Path(_) => subject = self.operands(subject)[0],
                ir => return self.hoists && matches!(ir, Ir::Cell(_) | Ir::CheckedCell(_)),
            }
        }
        false
    }

    /// `value`, or the formula that it links to.
    pub fn follow(&mut self, value: Id) -> Id {
        self.unary(Op::Follow, value)
    }

    /// `value` with the values of all the formulas in it.
    pub fn resolve(&mut self, value: Id) -> Id {
        self.unary(Op::Resolve, value)
    }

    /// APL's `eval()`. `scope` is a list of maps, of which the first has the resources.
    pub fn eval(&mut self, value: Id, scope: Id) -> Id {
        self.add(Ir::Op(Op::Eval), &[value, scope], StaticType::Any, false)
    }

    /// A call with a number of arguments that the built-in accepts.
    pub(crate) fn call(&mut self, builtin: Builtin, arguments: &[Id]) -> Id {
        let definition = builtin.definition();
        if definition.pure
            && let Some(folded) =
                self.fold(arguments, |machine, words| builtin.call(machine, words))
        {
            return folded;
        }
        self.add(
            Ir::Call(builtin),
            arguments,
            definition.result,
            definition.pure,
        )
    }

    pub(crate) fn call_host(
        &mut self,
        number: u16,
        (name, function): (&str, &Function),
        arguments: &[Id],
    ) -> Id {
        let call = |machine: &mut Machine, words: &[Word]| machine.call_host(name, function, words);
        if function.is_pure()
            && let Some(folded) = self.fold(arguments, call)
        {
            return folded;
        }
        self.add(
            Ir::Host(number),
            arguments,
            StaticType::Any,
            function.is_pure(),
        )
    }

    /// The text of each piece, joined.
    pub(crate) fn concat(&mut self, pieces: &[Id]) -> Id {
        let mut joined = SmallVec::<[Id; 8]>::new();
        for &piece in pieces {
            let is_nested = self.optimize
                && self.node(piece).ir == Ir::Concat
                && self.operands(piece).len() < MOST_PIECES;
            let parts: SmallVec<[Id; 8]> = if is_nested {
                self.operands(piece).into()
            } else {
                [piece].into_iter().collect()
            };
            for part in parts {
                let join =
                    |machine: &mut Machine, words: &[Word]| machine.concat(words.iter().copied());
                match joined
                    .last()
                    .and_then(|&last| self.fold(&[last, part], join))
                {
                    Some(both) => *joined.last_mut().expect("it was just read") = both,
                    None if self.as_text(part) == Some("") => {}
                    None if self.type_of(part) == StaticType::Text => joined.push(part),
                    None => joined.push(self.fold(&[part], join).unwrap_or(part)),
                }
            }
        }
        // Joining as a tree keeps the cost of a very long template linear, give or take a
        // logarithm.
        while joined.len() > MOST_PIECES {
            joined = joined
                .chunks(MOST_PIECES)
                .map(|chunk| self.add(Ir::Concat, chunk, StaticType::Text, true))
                .collect();
        }
        match joined[..] {
            [only] if self.is(only, StaticType::Text) => only,
            [] => self
                .fold(&[], |machine, _| machine.concat([]))
                .unwrap_or_else(|| self.add(Ir::Concat, &[], StaticType::Text, true)),
            _ => self.add(Ir::Concat, &joined, StaticType::Text, true),
        }
    }

    /// A list. Each element that is marked is replaced by its own elements, if it is a list itself.
    pub fn list(&mut self, elements: impl IntoIterator<Item = (Id, bool)>) -> Id {
        let mut items = Vec::new();
        for (element, splices) in elements {
            let may_be_list = self
                .as_constant(element)
                .is_none_or(|word| self.machine.heap.length(word).is_some());
            items.push(if splices && may_be_list {
                self.unary(Op::PushAll, element)
            } else {
                element
            });
        }
        self.constant_list(&items)
            .unwrap_or_else(|| self.add(Ir::List, &items, StaticType::NotText, true))
    }

    /// A literal is as large as its source, so only what is spliced into it needs a bound.
    fn constant_list(&mut self, items: &[Id]) -> Option<Id> {
        if !self.folds {
            return None;
        }
        let mut words = Vec::with_capacity(items.len());
        for &item in items {
            if self.node(item).ir != Ir::Op(Op::PushAll) {
                words.push(self.as_constant(item)?);
                continue;
            }
            let list = self.as_constant(self.operands(item)[0])?;
            let heap = &self.machine.heap;
            let length = heap
                .length(list)
                .filter(|&length| words.len() + length <= BUDGET)?;
            words.extend((0..length).map(|position| heap.element(list, position)));
            self.size += length / 8;
        }
        let list = self.machine.heap.list_of(words).ok()?;
        Some(self.constant(list))
    }

    /// An object, from keys and values in turn.
    pub fn object(&mut self, keys_and_values: impl IntoIterator<Item = Id>) -> Id {
        let pairs = self.list(keys_and_values.into_iter().map(|id| (id, false)));
        let folded = self.as_constant(pairs).and_then(|pairs| {
            let heap = &mut self.machine.heap;
            let mark = heap.mark();
            heap.push_all(pairs).ok()?;
            heap.map(mark).ok()
        });
        match folded {
            Some(map) => self.constant(map),
            None => self.call(OBJECT, &[pairs]),
        }
    }

    /// Whether a constant is truthy, unless testing it fails.
    fn decided(&self, condition: Id) -> Option<bool> {
        truthy(&self.machine, self.as_constant(condition)?).ok()
    }

    fn control(&mut self, ir: Ir, operands: &[Id], a: Id, b: Id) -> Id {
        self.add(ir, operands, either(self.type_of(a), self.type_of(b)), true)
    }

    /// `condition ? then : otherwise`
    pub fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        match self.decided(condition) {
            Some(true) => then,
            Some(false) => otherwise,
            None => self.control(Ir::If, &[condition, then, otherwise], then, otherwise),
        }
    }

    /// `a && b`
    pub fn and(&mut self, a: Id, b: Id) -> Id {
        self.decided(a).map_or_else(
            || self.control(Ir::And, &[a, b], a, b),
            |flag| if flag { b } else { a },
        )
    }

    /// `a || b`
    pub fn or(&mut self, a: Id, b: Id) -> Id {
        self.decided(a).map_or_else(
            || self.control(Ir::Or, &[a, b], a, b),
            |flag| if flag { a } else { b },
        )
    }

    /// `a ?? b`
    pub fn coalesce(&mut self, a: Id, b: Id) -> Id {
        match self.as_constant(a) {
            Some(Word::NULL) => b,
            Some(_) => a,
            None if [StaticType::Number, StaticType::Bool, StaticType::Text]
                .into_iter()
                .any(|ty| self.is(a, ty)) =>
            {
                a
            }
            None => self.control(Ir::Coalesce, &[a, b], a, b),
        }
    }

    /// `second`, once `first` has been evaluated.
    #[cfg(any(feature = "temen", feature = "ax"))]
    pub(crate) fn then(&mut self, first: Id, second: Id) -> Id {
        if self.as_constant(first).is_some() {
            second
        } else {
            self.control(Ir::Then, &[first, second], second, second)
        }
    }

    /// A loop over `list`; see [`super::Loop`].
    #[cfg(any(feature = "soy", feature = "ax"))]
    pub(crate) fn repeat(
        &mut self,
        kind: super::Loop,
        list: Id,
        locals: [Id; 2],
        body: &[Id],
    ) -> Id {
        let operands: SmallVec<[Id; 5]> = [list]
            .into_iter()
            .chain(locals)
            .chain(body.iter().copied())
            .collect();
        self.add(
            Ir::Loop(kind),
            &operands,
            if matches!(kind, super::Loop::Find(_)) {
                StaticType::Bool
            } else {
                StaticType::NotText
            },
            true,
        )
    }
}
