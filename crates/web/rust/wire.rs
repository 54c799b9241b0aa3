//! Values as they cross the boundary: an array of floats and one string. `src/wire.ts` is the other
//! side of this.
//!
//! Each value is a tag and a payload. That of a text is how many UTF-16 units it takes of the
//! string, and that of a container how many elements, or pairs of a key and a value, follow it.

use bindweed::{Error, ErrorKind, Limit, Limits, Value, ValueRef};
use js_sys::{Array, Float64Array};
use wasm_bindgen::JsValue;

const NULL: u8 = 0;
const BOOL: u8 = 1;
const NUMBER: u8 = 2;
const TEXT: u8 = 3;
const LIST: u8 = 4;
const OBJECT: u8 = 5;
const MAP: u8 = 6;
const COLOR: u8 = 7;
const DP: u8 = 8;
const PERCENT: u8 = 9;
const AUTO: u8 = 10;
const FUNCTION: u8 = 11;
/// A text of digits.
const BIG_INTEGER: u8 = 12;
/// An error, only to JavaScript. An object of its fields follows.
const ERROR: u8 = 13;
/// A component, only to JavaScript. The payload is its number in the instance.
const COMPONENT: u8 = 14;
/// A text to be parsed, only from JavaScript.
const JSON: u8 = 15;

const LARGEST_SAFE_INTEGER: u64 = (1 << 53) - 1;

/// `[Float64Array, string]`
pub type Message = Array;

/// What is thrown: the message of an error.
pub struct Thrown(Message);

pub type Outcome<T = Message> = Result<T, Thrown>;

impl From<Error> for Thrown {
    fn from(error: Error) -> Self {
        Self(message(|out| out.error(&error)))
    }
}

impl From<Thrown> for JsValue {
    fn from(thrown: Thrown) -> Self {
        thrown.0.into()
    }
}

pub fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

pub fn message(write: impl FnOnce(&mut Writer)) -> Message {
    let mut out = Writer::default();
    write(&mut out);
    out.take()
}

#[derive(Default)]
pub struct Writer {
    words: Vec<f64>,
    text: String,
}

fn utf16_length(text: &str) -> usize {
    if text.is_ascii() {
        text.len()
    } else {
        text.encode_utf16().count()
    }
}

impl Writer {
    /// All that has been written. The buffers stay for the next message.
    pub fn take(&mut self) -> Message {
        let message = Array::of2(
            &Float64Array::from(&self.words[..]),
            &JsValue::from_str(&self.text),
        );
        self.words.clear();
        self.text.clear();
        message
    }

