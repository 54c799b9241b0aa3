//! The obvious evaluator: it walks the tree, over a plain enum, and evaluates everything again for
//! every frame.
//!
//! It exists to be compared with. It shares the parsers, the leaf routines and APL's tables with
//! the compiler and the VM, and no operator, scoping rule or control flow.
//!
//! This crate is not a public interface. Use the `bindweed` crate.
#![forbid(unsafe_code)]

mod dialects;
mod documents;
mod edit;
pub mod fields;
mod step;
mod trees;
mod value;
mod walk;

use std::ops::Range;

use bindweed_apl as apl;

pub use bindweed_apl::schema::PropertyType;
use bindweed_core::path::{self, Segment};
use bindweed_core::{Error, ErrorKind, Result, Value};
use bindweed_dialects::{Dialect, Language};
pub use bindweed_dialects::{
    Options, SETTING_KEYS, VIEWPORT_KEYS, read_settings, unknown_name, viewport_setting,
};
use bindweed_syntax::Form;

use self::documents::Message;
use self::documents::{AplDocument, HostInputs, OpenNames};
pub use self::edit::Edit;
pub use self::step::{Action, Step};
use self::trees::Trees;
use self::walk::Walker;

/// An expression or a document, with its data.
pub struct Oracle {
    options: Options,
    language: Language,
    subject: Subject,
    trees: Trees,
    /// For a temen document, the document itself.
    data: Value,
    inputs: HostInputs,
}

enum Subject {
    Expression(String, PropertyType),
    Json(Value),
    /// A temen document, with the path of each formula.
    Temen(Vec<Vec<Segment>>),
    Apl(Box<AplDocument>),
}

/// One subexpression that was evaluated.
#[derive(Clone, Debug)]
pub struct Traced {
    /// The subexpression's bytes in the source.
    pub span: Range<usize>,
    /// How many traced subexpressions it lies in.
    pub depth: usize,
    /// What the subexpression came to.
    pub result: Result<Value>,
}

impl Oracle {
    fn new(options: &Options, language: Language, subject: Subject, data: Value) -> Self {
        let inputs = HostInputs {
            times: [0.0; 3],
            display_state: apl::DISPLAY_STATE.1.into(),
        };
        Self {
            options: options.clone(),
            language,
            subject,
            trees: Trees::default(),
            data,
            inputs,
        }
    }

    /// A lone expression, whose result is coerced to `ty`.
    pub fn expression(source: &str, ty: PropertyType, options: &Options) -> Result<Self> {
        let language = options.language(options.dialect.unwrap_or_default());
        Walker::new(options, language, &Trees::default()).check(
            source,
            Form::of_lone(language.dialect),
            0,
        )?;
        Ok(Self::new(
            options,
            language,
            Subject::Expression(source.to_owned(), ty),
            Value::Map(Vec::new()),
        ))
    }

    /// Any document.
    pub fn document(file: &Value, options: &Options) -> Result<Self> {
        let dialect = options.dialect_of(file);
        let trees = Trees::default();
        let no_data = Value::Map(Vec::new());
        if let Some(found) = options.tree_in(file) {
            let language = options.language_of_apl(found.document);
            let document = AplDocument::new(found, &Walker::new(options, language, &trees))?;
            return Ok(Self::new(
                options,
                language,
                Subject::Apl(Box::new(document)),
                found.data.cloned().unwrap_or(no_data),
            ));
        }
        let language = options.language(dialect);
        let walker = Walker::new(options, language, &trees);
        Ok(if dialect == Dialect::Temen {
            Self::new(
                options,
                language,
                Subject::Temen(documents::find_formulas(&walker, file)?),
                file.clone(),
            )
        } else {
            documents::check_json(&walker, file)?;
            Self::new(options, language, Subject::Json(file.clone()), no_data)
        })
    }

