//! `bindweed repl`

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use bindweed::{Dialect, Value};
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use crate::arguments::{Data, Settings};
use crate::expressions::{self, Variables};
use crate::failure::Failure;
use crate::files;
use crate::output::{shown, write_line};
use crate::report::Reporter;
use crate::setup::Setup;

const HELP: &str = "\
Type an expression to see its value. In APL, a line without ${...} is taken as if it were inside one.
  :set NAME EXPRESSION   set a variable, or a path in one; also NAME = EXPRESSION
  :unset NAME            forget a variable
  :vars                  show the variables
  :load FILE             set variables from a JSON object
  :dialect NAME          switch to apl, soy, temen or ax
  :mode NAME             switch APL to spec or device
  :explain EXPRESSION    show the value of each subexpression
  :disasm EXPRESSION     show the bytecode
  :help                  show this
  :quit                  leave, as does Ctrl-D";

/// Try expressions interactively, with history and variables
#[derive(clap::Args)]
#[command(after_help = format!("Example:\n  bindweed repl --data data.json\n\n{HELP}\n\nHistory is kept in ~/.bindweed_history, or in the file that BINDWEED_HISTORY names."))]
pub struct Arguments {
    #[command(flatten)]
    data: Data,
    #[command(flatten)]
    settings: Settings,
}

struct Repl<'a> {
    setup: Setup,
    data: &'a Data,
    /// Later ones override earlier ones.
    assignments: Vec<(String, Value)>,
    reporter: &'a Reporter,
}

pub fn run(
    arguments: &Arguments,
    reporter: &Reporter,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let setup = arguments.settings.setup()?;
    let data = &arguments.data;
    let initial = data.file(setup.engine(), setup.limits(), reporter)?;
    let mut repl = Repl {
        setup,
        data,
        assignments: Vec::new(),
        reporter,
    };
    if let Some(variables) = &initial {
        repl.load(variables);
    }
    repl.assignments
        .extend_from_slice(arguments.data.assignments());
    let unreadable =
        |error: ReadlineError| Failure::Message(format!("cannot read the input: {error}"));
    let mut editor = DefaultEditor::new().map_err(unreadable)?;
    let is_interactive = io::stdin().is_terminal();
    let history = match std::env::var_os("BINDWEED_HISTORY") {
        _ if !is_interactive => None,
        Some(file) => Some(PathBuf::from(file)),
        None => std::env::home_dir().map(|home| home.join(".bindweed_history")),
    };
    if is_interactive {
        // There is none the first time, and the loop works without.
        if let Some(file) = &history {
            drop(editor.load_history(file));
        }
        writeln!(
            out,
            "Bindweed {}. Type :help for the commands.",
            env!("CARGO_PKG_VERSION")
        )?;
    }
    loop {
        out.flush()?;
        let line = match editor.readline(&if is_interactive {
            format!("{}> ", repl.setup.dialect())
        } else {
            String::new()
        }) {
            Ok(line) if matches!(line.trim(), ":quit" | ":q" | ":exit") => return Ok(()),
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(unreadable(error)),
        };
        let _ = editor.add_history_entry(&line);
        if let Some(file) = &history {
            drop(editor.append_history(file));
        }
        match repl.line(line.trim(), out) {
            Err(failure @ Failure::Output(_)) => return Err(failure),
            Err(failure) => reporter.failure(&failure),
            Ok(()) => {}
        }
    }
}

/// The two sides of `name = expression`.
fn assignment(line: &str) -> Option<(&str, &str)> {
    let (name, source) = line
        .split_once('=')
        .filter(|(_, source)| !source.starts_with('='))?;
    let name = name.trim().trim_start_matches(['$', '#']);
    (!name.is_empty()
        && name
            .chars()
            .all(|character| character.is_alphanumeric() || "_.[]".contains(character)))
    .then_some((name, source))
}

