//! AX's regular-expression functions.

use std::sync::Arc;

use ahash::AHashMap;
use bindweed_core::{Error, ErrorKind, Limit, Result};
use bindweed_dialects::ax::{self, Regex};

use super::ax_lists::gather;
use crate::{Machine, Word};

/// Compiled patterns by their text: those that heed case, and those that ignore it.
#[derive(Default)]
pub struct Patterns([AHashMap<String, Arc<Regex>>; 2]);

const MOST_CACHED: usize = 32;

/// A compiled pattern, and the most that it can cost for each byte of text.
struct Pattern {
    regex: Arc<Regex>,
    cost: usize,
}

impl Pattern {
    fn new(m: &mut Machine, source: Word, flags: Option<&Word>) -> Result<Self> {
        let ignore_case = flags.map_or(Ok(false), |&flags| m.strings(&[flags]).map(|[flags]| flags.contains('i')))?;
        let [text] = m.strings(&[source])?;
        // Counted repetition multiplies a pattern's size.
        let counts = text.split('{').skip(1).map(|rest| {
            let numbers = rest.split('}').next().unwrap_or_default().split(',');
            numbers.filter_map(|number| number.trim().parse().ok()).max().unwrap_or(1usize).max(1)
        });
        let cost = counts.fold(1 + text.len() / 2, usize::saturating_mul).min(20_000);
        let cache = usize::from(ignore_case);
        if let Some(regex) = m.patterns.0[cache].get(m.heap.text(source)) {
            return Ok(Self { regex: Arc::clone(regex), cost });
        }
        m.charge((20_000 + 20_000 * cost).min(4_000_000) + 64 * m.heap.text(source).len())?;
        let regex = Arc::new(ax::regex(m.heap.text(source), ignore_case)?);
        if m.patterns.0[cache].len() == MOST_CACHED {
            m.patterns.0[cache].clear();
        }
        m.patterns.0[cache].insert(m.heap.text(source).to_owned(), Arc::clone(&regex));
        Ok(Self { regex, cost })
    }

    /// Charges for a search of `subject`, which must be a string.
    fn read<'m>(&self, m: &'m mut Machine, subject: Word) -> Result<&'m str> {
        let length = m.strings::<1>(&[subject])?[0].len();
        m.charge(length.saturating_mul(self.cost).saturating_add(32))?;
        Ok(m.heap.text(subject))
    }
}

pub fn test(m: &mut Machine, a: &[Word], matches: fn(&Regex, &str) -> bool) -> Result<Word> {
    let pattern = Pattern::new(m, a[0], a.get(2))?;
    Ok(matches(&pattern.regex, pattern.read(m, a[1])?).into())
}

pub fn group(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let pattern = Pattern::new(m, a[0], a.get(2))?;
    pattern.read(m, a[1])?;
    m.transform(a[1], |out, text| out.push_str(ax::group(&pattern.regex, text)))
}

pub fn replace(m: &mut Machine, a: &[Word]) -> Result<Word> {
    m.strings::<3>(a)?;
    let (most, pattern) = (super::ax::most(m, a, 3)?, Pattern::new(m, a[1], None)?);
    pattern.read(m, a[0])?;
    // Each match may search to the end of the text, so many matches can cost the square of its length.
    let (budget, mut spent) = (usize::try_from(m.fuel).unwrap_or(0), 0usize);
    let replaced = m.build_text(|heap, out| {
        ax::write_regex_replaced(out, heap.text(a[0]), (&pattern.regex, heap.text(a[2])), most, |written, left| {
            spent += 32 + left / 16;
            if spent > budget {
                Err(heap.limits.exceeded(Limit::Instructions))
            } else {
                heap.limits.check(Limit::StringSize, written)
            }
        })
    });
    m.charge(spent).and(replaced)
}

pub fn select(m: &mut Machine, a: &[Word], keep: bool) -> Result<Word> {
    let pattern = Pattern::new(m, a[1], None)?;
    gather(m, a[0], |m, item| {
        let text = m.text_of(item)?;
        Ok((ax::matches_start(&pattern.regex, pattern.read(m, text)?) == keep).then_some(item))
    })
}

pub fn get(m: &mut Machine, a: &[Word]) -> Result<Word> {
    let (matching, position) = (select(m, a, true)?, m.integer(a[3])?);
    let mut items = match m.strings(&a[2..])? {
        ["l"] => m.heap.items(matching).to_vec(),
        ["r"] => m.heap.items(matching).iter().rev().copied().collect(),
        _ => return Err(Error::new(ErrorKind::Argument, "the direction must be \"l\" or \"r\"")),
    }
    .into_iter();
    m.concat(usize::try_from(position).ok().and_then(|position| items.nth(position)))
}
