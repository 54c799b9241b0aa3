//! The oracle's values, and the checks that keep them within the limits.

use std::rc::Rc;

use bindweed_apl::easing::Easing;
use bindweed_core::{Error, ErrorKind, Limit, Result, Value, descend};
use bindweed_dialects::Dialect;
use indexmap::IndexMap;

use crate::walk::Walker;

#[derive(Clone, Debug)]
pub enum Val {
    Null,
    Bool(bool),
    Int(i64),
    Num(f64),
    /// An integer that the dialect has no type for. It is [rounded](Self::rounded) once anything
    /// looks at it.
    Wide(i128),
    Text(Rc<str>),
    List(Rc<Measured<Vec<Val>>>),
    Map(Rc<Measured<IndexMap<Rc<str>, Val>>>),
    Dict(Rc<Measured<Vec<(Val, Val)>>>),
    /// Elements `skipped..skipped + length` of the sequence from `start` by `step`.
    Range {
        start: f64,
        step: f64,
        skipped: usize,
        length: usize,
    },
    Color(u32),
    Dp(f64),
    Percent(f64),
    Auto,
    /// One of APL's functions by name, or with no name, one that cannot be called.
    Function(&'static str),
    Easing(Rc<Easing>),
}

/// A container with its size once written out, and its depth.
#[derive(Debug)]
pub struct Measured<T> {
    pub content: T,
    weight: usize,
    depth: usize,
}

const NODE: usize = size_of::<Value>();

pub fn error<T>(kind: ErrorKind, message: impl Into<String>) -> Result<T> {
    Err(Error::new(kind, message))
}

impl Val {
    pub fn weight(&self) -> usize {
        match self {
            Self::Text(text) => NODE + text.len(),
            Self::List(list) => list.weight,
            Self::Map(map) => map.weight,
            Self::Dict(dict) => dict.weight,
            Self::Range { length, .. } => length.saturating_mul(NODE).saturating_add(NODE),
            _ => NODE,
        }
    }

    fn depth(&self) -> usize {
        match self {
            Self::List(list) => list.depth,
            Self::Map(map) => map.depth,
            Self::Dict(dict) => dict.depth,
            _ => 0,
        }
    }

    pub fn described(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Bool(_) => "a boolean",
            Self::Int(_) | Self::Num(_) | Self::Wide(_) => "a number",
            Self::Text(_) => "a string",
            Self::List(_) | Self::Range { .. } => "a list",
            Self::Map(_) => "an object",
            Self::Dict(_) => "a map",
            Self::Color(_) => "a color",
            Self::Dp(_) | Self::Percent(_) | Self::Auto => "a dimension",
            Self::Function(_) | Self::Easing(_) => "a function",
        }
    }

