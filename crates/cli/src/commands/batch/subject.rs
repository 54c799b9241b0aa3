//! What a request evaluates, on either engine.

use bindweed::{Coercion, Dialect, Error, Evaluator, Expression, Instance, Program, Result, Value};
use bindweed_oracle::fields::{refusal, text};
use bindweed_oracle::{Action, Oracle, PropertyType};

use crate::setup::Setup;
use crate::steps;

pub enum Subject {
    Expression(Expression, Box<Evaluator>),
    Document(Program, Box<Instance>),
    Oracle(Box<Oracle>),
}

/// What one frame gives.
pub struct FrameResult<'a> {
    pub value: Value,
    /// The commands for the host.
    pub commands: Vec<Value>,
    /// What was wrong with other commands.
    pub warnings: &'a [Error],
}

impl Subject {
    pub fn new(request: &Value, setup: &Setup, by_oracle: bool) -> Result<Self> {
        let (coercion, ty) = match text(request, "as")? {
            None => (Coercion::None, PropertyType::Any),
            Some("boolean") => (Coercion::Boolean, PropertyType::Boolean),
            Some("number") => (Coercion::Number, PropertyType::Number),
            Some("string") => (Coercion::String, PropertyType::String),
            Some("color") => (Coercion::Color, PropertyType::Color),
            Some("dimension") => (Coercion::Dimension, PropertyType::Dimension),
            Some(_) => {
                return Err(refusal(
                    "`as` must be boolean, number, string, color or dimension",
                ));
            }
        };
        let options = setup.oracle_options();
        match (text(request, "source")?, request.get("document")) {
            (Some(source), None) if by_oracle => Ok(Self::Oracle(Box::new(Oracle::expression(
                source, ty, options,
            )?))),
            (None, Some(document)) if by_oracle => {
                Ok(Self::Oracle(Box::new(Oracle::document(document, options)?)))
            }
            (Some(source), None) => {
                let expression = setup.engine().expression_as(source, coercion)?;
                let evaluator = Box::new(expression.evaluator());
                Ok(Self::Expression(expression, evaluator))
            }
            (None, Some(document)) => {
                let program = setup.engine().compile_value(document)?;
                let instance = Box::new(program.instance());
                Ok(Self::Document(program, instance))
            }
            _ => Err(refusal(
                "a request is an object with either `source` or `document`",
            )),
        }
    }

    /// The dialect that was set, or that a document turned out to be in.
    pub fn dialect(&self, setup: &Setup) -> Dialect {
        match self {
            Self::Expression(..) => setup.dialect(),
            Self::Document(program, _) => program.dialect(),
            Self::Oracle(oracle) => oracle.dialect(),
        }
    }

    /// What was wrong with it as it was compiled.
    pub fn warnings(&self) -> &[Error] {
        match self {
            Self::Expression(expression, _) => expression.warnings(),
            Self::Document(program, _) => program.warnings(),
            Self::Oracle(_) => &[],
        }
    }

    pub fn set_data(&mut self, data: &Value) -> Result<()> {
        match self {
            Self::Expression(_, evaluator) => evaluator.set_data(data),
            Self::Document(_, instance) => instance.set_data(data),
            Self::Oracle(oracle) => oracle.set_data(data),
        }
    }

    pub fn apply(&mut self, action: Action) -> Result<()> {
        match self {
            Self::Document(program, instance) => steps::apply(action, program, instance),
            Self::Oracle(oracle) => oracle.apply(action),
            Self::Expression(expression, evaluator) => match action {
                Action::Set {
                    who: None,
                    path,
                    value,
                } => evaluator.set(&expression.input(path)?, value),
                Action::Set { who: Some(who), .. } => Err(steps::no_such_component(who)),
                _ => Err(refusal("an expression has no commands")),
            },
        }
    }

    pub fn run_frame(&mut self) -> Result<FrameResult<'_>> {
        Ok(match self {
            Self::Expression(_, evaluator) => FrameResult {
                value: evaluator.eval()?.to_value(),
                commands: Vec::new(),
                warnings: &[],
            },
            Self::Document(_, instance) => {
                instance.run();
                FrameResult {
                    value: instance.to_value()?,
                    commands: steps::commands(instance),
                    warnings: instance.frame().warnings(),
                }
            }
            Self::Oracle(oracle) => FrameResult {
                value: oracle.frame()?,
                commands: oracle.requests().to_vec(),
                warnings: &[],
            },
        })
    }
}
