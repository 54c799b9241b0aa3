//! Regular expressions, in the syntax of the `regex` crate, which never backtracks.

use std::borrow::Cow;

use bindweed_core::{Error, ErrorKind, Result, text};
use regex::{Regex, RegexBuilder};

use super::alphabet::Alphabet;

/// Bytes of one compiled pattern, which bounds the time that a match takes for each character.
const LARGEST: usize = 1 << 20;

/// A compiled pattern.
pub struct Pattern {
    regex: Regex,
    /// What `regex` is written in, if it would be too large with all of Unicode.
    alphabet: Option<Alphabet>,
}

impl Pattern {
    /// Compiles `source`.
    pub fn new(source: &str, ignore_case: bool) -> Result<Self> {
        let build = |source: &str, ignore_case| {
            RegexBuilder::new(source)
                .case_insensitive(ignore_case)
                .size_limit(LARGEST)
                .build()
        };
        let compiled = build(source, ignore_case)
            .map(|regex| Self {
                regex,
                alphabet: None,
            })
            .or_else(|error| {
                let parse = || {
                    regex_syntax::ParserBuilder::new()
                        .case_insensitive(ignore_case)
                        .build()
                        .parse(source)
                        .ok()
                };
                let tree = matches!(error, regex::Error::CompiledTooBig(_))
                    .then(parse)
                    .flatten()
                    .ok_or(error)?;
                let alphabet = Alphabet::of(&tree);
                build(&alphabet.restrict(&tree).to_string(), false).map(|regex| Self {
                    regex,
                    alphabet: Some(alphabet),
                })
            });
        compiled.map_err(|error| refusal(source, &error))
    }

    /// `text` as the compiled pattern reads it. Every character keeps its offset.
    fn spell<'a>(&self, text: &'a str) -> Cow<'a, str> {
        match &self.alphabet {
            Some(alphabet) if !text.is_ascii() => text
                .chars()
                .map(|character| alphabet.stand_in(character))
                .collect(),
            _ => Cow::Borrowed(text),
        }
    }

    /// Whether it matches anywhere in `text`.
    pub fn is_match(&self, text: &str) -> bool {
        self.regex.is_match(&self.spell(text))
    }

    /// Whether it matches at the start of `text`.
    pub fn matches_start(&self, text: &str) -> bool {
        self.regex
            .find(&self.spell(text))
            .is_some_and(|found| found.start() == 0)
    }

    /// The first capture group of the first match; the whole match if the pattern has no group;
    /// nothing without a match.
    pub fn group<'a>(&self, text: &'a str) -> &'a str {
        let number = usize::from(self.regex.captures_len() > 1);
        self.regex
            .captures(&self.spell(text))
            .and_then(|found| found.get(number))
            .map_or("", |group| &text[group.range()])
    }

    /// Appends `text` with its first `most` matches replaced by `new`, in which `\1` to `\9` stand
    /// for groups. Asks `proceed` before each piece, with the length of `out` and of the text left
    /// to search, and passes on its refusal.
    pub fn write_replaced(
        &self,
        out: &mut String,
        (text, new): (&str, &str),
        most: usize,
        mut proceed: impl FnMut(usize, usize) -> Result<()>,
    ) -> Result<()> {
        let mut done = 0;
        for found in self.regex.captures_iter(&self.spell(text)).take(most) {
            let whole = found.get_match();
            out.push_str(&text[done..whole.start()]);
            done = whole.end();
            for (at, piece) in new.split('\\').enumerate() {
                proceed(out.len(), text.len() - done)?;
                match piece.as_bytes() {
                    _ if at == 0 => out.push_str(piece),
                    [digit @ b'1'..=b'9', ..] => {
                        let group = found
                            .get(usize::from(digit - b'0'))
                            .map_or("", |group| &text[group.range()]);
                        out.extend([group, &piece[1..]]);
                    }
                    _ => out.extend(["\\", piece]),
                }
            }
        }
        out.push_str(&text[done..]);
        Ok(())
    }
}

fn refusal(source: &str, error: &regex::Error) -> Error {
    let source = text::brief(source);
    let report = error.to_string();
    if let regex::Error::CompiledTooBig(_) = error {
        let error = Error::new(
            ErrorKind::Argument,
            format!("the pattern `{source}` is too large"),
        );
        return error.with_help("lower its counts, or write `+` or `*` in their place");
    }
    let cause = report
        .lines()
        .last()
        .unwrap_or_default()
        .trim_start_matches("error: ");
    Error::new(
        ErrorKind::Argument,
        format!("`{source}` is not a regular expression: {cause}"),
    )
}
