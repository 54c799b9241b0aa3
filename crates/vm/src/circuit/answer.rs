//! How a lifted kernel's answer is read off the circuit's wires.

use bindweed_core::Result;
use smallvec::SmallVec;

use super::gates::UNKNOWN;
use super::netlist::{Carries, Netlist, Signal, Wire};
use super::simulate::Circuit;
use super::symbolic::{Piece, Symbolic};
use crate::builtins::Builtin;
use crate::{Kind, Machine, Word};

/// A lifted kernel's answer.
pub enum Answer {
    /// It is on one wire.
    Scalar {
        /// As other kernels read it.
        signal: Signal,
        /// It is unknown if it is a NaN and `is_float`, or if it is poison.
        wire: Wire,
        /// Whether it can only be a float.
        is_float: bool,
    },
    /// Text, a relative dimension or a container.
    Composite(Composite),
}

impl Answer {
    pub(super) fn new(netlist: &mut Netlist, value: &Symbolic) -> Self {
        if let Symbolic::Scalar(signal) = *value {
            let is_float = signal.carries == Carries::Float;
            return Self::Scalar { signal, wire: if is_float { signal.wire } else { netlist.word(signal) }, is_float };
        }
        let is_container = matches!(value, Symbolic::Container(..));
        let mut composite =
            Composite { watched: SmallVec::new(), parts: Vec::new(), is_container, state: Seen::Nothing };
        composite.add_parts(netlist, value, &mut Path::new());
        Self::Composite(composite)
    }

    /// Calls `visit` with each wire that it reads.
    pub(super) fn each_wire(&mut self, mut visit: impl FnMut(&mut Wire)) {
        match self {
            Self::Scalar { wire, .. } => visit(wire),
            Self::Composite(Composite { watched, parts, .. }) => {
                watched.iter_mut().for_each(|(wire, _)| visit(wire));
                for part in parts {
                    match &mut part.form {
                        Form::Word(wire) | Form::Percent(wire) => visit(wire),
                        Form::Text(pieces, _) => pieces.iter_mut().for_each(|piece| visit(&mut piece.wire)),
                    }
                }
            }
        }
    }
}

/// The positions that lead from a container down to one of its parts.
type Path = SmallVec<[u32; 4]>;

/// An answer that lives in the heap. It is touched only if one of its wires has changed, and then in place.
pub struct Composite {
    /// The wires that are not constant, each with the word that it last had.
    watched: SmallVec<[(Wire, Word); 2]>,
    /// The answer itself, or those parts of a container that can change.
    parts: Vec<Part>,
    is_container: bool,
    state: Seen,
}

struct Part {
    path: Path,
    form: Form,
}

enum Form {
    Word(Wire),
    Percent(Wire),
    Text(Box<[Piece]>, Option<Builtin>),
}

/// What is known about the cell that holds the answer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Seen {
    Nothing,
    /// Its kernel has built a container from the watched words, so that has the recipe's shape.
    Built,
    /// It is up to date with the watched words.
    Current,
}

/// What became of a [`Composite`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The cell's value still holds.
    Unchanged,
    /// The cell's object was changed in place.
    Changed,
    /// This is to be stored in the cell. It may be [`Word::SCRATCH`].
    Store(Word),
    /// The kernel has to run.
    Unknown,
    /// The same, and the cell's object is half changed, so that it is no longer what the host last saw.
    Broken,
}

impl Composite {
    fn add_parts(&mut self, netlist: &mut Netlist, value: &Symbolic, path: &mut Path) {
        let (form, wires) = match value {
            Symbolic::Container(_, items) => {
                for (position, item) in items.iter().enumerate() {
                    path.push(position as u32);
                    self.add_parts(netlist, item, path);
                    path.pop();
                }
                return;
            }
            Symbolic::Scalar(signal) if netlist.as_constant(signal.wire).is_some() => return,
            Symbolic::Scalar(signal) => {
                let wire = netlist.word(*signal);
                (Form::Word(wire), vec![wire])
            }
            Symbolic::Percent(wire) => (Form::Percent(*wire), vec![*wire]),
            Symbolic::Text(pieces, function) => {
                (Form::Text(pieces[..].into(), *function), pieces.iter().map(|piece| piece.wire).collect())
            }
        };
        self.watched
            .extend(wires.into_iter().filter(|&wire| netlist.as_constant(wire).is_none()).map(|wire| (wire, UNKNOWN)));
        self.parts.push(Part { path: path.clone(), form });
    }

