//! The patterns under `accept`, such as `>=1.2 <2 || 3.0.1`.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use semver::Version;

/// Any of the alternatives has to hold, and in it every term.
pub struct Pattern(Vec<Vec<Term>>);

struct Term {
    /// How a version may compare with this one.
    orders: &'static [Ordering],
    version: Version,
}

const OPERATORS: [(&str, &[Ordering]); 6] = [
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
    ("=", &[Equal]),
    ("", &[Equal]),
];

/// A missing minor or patch number is 0.
fn version(text: &str) -> Option<Version> {
    let (numbers, rest) = text.split_at(text.find(['-', '+']).unwrap_or(text.len()));
    let zeros = ".0".repeat(2usize.checked_sub(numbers.matches('.').count())?);
    Version::parse(&format!("{numbers}{zeros}{rest}")).ok()
}

impl Pattern {
    pub fn parse(text: &str) -> Option<Self> {
        let term = |text: &str| {
            let (orders, rest) = OPERATORS
                .iter()
                .find_map(|&(sign, orders)| Some((orders, text.strip_prefix(sign)?)))?;
            Some(Term {
                orders,
                version: version(rest)?,
            })
        };
        let terms = |text: &str| {
            text.split_whitespace()
                .map(term)
                .collect::<Option<Vec<_>>>()
                .filter(|all| !all.is_empty())
        };
        text.split("||").map(terms).collect::<Option<_>>().map(Self)
    }

    pub fn accepts(&self, text: &str) -> bool {
        version(text).is_some_and(|offered| {
            self.0
                .iter()
                .any(|terms| terms.iter().all(|term| term.accepts(&offered)))
        })
    }
}

impl Term {
    fn accepts(&self, offered: &Version) -> bool {
        let numbers = |version: &Version| (version.major, version.minor, version.patch);
        let is_comparable = offered.pre.is_empty()
            || !self.version.pre.is_empty() && numbers(offered) == numbers(&self.version);
        is_comparable && self.orders.contains(&offered.cmp_precedence(&self.version))
    }
}
