//! One small plan that has every kind of part, and for each rule, a change that breaks it.

use std::sync::Arc;

use bindweed_apl::{Viewport, metrics};
use bindweed_core::{Limit, Limits, Result};
use bindweed_dialects::{Dialect, Language, Mode};
use bindweed_vm::op::{Instruction, Op};
use bindweed_vm::{Bytecode, Heap, Word, damaged};
use index_vec::{IndexVec, index_vec};

use crate::plan::Role::*;
use crate::plan::{self, *};

const LIST: TableId = TableId::from_raw_unchecked(1);
const FIXED: TableId = TableId::from_raw_unchecked(2);
const INNER_STEP: usize = 3;
const ROW_OUTPUT_STEP: usize = 4;
const FIXED_STEP: usize = 5;

fn slot(number: usize) -> Cell {
    Cell::Slot(number.into())
}

fn column(number: usize) -> Cell {
    Cell::Column(number.into())
}

fn sound_plan() -> (Plan, Bytecode) {
    let language = Language::new(Dialect::Apl, Mode::Spec, None);
    let mut plan = Plan::new(
        language,
        metrics(&Viewport::default()),
        Heap::new(Limits::default()),
    );
    let name = StringId::default();
    let zero = Word::number(0.0);
    plan.constants = index_vec![zero, zero];
    plan.slots = [Input, Time, Computed, Presence, Latched]
        .map(|role| Slot {
            role,
            initial: zero,
        })
        .into_iter()
        .collect();
    plan.inputs = Inputs {
        named: vec![(name, 1.into())],
        map: Some(0.into()),
        ..Inputs::default()
    };
    let of_list = [Input, Input, Input, Input, Computed, Output].map(|role| Column {
        table: LIST,
        role,
        first_value: None,
    });
    plan.columns.extend(of_list);
    plan.columns.push(Column {
        table: FIXED,
        role: Constant,
        first_value: Some(0.into()),
    });
    plan.columns.push(Column {
        table: FIXED,
        role: Output,
        first_value: None,
    });
    let parent = TableId::ROOT;
    let site = SiteId::NOWHERE;
    let repeat = Repeat {
        parent,
        source: slot(0),
        length: slot(2),
        data: 0.into(),
        position: 1.into(),
        site,
    };
    plan.tables
        .extend([Table::Repeated(repeat), Table::Fixed(2)]);

    // Three kernels return the time, and the last negates its constant column.
    let mut instructions = vec![
        Instruction {
            op: Op::Return,
            fields: [1, 0, 0]
        };
        3
    ];
    instructions.push(Instruction::with_wide(Op::Cell, !0, 6));
    instructions.extend([Op::Neg, Op::Return].map(|op| Instruction {
        op,
        fields: [!0, !0, 0],
    }));
    let kernel = |table, code, target| {
        Step::Kernel(Kernel {
            table,
            code,
            target,
            guard: None,
            in_dp: false,
            first_site: site,
            sites_per_row: 0,
        })
    };
    plan.steps = index_vec![
        kernel(TableId::ROOT, 0..1, slot(3)),
        Step::Repeat(LIST),
        Step::Number(Numbering {
            table: LIST,
            index: 2.into(),
            ordinal: 3.into(),
            advance: column(4),
            inner: 1
        }),
        kernel(LIST, 1..2, column(4)),
        kernel(LIST, 2..3, column(5)),
        kernel(FIXED, 3..6, column(7)),
    ];
    let output = |step: usize, row: usize| plan::Output {
        step: step.into(),
        row: row.into(),
        origin: 0.into(),
    };
    plan.outputs = index_vec![
        output(ROW_OUTPUT_STEP, 0),
        output(FIXED_STEP, 0),
        output(FIXED_STEP, 1)
    ];

    let node = |table, parent, presence, first: usize| Node {
        table,
        parent,
        kind: name,
        presence,
        properties: first.into()..(first + 1).into(),
        scope: Some(0.into()),
    };
    plan.tree = Tree {
        typing: None,
        nodes: index_vec![
            node(TableId::ROOT, None, Some(slot(3)), 0),
            node(LIST, Some(0.into()), None, 1)
        ],
        properties: [1, 0]
            .map(|output| Property {
                name,
                source: Source::Output(output.into()),
            })
            .into_iter()
            .collect(),
        variables: index_vec![Variable {
            name,
            outer: None,
            written: None,
            content: Content::Settable {
                value: slot(2),
                setter: slot(4)
            }
        }],
        tallies: IndexVec::new(),
        data_lists: Vec::new(),
    };
    (
        plan,
        Bytecode {
            instructions,
            registers: 1,
            ..Bytecode::default()
        },
    )
}

fn verify_after(change: impl FnOnce(&mut Plan)) -> Result<()> {
    let (mut plan, bytecode) = sound_plan();
    change(&mut plan);
    super::verify(&plan, bytecode, Arc::default()).map(drop)
}

