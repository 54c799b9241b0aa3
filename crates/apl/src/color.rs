//! How APL reads text as a color. A color is `0xRRGGBBAA`.

pub use bindweed_core::color::{names, write};
use bindweed_core::{Limit, Limits, Result};

/// Text as a color property takes it: transparent if it is no color, and an error if
/// `rgba(rgba(...))` nests too deep.
pub fn coerce(text: &str, lower_case_only: bool, limits: &Limits) -> Result<u32> {
    if text.len() > limits.get(Limit::Nesting) && text.trim_ascii_start().starts_with(['r', 'R']) {
        let depth = text
            .bytes()
            .take_while(|&byte| byte != b')')
            .filter(|&byte| byte == b'(')
            .count();
        limits.check(Limit::Nesting, depth)?;
    }
    Ok(parse(text, lower_case_only).unwrap_or(0))
}

/// The color that `text` spells. A device knows names in lower case only.
pub fn parse(text: &str, lower_case_only: bool) -> Option<u32> {
    if lower_case_only && has_upper_case_name(text) {
        None
    } else {
        bindweed_core::color::parse(text)
    }
}

/// Hexadecimal digits may be of either case.
fn has_upper_case_name(text: &str) -> bool {
    let mut in_digits = false;
    text.bytes().any(|byte| {
        in_digits = byte == b'#' || in_digits && byte.is_ascii_hexdigit();
        !in_digits && byte.is_ascii_uppercase()
    })
}
