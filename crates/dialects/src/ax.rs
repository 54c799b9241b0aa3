//! The text routines behind AX's functions.

use bindweed_core::{Error, ErrorKind, Result};
use chrono::{NaiveDate, NaiveDateTime};
pub use regex::Regex;

/// Bytes of one compiled pattern, which bounds the time that a match takes for each character.
const LARGEST_PATTERN: usize = 1 << 20;

/// Compiles a pattern of the `regex` crate, which never backtracks.
pub fn regex(pattern: &str, ignore_case: bool) -> Result<Regex> {
    let compiled = regex::RegexBuilder::new(pattern).case_insensitive(ignore_case).size_limit(LARGEST_PATTERN).build();
    compiled.map_err(|error| {
        let report = error.to_string();
        let cause = report.lines().last().unwrap_or_default().trim_start_matches("error: ");
        Error::new(
            ErrorKind::Argument,
            format!("`{}` is not a regular expression: {cause}", bindweed_core::text::brief(pattern)),
        )
    })
}

/// Whether `regex` matches at the start of `text`.
pub fn matches_start(regex: &Regex, text: &str) -> bool {
    regex.find(text).is_some_and(|found| found.start() == 0)
}

/// The first capture group of the first match; the whole match if the pattern has no group; nothing without a match.
pub fn group<'a>(regex: &Regex, text: &'a str) -> &'a str {
    let number = usize::from(regex.captures_len() > 1);
    regex.captures(text).and_then(|found| found.get(number)).map_or("", |group| group.as_str())
}

/// Appends `text` with its first `most` matches replaced by `new`, in which `\1` to `\9` stand for groups.
/// Asks `proceed` before each piece, with the length of `out` and of the text left to search, and passes on its refusal.
pub fn write_regex_replaced(
    out: &mut String,
    text: &str,
    (regex, new): (&Regex, &str),
    most: usize,
    mut proceed: impl FnMut(usize, usize) -> Result<()>,
) -> Result<()> {
    let mut done = 0;
    for found in regex.captures_iter(text).take(most) {
        let whole = found.get_match();
        out.push_str(&text[done..whole.start()]);
        done = whole.end();
        for (at, piece) in new.split('\\').enumerate() {
            proceed(out.len(), text.len() - done)?;
            match piece.as_bytes() {
                _ if at == 0 => out.push_str(piece),
                [digit @ b'1'..=b'9', ..] => {
                    out.extend([found.get(usize::from(digit - b'0')).map_or("", |group| group.as_str()), &piece[1..]]);
                }
                _ => out.extend(["\\", piece]),
            }
        }
    }
    out.push_str(&text[done..]);
    Ok(())
}

/// The day number of `DD.MM.YYYY` or `YYYY-MM-DD`, either of which may be followed by a time.
pub fn day_number(text: &str) -> Option<i64> {
    let text = text.trim();
    let dated = ["%d.%m.%Y", "%Y-%m-%d"].iter().find_map(|format| NaiveDate::parse_and_remainder(text, format).ok());
    let (date, time) = dated?;
    let is_time =
        |format: &&str| NaiveDateTime::parse_and_remainder(&format!("2000-01-01 {}", &time[1..]), format).is_ok();
    (time.is_empty() || time.starts_with([' ', 'T']) && is_time(&"%F %H:%M")).then(|| date.to_epoch_days().into())
}

/// The month with this English or German name. January is 0.
pub fn month_number(name: &str) -> Option<i64> {
    let english = "january february march april may june july august september october november december";
    let german = "januar februar märz april mai juni juli august september oktober november dezember";
    position(name, [english, german])
}

/// The day with this English or German name. Monday is 1.
pub fn weekday_number(name: &str) -> Option<i64> {
    let english = "monday tuesday wednesday thursday friday saturday sunday";
    let german = "montag dienstag mittwoch donnerstag freitag samstag sonntag";
    position(name, [english, german]).map(|position| position + 1)
}

fn position(name: &str, languages: [&str; 2]) -> Option<i64> {
    let name = name.trim().to_lowercase();
    languages.iter().find_map(|names| names.split(' ').position(|known| known == name)).map(|position| position as i64)
}

/// `number` rounded to `digits` decimals on its exact binary value; an exact tie goes to the even digit.
pub fn round_to(number: f64, digits: i64) -> f64 {
    match usize::try_from(digits) {
        Ok(digits) => format!("{number:.*}", digits.min(330)).parse().unwrap_or(number),
        Err(_) => {
            let scale = 10f64.powi(digits.unsigned_abs().min(308) as i32);
            (number / scale).round_ties_even() * scale
        }
    }
}
