//! APL's dimensions as text.

/// The unit of an absolute dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Display-independent pixels.
    Dp,
    /// Screen pixels.
    Px,
    /// Hundredths of the viewport's width.
    Vw,
    /// Hundredths of the viewport's height.
    Vh,
}

impl Unit {
    /// The unit with this suffix.
    pub fn named(suffix: &str) -> Option<Self> {
        match suffix {
            "dp" => Some(Self::Dp),
            "px" => Some(Self::Px),
            "vw" => Some(Self::Vw),
            "vh" => Some(Self::Vh),
            _ => None,
        }
    }
}

/// What turns other units into dp.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Metrics {
    /// The viewport's width, in dp.
    pub width: f64,
    /// The screen's height.
    pub height: f64,
    /// The size of a pixel.
    pub dp_per_pixel: f64,
}

impl Metrics {
    /// `amount` of `unit`, in dp.
    pub fn to_dp(&self, amount: f64, unit: Unit) -> f64 {
        let (factor, divisor) = self.scale(unit);
        amount * factor / divisor
    }

    /// What an amount of `unit` is multiplied by, and then divided by.
    pub fn scale(&self, unit: Unit) -> (f64, f64) {
        match unit {
            Unit::Dp => (1.0, 1.0),
            Unit::Px => (self.dp_per_pixel, 1.0),
            Unit::Vw => (self.width, 100.0),
            Unit::Vh => (self.height, 100.0),
        }
    }
}

/// A parsed dimension.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dimension {
    /// Absolute.
    Dp(f64),
    /// Relative.
    Percent(f64),
    /// Natural size.
    Auto,
}

/// The dimension that `text` spells: `auto`, or a plain decimal with an optional unit.
pub fn parse(text: &str, metrics: &Metrics) -> Option<Dimension> {
    let text = text.trim_ascii();
    if text == "auto" {
        return Some(Dimension::Auto);
    }
    let length = text
        .bytes()
        .take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'))
        .count();
    let amount = text[..length].parse().ok()?;
    match text[length..].trim_ascii_start() {
        "" => Some(Dimension::Dp(amount)),
        "%" => Some(Dimension::Percent(amount)),
        suffix => Some(Dimension::Dp(metrics.to_dp(amount, Unit::named(suffix)?))),
    }
}
