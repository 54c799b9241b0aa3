//! Expressions, written from the [`forms`] of a dialect.

use std::fmt::Write;

use bindweed_dialects::Dialect;
use bindweed_vm::builtins::Builtin;

use super::data::TEXTS;
use super::{Shape, VARIABLES, forms};
use crate::Choices;

/// Writes expressions over some variables.
pub struct Writer {
    dialect: Dialect,
    /// The names or paths in scope.
    pub variables: Vec<(String, Shape)>,
    /// Subexpressions to use again, so that the compiler has some to share.
    earlier: Vec<(String, Shape)>,
}

impl Writer {
    /// A writer that knows [`VARIABLES`].
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            variables: VARIABLES
                .map(|(name, shape)| (name.to_owned(), shape))
                .into(),
            earlier: Vec::new(),
        }
    }

    /// A lone expression: a template in APL, and bare in the others.
    pub fn lone(&mut self, choices: &mut Choices) -> String {
        if self.dialect == Dialect::Apl {
            self.template(choices, Shape::Any, 4)
        } else {
            self.bare(choices, Shape::Any, 4)
        }
    }

    /// A string with expressions in it.
    pub fn template(&mut self, choices: &mut Choices, shape: Shape, depth: usize) -> String {
        let first = self.bare(choices, shape, depth);
        if matches!(shape, Shape::Text | Shape::Any) && choices.one_in(3) {
            let before = choices.pick(&["", "at "]);
            let between = choices.pick(&["", ": "]);
            format!(
                "{before}${{{first}}}{between}${{{}}}",
                self.bare(choices, Shape::Any, 1)
            )
        } else {
            format!("${{{first}}}")
        }
    }

    /// An expression without delimiters.
    pub fn bare(&mut self, choices: &mut Choices, shape: Shape, depth: usize) -> String {
        self.earlier.clear();
        self.expression(choices, shape, depth)
    }

    fn expression(&mut self, choices: &mut Choices, shape: Shape, depth: usize) -> String {
        let shape = match shape {
            _ if choices.one_in(40) => Shape::Any,
            Shape::Any if !choices.one_in(3) => choices.pick(&Shape::CONCRETE),
            shape => shape,
        };
        let form = match choices.below(12) {
            0 => return self.leaf(choices, shape),
            _ if depth == 0 => return self.leaf(choices, shape),
            1 => match self.earlier.iter().rev().find(|(_, known)| *known == shape) {
                Some((text, _)) => return text.clone(),
                None => return self.leaf(choices, shape),
            },
            // What a careless folder takes for doing nothing.
            4 if choices.one_in(2) => choices.pick(&[
                "§A ‹+ - * /› ‹0 1›",
                "‹0 1› ‹+ - *› §A",
                "§N ‹+ - * /› ‹0 1›",
            ]),
            2 | 3 if self.dialect == Dialect::Ax => "if §F then §S else §S",
            2 | 3 => "§F ? §S : §S",
            _ => {
                let mut forms = forms::of(self.dialect, shape);
                forms
                    .nth(choices.below(forms.clone().count()))
                    .unwrap_or_default()
            }
        };
        let text = self.fill(choices, form, shape, depth - 1);
        // A device takes no `.` or `[` after a parenthesis.
        let is_closed =
            self.dialect == Dialect::Apl && (form.starts_with(['[', '{', 'A']) || form == "§O.c");
        let text = if is_closed { text } else { format!("({text})") };
        if text.len() < 200 {
            self.earlier.push((text.clone(), shape));
        }
        text
    }

    fn fill(&mut self, choices: &mut Choices, form: &str, wanted: Shape, depth: usize) -> String {
        let mut text = String::new();
        let mut characters = form.chars();
        while let Some(character) = characters.next() {
            match character {
                '‹' => {
                    text += choices.word(
                        &characters
                            .by_ref()
                            .take_while(|&next| next != '›')
                            .collect::<String>(),
                    );
                }
                '§' => {
                    text += &self.hole(choices, characters.next().unwrap_or('A'), wanted, depth);
                }
                _ => text.push(character),
            }
        }
        text
    }

    fn hole(&mut self, choices: &mut Choices, letter: char, wanted: Shape, depth: usize) -> String {
        let shape = match letter.to_ascii_uppercase() {
            'C' => return self.call(choices, depth),
            'S' => wanted,
            other => "NWFTLO"
                .find(other)
                .map_or(Shape::Any, |position| Shape::CONCRETE[position]),
        };
        let variables = self.variables.len();
        let earlier = self.earlier.len();
        if letter.is_lowercase() {
            self.variables
                .extend(std::iter::repeat_n(("v".to_owned(), Shape::Number), 3));
        }
        let text = self.expression(choices, shape, depth);
        if letter.is_lowercase() {
            self.variables.truncate(variables);
            self.earlier.truncate(earlier);
        }
        text
    }

    /// A call of any function in the dialect's table, so that a new one is fuzzed without being
    /// listed here.
    fn call(&mut self, choices: &mut Choices, depth: usize) -> String {
        let functions: Vec<_> = Builtin::all(self.dialect)
            .filter(|(_, function)| function.pure)
            .collect();
        let (_, function) = choices.pick(&functions);
        let mut arguments = choices.several(
            function.least,
            function.most.min(function.least + 2),
            |choices| {
                let shape = choices.pick(&[
                    Shape::Text,
                    Shape::Whole,
                    Shape::List,
                    Shape::Number,
                    Shape::Text,
                    Shape::Any,
                ]);
                self.expression(choices, shape, depth.min(1))
            },
        );
        let subject = if function.name.starts_with('.') {
            arguments.remove(0)
        } else {
            String::new()
        };
        format!("{subject}{}({})", function.name, arguments.join(", "))
    }

    fn leaf(&self, choices: &mut Choices, shape: Shape) -> String {
        let is_literal = choices.one_in(3);
        let mut text = String::new();
        let _ = match shape {
            Shape::Number if is_literal => {
                write!(
                    text,
                    "({})",
                    choices.word("1 0 2 0.5 2.5 1.0 0.0 100 0.1 1000 -1 4294967296")
                )
            }
            Shape::Whole if is_literal => write!(text, "({})", choices.below(6)),
            Shape::Flag if is_literal => write!(text, "{}", choices.word("true false")),
            Shape::Text if is_literal && self.dialect == Dialect::Ax => {
                write!(text, "\"{}\"", choices.pick(&TEXTS))
            }
            Shape::Text if is_literal => write!(text, "'{}'", choices.pick(&TEXTS)),
            _ => {
                let fits = |known: Shape| known == shape || shape == Shape::Any;
                let names: Vec<&str> = self
                    .variables
                    .iter()
                    .filter(|(_, known)| fits(*known))
                    .map(|(name, _)| &**name)
                    .collect();
                let sigil = match self.dialect {
                    Dialect::Soy => "$",
                    Dialect::Ax => "#",
                    _ => "",
                };
                write!(text, "{sigil}{}", choices.pick(&names))
            }
        };
        text
    }
}
