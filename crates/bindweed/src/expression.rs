//! Lone expressions.

use bindweed_apl::schema::PropertyType;
use bindweed_runtime as runtime;

use crate::{
    Columns, Dialect, Error, ErrorKind, Input, Instance, Program, Result, Setting, Value, ValueRef,
};

/// What APL makes of a result; see [`Engine::expression_as`](crate::Engine::expression_as).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Coercion {
    /// The result stays as it is.
    #[default]
    None,
    /// Whether it is truthy.
    Boolean,
    /// A float.
    Number,
    /// Text.
    String,
    /// A color.
    Color,
    /// A dimension.
    Dimension,
}

impl Coercion {
    /// The one that APL calls `boolean`, `number`, `string`, `color` or `dimension`.
    ///
    /// ```
    /// use bindweed::Coercion;
    ///
    /// assert_eq!(["color", "colour"].map(Coercion::named), [Some(Coercion::Color), None]);
    /// ```
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "boolean" => Self::Boolean,
            "number" => Self::Number,
            "string" => Self::String,
            "color" => Self::Color,
            "dimension" => Self::Dimension,
            _ => return None,
        })
    }

    pub(crate) fn property_type(self) -> PropertyType {
        match self {
            Self::None => PropertyType::Any,
            Self::Boolean => PropertyType::Boolean,
            Self::Number => PropertyType::Number,
            Self::String => PropertyType::String,
            Self::Color => PropertyType::Color,
            Self::Dimension => PropertyType::Dimension,
        }
    }
}

/// The values that one input takes, row by row.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Slice<'a> {
    /// Floats.
    Numbers(&'a [f64]),
    /// Integers.
    Ints(&'a [i64]),
    /// Any values.
    Values(&'a [Value]),
}

impl<'a> Slice<'a> {
    /// The number of rows.
    pub fn len(self) -> usize {
        self.for_runtime().rows()
    }

    /// Whether there is no row.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    #[inline]
    fn for_runtime(self) -> runtime::Slice<'a> {
        match self {
            Self::Numbers(numbers) => runtime::Slice::Numbers(numbers),
            Self::Ints(integers) => runtime::Slice::Ints(integers),
            Self::Values(values) => runtime::Slice::Values(values),
        }
    }
}

fn for_runtime<'a>(
    slices: &'a [(&Input, Slice<'_>)],
) -> impl Iterator<Item = (&'a runtime::Input, runtime::Slice<'a>)> + Clone {
    slices
        .iter()
        .map(|(input, slice)| (&input.0, slice.for_runtime()))
}

/// A compiled expression. It never changes, is cheap to clone, and can be shared between threads.
///
/// ```
/// use bindweed::{Dialect, Engine, Value};
///
/// let cheap = Engine::new().dialect(Dialect::Ax).expression("filter(#prices, [price -> #price < 10])")?;
/// let found: Vec<u32> = cheap.eval(&Value::from_json(r#"{"prices": [4, 12, 9]}"#)?)?.deserialize()?;
/// assert_eq!(found, [4, 9]);
/// # Ok::<(), bindweed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Expression {
    program: Program,
}

impl Expression {
    pub(crate) fn new(program: Program) -> Self {
        Self { program }
    }

    /// The expression's value for the variables in `data`, which is an object or null. To evaluate
    /// it often, keep an [`Evaluator`].
    ///
    /// # Errors
    /// The expression fails, or the data cannot be set.
    pub fn eval(&self, data: &Value) -> Result<Value> {
        let mut evaluator = self.evaluator();
        if *data != Value::Null {
            evaluator.set_data(data)?;
        }
        evaluator.eval().map(ValueRef::to_value)
    }

    /// A new evaluator, with no variable set.
    pub fn evaluator(&self) -> Evaluator {
        Evaluator {
            instance: self.program.instance(),
        }
    }

    /// See [`Program::input`].
    ///
    /// # Errors
    /// `path` is not a path.
    pub fn input(&self, path: &str) -> Result<Input> {
        self.program.input(path)
    }

    /// See [`Program::inputs`].
    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        self.program.inputs()
    }

    /// Whether it may read variables that are not among its [`inputs`](Self::inputs), as `eval()`
    /// does.
    pub fn reads_any_variable(&self) -> bool {
        self.program.inner.plan().inputs.map.is_some()
    }

    /// The language that it was written in.
    pub fn dialect(&self) -> Dialect {
        self.program.dialect()
    }

    /// See [`Program::warnings`].
    pub fn warnings(&self) -> &[Error] {
        self.program.warnings()
    }

    /// See [`Program::disassemble`].
    pub fn disassemble(&self) -> String {
        self.program.disassemble()
    }
}

