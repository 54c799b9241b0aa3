//! Values as a host reads them: typed, and borrowed from the instance.

use std::fmt;

use bindweed_apl::matrix::Matrix;
use bindweed_apl::schema::Literal;
use bindweed_core::{Error, Result, Value};

use crate::heap::Native;
use crate::{Heap, Kind, Machine, Word};

/// A [`Value`] that is borrowed from an instance. Reading one allocates nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
// A tag of a whole word puts every payload in the same place, which halves the stores in a loop
// that reads changes.
#[repr(u64)]
pub enum ValueRef<'a> {
    /// No value.
    Null,
    /// A boolean.
    Bool(bool),
    /// An integer. In APL, only one that is too large for a float and has been passed on untouched.
    Int(i64),
    /// A float.
    Number(f64),
    /// A string.
    Text(&'a str),
    /// An array.
    List(ListRef<'a>),
    /// An object, a record or a Soy map.
    Map(MapRef<'a>),
    /// A color, as `0xRRGGBBAA`.
    Color(u32),
    /// An absolute dimension.
    Dp(f64),
    /// A relative dimension: 23.0 is 23%.
    Percent(f64),
    /// The dimension `auto`.
    Auto,
    /// A function.
    Function,
    /// An integer above `i64::MAX` that has been passed on untouched.
    UInt(u64),
}

/// A kernel's answer or a cell's content, as the host sees it. `in_dp` is whether a float stands
/// for so many dp, and `explain` makes the error of a failure.
#[inline(always)]
pub fn view(
    machine: &Machine,
    word: Word,
    in_dp: bool,
    explain: impl FnOnce(Word) -> Error,
) -> Result<ValueRef<'_>> {
    // No call here returns a view, which would put that in memory for every path, and make copying
    // it stall.
    let number = word.float();
    let heap = &machine.heap;
    let float = |number| {
        if in_dp {
            ValueRef::Dp(number)
        } else {
            ValueRef::Number(number)
        }
    };
    Ok(match word {
        _ if !number.is_nan() => float(number),
        _ if word.is(Kind::Text) => ValueRef::Text(heap.text(word)),
        _ if word.is(Kind::List) => {
            heap.check_exportable(word)?;
            ValueRef::List(ListRef(Held { heap, word }))
        }
        _ if word.is_number() => float(f64::NAN),
        Word::SCRATCH => ValueRef::Text(machine.scratch()),
        _ if word.is_failure() => return Err(explain(word)),
        _ => {
            if word.is_container() || word.is(Kind::Range) {
                heap.check_exportable(word)?;
            }
            ValueRef::uncommon(heap, word)
        }
    })
}

/// A default of the table of components, as the host sees it.
pub fn view_literal(machine: &Machine, literal: Literal, is_light: bool) -> ValueRef<'_> {
    match literal {
        Literal::Null => ValueRef::Null,
        Literal::Bool(flag) => ValueRef::Bool(flag),
        Literal::Number(number) => ValueRef::Number(number),
        Literal::Dp(dp) => ValueRef::Dp(dp),
        Literal::Auto => ValueRef::Auto,
        Literal::Text(text) => ValueRef::Text(text),
        Literal::Color(rgba) => ValueRef::Color(rgba),
        Literal::Themed(dark, light) => ValueRef::Color(if is_light { light } else { dark }),
        Literal::EmptyList => ValueRef::List(ListRef(Held {
            heap: &machine.heap,
            word: EMPTY_LIST,
        })),
    }
}

/// Stands for an empty list that is not in the heap. Like one, it has no items.
const EMPTY_LIST: Word = Word::NULL;

impl<'a> ValueRef<'a> {
    #[inline]
    pub(crate) fn new(heap: &'a Heap, word: Word) -> Self {
        if word.is_number() {
            Self::Number(word.canonical().float())
        } else if word.is(Kind::Text) {
            Self::Text(heap.text(word))
        } else {
            Self::uncommon(heap, word)
        }
    }

