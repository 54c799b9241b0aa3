//! AX's regular-expression functions.

use std::sync::Arc;

use bindweed_core::{Error, ErrorKind, Limit, Result};
use bindweed_dialects::ax;

use super::arguments::{count_or_all, integer, strs};
use super::lists::gather;
use super::strings::{text_of, transform};
use crate::{Machine, Word};

/// A compiled pattern, and the most that it can cost for each byte of text.
struct Pattern {
    regex: Arc<ax::Pattern>,
    cost: usize,
}

impl Pattern {
    fn new(m: &mut Machine, source: Word, flags: Option<&Word>) -> Result<Self> {
        let ignore_case = match flags {
            Some(&flags) => strs::<1>(m, &[flags])?[0].contains('i'),
            None => false,
        };
        let [text] = strs(m, &[source])?;
        // Counted repetition multiplies a pattern's size.
        let counts = text.split('{').skip(1).map(|rest| {
            let numbers = rest.split('}').next().unwrap_or_default().split(',');
            numbers
                .filter_map(|number| number.trim().parse().ok())
                .max()
                .unwrap_or(1usize)
                .max(1)
        });
        let cost = counts
            .fold(1 + text.len() / 2, usize::saturating_mul)
            .min(20_000);
        if let Some(regex) = m.regexes.get(m.heap.text(source), ignore_case) {
            return Ok(Self { regex, cost });
        }
        m.charge(
            (20_000 + 20_000 * cost)
                .min(4_000_000)
                .saturating_add(parsing_cost(m.heap.text(source), ignore_case)),
        )?;
        let regex = Arc::new(ax::Pattern::new(m.heap.text(source), ignore_case)?);
        m.regexes
            .insert(m.heap.text(source), ignore_case, Arc::clone(&regex));
        Ok(Self { regex, cost })
    }

    /// Charges for a search of `subject`, which must be a string.
    fn read<'m>(&self, m: &'m mut Machine, subject: Word) -> Result<&'m str> {
        let length = strs::<1>(m, &[subject])?[0].len();
        m.charge(length.saturating_mul(self.cost).saturating_add(32))?;
        Ok(m.heap.text(subject))
    }
}

/// Parsing comes before the limit on a pattern's size. Each of Unicode's classes takes kilobytes
/// there, and folding its case takes far longer still.
fn parsing_cost(source: &str, ignore_case: bool) -> usize {
    let may_fold = ignore_case || source.contains("(?") && source.contains('i');
    let large = |pair: &&[u8]| {
        matches!(
            pair,
            [b'\\', b'w' | b'W' | b'D' | b'S' | b'p' | b'P'] | [b'-', b'\\' | 0xe0..=0xff]
        )
    };
    let classes = source.as_bytes().windows(2).filter(large).count();
    classes
        .saturating_mul(if may_fold { 1_000_000 } else { 20_000 })
        .saturating_add(64 * source.len())
}

pub fn test(m: &mut Machine, a: &[Word], matches: fn(&ax::Pattern, &str) -> bool) -> Result<Word> {
    let pattern = Pattern::new(m, a[0], a.get(2))?;
    Ok(matches(&pattern.regex, pattern.read(m, a[1])?).into())
}

pub fn group(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let pattern = Pattern::new(m, a[0], a.get(2))?;
    pattern.read(m, a[1])?;
    transform(m, a[1], |out, text| out.push_str(pattern.regex.group(text)))
}

pub fn replace(m: &mut Machine, a: &[Word]) -> Result<Word> {
    strs::<3>(m, a)?;
    let most = count_or_all(m, a, 3)?;
    let pattern = Pattern::new(m, a[1], None)?;
    pattern.read(m, a[0])?;
    // Each match may search to the end of the text, so many matches can cost the square of its
    // length.
    let budget = m.budget.left();
    let mut spent = 0usize;
    let replaced = m.build_text(|heap, out| {
        pattern.regex.write_replaced(
            out,
            (heap.text(a[0]), heap.text(a[2])),
            most,
            |written, left| {
                spent += 32 + left / 16;
                if spent > budget {
                    Err(heap.limits.exceeded(Limit::Instructions))
                } else {
                    heap.limits.check(Limit::StringSize, written)
                }
            },
        )
    });
    m.charge(spent).and(replaced)
}

pub fn select(m: &mut Machine, a: &[Word], keep: bool) -> Result<Word> {
    let pattern = Pattern::new(m, a[1], None)?;
    gather(m, a[0], |m, item| {
        let text = text_of(m, item)?;
        Ok((pattern.regex.matches_start(pattern.read(m, text)?) == keep).then_some(item))
    })
}

pub fn get(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let matching = select(m, a, true)?;
    let position = integer(m, a[3])?;
    let direction = strs::<1>(m, &a[2..])?[0];
    let from_right = direction == "r";
    if !from_right && direction != "l" {
        return Err(Error::new(
            ErrorKind::Argument,
            "the direction must be \"l\" or \"r\"",
        ));
    }
    let mut items = m.heap.items(matching).iter().copied();
    let nth = |position| {
        if from_right {
            items.nth_back(position)
        } else {
            items.nth(position)
        }
    };
    let found = usize::try_from(position).ok().and_then(nth);
    m.concat(found)
}
