//! Constants, to a file and back.

use ahash::AHashMap;
use bindweed_core::{Result, Value, descend};
use bindweed_vm::builtins::Builtin;
use bindweed_vm::heap::{self, Native};
use bindweed_vm::{Heap, Kind, Word, damaged, ensure};

use super::types::{Constants, Entry, Progression};
use super::unknown;

/// Version 1 has no wide integers. Each is written as a float, and returned with the position of
/// that entry.
pub fn export(
    heap: &Heap,
    constants: impl Iterator<Item = Word>,
) -> (Constants<'_>, Vec<(u32, i128)>) {
    let mut encoder = Encoder {
        heap,
        entries: Vec::new(),
        positions: AHashMap::new(),
        wide: Vec::new(),
    };
    let order = constants.map(|word| encoder.position_of(word)).collect();
    (
        Constants {
            entries: encoder.entries,
            order,
        },
        encoder.wide,
    )
}

struct Encoder<'a> {
    heap: &'a Heap,
    entries: Vec<Entry<'a>>,
    positions: AHashMap<Word, u32>,
    wide: Vec<(u32, i128)>,
}

impl<'a> Encoder<'a> {
    fn position_of(&mut self, word: Word) -> u32 {
        if let Some(&position) = self.positions.get(&word) {
            return position;
        }
        let entry = self.entry(word);
        let position = self.entries.len() as u32;
        self.entries.push(entry);
        self.positions.insert(word, position);
        position
    }

    fn positions_of(&mut self, words: impl Iterator<Item = Word>) -> Box<[u32]> {
        descend(|| words.map(|word| self.position_of(word)).collect())
    }

    fn entry(&mut self, word: Word) -> Entry<'a> {
        let heap = self.heap;
        let items = heap.items(word).iter().copied();
        match (word.kind(), heap.native(word)) {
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
            (Kind::Function, _) => Entry::Function(
                Builtin::of_word(word)
                    .map(Builtin::qualified_name)
                    .unwrap_or_default()
                    .into(),
            ),
            (Kind::List, _) => Entry::List(self.positions_of(items)),
            (Kind::Map, _) => Entry::Map(
                self.positions_of(
                    items
                        .enumerate()
                        .flat_map(|(at, item)| [heap.key_at(word, at), item]),
                ),
            ),
            (Kind::Dict, _) => Entry::Dict(
                self.positions_of(items.flat_map(|item| <[Word; 2]>::from(heap.pair(item)))),
            ),
            (_, &Native::Wide(integer)) => {
                self.wide.push((self.entries.len() as u32, integer));
                Entry::Number(integer as f64)
            }
            (_, Native::Easing(easing)) => Entry::Easing(&easing.source),
            (_, Native::Format(format)) => Entry::TimeFormat(&format.source),
            (
                _,
                &Native::Range(heap::Progression {
                    start,
                    step,
                    skipped,
                    length,
                }),
            ) => Entry::Range(Box::new(Progression {
                start,
                step,
                skipped,
                length,
            })),
            _ => Entry::Null,
        }
    }
}

/// The constants as words of `heap`. `wide` is as [`export`] returns it.
pub fn import(
    constants: &Constants<'_>,
    mut wide: &[(u32, i128)],
    device: bool,
    heap: &mut Heap,
) -> Result<Vec<Word>> {
    let mut words = Vec::with_capacity(constants.entries.len());
    for entry in &constants.entries {
        words.push(match wide {
            &[(position, integer), ref rest @ ..] if position as usize == words.len() => {
                wide = rest;
                ensure(
                    (i64::MIN.into()..=u64::MAX.into()).contains(&integer),
                    "an integer has too many bits",
                )?;
                heap.import(
                    &i64::try_from(integer).map_or(Value::UInt(integer as u64), Value::Int),
                    false,
                )?
            }
            _ => decode(entry, &words, device, heap)?,
        });
    }
    ensure(wide.is_empty(), "an addition has no place")?;
    constants
        .order
        .iter()
        .map(|&position| word_at(&words, position))
        .collect()
}

fn word_at(words: &[Word], position: u32) -> Result<Word> {
    words
        .get(position as usize)
        .copied()
        .ok_or_else(|| damaged("a constant is missing"))
}

fn decode(entry: &Entry<'_>, earlier: &[Word], device: bool, heap: &mut Heap) -> Result<Word> {
    let mark = heap.mark();
    if let Entry::List(parts) | Entry::Map(parts) | Entry::Dict(parts) = entry {
        ensure(
            parts.len() % 2 == 0 || matches!(entry, Entry::List(_)),
            "a key has no value",
        )?;
        for &position in parts {
            heap.push(word_at(earlier, position)?)?;
        }
    }
    Ok(match entry {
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
        Entry::Function(name) => Builtin::from_qualified_name(name)
            .ok_or_else(|| unknown("function", name))?
            .word(),
        Entry::Easing(text) => heap.easing(text)?,
        Entry::TimeFormat(pattern) => heap.time_format(pattern, device)?,
        Entry::Range(range) => {
            let Progression {
                start,
                step,
                skipped,
                length,
            } = **range;
            heap.add_native(Native::Range(heap::Progression {
                start,
                step,
                skipped,
                length,
            }))?
        }
        Entry::List(_) => heap.list(mark)?,
        Entry::Map(_) => heap.map(mark)?,
        Entry::Dict(_) => heap.dict(mark)?,
    })
}
