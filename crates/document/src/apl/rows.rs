//! A container's `data`: a table with a row for each element, and the variables of a row.

use bindweed_apl::schema::PropertyType;
use bindweed_compiler::{Compiler, Counters, Id, Place, Repeater, Term};
use bindweed_core::{Result, Value};
use bindweed_runtime::plan::{Cell, ImportKind, Role};
use bindweed_vm::Word;

use super::context::Context;
use super::items::{self, Alternative, Outcome, RowFilter};
use super::lowering::Lowering;
use super::part::Part;

/// A table whose row is being compiled.
pub struct Rows<'a> {
    /// The context of a row.
    pub context: Context,
    /// The items that a row may take.
    pub alternatives: Vec<Alternative<'a>>,
    repeater: Repeater,
    /// The columns for `index` and `ordinal`, unless every row counts.
    counters: Option<Counters>,
    pub data_is_empty: Term,
}

impl<'a> Rows<'a> {
    /// Adds the table, and brings the variables of a row into scope.
    pub fn begin(
        lowering: &mut Lowering<'a, '_>,
        data: &Part<'a>,
        items: &[Part<'a>],
        numbered: Term,
        outside: Context,
    ) -> Result<Self> {
        // The expressions among the items are evaluated before there is any row.
        let mut computed = Vec::new();
        for item in items {
            let mut list = None;
            if items::is_computed(lowering, item) {
                list = Some(items::spliced(lowering, std::slice::from_ref(item), outside)?.0);
            }
            computed.push(list);
        }
        // With an expression among them, the items get rows of their own while there is no data.
        let are_written = computed.iter().all(Option::is_none);
        let item_count = if are_written { items.len() } else { 0 };
        let (repeater, data_is_empty) = add_table(lowering, data, item_count, outside)?;
        let context = row_context(&repeater, outside);
        let mut alternatives = Vec::new();
        for (item_position, item) in items.iter().enumerate() {
            let is_for_data = item.json.as_list().is_none();
            let mut filter = None;
            if items.len() > 1 || !is_for_data {
                filter = Some(RowFilter {
                    data_is_empty,
                    row_position: repeater.position,
                    item_position,
                    is_for_data,
                });
            }
            for element in item.elements() {
                let mut alternative = Alternative::new(element, filter);
                alternative.computed = computed[item_position];
                alternatives.push(alternative);
            }
        }

        let counters = match items {
            [only] if always_counts(lowering, only, context) => None,
            _ => Some(lowering.compiler().counters(&repeater)),
        };
        let rows = Self {
            context,
            alternatives,
            repeater,
            counters,
            data_is_empty,
        };
        rows.define_variables(lowering, data, numbered, true)?;
        Ok(rows)
    }

    /// Adds a table with a row for each item in a list, and brings the counts of a row into scope.
    pub fn of_items(
        lowering: &mut Lowering<'a, '_>,
        list: Term,
        part: &Part<'a>,
        numbered: Term,
        outside: Context,
    ) -> Result<Self> {
        let compiler = lowering.compiler();
        compiler.graph.start_binding();
        let list = compiler.read(list);
        let source = compiler.cell(list, Role::Computed, outside.place(part))?;
        let repeater = compiler.repeat(source, outside.place(part));
        let rows = Self {
            context: row_context(&repeater, outside),
            alternatives: Vec::new(),
            counters: Some(compiler.counters(&repeater)),
            repeater,
            data_is_empty: Term::Constant(Word::TRUE),
        };
        rows.define_variables(lowering, part, numbered, false)?;
        Ok(rows)
    }

    /// The element of a row.
    pub fn element(&self) -> Term {
        self.repeater.data
    }

    fn define_variables(
        &self,
        lowering: &mut Lowering,
        data: &Part,
        numbered: Term,
        has_data: bool,
    ) -> Result<()> {
        let position = self.repeater.position;
        let index = match self.counters {
            Some(counters) => Term::Cell(Cell::Column(counters.index)),
            None => position,
        };
        if has_data {
            lowering.define("data", self.repeater.data)?;
        }
        lowering.define("index", index)?;
        if has_data && self.context.graphic.is_none() {
            lowering.define("dataIndex", position)?;
        }
        lowering.define("length", self.repeater.length)?;
        if numbered == Term::Constant(Word::FALSE) {
            return Ok(());
        }
        let compiler = lowering.compiler();
        let ordinal = match self.counters {
            Some(counters) => compiler.read(Cell::Column(counters.ordinal).into()),
            None => {
                let position = compiler.read(position);
                let one = compiler.graph.number(1.0);
                compiler.graph.sum(position, one)
            }
        };
        items::define_ordinal(lowering, numbered, ordinal, data, self.context)
    }

    /// Numbers the rows, now that it is known which components a row can come to.
    pub fn finish(self, compiler: &mut Compiler, data: &Part, outcomes: &[Outcome]) -> Result<()> {
        if let Some(counters) = self.counters {
            let stride = items::ordinal_stride(compiler, outcomes, self.context)?;
            let stride = compiler.bind(stride, self.context.place(data))?;
            compiler.number_rows(&self.repeater, counters, stride);
        }
        Ok(())
    }
}

fn row_context(repeater: &Repeater, outside: Context) -> Context {
    Context {
        table: repeater.table,
        guard: None,
        parent_guard: None,
        is_top: true,
        needs_outcome: true,
        ..outside
    }
}

/// Whether an item comes to a component that counts, whatever the data is.
fn always_counts(lowering: &Lowering, item: &Part, context: Context) -> bool {
    let Some(name) = item.field("type").and_then(Value::as_str) else {
        return false;
    };
    let Some(kind) = lowering.library.vocabulary_in(context.graphic).kind(name) else {
        return false;
    };
    if lowering.is_typed()
        && kind
            .required()
            .any(|property| item.field(property.name).is_none())
    {
        return false;
    }
    let has_computed_bind = item
        .elements_of(["bind"])
        .iter()
        .any(|binding| items::is_computed(lowering, binding));
    !has_computed_bind && item.field("when").is_none() && item.field("numbering").is_none()
}

/// The table for `data`, and whether that is empty. It then has a row for each of the items.
fn add_table<'a>(
    lowering: &mut Lowering<'a, '_>,
    data: &Part<'a>,
    item_count: usize,
    context: Context,
) -> Result<(Repeater, Term)> {
    let place = context.place(data);
    let role = lowering.structure_role(context);
    lowering.graph().start_binding();
    let list = lowering.value_in_place(data)?;
    let mut list = lowering.graph().coerce(list, PropertyType::Array)?;
    if lowering.is_device() {
        list = evaluate_elements(lowering, list, role, place)?;
    }
    let compiler = &mut lowering.session.compiler;
    if compiler.graph.as_constant(list).is_none() {
        let cell = compiler.cell(list, role, place)?;
        list = compiler.read(Term::Cell(cell));
    }
    let is_empty = compiler.graph.shows_items(list);
    let is_empty = compiler.bind(is_empty, place)?;
    let condition = compiler.read(is_empty);
    let outer_data = lowering.scope.read(compiler, "data");
    let fallback = compiler
        .graph
        .list(std::iter::repeat_n((outer_data, false), item_count));
    let source = compiler.graph.select(condition, fallback, list);
    let source = compiler.cell(source, Role::Computed, place)?;
    Ok((compiler.repeat(source, place), is_empty))
}