#[track_caller]
fn refuses(fault: &str, change: impl FnOnce(&mut Plan)) {
    assert_eq!(verify_after(change), Err(damaged(fault)));
}

fn kernel(plan: &mut Plan, step: usize) -> &mut Kernel {
    if let Step::Kernel(kernel) = &mut plan.steps[step] {
        kernel
    } else {
        panic!("it is no kernel")
    }
}

fn repeat(plan: &mut Plan) -> &mut Repeat {
    if let Table::Repeated(repeat) = &mut plan.tables[LIST] {
        repeat
    } else {
        panic!("it is not repeated")
    }
}

fn numbering(plan: &mut Plan) -> &mut Numbering {
    if let Step::Number(numbering) = &mut plan.steps[2] {
        numbering
    } else {
        panic!("it is no numbering")
    }
}

#[test]
fn the_unchanged_plan_passes() {
    assert_eq!(verify_after(|_| {}), Ok(()));
}

#[test]
fn tables_nest_in_order() {
    refuses("the root is not the first table", |plan| {
        plan.tables[FIXED] = Table::Root;
    });
    refuses("the root is not the first table", |plan| {
        plan.tables.clear();
    });
    refuses("a table lies in no earlier one", |plan| {
        repeat(plan).parent = LIST;
    });
    refuses("a table lies in no earlier one", |plan| {
        let inner = Repeat {
            parent: FIXED,
            ..*repeat(plan)
        };
        plan.tables.push(Table::Repeated(inner));
    });
    refuses("a table has too many rows", |plan| {
        plan.tables[FIXED] = Table::Fixed(4);
    });
}

#[test]
fn depth_and_memory_keep_to_the_limits() {
    let passed = |limit, value| {
        let verdict = verify_after(|plan| plan.heap.limits = Limits::default().with(limit, value));
        verdict.err().and_then(|error| error.limit())
    };
    assert_eq!(
        [0, 1, 2].map(|depth| passed(Limit::Nesting, depth)),
        [Some(Limit::Nesting), Some(Limit::Nesting), None]
    );
    assert_eq!(
        [1023, 1024].map(|bytes| passed(Limit::Memory, bytes)),
        [Some(Limit::Memory), None]
    );
}

#[test]
fn cells_fit_their_roles() {
    refuses("a time is not a number", |plan| {
        plan.slots[1].initial = Word::NULL;
    });
    refuses("a column has no table", |plan| {
        plan.columns[0].table = TableId::ROOT;
    });
    refuses("a column has no table", |plan| {
        plan.columns[0].table = 3.into();
    });
    refuses("a column cannot have its role", |plan| {
        plan.columns[0].role = Formula;
    });
    refuses("a column cannot have its role", |plan| {
        plan.columns[0].role = Constant;
    });
    refuses("a column cannot have its role", |plan| {
        plan.columns[7].role = Computed;
    });
    refuses("a column cannot have its role", |plan| {
        plan.columns[6].first_value = Some(1.into());
    });
    refuses("an input has no slot", |plan| {
        plan.inputs.named[0].1 = 2.into();
    });
    refuses("the data has no slot", |plan| {
        plan.inputs.map = Some(1.into());
    });
}

#[test]
fn a_step_reads_only_cells_around_it() {
    refuses("a cell is out of reach", |plan| {
        kernel(plan, 0).guard = Some(column(0));
    });
    refuses("a cell is out of reach", |plan| {
        kernel(plan, FIXED_STEP).guard = Some(column(0));
    });
    refuses("a cell is out of reach", |plan| {
        repeat(plan).source = slot(9);
    });
    refuses("a cell is out of reach", |plan| {
        numbering(plan).advance = column(7);
    });
    refuses("a kernel reads its own result", |plan| {
        kernel(plan, INNER_STEP).guard = Some(column(4));
    });
}

#[test]
fn only_a_column_of_floats_counts_as_one() {
    refuses(
        "an unchecked instruction gets what may not be a float",
        |plan| plan.constants[1] = Word::NULL,
    );
}

#[test]
fn each_cell_has_one_writer_of_the_right_kind() {
    let fault = "a step writes a cell that is not its own";
    refuses(fault, |plan| kernel(plan, 0).target = slot(1));
    refuses(fault, |plan| kernel(plan, 0).target = column(4));
    refuses(fault, |plan| repeat(plan).data = 4.into());
    refuses(fault, |plan| numbering(plan).index = 5.into());
    refuses("two steps write one cell", |plan| {
        kernel(plan, 0).target = slot(2);
    });
    refuses("two steps write one cell", |plan| {
        numbering(plan).ordinal = 1.into();
    });
}

#[test]
fn repeats_and_numberings_have_their_tables_and_kernels() {
    refuses("a table is missing", |plan| {
        plan.steps[1] = Step::Repeat(FIXED);
    });
    refuses("a numbering is out of place", |plan| {
        numbering(plan).inner = 2;
    });
    refuses("a numbering is out of place", |plan| {
        numbering(plan).inner = u32::MAX;
    });
    refuses("a numbering is out of place", |plan| {
        (numbering(plan).table, numbering(plan).inner) = (FIXED, 0);
    });
}

