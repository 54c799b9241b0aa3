//! Constants in a file: a flat list in which a container names earlier entries, so that reading it never recurses.

use std::borrow::Cow;

use ahash::AHashMap;
use bindweed_core::{Result, descend};
use serde::{Deserialize, Serialize};

use crate::builtins::Builtin;
use crate::heap::{Native, Progression};
use crate::plan::Plan;
use crate::verify::invalid;
use crate::{Heap, Kind, Word};

#[derive(Serialize, Deserialize)]
pub struct Constants<'a> {
    #[serde(borrow)]
    entries: Vec<Entry<'a>>,
    /// The entry of each of the plan's constants.
    order: Vec<u32>,
}

/// The variants are numbered in files, so a new one goes last.
#[derive(Serialize, Deserialize)]
enum Entry<'a> {
    Null,
    Absent,
    Unset,
    Auto,
    Bool(bool),
    Int(i64),
    Number(f64),
    Dp(f64),
    Percent(f64),
    Color(u32),
    Link(u32),
    Text(&'a str),
    Function(#[serde(borrow)] Cow<'a, str>),
    Easing(&'a str),
    TimeFormat(&'a str),
    Range(Box<Progression>),
    List(Box<[u32]>),
    /// Keys and values in turn.
    Map(Box<[u32]>),
    Dict(Box<[u32]>),
}

struct Encoder<'a> {
    heap: &'a Heap,
    entries: Vec<Entry<'a>>,
    numbers: AHashMap<Word, u32>,
}

impl Encoder<'_> {
    fn number_of(&mut self, word: Word) -> u32 {
        if let Some(&number) = self.numbers.get(&word) {
            return number;
        }
        let heap = self.heap;
        let items = heap.items(word).iter().copied();
        let mut all =
            |words: &mut dyn Iterator<Item = Word>| words.map(|word| descend(|| self.number_of(word))).collect();
        let entry = match (word.kind(), heap.native(word)) {
            (Kind::Signal, _) => Entry::Absent,
            (Kind::Unset, _) => Entry::Unset,
            (Kind::Auto, _) => Entry::Auto,
            (Kind::Bool, _) => Entry::Bool(word == Word::TRUE),
            (Kind::Int | Kind::BigInt, _) => Entry::Int(heap.as_integer(word).unwrap_or(0)),
            (Kind::Number, _) => Entry::Number(word.canonical().float()),
            (Kind::Dp, _) => Entry::Dp(heap.amount(word)),
            (Kind::Percent, _) => Entry::Percent(heap.amount(word)),
            (Kind::Color, _) => Entry::Color(word.payload()),
            (Kind::Link, _) => Entry::Link(word.payload()),
            (Kind::Text, _) => Entry::Text(heap.text(word)),
            (Kind::Function, _) => {
                Entry::Function(Builtin::of_word(word).map(Builtin::qualified_name).unwrap_or_default().into())
            }
            (Kind::List, _) => Entry::List(all(&mut items.into_iter())),
            (Kind::Map, _) => {
                Entry::Map(all(&mut items.enumerate().flat_map(|(at, item)| [heap.key_at(word, at), item])))
            }
            (Kind::Dict, _) => Entry::Dict(all(&mut items.flat_map(|item| <[Word; 2]>::from(heap.pair(item))))),
            (_, Native::Easing(easing)) => Entry::Easing(&easing.0),
            (_, Native::Format(format)) => Entry::TimeFormat(&format.0),
            (_, Native::Range(range)) => Entry::Range(Box::new(*range)),
            _ => Entry::Null,
        };
        self.entries.push(entry);
        *self.numbers.entry(word).or_insert(self.entries.len() as u32 - 1)
    }
}

pub fn encode(plan: &Plan) -> Constants<'_> {
    let mut encoder = Encoder { heap: &plan.heap, entries: Vec::new(), numbers: AHashMap::new() };
    let order = plan.constants.iter().map(|&word| encoder.number_of(word)).collect();
    Constants { entries: encoder.entries, order }
}

/// The constants as words of `heap`, each retained once.
pub fn decode(constants: &Constants<'_>, device: bool, heap: &mut Heap) -> Result<Vec<Word>> {
    let mut words = Vec::<Word>::with_capacity(constants.entries.len());
    let earlier = |words: &[Word], number: u32| {
        words.get(number as usize).copied().ok_or_else(|| invalid("a constant is missing"))
    };
    for entry in &constants.entries {
        let mark = heap.mark();
        if let Entry::List(numbers) | Entry::Map(numbers) | Entry::Dict(numbers) = entry {
            if numbers.len() % 2 == 1 && !matches!(entry, Entry::List(_)) {
                return Err(invalid("a key has no value"));
            }
            numbers.iter().try_for_each(|&number| heap.push(earlier(&words, number)?))?;
        }
        words.push(match entry {
            Entry::Null => Word::NULL,
            Entry::Absent => Word::ABSENT,
            Entry::Unset => Word::UNSET,
            Entry::Auto => Word::AUTO,
            Entry::Bool(flag) => Word::from(*flag),
            Entry::Int(integer) => heap.integer(*integer)?,
            Entry::Number(number) => Word::number(*number),
            Entry::Dp(dp) => heap.dimension(Kind::Dp, *dp)?,
            Entry::Percent(percent) => heap.dimension(Kind::Percent, *percent)?,
            Entry::Color(rgba) => Word::color(*rgba),
            Entry::Link(output) => Word::link(*output),
            Entry::Text(text) => heap.key(text)?,
            Entry::Function(name) if name.is_empty() => Word::OPAQUE_FUNCTION,
            Entry::Function(name) => {
                Builtin::from_qualified_name(name).ok_or_else(|| super::code::unknown("function", name))?.word()
            }
            Entry::Easing(text) => heap.easing(text)?,
            Entry::TimeFormat(pattern) => heap.time_format(pattern, device)?,
            Entry::Range(range) => heap.add_native(Native::Range(**range))?,
            Entry::List(_) => heap.list(mark)?,
            Entry::Map(_) => heap.map(mark)?,
            Entry::Dict(_) => heap.dict(mark)?,
        });
    }
    let ordered = constants.order.iter().map(|&number| earlier(&words, number)).collect::<Result<Vec<_>>>()?;
    Ok(ordered.into_iter().map(|word| heap.retain(word)).collect())
}

/// A plan's constants as words of another heap, each retained once.
pub fn copy_constants(plan: &Plan, heap: &mut Heap) -> Result<Vec<Word>> {
    decode(&encode(plan), plan.layout.language.device, heap)
}