    pub fn mismatch<T>(&self, wanted: &str) -> Result<T> {
        error(
            ErrorKind::Type,
            format!("expected {wanted}, found {}", self.described()),
        )
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    pub fn str(&self) -> Result<&str> {
        if let Self::Text(text) = self {
            Ok(text)
        } else {
            self.mismatch("a string")
        }
    }

    pub fn int(&self) -> Result<i64> {
        if let Self::Int(integer) = self {
            Ok(*integer)
        } else {
            self.mismatch("an integer")
        }
    }

    pub fn float(&self) -> Result<f64> {
        match self {
            Self::Int(integer) => Ok(*integer as f64),
            Self::Wide(integer) => Ok(*integer as f64),
            Self::Num(number) => Ok(*number),
            _ => self.mismatch("a number"),
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Int(_) | Self::Num(_) | Self::Wide(_))
    }

    pub fn rounded(self) -> Self {
        if let Self::Wide(integer) = self {
            Self::Num(integer as f64)
        } else {
            self
        }
    }

    pub fn items(&self) -> Result<&[Self]> {
        if let Self::List(list) = self {
            Ok(&list.content)
        } else {
            self.mismatch("a list")
        }
    }

    pub fn entries(&self) -> Result<&IndexMap<Rc<str>, Self>> {
        if let Self::Map(map) = self {
            Ok(&map.content)
        } else {
            self.mismatch("an object")
        }
    }

    pub fn field(&self, name: &str) -> Option<&Self> {
        if let Self::Map(map) = self {
            map.content.get(name)
        } else {
            None
        }
    }

    /// The length of a list or a range.
    pub fn length(&self) -> Option<usize> {
        match self {
            Self::List(list) => Some(list.content.len()),
            Self::Range { length, .. } => Some(*length),
            _ => None,
        }
    }

    /// An element of a list or a range; null past the end.
    pub fn element(&self, position: usize) -> Self {
        match *self {
            Self::List(ref list) => list.content.get(position).cloned().unwrap_or(Self::Null),
            Self::Range {
                start,
                step,
                skipped,
                length,
            } if position < length => Self::Num(start + step * (skipped + position) as f64),
            _ => Self::Null,
        }
    }

    /// Equality of structure. With `by_value`, 2 equals 2.0.
    pub fn equals(&self, other: &Self, by_value: bool) -> bool {
        descend(|| match (self, other) {
            (Self::Null, Self::Null) | (Self::Auto, Self::Auto) => true,
            (Self::Wide(_), _) | (_, Self::Wide(_)) => self
                .clone()
                .rounded()
                .equals(&other.clone().rounded(), by_value),
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Color(a), Self::Color(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Num(a), Self::Num(b))
            | (Self::Dp(a), Self::Dp(b))
            | (Self::Percent(a), Self::Percent(b)) => a == b,
            (Self::Int(a), Self::Num(b)) | (Self::Num(b), Self::Int(a)) => {
                by_value && *a as f64 == *b
            }
            (Self::Map(a), Self::Map(b)) => {
                a.content.len() == b.content.len()
                    && a.content.iter().all(|(key, item)| {
                        other
                            .field(key)
                            .is_some_and(|other| item.equals(other, by_value))
                    })
            }
            (Self::Dict(a), Self::Dict(b)) => {
                let is_in_other = |(key, item): &(Self, Self)| {
                    b.content.iter().any(|entry| {
                        key.is_same_key(&entry.0)
                            && key.equals(&entry.0, by_value)
                            && item.equals(&entry.1, by_value)
                    })
                };
                a.content.len() == b.content.len() && a.content.iter().all(is_in_other)
            }
            _ => self.length().is_some_and(|length| {
                Some(length) == other.length()
                    && (0..length).all(|at| self.element(at).equals(&other.element(at), by_value))
            }),
        })
    }

    /// Whether two keys of a Soy map are one.
    pub fn is_same_key(&self, other: &Self) -> bool {
        let as_key = |value: &Self| match value.clone().rounded() {
            Self::Num(number) => {
                bindweed_core::number::whole(number + 0.0).map_or(Self::Num(number), Self::Int)
            }
            _ => value.clone(),
        };
        matches!((self, other), (Self::Num(a), Self::Num(b)) if a.is_nan() && b.is_nan())
            || as_key(self).equals(&as_key(other), false)
    }
}

impl Walker<'_> {
    fn sized<T>(
        &self,
        content: T,
        length: usize,
        parts: impl FnOnce(&T) -> (usize, usize),
    ) -> Result<Rc<Measured<T>>> {
        let limits = &self.options.limits;
        let (weight, depth) = parts(&content);
        limits.check(Limit::ListSize, length)?;
        limits.check(Limit::Nesting, depth + 1)?;
        limits.check(Limit::Memory, weight)?;
        self.charge(4 * length)?;
        Ok(Rc::new(Measured {
            content,
            weight: weight + NODE,
            depth: depth + 1,
        }))
    }

    pub fn text(&self, text: impl AsRef<str>) -> Result<Val> {
        self.options
            .limits
            .check(Limit::StringSize, text.as_ref().len())?;
        self.charge(text.as_ref().len() / 4)?;
        Ok(Val::Text(text.as_ref().into()))
    }

    /// The string that `write` builds.
    pub fn written(&self, write: impl FnOnce(&mut String)) -> Result<Val> {
        let mut text = String::new();
        write(&mut text);
        self.text(text)
    }

    pub fn list(&self, items: Vec<Val>) -> Result<Val> {
        let length = items.len();
        self.sized(items, length, |items| measure(items.iter()))
            .map(Val::List)
    }

    pub fn map(&self, entries: impl IntoIterator<Item = (Rc<str>, Val)>) -> Result<Val> {
        let entries: IndexMap<_, _> = entries.into_iter().collect();
        let length = entries.len();
        self.sized(entries, length, |entries| measure(entries.values()))
            .map(Val::Map)
    }