/// The node for a list whose elements are evaluated if they hold expressions, as on a device.
fn evaluate_elements(lowering: &mut Lowering, list: Id, role: Role, place: Place) -> Result<Id> {
    let is_reactive = lowering.is_reactive();
    let compiler = &mut lowering.session.compiler;
    // The result reads all that `eval()` can, so it runs on every tick. The slow parts get cells.
    let in_cell = |compiler: &mut Compiler, node: Id| -> Result<Id> {
        if role == Role::Latched {
            return Ok(node);
        }
        let term = compiler.bind(node, place)?;
        Ok(compiler.read(term))
    };
    let list = in_cell(compiler, list)?;
    let has_expression = compiler.graph.has_expression(list);
    let has_expression = in_cell(compiler, has_expression)?;
    if compiler.graph.as_constant(has_expression) == Some(Word::FALSE) {
        return Ok(list);
    }
    // A list that is latched as soon as its module is called needs no later values.
    let is_once = role == Role::Latched && !is_reactive;
    let outer = if is_once {
        ImportKind::FirstScope
    } else {
        ImportKind::Scope
    };
    let everything = lowering.scope.everything_with(compiler, outer)?;
    let evaluated = compiler.graph.eval(list, everything);
    Ok(compiler.graph.select(has_expression, evaluated, list))
}