impl Repl<'_> {
    fn line(&mut self, line: &str, out: &mut impl Write) -> Result<(), Failure> {
        let (command, rest) = line
            .split_once(char::is_whitespace)
            .map_or((line, ""), |(command, rest)| (command, rest.trim()));
        match command {
            "" => {}
            ":help" => writeln!(out, "{HELP}")?,
            ":dialect" => self.setup.apply(&Value::from_iter([("dialect", rest)]))?,
            ":mode" => self.setup.apply(&Value::from_iter([("mode", rest)]))?,
            ":vars" => {
                for (name, value) in &self.assignments {
                    writeln!(out, "{name} = {value}")?;
                }
            }
            ":load" => {
                let (data, warnings) =
                    files::read_data(Path::new(rest), self.setup.engine(), self.setup.limits())?;
                self.reporter.warnings(rest, &warnings);
                self.load(&data);
            }
            ":unset" => self.unset(rest),
            ":set" => {
                let usage = || Failure::Message("write `:set NAME EXPRESSION`".to_owned());
                let (name, source) = assignment(rest)
                    .or_else(|| rest.split_once(char::is_whitespace))
                    .ok_or_else(usage)?;
                self.set(name, source)?;
            }
            ":explain" => {
                expressions::explain(&self.setup, &self.source(rest), self.variables(), out)?;
            }
            ":disasm" => write!(
                out,
                "{}",
                self.setup
                    .engine()
                    .expression(&self.source(rest))?
                    .disassemble()
            )?,
            _ if command.starts_with(':') => {
                return Err(Failure::Message(format!(
                    "unknown command `{command}`; type :help"
                )));
            }
            _ => match assignment(line) {
                Some((name, source)) => self.set(name, source)?,
                None => write_line(out, &self.evaluate(line)?)?,
            },
        }
        Ok(())
    }

    fn source(&self, line: &str) -> String {
        let is_bare = self.setup.dialect() == Dialect::Apl
            && !["${", "$<"].iter().any(|opener| line.contains(opener));
        if is_bare {
            format!("${{{line}}}")
        } else {
            line.to_owned()
        }
    }

    fn variables(&self) -> Variables<'_> {
        const NO_DATA: &Value = &Value::Map(Vec::new());
        Variables {
            clock: self.data.clock(),
            data: NO_DATA,
            assignments: &self.assignments,
        }
    }

    fn evaluate(&self, line: &str) -> bindweed::Result<Value> {
        expressions::evaluate(
            self.setup.engine(),
            self.setup.dialect(),
            &self.source(line),
            self.variables(),
            self.reporter,
        )
        .map(|value| shown(value, self.setup.dialect()))
    }

    /// JSON is taken as it is, since not every dialect can write a list or an object.
    fn set(&mut self, name: &str, source: &str) -> Result<(), Failure> {
        let value = Value::from_json(source)
            .map(Value::with_tags_decoded)
            .or_else(|_| self.evaluate(source.trim()))?;
        let before = self.assignments.clone();
        self.unset(name);
        self.assignments.push((name.to_owned(), value));
        // Setting is tried now, or a wrong path would fail every later line.
        let probe = self.setup.engine().clone().dialect(Dialect::Apl);
        let tried = expressions::evaluate(
            &probe,
            Dialect::Apl,
            "${eval(_)}",
            self.variables(),
            self.reporter,
        );
        if let Err(error) = tried {
            self.assignments = before;
            return Err(error.into());
        }
        Ok(())
    }

    fn unset(&mut self, name: &str) {
        self.assignments.retain(|(path, _)| {
            path.strip_prefix(name)
                .is_none_or(|rest| !rest.is_empty() && !rest.starts_with(['.', '[']))
        });
    }

    fn load(&mut self, data: &Value) {
        for (name, value) in data.as_map().unwrap_or_default() {
            let is_plain = !name.is_empty() && !name.contains(['.', '[']);
            let path = if is_plain {
                name.clone()
            } else {
                format!("[{}]", Value::from(name.as_str()))
            };
            self.unset(&path);
            self.assignments.push((path, value.clone()));
        }
    }
}
