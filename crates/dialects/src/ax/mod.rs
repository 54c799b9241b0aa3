//! The text routines behind AX's functions.

mod alphabet;
mod pattern;

use chrono::{NaiveDate, NaiveTime};

pub use self::pattern::Pattern;

/// The day number of `DD.MM.YYYY` or `YYYY-MM-DD`, either of which may be followed by a time.
pub fn day_number(text: &str) -> Option<i64> {
    let text = text.trim();
    let (date, time) = text
        .split_once([' ', 'T'])
        .map_or((text, None), |(date, time)| (date, Some(time)));
    let (format, year) = match date.rsplit_once('.') {
        Some((_, year)) => ("%d.%m.%Y", year),
        None => ("%Y-%m-%d", date.split('-').next()?),
    };
    let has_whole_year = year.len() == 4 && year.bytes().all(|byte| byte.is_ascii_digit());
    if !has_whole_year || !time.is_none_or(is_time) {
        return None;
    }
    let date = NaiveDate::parse_from_str(date, format).ok()?;
    Some(date.to_epoch_days().into())
}

/// `HH:MM`, perhaps with seconds, their fraction and a zone.
fn is_time(text: &str) -> bool {
    let zones = ["", "%#z", " UTC", " GMT"];
    let mut formats = ["%H:%M", "%H:%M:%S%.f"]
        .into_iter()
        .flat_map(|time| zones.map(|zone| format!("{time}{zone}")));
    formats.any(|format| NaiveTime::parse_from_str(text, &format).is_ok())
}

/// The month with this English or German name. January is 0.
pub fn month_number(name: &str) -> Option<i64> {
    let english =
        "january february march april may june july august september october november december";
    let german =
        "januar februar märz april mai juni juli august september oktober november dezember";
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
    languages
        .iter()
        .find_map(|names| names.split(' ').position(|known| known == name))
        .map(|position| position as i64)
}

/// `number` rounded to `digits` decimals on its exact binary value; an exact tie goes to the even
/// digit.
pub fn round_to(number: f64, digits: i64) -> f64 {
    match usize::try_from(digits) {
        Ok(digits) => format!("{number:.*}", digits.min(330))
            .parse()
            .unwrap_or(number),
        Err(_) => {
            let scale = 10f64.powi(digits.unsigned_abs().min(308) as i32);
            (number / scale).round_ties_even() * scale
        }
    }
}