    /// Forgets what it has seen, since the kernel may have run.
    #[inline]
    pub fn forget(&mut self) {
        self.state = Seen::Nothing;
    }

    /// The same, if it has seen an object: that word may stand for other content by now.
    #[inline]
    pub fn forget_objects(&mut self) {
        if self.watched.iter().any(|(_, word)| !word.is_immediate()) {
            self.forget();
        }
    }

    /// Brings the answer up to date. `current` is what its cell holds.
    #[inline]
    pub fn update(&mut self, circuit: &Circuit, machine: &mut Machine, current: Word) -> Outcome {
        let (mut has_changed, mut is_unknown) = (false, false);
        for (wire, last) in &mut self.watched {
            let word = circuit.get(*wire);
            has_changed |= word != std::mem::replace(last, word);
            is_unknown |= word.is_poison();
        }
        if !has_changed && self.state == Seen::Current {
            return Outcome::Unchanged;
        }
        let seen = std::mem::replace(&mut self.state, Seen::Nothing);
        if is_unknown {
            return Outcome::Unknown;
        }
        if self.is_container {
            return self.update_container(circuit, machine, current, seen);
        }
        let outcome = match self.parts[0].form {
            Form::Percent(wire) => match machine.heap.overwrite_percent(current, circuit.get(wire).float()) {
                Some(has_changed) => Ok(if has_changed { Outcome::Changed } else { Outcome::Unchanged }),
                None => self.parts[0].form.build(circuit, machine).map(Outcome::Store),
            },
            ref form => form.build(circuit, machine).map(Outcome::Store),
        };
        outcome.inspect(|_| self.state = Seen::Current).unwrap_or(Outcome::Unknown)
    }

    /// The kernel builds the container once, and from then on only its parts are replaced.
    fn update_container(&mut self, circuit: &Circuit, machine: &mut Machine, container: Word, seen: Seen) -> Outcome {
        // A list may have been spliced in, and any container has to be frozen and weighed.
        if self.watched.iter().any(|&(_, word)| word.is_container() || word.is(Kind::Range)) {
            return Outcome::Unknown;
        }
        let is_replaceable = |part: &Part| machine.heap.is_sole_owner(container, &part.path);
        if seen == Seen::Nothing || seen == Seen::Built && !self.parts.iter().all(is_replaceable) {
            self.state = Seen::Built;
            return Outcome::Unknown;
        }
        let mut has_changed = false;
        for Part { path, form } in &self.parts {
            let part = form
                .build(circuit, machine)
                .and_then(|word| if word == Word::SCRATCH { machine.keep_scratch() } else { Ok(word) });
            match part.ok().and_then(|part| machine.heap.replace_part(container, path, part)) {
                Some(is_new) => has_changed |= is_new,
                None if has_changed => return Outcome::Broken,
                None => return Outcome::Unknown,
            }
        }
        self.state = Seen::Current;
        if has_changed { Outcome::Changed } else { Outcome::Unchanged }
    }
}

impl Form {
    #[inline]
    fn build(&self, circuit: &Circuit, machine: &mut Machine) -> Result<Word> {
        match self {
            Self::Word(wire) => Ok(circuit.get(*wire)),
            Self::Percent(wire) => machine.heap.dimension(Kind::Percent, circuit.get(*wire).float()),
            Self::Text(pieces, function) => {
                let present = pieces
                    .iter()
                    .map(|piece| (circuit.get(piece.wire), piece.format))
                    .filter(|&(word, _)| word != Word::ABSENT);
                machine.join_formatted(present)?;
                let Some(function) = function else { return Ok(Word::SCRATCH) };
                let text = machine.keep_scratch()?;
                function.call(machine, &[text])
            }
        }
    }
}
