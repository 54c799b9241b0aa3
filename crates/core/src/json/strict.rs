//! Plain JSON to a value, within the limits. It gives the same whichever features of serde_json a
//! host turns on.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::fmt;

use ahash::AHashSet;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use crate::{Error, ErrorKind, Limit, Limits, Result, Value, descend};

/// The value, and whether an object in it repeats a key. An error has its offset for a span.
pub fn parse(text: &str, limits: &Limits) -> Result<(Value, bool)> {
    let reading = Reading {
        text,
        limits,
        has_repeats: Cell::new(false),
        memory: Cell::new(0),
        refusal: RefCell::new(None),
    };
    let mut parser = serde_json::Deserializer::from_str(text);
    parser.disable_recursion_limit();
    let result = Level {
        reading: &reading,
        depth: 0,
    }
    .deserialize(&mut parser);
    let whole = result.and_then(|value| {
        parser.end()?;
        Ok((value, reading.has_repeats.get()))
    });
    whole.map_err(|error| {
        let line_start: usize = text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let offset = line_start + error.column().saturating_sub(1);
        let cause = reading.refusal.take().unwrap_or_else(|| {
            let message = error.to_string();
            let cause = message
                .rsplit_once(" at line ")
                .map_or(message.as_str(), |(cause, _)| cause);
            let cause = if text.trim().is_empty() {
                "the file is empty"
            } else {
                cause
            };
            Error::new(
                ErrorKind::Json,
                format!("not valid JSON: {}", cause.replace("EOF", "the file ends")),
            )
        });
        cause.with_span(offset..offset)
    })
}

struct Reading<'a> {
    text: &'a str,
    has_repeats: Cell<bool>,
    limits: &'a Limits,
    memory: Cell<usize>,
    /// Why reading was stopped; serde's own error keeps only the place.
    refusal: RefCell<Option<Error>>,
}

#[derive(Clone, Copy)]
struct Level<'a> {
    reading: &'a Reading<'a>,
    depth: usize,
}

impl Level<'_> {
    fn refuse<E: de::Error>(self, error: Error) -> E {
        self.reading.refusal.replace(Some(error));
        E::custom("refused")
    }

    fn check<E: de::Error>(self, limit: Limit, amount: usize) -> Result<(), E> {
        self.reading
            .limits
            .check(limit, amount)
            .map_err(|error| self.refuse(error))
    }

    fn inner<E: de::Error>(self) -> Result<Self, E> {
        self.check(Limit::Nesting, self.depth + 1)?;
        Ok(Self {
            depth: self.depth + 1,
            ..self
        })
    }

    /// With `arbitrary_precision`, serde_json hands a float over as an object under a key of its
    /// own. A text may have that key too, so it is known by where it is borrowed from.
    fn is_number_marker(self, key: &str) -> bool {
        !self
            .reading
            .text
            .as_bytes()
            .as_ptr_range()
            .contains(&key.as_ptr())
    }

    /// Accounts for one more element, which brings its container to `count`.
    fn grow<E: de::Error>(self, count: usize, bytes: usize) -> Result<(), E> {
        self.reading.memory.set(self.reading.memory.get() + bytes);
        self.check(Limit::ListSize, count)?;
        self.check(Limit::Memory, self.reading.memory.get())
    }
}

impl<'de> DeserializeSeed<'de> for Level<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<Value, D::Error> {
        parser.deserialize_any(self)
    }
}

/// The allocator's share of a small allocation.
const ALLOCATION: usize = 32;
/// Up to this many keys, a scan finds a repeated one sooner than a set does.
const FEW_KEYS: usize = 16;

impl<'de> Visitor<'de> for Level<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value, E> {
        Ok(Value::Bool(flag))
    }

    fn visit_i64<E>(self, integer: i64) -> Result<Value, E> {
        // With `arbitrary_precision`, that is how `-0` arrives.
        Ok(if integer == 0 {
            Value::Number(-0.0)
        } else {
            Value::Int(integer)
        })
    }

    fn visit_u64<E>(self, integer: u64) -> Result<Value, E> {
        Ok(i64::try_from(integer).map_or(Value::UInt(integer), Value::Int))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value, E> {
        Ok(Value::Number(number))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        self.check(Limit::StringSize, text.len())?;
        self.grow(0, text.len() + ALLOCATION)?;
        Ok(Value::from(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Value, A::Error> {
        let inner = self.inner()?;
        let mut items = Vec::new();
        while let Some(item) = descend(|| elements.next_element_seed(inner))? {
            self.grow(items.len() + 1, size_of::<Value>() + ALLOCATION)?;
            items.push(item);
        }
        items.shrink_to_fit();
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Value, A::Error> {
        let mut next = members.next_key_seed(Key)?;
        if let Some(Cow::Borrowed(key)) = next
            && self.is_number_marker(key)
        {
            let number = members
                .next_value::<String>()?
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite());
            return number
                .map(Value::Number)
                .ok_or_else(|| de::Error::custom("number out of range"));
        }
        let inner = self.inner()?;
        let mut entries = Vec::<(String, Value)>::new();
        let mut many = None;
        while let Some(key) = next.map(Cow::into_owned) {
            let is_repeated = if entries.len() < FEW_KEYS {
                entries.iter().any(|(seen, _)| *seen == key)
            } else {
                let seen = || {
                    entries
                        .iter()
                        .map(|(seen, _)| seen.clone())
                        .collect::<AHashSet<_>>()
                };
                !many.get_or_insert_with(seen).insert(key.clone())
            };
            self.grow(
                entries.len() + 1,
                size_of::<(String, Value)>() + key.len() + ALLOCATION,
            )?;
            let value = descend(|| members.next_value_seed(inner))?;
            if is_repeated {
                self.reading.has_repeats.set(true);
            } else {
                entries.push((key, value));
            }
            next = members.next_key_seed(Key)?;
        }
        entries.shrink_to_fit();
        Ok(Value::Map(entries))
    }
}

/// Reads a key, and borrows it if it can.
struct Key;

impl<'de> DeserializeSeed<'de> for Key {
    type Value = Cow<'de, str>;

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<Self::Value, D::Error> {
        parser.deserialize_str(self)
    }
}

impl<'de> Visitor<'de> for Key {
    type Value = Cow<'de, str>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_borrowed_str<E>(self, key: &'de str) -> Result<Self::Value, E> {
        Ok(Cow::Borrowed(key))
    }

    fn visit_str<E>(self, key: &str) -> Result<Self::Value, E> {
        Ok(Cow::Owned(key.to_owned()))
    }
}
