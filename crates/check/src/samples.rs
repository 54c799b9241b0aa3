//! Follows paths through the data. An expression in an item template reads many elements, so a
//! value here is a set of samples, and a path is wrong only if it finds nothing in any of them.

use std::collections::VecDeque;

use bindweed_core::path::{self, Segment};
use bindweed_core::{Keys, Value, text};

/// Some values that an expression may have. None at all means that nothing is known.
#[derive(Clone, Default)]
pub struct Samples<'a>(Vec<&'a Value>);

/// Enough to find an optional field, and few enough to look at for every expression.
const MOST_SAMPLES: usize = 500;

impl<'a> Samples<'a> {
    pub fn of(value: &'a Value) -> Self {
        Self(vec![value])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &'a Value> {
        self.0.iter().copied()
    }

    pub fn are_null(&self) -> bool {
        !self.0.is_empty() && self.0.iter().all(|value| **value == Value::Null)
    }

    pub fn cost(&self) -> usize {
        self.0
            .iter()
            .map(|value| 1 + value.as_map().map_or(0, <[_]>::len) / 4)
            .sum()
    }

    /// The elements of lists; anything else is a list of itself. Of too many to look at, nothing is
    /// known.
    pub fn elements(&self) -> Self {
        let elements: Vec<_> = self
            .0
            .iter()
            .flat_map(|&value| bindweed_apl::as_list(value))
            .take(MOST_SAMPLES + 1)
            .collect();
        Self(if elements.len() > MOST_SAMPLES {
            Vec::new()
        } else {
            elements
        })
    }

    /// What a parameter receives for these, which for a dynamic list is its items. Nothing is known
    /// of one that has none.
    pub fn received(self, keys: &Keys<'a>) -> Self {
        let received = |value: &'a Value| match keys.get(value, "type").and_then(Value::as_str) {
            Some("dynamicIndexList" | "dynamicTokenList") => keys.get(value, "items"),
            _ => Some(value),
        };
        Self(
            self.0
                .into_iter()
                .map(received)
                .collect::<Option<_>>()
                .unwrap_or_default(),
        )
    }

    /// What a step leads to, or nothing if it is known to find nothing.
    pub fn step(&self, step: &Segment, keys: &Keys<'a>, is_soy: bool) -> Option<Self> {
        // A null in the data says that something may be there later.
        let is_open = |value: &&Value| match (value, step) {
            (Value::Null, _) => true,
            (Value::List(_), Segment::Key(key)) => key == "length" || is_soy && key == "size",
            (Value::Text(_), Segment::Key(key)) => is_soy && key == "length",
            (Value::Dict(_), _) => true,
            _ => false,
        };
        let follow = |value: &&'a Value| match (value, step) {
            (Value::List(items), Segment::Index(_)) => items.get(step.position(items.len())?),
            (_, Segment::Key(key)) => keys.get(value, key),
            _ => None,
        };
        let found: Vec<_> = self.0.iter().filter_map(follow).collect();
        (!found.is_empty() || self.0.is_empty() || self.0.iter().any(is_open))
            .then_some(Self(found))
    }

    /// Where the data has what `step` was looking for after the path `written`, or else what it has
    /// there instead. The flag tells which.
    pub fn help(&self, written: &str, step: &Segment) -> (String, bool) {
        let Some(&first) = self.0.first() else {
            return (String::new(), false);
        };
        let keys = || {
            first
                .as_map()
                .unwrap_or_default()
                .iter()
                .map(|(key, _)| key)
        };
        if let Segment::Key(key) = step {
            let deeper = find_key(first, written, key).map(|path| format!("the data has `{path}`"));
            if let Some(help) = text::suggestion(key, keys()).or(deeper) {
                return (help, true);
            }
        }
        let description = match first {
            Value::Map(entries) if entries.is_empty() => "is empty".to_owned(),
            Value::Map(_) => format!(
                "has {}",
                text::brief(
                    &keys()
                        .take(8)
                        .map(|key| format!("`{key}`"))
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            ),
            Value::List(items) => format!("is a list of {}", items.len()),
            other => format!("is {}", text::brief(&other.to_string())),
        };
        (format!("`{written}` {description}"), false)
    }
}

/// The path of the nearest entry called `key` inside `value`.
fn find_key(value: &Value, written: &str, key: &str) -> Option<String> {
    const MOST_VISITS: usize = 500;
    let mut open = VecDeque::from([(value, written.to_owned())]);
    for _ in 0..MOST_VISITS {
        let (value, at) = open.pop_front()?;
        for (name, inner) in value
            .as_map()
            .unwrap_or_default()
            .iter()
            .take(MOST_VISITS - open.len().min(MOST_VISITS))
        {
            let mut deeper = at.clone();
            path::push_key(&mut deeper, name);
            if name == key {
                return Some(deeper);
            }
            open.push_back((inner, deeper));
        }
        open.extend(
            value
                .as_list()
                .and_then(<[_]>::first)
                .map(|first| (first, format!("{at}[0]"))),
        );
    }
    None
}

/// The `outputName` of each of the data sources' `transformers`.
pub fn transformer_outputs(data: &Value) -> ahash::AHashSet<&str> {
    let sources = data.as_map().unwrap_or_default().iter();
    let transformers = sources
        .filter_map(|(_, source)| source.get("transformers")?.as_list())
        .flatten();
    transformers
        .filter_map(|transformer| transformer.get("outputName")?.as_str())
        .collect()
}
