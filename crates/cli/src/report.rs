//! Shows errors and warnings.

use std::io::{self, IsTerminal, Write};
use std::ops::Range;

use ariadne::{CharSet, Color, Config, Fmt, Label, Report, ReportKind, Source};
use bindweed::{Error, Severity};
use clap::ColorChoice;

use crate::failure::Failure;

pub struct Reporter {
    choice: ColorChoice,
    is_strict: bool,
}

/// More than this many at once only scroll the first ones away.
const MOST_SHOWN: usize = 20;
/// Characters shown on each side of the start of a span.
const CONTEXT: usize = 70;

impl Reporter {
    pub fn new(choice: ColorChoice) -> Self {
        Self {
            choice,
            is_strict: false,
        }
    }

    /// One to which warnings are errors, if `is_strict`.
    pub fn strict(&self, is_strict: bool) -> Self {
        Self { is_strict, ..*self }
    }

    /// Shows warnings, or if it is strict, fails with them.
    pub fn warn_or_fail(&self, file: &str, warnings: &[Error]) -> Result<(), Failure> {
        if self.is_strict && !warnings.is_empty() {
            return Err(Failure::Input(file.to_owned(), warnings.to_vec()));
        }
        self.warnings(file, warnings);
        Ok(())
    }

    pub fn colors(&self, stream: &impl IsTerminal) -> bool {
        let is_wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        self.choice == ColorChoice::Always
            || self.choice == ColorChoice::Auto && is_wanted && stream.is_terminal()
    }

    pub fn failure(&self, failure: &Failure) {
        let message = match failure {
            Failure::Input(file, errors) => return self.all(Severity::Error, file, errors),
            Failure::Message(message) | Failure::Usage(message) => message.clone(),
            Failure::Output(error) => format!("cannot write the output: {error}"),
            Failure::Reported => return,
        };
        let _ = writeln!(
            io::stderr(),
            "{} {}",
            "error:".fg(self.colors(&io::stderr()).then_some(Color::Red)),
            printable(&message)
        );
    }

    pub fn warnings(&self, file: &str, warnings: &[Error]) {
        self.all(Severity::Warning, file, warnings);
    }

    fn all(&self, severity: Severity, file: &str, errors: &[Error]) {
        let mut text: String = errors
            .iter()
            .take(MOST_SHOWN)
            .map(|error| render(severity, file, error, self.colors(&io::stderr())))
            .collect();
        if errors.len() > MOST_SHOWN {
            text.push_str(&format!("and {} more\n", errors.len() - MOST_SHOWN));
        }
        let _ = io::stderr().write_all(text.as_bytes());
    }
}

pub fn severity_name(severity: Severity) -> &'static str {
    if severity == Severity::Error {
        "error"
    } else {
        "warning"
    }
}

/// A document is a stranger's, so its text must not reach the terminal as commands.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|character| {
            if character.is_whitespace() {
                ' '
            } else if character.is_control() {
                '\u{fffd}'
            } else {
                character
            }
        })
        .collect()
}

/// The stretch of `text` around `span` on one line, and the characters of the span in it.
fn excerpt(text: &str, span: Range<usize>) -> (String, Range<usize>) {
    let (before, rest) = text.split_at_checked(span.start).unwrap_or(("", text));
    let skipped = before.chars().count().saturating_sub(CONTEXT);
    let before: String = (skipped > 0)
        .then_some('…')
        .into_iter()
        .chain(before.chars().skip(skipped))
        .collect();
    let after: String = rest
        .chars()
        .take(CONTEXT)
        .chain(rest.chars().nth(CONTEXT).map(|_| '…'))
        .collect();
    let start = before.chars().count();
    let length = rest
        .get(..span.len())
        .unwrap_or_default()
        .chars()
        .take(CONTEXT)
        .count();
    // The space gives a caret at the very end something to stand under.
    (
        printable(&format!("{before}{after} ")),
        start..start + length.max(1),
    )
}

/// One diagnostic: the file, the line and the column, the cause, and then the JSON path over the
/// text with a caret.
pub fn render(severity: Severity, file: &str, error: &Error, colors: bool) -> String {
    let color = if severity == Severity::Error {
        Color::Red
    } else {
        Color::Yellow
    };
    let position = error
        .line_column()
        .map(|(line, column)| format!(":{line}:{column}"))
        .unwrap_or_default();
    let place = if file.is_empty() {
        String::new()
    } else {
        format!("{}{position}: ", printable(file))
    };
    let mut out = format!(
        "{place}{} {}\n",
        format!("{}:", severity_name(severity)).fg(colors.then_some(color)),
        printable(error.message())
    );
    let path = error.path().map(|path| {
        printable(&excerpt(path, path.len()..path.len()).0)
            .trim_end()
            .to_owned()
    });
    if let (Some(text), Some(span)) = (error.text(), error.span()) {
        let (text, span) = excerpt(text, span);
        let name = path.unwrap_or_else(|| "expression".to_owned());
        let config = Config::default()
            .with_color(colors)
            .with_char_set(CharSet::Ascii);
        let label = Label::new((&name, span.clone()))
            .with_color(color)
            .with_message("");
        let mut drawn = Vec::new();
        let _ = Report::build(ReportKind::Error, (&name, span))
            .with_config(config)
            .with_label(label)
            .finish()
            .write((&name, Source::from(text)), &mut drawn);
        // The header above replaces ariadne's. With no message to lead to, the arrow goes too, and
        // its stem is a caret.
        if let [_header, name, _, text, underline, _arrow, ..] =
            String::from_utf8_lossy(&drawn).lines().collect::<Vec<_>>()[..]
        {
            let carets = underline
                .rsplit_once('|')
                .map(|(left, right)| format!("{left}^{right}"))
                .unwrap_or_default();
            for line in [name, text, &carets] {
                out.extend([line.trim_end(), "\n"]);
            }
        }
    } else {
        out.extend(path.map(|path| format!("  at {path}\n")));
    }
    out.extend(error.help().map(|help| {
        format!(
            "  {} {}\n",
            "help:".fg(colors.then_some(Color::Cyan)),
            printable(help)
        )
    }));
    out
}
