//! One running copy of a program.

use std::fmt;

use crate::{
    Columns, Component, ComponentId, Dialect, Error, Frame, Input, Result, Setting, Value,
};

/// The state of one screen. Set inputs, [`run`](Self::run) a frame, and apply what changed.
///
/// ```
/// use bindweed::{Engine, Value};
///
/// let program = Engine::new().compile(r#"{
///     "type": "APL", "version": "2024.3",
///     "mainTemplate": {"parameters": ["todo"], "item": {
///         "type": "Sequence", "data": "${todo}",
///         "item": {"type": "Text", "text": "${index + 1}. ${data}"}
///     }}
/// }"#)?;
/// let mut screen = program.instance();
/// screen.set_data(&Value::from_json(r#"{"todo": ["Sow"]}"#)?)?;
/// screen.run();
///
/// screen.push(&program.input("todo")?, "Water")?;
/// let added = screen.run().added().next().unwrap();
/// assert_eq!((added.kind(), added.position()), ("Text", 1));
/// assert_eq!(added.property("text").unwrap()?.as_str(), Some("2. Water"));
/// # Ok::<(), bindweed::Error>(())
/// ```
pub struct Instance {
    pub(crate) inner: bindweed_runtime::Instance,
}

impl Instance {
    pub(crate) fn new(inner: bindweed_runtime::Instance) -> Self {
        Self { inner }
    }