#[test]
fn results_and_outputs_have_their_kernels() {
    refuses("its result is missing", |plan| {
        plan.root = Root::Value(9.into());
    });
    refuses("its result is missing", |plan| {
        plan.root = Root::Expression(INNER_STEP.into());
    });
    refuses("an output has no kernel", |plan| {
        plan.outputs[0].step = 1.into();
    });
    refuses("outputs do not match their kernel", |plan| {
        plan.outputs[2].row = 0.into();
    });
    refuses("outputs do not match their kernel", |plan| {
        plan.outputs[0].step = INNER_STEP.into();
    });
    refuses("outputs do not match their kernel", |plan| {
        plan.outputs.truncate(2);
    });
}

#[test]
fn components_form_a_tree_that_follows_the_tables() {
    refuses("a component precedes its parent", |plan| {
        plan.tree.nodes[1].parent = Some(1.into());
    });
    refuses("a component is in the wrong table", |plan| {
        plan.tree.nodes[1].table = FIXED;
    });
    refuses("rows have two parents", |plan| {
        _ = plan.tree.nodes.push(Node {
            parent: None,
            ..plan.tree.nodes[1].clone()
        });
    });
    refuses("a component's presence is unknown", |plan| {
        plan.tree.nodes[1].presence = Some(slot(3));
    });
    refuses("a scope is missing", |plan| {
        plan.tree.nodes[0].scope = Some(1.into());
    });
}

#[test]
fn properties_and_variables_have_values() {
    refuses("properties are missing", |plan| {
        plan.tree.nodes[1].properties.end = 3.into();
    });
    refuses("properties are missing", |plan| {
        plan.tree.nodes[1].properties.start = 0.into();
    });
    refuses("a property has no value", |plan| {
        plan.tree.properties[0].source = Source::Output(0.into());
    });
    refuses("a property has no value", |plan| {
        plan.tree.properties[0].source = Source::Constant(2.into());
    });
    let unsettable = Content::Settable {
        value: slot(2),
        setter: slot(0),
    };
    for content in [
        Content::Constant(2.into()),
        Content::Cell(slot(9)),
        unsettable,
    ] {
        refuses("a variable has no value", |plan| {
            plan.tree.variables[0].content = content;
        });
    }
    refuses("a variable precedes its scope", |plan| {
        plan.tree.variables[0].outer = Some(0.into());
    });
}

/// Gives the first component its children from a template with one parameter.
fn add_call(plan: &mut Plan) -> &mut Call {
    let template = plan
        .tables
        .push(Table::Template(plan.tree.nodes.next_idx()));
    let anchor = Node {
        table: template,
        presence: None,
        properties: 0.into()..0.into(),
        ..plan.tree.nodes[0].clone()
    };
    plan.tree.nodes.push(anchor);
    let arguments = vec![(
        slot(0),
        plan.columns.push(Column {
            table: template,
            role: Input,
            first_value: None,
        }),
    )];
    let row = Cell::Slot(plan.slots.push(Slot {
        role: Computed,
        initial: Word::ABSENT,
    }));
    let table = TableId::ROOT;
    let node = 0.into();
    let site = SiteId::NOWHERE;
    plan.steps.push(Step::Call(Box::new(Call {
        table,
        node,
        guard: None,
        template,
        arguments,
        row,
        layouts: 0,
        site,
    })));
    if let Some(Step::Call(call)) = plan.steps.last_mut() {
        call
    } else {
        panic!("it is no call")
    }
}

#[test]
fn calls_and_counts() {
    assert_eq!(verify_after(|plan| _ = add_call(plan)), Ok(()));
    refuses("a call is out of place", |plan| {
        add_call(plan).node = 1.into();
    });
    refuses("a call is out of place", |plan| {
        add_call(plan).template = LIST;
    });
    refuses("a call's arguments do not fit its template", |plan| {
        add_call(plan).arguments[0].1 = 0.into();
    });
    refuses("a call's arguments do not fit its template", |plan| {
        add_call(plan).arguments.extend_from_within(..);
    });
    refuses("a cell is out of reach", |plan| {
        add_call(plan).arguments[0].0 = column(0);
    });
    refuses("a call starts with a row", |plan| {
        add_call(plan);
        plan.slots[5].initial = Word::number(7.0);
    });
    refuses("a template has no anchor", |plan| {
        add_call(plan);
        plan.tree.nodes[2].parent = Some(0.into());
    });
    refuses("a count has no value", |plan| {
        _ = plan.tree.tallies.push(Tally {
            earlier: Some(0.into()),
            cell: slot(2),
        });
    });
    refuses("a variable has no value", |plan| {
        plan.tree.variables[0].content = Content::Count {
            tally: 0.into(),
            then: bindweed_apl::Stride(0.0),
        };
    });
}
