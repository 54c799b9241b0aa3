//! Converts a value that has markers in the place of its holes, to learn where each hole ends up,
//! and as what type.
//!
//! The conversion is the usual one. It takes a marker for something that is neither null nor a
//! container, and [`Shape::update`](super::Shape::update) checks that. If it asks anything more
//! about a marker, the value has no shape.

use std::cell::Cell;

use bindweed_apl::compound::{self, Values};
use bindweed_apl::schema::{Compound, Literal, PropertyType};
use bindweed_core::Result;

use super::Stop;
use crate::{Heap, Kind, Machine, Word};

/// The signals below this one are the machine's own.
const FIRST_MARKER: u32 = 256;

pub fn marker(number: usize) -> Word {
    Word::new(Kind::Signal, FIRST_MARKER + number as u32)
}

pub fn marker_number(word: Word) -> Option<usize> {
    let number = word.payload().checked_sub(FIRST_MARKER)?;
    word.is(Kind::Signal).then_some(number as usize)
}

pub struct Probe<'a> {
    machine: &'a mut Machine,
    /// By a marker's number: its hole, and the type that it has been converted to.
    origins: Vec<(usize, PropertyType)>,
    gradients: Vec<Vec<Stop>>,
    /// Whether the structure has turned out to depend on what a hole holds.
    depends_on_a_hole: Cell<bool>,
}

impl<'a> Probe<'a> {
    pub fn new(machine: &'a mut Machine, hole_count: usize) -> Self {
        let origins = (0..hole_count)
            .map(|hole| (hole, PropertyType::Any))
            .collect();
        Self {
            machine,
            origins,
            gradients: Vec::new(),
            depends_on_a_hole: Cell::new(false),
        }
    }

    pub fn convert(&mut self, value: Word, form: Compound) -> Option<Word> {
        let converted = compound::convert(self, value, form).ok()?;
        (!self.depends_on_a_hole.get()).then_some(converted)
    }

    pub fn heap(&self) -> &Heap {
        &self.machine.heap
    }

    pub fn origin(&self, marker_number: usize) -> (usize, PropertyType) {
        self.origins[marker_number]
    }

    pub fn into_gradients(self) -> Vec<Vec<Stop>> {
        self.gradients
    }

    fn look_into(&self, value: Word) {
        if marker_number(value).is_some() {
            self.depends_on_a_hole.set(true);
        }
    }
}

impl Values for Probe<'_> {
    type Value = Word;

    fn is_null(&self, value: &Word) -> bool {
        self.machine.is_null(value)
    }

    fn as_number(&self, value: &Word) -> Option<f64> {
        self.look_into(*value);
        self.machine.as_number(value)
    }

    fn as_text<'a>(&'a self, value: &'a Word) -> Option<&'a str> {
        self.look_into(*value);
        self.machine.as_text(value)
    }

    fn as_percent(&self, value: &Word) -> Option<f64> {
        self.look_into(*value);
        self.machine.as_percent(value)
    }

    fn length(&self, value: &Word) -> Option<usize> {
        self.machine.length(value)
    }

    fn element(&self, list: &Word, position: usize) -> Word {
        self.machine.element(list, position)
    }

    fn field(&self, value: &Word, name: &str) -> Option<Word> {
        self.machine.field(value, name)
    }

    fn coerce(&mut self, value: Word, ty: PropertyType) -> Result<Word> {
        let Some(number) = marker_number(value) else {
            return match ty {
                PropertyType::Compound(form) => compound::convert(self, value, form),
                _ => self.machine.coerce(value, ty),
            };
        };
        let (hole, earlier_type) = self.origins[number];
        let makes_a_container = matches!(
            ty,
            PropertyType::Array | PropertyType::Source | PropertyType::Compound(_)
        );
        if makes_a_container || earlier_type != PropertyType::Any {
            self.depends_on_a_hole.set(true);
        }
        self.origins.push((hole, ty));
        Ok(marker(self.origins.len() - 1))
    }

    fn are_stops_in_order(&mut self, stops: &[Word]) -> bool {
        let stop = |&word: &Word| match marker_number(word) {
            Some(number) => Stop::Hole(self.origins[number].0),
            None => Stop::Fixed(word.float()),
        };
        if stops.iter().all(|&word| marker_number(word).is_none()) {
            return self.machine.are_stops_in_order(stops);
        }
        self.gradients.push(stops.iter().map(stop).collect());
        true
    }

    fn literal(&mut self, literal: Literal) -> Result<Word> {
        self.machine.literal(literal)
    }

    fn percent(&mut self, amount: f64) -> Result<Word> {
        self.machine.percent(amount)
    }

    fn text(&mut self, text: &str) -> Result<Word> {
        self.machine.text(text)
    }

    fn list(&mut self, elements: impl IntoIterator<Item = Word>) -> Result<Word> {
        self.machine.list(elements)
    }

    fn slice(&mut self, list: &Word, length: usize) -> Result<Word> {
        self.machine.slice(list, length)
    }

    fn map(&mut self, entries: &[(&str, Word)]) -> Result<Word> {
        self.machine.map(entries)
    }

    fn empty_dynamic_list(&mut self) -> Result<Word> {
        self.machine.empty_dynamic_list()
    }
}