    /// How much has been written.
    #[inline]
    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + self.text.len()
    }

    /// A number with no tag, where the reader expects one.
    #[inline]
    pub fn bare(&mut self, number: usize) {
        self.words.push(number as f64);
    }

    #[inline]
    fn tagged(&mut self, tag: u8, payload: f64) {
        self.words.extend_from_slice(&[tag.into(), payload]);
    }

    #[inline]
    fn textual(&mut self, tag: u8, text: &str) {
        self.tagged(tag, utf16_length(text) as f64);
        self.text.push_str(text);
    }

    pub fn text(&mut self, text: &str) {
        self.textual(TEXT, text);
    }

    pub fn component(&mut self, number: usize) {
        self.tagged(COMPONENT, number as f64);
    }

    pub fn optional<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        match value {
            Some(value) => write(self, value),
            None => self.tagged(NULL, 0.0),
        }
    }

    fn container<T>(
        &mut self,
        tag: u8,
        parts: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.tagged(tag, 0.0);
        let count = self.words.len() - 1;
        for part in parts {
            write(self, part);
            self.words[count] += 1.0;
        }
    }

    pub fn list<T>(&mut self, items: impl IntoIterator<Item = T>, write: impl FnMut(&mut Self, T)) {
        self.container(LIST, items, write);
    }

    pub fn object<'a, T>(
        &mut self,
        entries: impl IntoIterator<Item = (&'a str, T)>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.container(OBJECT, entries, |out, (key, value)| {
            out.text(key);
            write(out, value);
        });
    }

    /// The start of a list of `count`, whose elements the caller writes next.
    pub fn tuple(&mut self, count: usize) {
        self.tagged(LIST, count as f64);
    }

    #[inline]
    pub fn result(&mut self, result: bindweed::Result<ValueRef>) {
        match result {
            Ok(ValueRef::Number(number)) => self.tagged(NUMBER, number),
            Ok(ValueRef::Text(text)) => self.textual(TEXT, text),
            Ok(other) => self.borrowed(other),
            Err(error) => self.error(&error),
        }
    }

    pub fn borrowed(&mut self, value: ValueRef) {
        match value {
            ValueRef::Text(text) => self.text(text),
            ValueRef::List(list) => self.list(list.iter(), Self::borrowed),
            ValueRef::Map(map) => {
                self.container(
                    if map.is_dict() { MAP } else { OBJECT },
                    map.iter(),
                    |out, (key, value)| {
                        out.borrowed(key);
                        out.borrowed(value);
                    },
                );
            }
            scalar => self.value(&scalar.to_value()),
        }
    }

    pub fn value(&mut self, value: &Value) {
        match *value {
            Value::Null => self.tagged(NULL, 0.0),
            Value::Bool(flag) => self.tagged(BOOL, u8::from(flag).into()),
            Value::Int(integer) if integer.unsigned_abs() <= LARGEST_SAFE_INTEGER => {
                self.tagged(NUMBER, integer as f64);
            }
            Value::Int(integer) => self.textual(BIG_INTEGER, &integer.to_string()),
            Value::UInt(integer) => self.textual(BIG_INTEGER, &integer.to_string()),
            Value::Number(number) => self.tagged(NUMBER, number),
            Value::Text(ref text) => self.text(text),
            Value::List(ref items) => self.list(items, Self::value),
            Value::Map(ref entries) => self.object(
                entries.iter().map(|(key, item)| (key.as_str(), item)),
                Self::value,
            ),
            Value::Dict(ref entries) => self.container(MAP, entries, |out, (key, item)| {
                out.value(key);
                out.value(item);
            }),
            Value::Color(rgba) => self.tagged(COLOR, rgba.into()),
            Value::Dp(amount) => self.tagged(DP, amount),
            Value::Percent(amount) => self.tagged(PERCENT, amount),
            Value::Auto => self.tagged(AUTO, 0.0),
            _ => self.tagged(FUNCTION, 0.0),
        }
    }

    #[cold]
    pub fn error(&mut self, error: &Error) {
        let text = |text: Option<&str>| text.map(Value::from);
        let number = |number: usize| Value::Number(number as f64);
        let in_units = |offset: usize| Some(number(utf16_length(error.text()?.get(..offset)?)));
        let fields = [
            ("description", Some(error.to_string().into())),
            (
                "kind",
                Some(format!("{:?}", error.kind()).to_ascii_lowercase().into()),
            ),
            ("reason", Some(error.message().into())),
            ("help", text(error.help())),
            ("path", text(error.path())),
            ("text", text(error.text())),
            (
                "span",
                error
                    .span()
                    .and_then(|span| Some(vec![in_units(span.start)?, in_units(span.end)?].into())),
            ),
            ("line", error.line_column().map(|(line, _)| number(line))),
            (
                "column",
                error.line_column().map(|(_, column)| number(column)),
            ),
            ("limit", text(error.limit().map(Limit::name))),
        ];
        self.tagged(ERROR, 0.0);
        self.value(
            &fields
                .into_iter()
                .filter_map(|(name, value)| Some((name, value?)))
                .collect(),
        );
    }
}

/// The value in a message from JavaScript.
pub fn read(words: &[f64], text: &str, limits: Limits) -> bindweed::Result<Value> {
    Reader {
        words,
        text,
        limits,
    }
    .value(0)
}

/// A whole number is an integer, for the dialects that tell.
pub fn number(number: f64) -> Value {
    let is_negative_zero = number == 0.0 && number.is_sign_negative();
    match Value::Number(number).as_i64() {
        Some(integer) if !is_negative_zero => Value::Int(integer),
        _ => Value::Number(number),
    }
}

struct Reader<'a> {
    words: &'a [f64],
    text: &'a str,
    limits: Limits,
}

impl<'a> Reader<'a> {
    fn text(&mut self, units: f64) -> &'a str {
        let mut left = units as usize;
        let end = self.text.find(|next: char| {
            let is_reached = left == 0;
            left = left.saturating_sub(next.len_utf16());
            is_reached
        });
        let text;
        (text, self.text) = self.text.split_at(end.unwrap_or(self.text.len()));
        text
    }

    fn value(&mut self, depth: usize) -> bindweed::Result<Value> {
        self.limits.check(Limit::Nesting, depth)?;
        let (&[tag, payload], rest) = self
            .words
            .split_first_chunk()
            .ok_or_else(|| refusal("a value was cut short"))?;
        self.words = rest;
        let parts = 0..payload as usize;
        let mut pair = |_| Ok((self.value(depth + 1)?, self.value(depth + 1)?));
        Ok(match tag as u8 {
            BOOL => Value::Bool(payload != 0.0),
            NUMBER => number(payload),
            OBJECT => {
                let named = |(key, value): (Value, Value)| {
                    (key.as_str().unwrap_or_default().to_owned(), value)
                };
                parts
                    .map(|at| pair(at).map(named))
                    .collect::<bindweed::Result<_>>()?
            }
            MAP => Value::Dict(parts.map(pair).collect::<bindweed::Result<_>>()?),
            LIST => Value::List(
                parts
                    .map(|_| self.value(depth + 1))
                    .collect::<bindweed::Result<_>>()?,
            ),
            TEXT => self.text(payload).into(),
            BIG_INTEGER | JSON => bindweed::Engine::new()
                .limits(self.limits)
                .read_json(self.text(payload))?,
            COLOR => Value::Color(payload as u32),
            DP => Value::Dp(payload),
            PERCENT => Value::Percent(payload),
            AUTO => Value::Auto,
            FUNCTION => Value::Function,
            _ => Value::Null,
        })
    }
}