    pub fn dict(&self, pairs: Vec<(Val, Val)>) -> Result<Val> {
        let mut entries = Vec::<(Val, Val)>::new();
        for (key, value) in pairs {
            let key = key.rounded();
            if !matches!(key, Val::Int(_) | Val::Num(_) | Val::Bool(_) | Val::Text(_)) {
                return key.mismatch("a key");
            }
            self.charge(entries.len())?;
            match entries
                .iter_mut()
                .find(|(known, _)| known.is_same_key(&key))
            {
                Some(entry) => *entry = (key, value),
                None => entries.push((key, value)),
            }
        }
        let length = entries.len();
        self.sized(entries, length, |entries| {
            measure(entries.iter().map(|(_, value)| value))
        })
        .map(Val::Dict)
    }

    /// The elements of a list or a range.
    pub fn elements(&self, list: &Val) -> Result<Vec<Val>> {
        let length = list.length().unwrap_or(0);
        self.options.limits.check(Limit::ListSize, length)?;
        self.charge(4 * length)?;
        Ok((0..length).map(|position| list.element(position)).collect())
    }

    pub fn import(&self, value: &Value) -> Result<Val> {
        descend(|| match value {
            Value::Bool(flag) => Ok(Val::Bool(*flag)),
            Value::Int(integer) if self.language.dialect != Dialect::Apl => Ok(Val::Int(*integer)),
            Value::Int(integer) if integer.unsigned_abs() <= 1 << 53 => {
                Ok(Val::Num(*integer as f64))
            }
            Value::Int(integer) => Ok(Val::Wide((*integer).into())),
            Value::UInt(integer) => match i64::try_from(*integer) {
                Ok(signed) => self.import(&Value::Int(signed)),
                Err(_) => Ok(Val::Wide((*integer).into())),
            },
            Value::Number(number) => Ok(Val::Num(*number)),
            Value::Text(text) => self.text(text),
            Value::List(items) => self.list(
                items
                    .iter()
                    .map(|item| self.import(item))
                    .collect::<Result<_>>()?,
            ),
            Value::Map(entries) => self.map(
                entries
                    .iter()
                    .map(|(key, item)| Ok((key.as_str().into(), self.import(item)?)))
                    .collect::<Result<Vec<_>>>()?,
            ),
            Value::Dict(entries) => self.dict(
                entries
                    .iter()
                    .map(|(key, item)| Ok((self.import(key)?, self.import(item)?)))
                    .collect::<Result<_>>()?,
            ),
            Value::Color(rgba) => Ok(Val::Color(*rgba)),
            Value::Dp(dp) => Ok(Val::Dp(*dp)),
            Value::Percent(percent) => Ok(Val::Percent(*percent)),
            Value::Auto => Ok(Val::Auto),
            Value::Function => Ok(Val::Function("")),
            _ => Ok(Val::Null),
        })
    }

    pub fn export(&self, value: &Val) -> Result<Value> {
        self.options
            .limits
            .check(Limit::ListSize, value.length().unwrap_or(0))?;
        self.spend_memory(value.weight())?;
        Ok(plain(value))
    }
}

fn measure<'a>(items: impl Iterator<Item = &'a Val>) -> (usize, usize) {
    let mut weight = 0;
    let mut depth = 0;
    for item in items {
        weight = item.weight().saturating_add(weight);
        depth = item.depth().max(depth);
    }
    (weight, depth)
}

fn plain(value: &Val) -> Value {
    descend(|| match value {
        Val::Null => Value::Null,
        Val::Bool(flag) => Value::Bool(*flag),
        Val::Int(integer) => Value::Int(*integer),
        Val::Wide(integer) => {
            i64::try_from(*integer).map_or(Value::UInt(*integer as u64), Value::Int)
        }
        Val::Num(number) => Value::Number(*number),
        Val::Text(text) => Value::from(&**text),
        Val::List(_) | Val::Range { .. } => Value::List(
            (0..value.length().unwrap_or(0))
                .map(|at| plain(&value.element(at)))
                .collect(),
        ),
        Val::Map(map) => map
            .content
            .iter()
            .map(|(key, item)| (&**key, plain(item)))
            .collect(),
        Val::Dict(dict) => Value::Dict(
            dict.content
                .iter()
                .map(|(key, item)| (plain(key), plain(item)))
                .collect(),
        ),
        Val::Color(rgba) => Value::Color(*rgba),
        Val::Dp(dp) => Value::Dp(*dp),
        Val::Percent(percent) => Value::Percent(*percent),
        Val::Auto => Value::Auto,
        Val::Function(_) | Val::Easing(_) => Value::Function,
    })
}
