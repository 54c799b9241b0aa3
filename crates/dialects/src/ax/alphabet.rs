//! Alphabet reduction. `\w` alone compiles to 50 KB, since it has some 800 ranges, and `\w{3,30}`
//! to thirty times that. But a pattern tells only a few kinds of character apart. So one character
//! can stand in for all of its kind, in the pattern and in the text alike.

use std::collections::{BTreeSet, HashMap};

use bindweed_core::descend;
use regex_syntax::hir::{Capture, Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

/// The stand-ins of one pattern. ASCII stands for itself, and any other has the UTF-8 length of
/// those that it stands for.
pub struct Alphabet {
    /// Where each run of alike characters starts, and their stand-in.
    runs: Vec<(char, char)>,
    /// All the stand-ins.
    letters: ClassUnicode,
}

/// The first characters of two, three and four bytes, and the first after the surrogates.
const ENCODING_STARTS: [char; 4] = ['\u{80}', '\u{800}', '\u{e000}', '\u{10000}'];

/// The distinct sets of characters that a pattern tests for.
type Sets = BTreeSet<Vec<ClassUnicodeRange>>;

fn collect_sets(tree: &Hir, sets: &mut Sets) {
    match tree.kind() {
        HirKind::Class(Class::Unicode(class)) => _ = sets.insert(class.ranges().to_vec()),
        HirKind::Literal(literal) => {
            let text = String::from_utf8_lossy(&literal.0);
            sets.extend(
                text.chars()
                    .filter(|character| !character.is_ascii())
                    .map(|character| vec![ClassUnicodeRange::new(character, character)]),
            );
        }
        kind => {
            for part in kind.subs() {
                descend(|| collect_sets(part, sets));
            }
        }
    }
}

impl Alphabet {
    pub fn of(tree: &Hir) -> Self {
        let mut sets = Sets::new();
        collect_sets(tree, &mut sets);
        if tree.properties().look_set().contains_word_unicode()
            && let Ok(word) = &regex_syntax::parse(r"\w")
        {
            collect_sets(word, &mut sets);
        }
        let edges = sets
            .iter()
            .flatten()
            .flat_map(|range| [Some(range.start()), (range.end()..=char::MAX).nth(1)]);
        let starts: BTreeSet<char> = edges
            .flatten()
            .filter(|edge| !edge.is_ascii())
            .chain(ENCODING_STARTS)
            .collect();
        let starts = Vec::from_iter(starts);

        // Partition refinement: each set splits every kind that it has a part of.
        let mut kinds: Vec<usize> = starts.iter().map(|start| start.len_utf8()).collect();
        let mut next_kind = size_of::<char>() + 1;
        for set in &sets {
            let mut split = HashMap::new();
            for range in set {
                let inside = starts.partition_point(|&at| at < range.start())
                    ..starts.partition_point(|&at| at <= range.end());
                for kind in &mut kinds[inside] {
                    let fresh = next_kind + split.len();
                    *kind = *split.entry(*kind).or_insert(fresh);
                }
            }
            next_kind += split.len();
        }

        let mut stand_ins = HashMap::new();
        let runs = starts
            .into_iter()
            .zip(kinds)
            .map(|(start, kind)| (start, *stand_ins.entry(kind).or_insert(start)))
            .collect();
        let letters = stand_ins
            .into_values()
            .map(|letter| ClassUnicodeRange::new(letter, letter));
        Self {
            runs,
            letters: ClassUnicode::new(letters.chain([ClassUnicodeRange::new('\0', '\x7f')])),
        }
    }

    pub fn stand_in(&self, character: char) -> char {
        self.runs
            .partition_point(|&(start, _)| start <= character)
            .checked_sub(1)
            .map_or(character, |run| self.runs[run].1)
    }

    /// `tree` with only the stand-ins in its classes.
    pub fn restrict(&self, tree: &Hir) -> Hir {
        let inner = |part: &Hir| descend(|| self.restrict(part));
        match tree.kind() {
            HirKind::Class(Class::Unicode(class)) => {
                let mut class = class.clone();
                class.intersect(&self.letters);
                Hir::class(Class::Unicode(class))
            }
            HirKind::Repetition(repetition) => {
                Hir::repetition(repetition.with(inner(&repetition.sub)))
            }
            HirKind::Capture(capture) => Hir::capture(Capture {
                index: capture.index,
                name: None,
                sub: Box::new(inner(&capture.sub)),
            }),
            HirKind::Concat(parts) => Hir::concat(parts.iter().map(inner).collect()),
            HirKind::Alternation(parts) => Hir::alternation(parts.iter().map(inner).collect()),
            _ => tree.clone(),
        }
    }
}