    /// Another document that takes this one's place. It has this one's data and clock, and what
    /// each component's `preserve` names.
    pub fn successor(&self, file: &Value, options: &Options) -> Result<Self> {
        let mut new = Self::document(file, options)?;
        // A temen document is its own data, and has its formulas in that.
        if !matches!(&self.subject, Subject::Temen(formulas) if !formulas.is_empty()) {
            new.set_data(&self.data)?;
        }
        new.inputs = self.inputs.clone();
        if let (Subject::Apl(old), Subject::Apl(new)) = (&self.subject, &mut new.subject) {
            new.succeed(old);
        }
        Ok(new)
    }

    /// The dialect that was set, or that the document turned out to be in.
    pub fn dialect(&self) -> Dialect {
        self.language.dialect
    }

    /// Whether the dialect has integers, which APL does not.
    pub fn has_integers(&self) -> bool {
        self.language.dialect != Dialect::Apl
    }

    /// Sets a variable for each entry of `data`.
    pub fn set_data(&mut self, data: &Value) -> Result<()> {
        let entries = data
            .as_map()
            .ok_or_else(|| Error::new(ErrorKind::Input, "the data must be an object"))?;
        let may_be_global = !matches!(self.subject, Subject::Apl(_));
        for (name, value) in entries {
            self.edit_at(
                &[Segment::Key(name.clone())],
                Edit::Set(value.clone()),
                may_be_global,
            )?;
        }
        Ok(())
    }

    /// Changes a path in the data.
    pub fn edit(&mut self, path: &str, edit: Edit) -> Result<()> {
        self.edit_at(&path::parse(path)?, edit, true)
    }

    fn edit_at(&mut self, steps: &[Segment], edit: Edit, may_be_global: bool) -> Result<()> {
        let first = if let Segment::Key(name) = &steps[0] {
            name.as_str()
        } else {
            ""
        };
        if may_be_global
            && self.language.dialect == Dialect::Apl
            && let Some(time) = apl::TIMES.iter().position(|name| *name == first)
        {
            let number = if let (Edit::Set(value), 1) = (&edit, steps.len()) {
                value.as_f64()
            } else {
                None
            };
            let number =
                number.ok_or_else(|| Error::new(ErrorKind::Input, "a time must be a number"))?;
            self.inputs.times[time] = number;
            return match &mut self.subject {
                Subject::Apl(document) if document.commands.has_started => {
                    let mut times = [None; 3];
                    times[time] = Some(number);
                    document.post(Message::Clock(times))
                }
                _ => Ok(()),
            };
        }
        if first == apl::DISPLAY_STATE.0 && may_be_global && matches!(self.subject, Subject::Apl(_))
        {
            match (&edit, steps) {
                (Edit::Remove, [_]) => self.inputs.display_state = apl::DISPLAY_STATE.1.into(),
                _ => edit::apply(&mut self.inputs.display_state, &steps[1..], edit.clone())?,
            }
        }
        let steps = match &self.subject {
            Subject::Apl(document)
                if first == apl::PAYLOAD
                    && steps.len() > 1
                    && document.has_payload()
                    && self.data.get(first).is_none() =>
            {
                &steps[1..]
            }
            Subject::Temen(formulas) => {
                edit::check_formulas_stay(&self.data, formulas, steps, &edit)?;
                steps
            }
            _ => steps,
        };
        edit::apply(&mut self.data, steps, edit.clone())?;
        if let Subject::Apl(document) = &mut self.subject {
            document.follow_edit(
                &self.data,
                steps,
                &edit,
                &Walker::new(&self.options, self.language, &self.trees),
            );
        }
        Ok(())
    }

    /// Changes a path in a variable that the first component with this `id` saw in the last frame.
    pub fn edit_bound(&mut self, id: &str, path: &str, edit: Edit) -> Result<()> {
        let Subject::Apl(document) = &mut self.subject else {
            return Err(Error::new(
                ErrorKind::Input,
                "only an APL document has components",
            ));
        };
        document.edit_bound(
            id,
            &path::parse(path)?,
            edit,
            &Walker::new(&self.options, self.language, &self.trees),
        )
    }