    /// Sets an input for the next frame. Objects that are missing along its path are made, and the
    /// index just past the end of a list appends. The time that it takes does not depend on the
    /// size of the containers along the path.
    ///
    /// For your own types, pass [`Value::from_serialize`].
    ///
    /// # Errors
    /// The path leads into something else, or into a temen formula; the value passes a limit; a
    /// time is not a number; or the handle is another program's. Nothing has changed then.
    #[inline]
    pub fn set<'v>(&mut self, input: &Input, value: impl Into<Setting<'v>>) -> Result<()> {
        self.inner.set(&input.0, value.into().0)
    }

    /// Appends to the list at an input.
    ///
    /// # Errors
    /// As for [`set`](Self::set), or what is there is neither a list nor null.
    pub fn push<'v>(&mut self, input: &Input, value: impl Into<Setting<'v>>) -> Result<()> {
        self.inner.push(&input.0, value.into().0)
    }

    /// Removes the element, the entry or the variable at an input, if there is one. A bound
    /// variable follows its expression again.
    ///
    /// # Errors
    /// As for [`set`](Self::set).
    pub fn remove(&mut self, input: &Input) -> Result<()> {
        self.inner.remove(&input.0)
    }

    /// Inserts an element before `index` in the list at an input. The rows that show the other
    /// elements keep their ids and their state, and only what depends on their `index` runs.
    ///
    /// That holds where a container's `data` is this very list. The rows of one that is computed
    /// from it go by position, as they do for [`set`](Self::set), [`push`](Self::push) and
    /// [`remove`](Self::remove).
    ///
    /// # Errors
    /// As for [`push`](Self::push), or `index` is more than the list's length.
    pub fn insert_at<'v>(
        &mut self,
        list: &Input,
        index: usize,
        value: impl Into<Setting<'v>>,
    ) -> Result<()> {
        self.inner.insert_at(&list.0, index, value.into().0)
    }

    /// Removes the element at `index` from the list at an input, and with it just its own row; see
    /// [`insert_at`](Self::insert_at).
    ///
    /// # Errors
    /// There is no such list or no such element.
    pub fn remove_at(&mut self, list: &Input, index: usize) -> Result<()> {
        self.inner.remove_at(&list.0, index)
    }

    /// Sets a variable for each entry of `data`, and leaves the others as they are.
    ///
    /// # Errors
    /// `data` is not an object, or as for [`set`](Self::set). The entries before the one that
    /// failed are set.
    pub fn set_data(&mut self, data: &Value) -> Result<()> {
        self.inner.set_data(data)
    }

    /// Runs the bindings whose inputs changed since the last frame, and tells what that changed.
    ///
    /// A frame does not fail. A binding can, which affects only itself and those that read it: see
    /// [`errors`](Self::errors).
    #[inline]
    pub fn run(&mut self) -> Frame<'_> {
        self.inner.run();
        self.frame()
    }

    /// The last frame again. Unlike the result of [`run`](Self::run), it lets you read the instance
    /// at the same time.
    #[inline]
    pub fn frame(&self) -> Frame<'_> {
        Frame {
            instance: &self.inner,
        }
    }

    /// The `elapsedTime` at which the next frame is needed. It is the present one while anything
    /// moves or has yet to run, and `None` if nothing will happen until the host does something.
    pub fn next_frame(&self) -> Option<f64> {
        self.inner.next_frame()
    }

    /// The errors that stand after the last frame. Each clears when its inputs are mended, and that
    /// of a handler in the next frame. Asking is free while there is none.
    pub fn errors(&self) -> impl Iterator<Item = Error> + '_ {
        self.inner.results().errors()
    }

    /// The whole result of the last frame. For an APL document it is the tree of
    /// [`Component::to_value`], or null.
    ///
    /// # Errors
    /// The first of the [`errors`](Self::errors), or the result is larger than the memory limit.
    pub fn to_value(&self) -> Result<Value> {
        self.inner.to_value()
    }

    /// As [`to_value`](Self::to_value), as JSON. APL's whole numbers have no `.0`.
    ///
    /// # Errors
    /// The same.
    pub fn to_json(&self) -> Result<serde_json::Value> {
        let is_apl = self.inner.program().plan().language.dialect == Dialect::Apl;
        self.to_value().map(|value| {
            if is_apl {
                value.with_whole_numbers()
            } else {
                value
            }
            .into()
        })
    }

    /// The part of a plain JSON or temen document at a path.
    ///
    /// # Errors
    /// There is nothing there, or a binding there has failed.
    pub fn get(&self, path: &str) -> Result<Value> {
        self.inner.get(path)
    }

    /// The top component of an APL document, once a frame has made one.
    pub fn root(&self) -> Option<Component<'_>> {
        self.inner
            .components()
            .root()
            .map(|id| Component::new(&self.inner, id))
    }

    /// The component with this id, if it exists.
    pub fn component(&self, id: ComponentId) -> Option<Component<'_>> {
        let id = id.for_runtime();
        self.inner
            .components()
            .exists(id)
            .then(|| Component::new(&self.inner, id))
    }

    /// The first component whose `id` property is `id`. It searches the tree, so keep what it
    /// finds.
    ///
    /// ```
    /// # let program = bindweed::Engine::new().compile(r#"{"type": "APL", "version": "2024.3", "mainTemplate": {"item":
    /// #     {"type": "Text", "id": "score", "bind": {"name": "points", "value": 0}, "text": "${points} points"}}}"#)?;
    /// # let mut screen = program.instance();
    /// # screen.run();
    /// let points = screen.find("score").unwrap().input("points")?;
    /// screen.set(&points, 3)?;
    /// let change = screen.run().changes().next().unwrap();
    /// assert_eq!((change.property(), change.value()?.as_str()), (Some("text"), Some("3 points")));
    /// # Ok::<(), bindweed::Error>(())
    /// ```
    pub fn find(&self, id: &str) -> Option<Component<'_>> {
        self.inner
            .components()
            .find(id)
            .map(|id| Component::new(&self.inner, id))
    }

    /// Makes `Math.random`, `randomInt` and `uuidv4` repeatable. Neither these nor the default are
    /// fit for secrets.
    pub fn set_seed(&mut self, seed: u64) {
        self.inner.sources().set_seed(seed);
    }

    /// Replaces their source of random bits.
    pub fn set_random(&mut self, source: impl FnMut() -> u64 + Send + 'static) {
        self.inner.sources().set_random(Box::new(source));
    }

    /// Replaces the clock of temen's `now`, which gives milliseconds since 1970. APL's times are
    /// inputs instead.
    pub fn set_clock(&mut self, clock: impl FnMut() -> i64 + Send + 'static) {
        self.inner.sources().set_clock(Box::new(clock));
    }

    /// Chooses how bindings that share code are run. It is for measuring and testing: the default
    /// is the fastest.
    pub fn set_columns(&mut self, columns: Columns) {
        self.inner.set_columns(columns);
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Instance").finish_non_exhaustive()
    }
}
