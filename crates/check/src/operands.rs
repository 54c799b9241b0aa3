//! Warns of data that an operator cannot take as it is: text in arithmetic, and integers that have
//! to be rounded.

use bindweed_apl::schema::PropertyType;
use bindweed_core::{Error, ErrorKind, Value, number, text};
use bindweed_dialects::{Dialect, Options};
use bindweed_syntax::{ExprId, Form, Tree};

use crate::expression::Use;
use crate::samples::Samples;
use crate::{Checker, Severity};

impl<'a> Checker<'a> {
    /// Checks an operand that is a path whose values in the data are `samples`.
    pub(crate) fn operand(&mut self, tree: &Tree, node: ExprId, samples: &Samples, usage: Use) {
        if matches!(
            usage,
            Use::Value | Use::Test | Use::Passed | Use::As(PropertyType::Any | PropertyType::Array)
        ) {
            return;
        }
        let written = text::brief(tree.text(tree.span(node)));
        let is_apl = self.language.dialect == Dialect::Apl;
        self.work += samples.iter().len();
        if let Some(found) = samples
            .iter()
            .find(|value| is_rounded(value, is_apl || usage == Use::Float))
        {
            let message = format!(
                "`{written}` is {found} in the data, which is too large to stay exact here"
            );
            let warning =
                Error::new(ErrorKind::Arithmetic, message).with_help("send it as a string");
            self.report(Severity::Warning, warning, tree, node);
        }
        // The other dialects fail on it, which the first frame shows.
        let effect = match usage {
            Use::Float if is_apl => "arithmetic on it shows as `nan`",
            Use::Summand if is_apl => "`+` joins it to the number, and does not add",
            _ => return,
        };
        let is_mistaken = |text: &&str| match usage {
            Use::Summand => number::parse_decimal(text).is_some(),
            _ => !self.language.has_expression(text),
        };
        if let Some(found) = samples.iter().filter_map(Value::as_str).find(is_mistaken) {
            let message = format!(
                "`{written}` is the string \"{}\" in the data, so {effect}",
                text::brief(found)
            );
            let help = format!("send a number, or write `Math.float({written})`");
            self.report(
                Severity::Warning,
                Error::new(ErrorKind::Type, message).with_help(help),
                tree,
                node,
            );
        }
    }

    /// The compiler and a first frame find all else that is wrong with a temen document.
    pub(crate) fn rounding_in_formulas(&mut self, document: &'a Value) {
        let data = self.data;
        for root in [Some(document), data].into_iter().flatten() {
            self.variables.extend(
                root.as_map()
                    .unwrap_or_default()
                    .iter()
                    .map(|(name, value)| (name.clone(), Samples::of(value))),
            );
        }
        self.formulas(document);
    }

    fn formulas(&mut self, json: &Value) {
        match (Options::formula(json), json) {
            (Some((key, Ok(source))), _) => self.under(key, |this| {
                let before = this.findings.len();
                if let Ok(tree) =
                    bindweed_syntax::parse(source, Form::Bare, this.language, &this.options.limits)
                {
                    this.node(&tree, tree.root(), Use::Value);
                }
                let new = this.findings.split_off(before);
                this.findings.extend(
                    new.into_iter()
                        .filter(|finding| finding.error.kind() == ErrorKind::Arithmetic),
                );
            }),
            (_, Value::List(_)) => self.each(json, |this, item| this.formulas(item)),
            (_, Value::Map(entries)) => {
                for (key, item) in entries {
                    self.under(key, |this| this.formulas(item));
                }
            }
            _ => {}
        }
    }
}

/// Whether an integer loses digits as an operand, which `as_float` makes a float even if the
/// dialect has integers.
fn is_rounded(value: &Value, as_float: bool) -> bool {
    let integer = match *value {
        Value::Int(integer) if as_float => i128::from(integer),
        Value::UInt(integer) => i128::from(integer),
        _ => return false,
    };
    integer as f64 as i128 != integer
}