    /// Does what a host does between two frames.
    pub fn apply(&mut self, action: Action) -> Result<()> {
        match action {
            Action::Set {
                who: Some(who),
                path,
                value,
            } => self.edit_bound(who, path, Edit::Set(value)),
            Action::Set {
                who: None,
                path,
                value,
            } => self.edit(path, Edit::Set(value)),
            Action::Press { who } => self.post(Message::Press(who.to_owned())),
            Action::SetState { who, state, is_on } => {
                self.post(Message::State(who.to_owned(), state, is_on))
            }
            Action::Raise {
                who,
                handler,
                event,
            } => self.post(Message::Raise(
                who.map(str::to_owned),
                handler.to_owned(),
                event,
            )),
            Action::Execute(commands) => self.post(Message::Execute(commands.clone())),
            Action::Finish(number) => self.post(Message::Finish(number)),
        }
    }

    /// Has the next frame of a document with commands do something.
    fn post(&mut self, order: Message) -> Result<()> {
        match &mut self.subject {
            Subject::Apl(document) if self.options.has_commands() => document.post(order),
            _ => Err(Error::new(
                ErrorKind::Input,
                "this program does not run commands",
            )),
        }
    }

    /// The commands that the last frame has for the host, and then those that it is to stop, as
    /// `bindweed batch` shows them.
    pub fn requests(&self) -> &[Value] {
        if let Subject::Apl(document) = &self.subject {
            &document.commands.requests
        } else {
            &[]
        }
    }

    /// Whether a command with `screenLock` is under way.
    pub fn holds_screen_lock(&self) -> bool {
        matches!(&self.subject, Subject::Apl(document) if document.commands.holds_screen_lock())
    }

    /// Evaluates everything. Like an instance's frame, it is when components appear and go.
    pub fn frame(&mut self) -> Result<Value> {
        let walker = Walker::new(&self.options, self.language, &self.trees);
        match &mut self.subject {
            Subject::Expression(source, ty) => {
                let value = walker.string(
                    source,
                    Form::of_lone(self.language.dialect),
                    &OpenNames::new(&walker, &self.data, self.inputs.times)?,
                )?;
                walker.export(&dialects::apl::coerce(&walker, value, *ty)?)
            }
            Subject::Json(document) => documents::evaluate_json(
                &walker,
                document,
                &OpenNames::new(&walker, &self.data, self.inputs.times)?,
            ),
            Subject::Temen(formulas) => {
                documents::TemenDocument::new(&walker, &self.data, formulas).whole()
            }
            Subject::Apl(document) => document.frame(&walker, &self.data, &self.inputs),
        }
    }

    /// The result of each binding of a JSON or temen document, by its path.
    pub fn bindings(&self) -> Result<Vec<(String, Result<Value>)>> {
        let walker = Walker::new(&self.options, self.language, &self.trees);
        Ok(match &self.subject {
            Subject::Json(document) => documents::json_bindings(
                &walker,
                document,
                &OpenNames::new(&walker, &self.data, self.inputs.times)?,
            ),
            Subject::Temen(formulas) => {
                documents::TemenDocument::new(&walker, &self.data, formulas).bindings()
            }
            _ => Vec::new(),
        })
    }

    /// The subexpressions of a lone expression that are evaluated, each before its parts, and no
    /// more than `most`.
    pub fn explain(&self, most: usize) -> Result<Vec<Traced>> {
        let Subject::Expression(source, _) = &self.subject else {
            return Ok(Vec::new());
        };
        let walker = Walker::new(&self.options, self.language, &self.trees);
        let names = OpenNames::new(&walker, &self.data, self.inputs.times)?;
        Ok(walker.traced(source, most, || {
            walker.string(source, Form::of_lone(self.language.dialect), &names)
        }))
    }
}
