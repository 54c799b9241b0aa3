//! Checks text that has to spell something: a resource, a color, a dimension, an easing curve or
//! one of some words.

use bindweed_apl::color;
use bindweed_apl::dimension::{self, Dimension};
use bindweed_apl::easing::Easing;
use bindweed_apl::schema::{self, PropertyType};
use bindweed_core::{Error, ErrorKind, path, text};

use crate::expression::Use;
use crate::{Checker, Severity};

/// What text has to spell for a type.
fn as_text(ty: PropertyType) -> PropertyType {
    use bindweed_apl::schema::Compound::*;
    match ty {
        PropertyType::Thickness | PropertyType::Compound(Padding) => {
            PropertyType::AbsoluteDimension
        }
        PropertyType::Compound(Background | Paint) => PropertyType::Fill,
        PropertyType::Compound(ImageSource | VideoSource | GraphicSource | Request) => {
            PropertyType::Source
        }
        PropertyType::Identifier | PropertyType::PlainText | PropertyType::Array => {
            PropertyType::String
        }
        other => other,
    }
}

impl Checker<'_> {
    pub(crate) fn unknown_resource(&self, name: &str) -> Option<Error> {
        let resources = &self.definitions.resources;
        (!resources.contains(name) && !self.definitions.is_incomplete).then(|| {
            let help = self
                .suggestion(name, resources)
                .unwrap_or_else(|| "define it under `resources`, or import its package".to_owned());
            Error::new(
                ErrorKind::Name,
                format!("unknown resource `{}`", text::brief(name)),
            )
            .with_help(help)
        })
    }

    pub(crate) fn literal(&self, literal: &str, usage: Use) -> Option<(Severity, Error)> {
        let Use::As(ty) = usage else { return None };
        let ty = as_text(ty);
        if let Some(name) = literal
            .strip_prefix('@')
            .filter(|name| path::is_identifier(name))
        {
            if self.definitions.resources.contains(literal) {
                return None;
            }
            // Text such as `@someone` may be just that.
            let is_near = || {
                self.suggestion(&format!("@{name}"), &self.definitions.resources)
                    .is_some()
            };
            return match ty {
                PropertyType::String | PropertyType::Any | PropertyType::Source if !is_near() => {
                    None
                }
                PropertyType::String | PropertyType::Any | PropertyType::Source => {
                    Some((Severity::Warning, self.unknown_resource(literal)?))
                }
                _ => Some((Severity::Error, self.unknown_resource(literal)?)),
            };
        }
        let brief = text::brief(literal);
        let (severity, message, help) = match (
            ty,
            dimension::parse(literal, &self.options.metrics()),
        ) {
            _ if literal.is_empty() => return None,
            (PropertyType::Color | PropertyType::Fill, _)
                if color::parse(literal, false).is_none() =>
            {
                let help = color::parse(&format!("#{literal}"), false)
                    .map(|_| format!("did you mean `#{literal}`?"));
                let help = help
                    .or_else(|| self.suggestion(literal, color::names()))
                    .unwrap_or_else(|| {
                        "write a name, `#rrggbb`, `rgb(...)` or `hsl(...)`".to_owned()
                    });
                (
                    Severity::Error,
                    format!("`{brief}` is not a color, and shows as transparent"),
                    help,
                )
            }
            (PropertyType::Color | PropertyType::Fill, _)
                if color::parse(literal, true).is_none() =>
            {
                let severity = if self.language.device {
                    Severity::Error
                } else {
                    Severity::Warning
                };
                (
                    severity,
                    format!(
                        "a device does not know the color `{brief}`, and shows it as transparent"
                    ),
                    format!("write `{}`", brief.to_lowercase()),
                )
            }
            (
                PropertyType::Dimension
                | PropertyType::DefiniteDimension
                | PropertyType::AbsoluteDimension,
                None,
            ) => (
                Severity::Error,
                format!("`{brief}` is not a dimension, and counts as 0"),
                "write a number with `dp`, `px`, `vw`, `vh` or `%`, or `auto`".to_owned(),
            ),
            (
                PropertyType::DefiniteDimension | PropertyType::AbsoluteDimension,
                Some(Dimension::Auto),
            )
            | (PropertyType::AbsoluteDimension, Some(Dimension::Percent(_))) => (
                Severity::Warning,
                format!("this property cannot be `{brief}`, which counts as 0"),
                "write a number with `dp`, `px`, `vw` or `vh`".to_owned(),
            ),
            (PropertyType::Enum(words), _) if schema::spelled(words, literal).is_none() => {
                let help = self.suggestion(literal, words.split([' ', '=']));
                let all: Vec<_> = words
                    .split(' ')
                    .map(|word| format!("`{}`", schema::choose(word, "")))
                    .collect();
                (
                    Severity::Warning,
                    format!(
                        "this property cannot be `{brief}`, which counts as {}",
                        all[0]
                    ),
                    help.unwrap_or_else(|| format!("write one of {}", all.join(", "))),
                )
            }
            (PropertyType::Easing, _) if Easing::parse(literal).is_none() => (
                Severity::Error,
                format!("`{brief}` is not an easing curve, and counts as `linear`"),
                "write `ease-in`, `cubic-bezier(...)`, `path(...)` or the like".to_owned(),
            ),
            _ => return None,
        };
        Some((
            severity,
            Error::new(ErrorKind::Suspicious, message).with_help(help),
        ))
    }
}