    #[inline(always)]
    fn uncommon(heap: &'a Heap, word: Word) -> Self {
        match word.kind() {
            Kind::Int | Kind::BigInt => Self::Int(heap.as_integer(word).unwrap_or(0)),
            Kind::Wide => match *heap.native(word) {
                Native::Wide(integer) => {
                    i64::try_from(integer).map_or(Self::UInt(integer as u64), Self::Int)
                }
                _ => Self::Null,
            },
            Kind::Bool => Self::Bool(word == Word::TRUE),
            Kind::Auto => Self::Auto,
            Kind::Color => Self::Color(word.payload()),
            Kind::Function | Kind::Easing => Self::Function,
            Kind::List | Kind::Range => Self::List(ListRef(Held { heap, word })),
            Kind::Map | Kind::Dict => Self::Map(MapRef(Held { heap, word })),
            Kind::Dp => Self::Dp(heap.amount(word)),
            Kind::Percent => Self::Percent(heap.amount(word)),
            _ => Self::Null,
        }
    }

    /// The boolean, if this is one.
    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        if let Self::Bool(flag) = self {
            Some(flag)
        } else {
            None
        }
    }

    /// The number, if this is a float or an integer.
    #[inline]
    pub fn as_f64(self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number),
            Self::Int(integer) => Some(integer as f64),
            Self::UInt(integer) => Some(integer as f64),
            _ => None,
        }
    }

    /// The integer, if this is one or a whole float.
    #[inline]
    pub fn as_i64(self) -> Option<i64> {
        match self {
            Self::Number(number) => bindweed_core::number::whole(number + 0.0),
            Self::Int(integer) => Some(integer),
            _ => None,
        }
    }

    /// The string, if this is one.
    #[inline]
    pub fn as_str(self) -> Option<&'a str> {
        if let Self::Text(text) = self {
            Some(text)
        } else {
            None
        }
    }

    /// The color as `0xRRGGBBAA`, if this is one.
    #[inline]
    pub fn as_color(self) -> Option<u32> {
        if let Self::Color(rgba) = self {
            Some(rgba)
        } else {
            None
        }
    }

    /// The length in dp, if this is an absolute dimension, or a plain number as in an animated
    /// transform.
    #[inline]
    pub fn as_dp(self) -> Option<f64> {
        if let Self::Dp(dp) | Self::Number(dp) = self {
            Some(dp)
        } else {
            None
        }
    }

    /// The percentage, if this is a relative dimension: 23.0 is 23%.
    #[inline]
    pub fn as_percent(self) -> Option<f64> {
        if let Self::Percent(percent) = self {
            Some(percent)
        } else {
            None
        }
    }

    /// The length in dp of any dimension but `auto`, where 100% is `whole`.
    #[inline]
    pub fn to_dp(self, whole: f64) -> Option<f64> {
        match self {
            Self::Percent(percent) => Some(percent * whole / 100.0),
            _ => self.as_dp(),
        }
    }

    /// The matrix of a typed `transform` on a component of this size in dp. Nothing if this is no
    /// such list.
    ///
    /// It is `[a, b, c, d, e, f]` as in SVG and CSS: a point goes to
    /// `(a x + c y + e, b x + d y + f)`. Points count from the component's top left corner, and the
    /// steps turn and scale about its center.
    pub fn to_matrix(self, width: f64, height: f64) -> Option<[f64; 6]> {
        let Self::List(steps) = self else { return None };
        let mut matrix = Matrix::IDENTITY;
        for step in steps.iter() {
            let Self::Map(step) = step else { return None };
            for (key, amount) in step.iter() {
                let key = key.as_str()?;
                let whole = if key == "translateY" { height } else { width };
                matrix = matrix.times(Matrix::of_step(key, amount.to_dp(whole)?)?);
            }
        }
        Some(matrix.about(width / 2.0, height / 2.0).0)
    }

    /// An owned copy.
    pub fn to_value(self) -> Value {
        match self {
            Self::Null => Value::Null,
            Self::Bool(flag) => Value::Bool(flag),
            Self::Int(integer) => Value::Int(integer),
            Self::UInt(integer) => Value::UInt(integer),
            Self::Number(number) => Value::Number(number),
            Self::Text(text) => Value::from(text),
            Self::List(ListRef(held)) | Self::Map(MapRef(held)) => held.to_value(),
            Self::Color(rgba) => Value::Color(rgba),
            Self::Dp(dp) => Value::Dp(dp),
            Self::Percent(percent) => Value::Percent(percent),
            Self::Auto => Value::Auto,
            Self::Function => Value::Function,
        }
    }
}