/// The variables of one expression. It evaluates when it is asked to, and tracks no changes.
///
/// ```
/// let area = bindweed::Engine::new().expression("${side * side}")?;
/// let (side, mut evaluator) = (area.input("side")?, area.evaluator());
/// evaluator.set(&side, 3.0)?;
/// assert_eq!(evaluator.eval()?.as_f64(), Some(9.0));
/// # Ok::<(), bindweed::Error>(())
/// ```
#[derive(Debug)]
pub struct Evaluator {
    instance: Instance,
}

impl Evaluator {
    /// See [`Instance::set`].
    ///
    /// # Errors
    /// The same.
    #[inline]
    pub fn set<'v>(&mut self, input: &Input, value: impl Into<Setting<'v>>) -> Result<()> {
        self.instance.set(input, value)
    }

    /// See [`Instance::remove`].
    ///
    /// # Errors
    /// The same.
    pub fn remove(&mut self, input: &Input) -> Result<()> {
        self.instance.remove(input)
    }

    /// See [`Instance::set_data`].
    ///
    /// # Errors
    /// The same.
    pub fn set_data(&mut self, data: &Value) -> Result<()> {
        self.instance.set_data(data)
    }

    /// The expression's value.
    ///
    /// # Errors
    /// It fails or passes a limit. The evaluator is as good as before.
    #[inline(always)]
    pub fn eval(&mut self) -> Result<ValueRef<'_>> {
        self.instance.inner.evaluate()
    }

    /// Evaluates the expression for each row of some slices, and gives `each` the row's number and
    /// result, in order. The inputs are then left at the last row.
    ///
    /// Whole variables are run as columns, 64 rows to an instruction, with the results that
    /// [`eval`](Self::eval) gives.
    ///
    /// # Errors
    /// The slices differ in length, or a value cannot be set.
    pub fn eval_rows(
        &mut self,
        slices: &[(&Input, Slice<'_>)],
        mut each: impl FnMut(usize, Result<ValueRef<'_>>),
    ) -> Result<()> {
        let rows = slices.first().map_or(0, |(_, slice)| slice.len());
        self.instance
            .inner
            .evaluate_rows(for_runtime(slices), rows, |row, result| {
                each(row, result);
                Ok(())
            })
    }

    /// As [`eval_rows`](Self::eval_rows), for an expression that gives numbers.
    ///
    /// ```
    /// use bindweed::{Engine, Slice};
    ///
    /// let fade = Engine::new().expression("${Math.min(1, t / 200)}")?;
    /// let mut opacity = [0.0; 3];
    /// fade.evaluator().eval_numbers(&[(&fade.input("t")?, Slice::Numbers(&[0.0, 100.0, 900.0]))], &mut opacity)?;
    /// assert_eq!(opacity, [0.0, 0.5, 1.0]);
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    ///
    /// # Errors
    /// A slice is not as long as `results`, or a row fails or gives something else. The rows before
    /// it are filled in.
    pub fn eval_numbers(
        &mut self,
        slices: &[(&Input, Slice<'_>)],
        results: &mut [f64],
    ) -> Result<()> {
        self.instance
            .inner
            .evaluate_rows(for_runtime(slices), results.len(), |row, result| {
                let in_row = |error: Error| error.with_path(&format!("[{row}]"));
                results[row] = result.map_err(in_row)?.as_f64().ok_or_else(|| {
                    in_row(Error::new(ErrorKind::Type, "the result is not a number"))
                })?;
                Ok(())
            })
    }

    /// See [`Instance::set_seed`].
    pub fn set_seed(&mut self, seed: u64) {
        self.instance.set_seed(seed);
    }

    /// See [`Instance::set_random`].
    pub fn set_random(&mut self, source: impl FnMut() -> u64 + Send + 'static) {
        self.instance.set_random(source);
    }

    /// See [`Instance::set_clock`].
    pub fn set_clock(&mut self, clock: impl FnMut() -> i64 + Send + 'static) {
        self.instance.set_clock(clock);
    }

    /// See [`Instance::set_columns`].
    pub fn set_columns(&mut self, columns: Columns) {
        self.instance.set_columns(columns);
    }
}
