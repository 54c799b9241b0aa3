//! The JSON form of [`Value`]: what JSON lacks is an object with one `$` key.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::{Value, color, descend};

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let amount = |amount: f64| Self::Number(amount).with_whole_numbers();
        match self {
            Self::Null => out.serialize_unit(),
            Self::Bool(flag) => out.serialize_bool(*flag),
            Self::Int(integer) => out.serialize_i64(*integer),
            Self::UInt(integer) => out.serialize_u64(*integer),
            Self::Number(number) if number.is_finite() => out.serialize_f64(*number),
            Self::Number(number) if number.is_nan() => out.collect_map([("$num", "NaN")]),
            Self::Number(number) => out.collect_map([(
                "$num",
                if *number > 0.0 {
                    "Infinity"
                } else {
                    "-Infinity"
                },
            )]),
            Self::Text(text) => out.serialize_str(text),
            Self::List(items) => descend(|| out.collect_seq(items)),
            Self::Map(entries) => {
                descend(|| out.collect_map(entries.iter().map(|(key, value)| (key, value))))
            }
            Self::Dict(entries) => descend(|| out.collect_map([("$map", entries)])),
            Self::Color(rgba) => out.collect_map([("$color", format!("#{rgba:08x}"))]),
            Self::Dp(dp) => out.collect_map([("$dp", amount(*dp))]),
            Self::Percent(percent) => out.collect_map([("$percent", amount(*percent))]),
            Self::Auto => out.collect_map([("$auto", true)]),
            Self::Function => out.collect_map([("$function", true)]),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let json = if f.alternate() {
            serde_json::to_string_pretty(self)
        } else {
            serde_json::to_string(self)
        };
        f.write_str(&json.map_err(|_| fmt::Error)?)
    }
}

impl Value {
    /// This value with every object such as `{"$dp": 16}` turned into what it stands for: the
    /// reverse of serializing.
    #[must_use]
    pub fn with_tags_decoded(self) -> Self {
        descend(|| match self {
            Self::List(items) => {
                Self::List(items.into_iter().map(Self::with_tags_decoded).collect())
            }
            Self::Map(entries) => {
                let map: Self = entries
                    .into_iter()
                    .map(|(key, value)| (key, value.with_tags_decoded()))
                    .collect();
                decode(&map).unwrap_or(map)
            }
            other => other,
        })
    }
}

fn decode(map: &Value) -> Option<Value> {
    let [(tag, content)] = map.as_map()? else {
        return None;
    };
    match (tag.as_str(), content) {
        ("$num", Value::Text(name)) => match name.as_str() {
            "NaN" => Some(Value::Number(f64::NAN)),
            "Infinity" => Some(Value::Number(f64::INFINITY)),
            "-Infinity" => Some(Value::Number(f64::NEG_INFINITY)),
            _ => None,
        },
        ("$color", Value::Text(text)) => color::parse(text).map(Value::Color),
        ("$dp", amount) => amount.as_f64().map(Value::Dp),
        ("$percent", amount) => amount.as_f64().map(Value::Percent),
        ("$auto", Value::Bool(true)) => Some(Value::Auto),
        ("$function", Value::Bool(true)) => Some(Value::Function),
        ("$map", Value::List(pairs)) => {
            let entry = |pair: &Value| match pair.as_list()? {
                [key, value] => Some((key.clone(), value.clone())),
                _ => None,
            };
            pairs
                .iter()
                .map(entry)
                .collect::<Option<_>>()
                .map(Value::Dict)
        }
        _ => None,
    }
}