/// A container whose size was checked before it was handed out.
#[derive(Clone, Copy)]
struct Held<'a> {
    heap: &'a Heap,
    word: Word,
}

impl Held<'_> {
    fn to_value(self) -> Value {
        if self.word == EMPTY_LIST {
            return Value::List(Vec::new());
        }
        self.heap
            .export_with(self.word, &mut |_| Ok(Value::Null))
            .unwrap_or_default()
    }
}

impl fmt::Debug for Held<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.to_value())
    }
}

impl PartialEq for Held<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.to_value() == other.to_value()
    }
}

/// A borrowed array.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ListRef<'a>(Held<'a>);

impl<'a> ListRef<'a> {
    /// The number of elements.
    #[inline]
    pub fn len(self) -> usize {
        self.0.heap.length(self.0.word).unwrap_or(0)
    }

    /// Whether there is no element.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// One element.
    #[inline]
    pub fn get(self, index: usize) -> Option<ValueRef<'a>> {
        (index < self.len())
            .then(|| ValueRef::new(self.0.heap, self.0.heap.element(self.0.word, index)))
    }

    /// The elements.
    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = ValueRef<'a>> {
        let Held { heap, word } = self.0;
        let items = heap.items(word);
        (0..self.len()).map(move |at| {
            ValueRef::new(
                heap,
                items
                    .get(at)
                    .copied()
                    .unwrap_or_else(|| heap.element(word, at)),
            )
        })
    }
}

/// A borrowed object, record or Soy map. Only a Soy map has keys that are not strings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MapRef<'a>(Held<'a>);

impl<'a> MapRef<'a> {
    /// The number of entries.
    #[inline]
    pub fn len(self) -> usize {
        self.0.heap.items(self.0.word).len()
    }

    /// Whether there is no entry.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// Whether it is a Soy map, which becomes a [`Value::Dict`].
    pub fn is_dict(self) -> bool {
        self.0.word.is(Kind::Dict)
    }

    /// The value for a string key.
    pub fn get(self, key: &str) -> Option<ValueRef<'a>> {
        let Held { heap, word } = self.0;
        if self.is_dict() {
            return self
                .iter()
                .find(|(known, _)| known.as_str() == Some(key))
                .map(|(_, value)| value);
        }
        heap.field(word, key)
            .map(|value| ValueRef::new(heap, value))
    }

    /// The key and the value at a position in the order of [`iter`](Self::iter).
    #[inline]
    pub fn entry_at(self, position: usize) -> Option<(ValueRef<'a>, ValueRef<'a>)> {
        let item = *self.0.heap.items(self.0.word).get(position)?;
        Some(self.entry(position, item))
    }

    /// The keys and their values, in order.
    pub fn iter(self) -> impl ExactSizeIterator<Item = (ValueRef<'a>, ValueRef<'a>)> {
        let items = self.0.heap.items(self.0.word);
        items
            .iter()
            .enumerate()
            .map(move |(position, &item)| self.entry(position, item))
    }

    #[inline]
    fn entry(self, position: usize, item: Word) -> (ValueRef<'a>, ValueRef<'a>) {
        let Held { heap, word } = self.0;
        let (key, value) = if word.is(Kind::Dict) {
            heap.pair(item)
        } else {
            (heap.key_at(word, position), item)
        };
        (ValueRef::new(heap, key), ValueRef::new(heap, value))
    }
}
