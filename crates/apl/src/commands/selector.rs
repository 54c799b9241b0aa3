//! The selectors that a `componentId` is written in.

/// A start, and the moves from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selector<'a> {
    /// Where it starts.
    pub start: Start<'a>,
    moves: &'a str,
}

/// Where a selector starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start<'a> {
    /// At the component whose handler is running.
    Source,
    /// At the top.
    Root,
    /// At the first component with this id.
    Id(&'a str),
}

/// Which components a move chooses among.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// The ancestors, nearest first.
    Parent,
    /// The children.
    Child,
    /// The descendants, in the document's order.
    Find,
    /// The later siblings, nearest first.
    Next,
    /// The earlier siblings, nearest first.
    Previous,
}

/// Which of them it picks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pick<'a> {
    /// The one after so many.
    Nth(usize),
    /// The one before so many.
    FromEnd(usize),
    /// The first component with this id.
    Id(&'a str),
    /// The first component that is of this type, or the top of this layout.
    Type(&'a str),
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '-')
}

impl<'a> Selector<'a> {
    /// The selector that `text` spells, if it spells one.
    pub fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim();
        if text.is_empty() {
            return None;
        }
        let (id, after_id) = text.split_at(
            text.find(|character| !is_name_part(character))
                .unwrap_or(text.len()),
        );
        let (start, moves) = match (text.strip_prefix(":root"), text.strip_prefix(":source")) {
            (Some(moves), _) => (Start::Root, moves),
            (_, Some(moves)) => (Start::Source, moves),
            _ if id.is_empty() => (Start::Source, text),
            _ => (Start::Id(id), after_id),
        };
        let mut rest = moves;
        while !rest.is_empty() {
            (_, rest) = next_move(rest)?;
        }
        Some(Self { start, moves })
    }

    /// The selector's moves, in order.
    pub fn moves(self) -> impl Iterator<Item = (Axis, Pick<'a>)> {
        std::iter::successors(next_move(self.moves), |&(_, rest)| next_move(rest))
            .map(|(step, _)| step)
    }
}

/// The move that `text` starts with, and what follows it.
fn next_move(text: &str) -> Option<((Axis, Pick<'_>), &str)> {
    let (name, rest) = text.trim_start().strip_prefix(':')?.split_once('(')?;
    let (argument, rest) = rest.split_once(')')?;
    let axis = match name {
        "parent" => Axis::Parent,
        "child" => Axis::Child,
        "find" => Axis::Find,
        "next" => Axis::Next,
        "previous" => Axis::Previous,
        _ => return None,
    };
    Some(((axis, pick(axis, argument)?), rest))
}

fn pick(axis: Axis, argument: &str) -> Option<Pick<'_>> {
    let is_name = |name: &str| !name.is_empty() && name.chars().all(is_name_part);
    match argument.split_once('=') {
        Some(("id", id)) if is_name(id) => Some(Pick::Id(id)),
        Some(("type", kind)) if is_name(kind) => Some(Pick::Type(kind)),
        _ if argument.is_empty() => Some(Pick::Nth(0)),
        _ if argument.starts_with('+') => None,
        _ => {
            let number: isize = argument.parse().ok()?;
            Some(match axis {
                Axis::Child if number < 0 => Pick::FromEnd(number.unsigned_abs() - 1),
                Axis::Child => Pick::Nth(number.unsigned_abs()),
                _ => Pick::Nth(number.max(1).unsigned_abs() - 1),
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_selector_is_a_start_and_moves() {
        let selector =
            Selector::parse(" row-1 :parent(2):child(-1) :find(type=Text):next() ").unwrap();
        assert_eq!(selector.start, Start::Id("row-1"));
        let moves = [
            (Axis::Parent, Pick::Nth(1)),
            (Axis::Child, Pick::FromEnd(0)),
            (Axis::Find, Pick::Type("Text")),
            (Axis::Next, Pick::Nth(0)),
        ];
        assert_eq!(selector.moves().collect::<Vec<_>>(), moves);
        assert_eq!(
            Selector::parse(":previous(id=a)").unwrap().start,
            Start::Source
        );
    }

    #[test]
    fn anything_else_is_none() {
        for text in [
            "",
            " ",
            "a b",
            ":parent",
            ":parent( 1)",
            ":sibling()",
            "a:find(id=)",
            ":rooted",
            ":child(1.5)",
        ] {
            assert_eq!(Selector::parse(text), None, "{text}");
        }
    }
}
