//! The text form of [`Value::Color`](crate::Value::Color): CSS's notations, as a `{"$color": ...}`
//! may use them.

use crate::limits::DEEPEST_NESTING;

/// The color that `text` spells.
pub fn parse(text: &str) -> Option<u32> {
    let mut reader = Reader {
        rest: text.trim_ascii(),
    };
    let color = reader.color(0)?;
    if reader.rest.is_empty() {
        Some(color)
    } else {
        None
    }
}

/// Appends `#rrggbbaa`.
pub fn write(out: &mut String, rgba: u32) {
    out.push('#');
    out.extend(
        (0..8)
            .rev()
            .map(|digit| char::from(b"0123456789abcdef"[(rgba >> (4 * digit)) as usize & 15])),
    );
}

struct Reader<'a> {
    rest: &'a str,
}

impl<'a> Reader<'a> {
    fn take(&mut self, accept: impl Fn(u8) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self
            .rest
            .split_at(self.rest.bytes().take_while(|&byte| accept(byte)).count());
        taken
    }

    /// Consumes `symbol` and the white space around it.
    fn eat(&mut self, symbol: char) -> bool {
        self.rest
            .trim_ascii_start()
            .strip_prefix(symbol)
            .map(|rest| self.rest = rest.trim_ascii_start())
            .is_some()
    }

    fn color(&mut self, depth: usize) -> Option<u32> {
        if let Some(rest) = self.rest.strip_prefix('#') {
            self.rest = rest;
            return hexadecimal(self.take(|byte| byte.is_ascii_hexdigit()));
        }
        let name = self.take(|byte| byte.is_ascii_alphabetic());
        if !self.eat('(') {
            return named(name);
        }
        let is_one_of =
            |names: [&str; 2]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        let color = if is_one_of(["hsl", "hsla"]) {
            self.channels().map(from_hsl)
        } else if !is_one_of(["rgb", "rgba"]) || depth == DEEPEST_NESTING {
            None
        } else if self
            .rest
            .starts_with(|first: char| first == '#' || first.is_ascii_alphabetic())
        {
            let base = self.color(depth + 1)?;
            self.expect(',')?;
            // This alpha is truncated, though every other channel is rounded.
            Some(base & !0xff | (self.number()?.min(1.0) * f64::from(base & 0xff)) as u32)
        } else {
            self.channels().map(from_rgb)
        };
        self.expect(')')?;
        color
    }

    /// Goes past a character that has to come next.
    fn expect(&mut self, character: char) -> Option<()> {
        if self.eat(character) { Some(()) } else { None }
    }

    fn channels(&mut self) -> Option<[f64; 4]> {
        let first = self.number()?;
        self.expect(',')?;
        let second = self.number()?;
        self.expect(',')?;
        let third = self.number()?;
        Some([
            first,
            second,
            third,
            if self.eat(',') { self.number()? } else { 1.0 },
        ])
    }

    fn number(&mut self) -> Option<f64> {
        let number: f64 = self
            .take(|byte| byte.is_ascii_digit() || byte == b'.')
            .parse()
            .ok()?;
        Some(if self.eat('%') { number * 0.01 } else { number })
    }
}

fn hexadecimal(digits: &str) -> Option<u32> {
    let number = u32::from_str_radix(digits, 16).ok()?;
    // Each digit stands for itself twice: `f` for `ff`.
    let widen = |short: u32| {
        let mut long = 0;
        for position in 0..4 {
            let digit = short >> (4 * position) & 0xf;
            long |= (digit * 0x11) << (8 * position);
        }
        long
    };
    match digits.len() {
        3 => Some(widen(number << 4 | 15)),
        4 => Some(widen(number)),
        6 => Some(number << 8 | 255),
        8 => Some(number),
        _ => None,
    }
}

fn named(name: &str) -> Option<u32> {
    if name.eq_ignore_ascii_case("transparent") {
        return Some(0);
    }
    let &[red, green, blue] = csscolorparser::NAMED_COLORS.get(name.into())?;
    Some(u32::from_be_bytes([red, green, blue, 255]))
}

fn from_rgb([red, green, blue, alpha]: [f64; 4]) -> u32 {
    u32::from_be_bytes([red, green, blue, alpha * 255.0].map(|channel| channel.round() as u8))
}

/// The conversion of CSS Color 3. Its order of operations decides channels that fall on a half.
fn from_hsl([hue, saturation, lightness, alpha]: [f64; 4]) -> u32 {
    let turn = hue.min(360.0) / 360.0;
    let saturation = saturation.min(1.0);
    let lightness = lightness.min(1.0);
    let high = if lightness < 0.5 {
        lightness * (1.0 + saturation)
    } else {
        lightness + saturation - lightness * saturation
    };
    let low = 2.0 * lightness - high;
    let channel = |shift: f64| {
        let shifted = turn + shift;
        let at = shifted + f64::from(i8::from(shifted < 0.0) - i8::from(shifted > 1.0));
        255.0
            * match at {
                _ if at < 1.0 / 6.0 => low + (high - low) * 6.0 * at,
                _ if at < 0.5 => high,
                _ if at < 2.0 / 3.0 => low + (high - low) * 6.0 * (2.0 / 3.0 - at),
                _ => low,
            }
    };
    from_rgb([channel(1.0 / 3.0), channel(0.0), channel(-1.0 / 3.0), alpha])
}

/// The names of colors.
pub fn names() -> impl Iterator<Item = &'static str> {
    csscolorparser::NAMED_COLORS
        .keys()
        .map(|name| name.as_str())
        .chain(["transparent"])
}
