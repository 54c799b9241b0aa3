//! A readable listing of a program.

use std::fmt::{self, Write};

use ahash::AHashMap;
use bindweed_core::text::brief;
use bindweed_dialects::Dialect;
use bindweed_vm::builtins::Builtin;
use bindweed_vm::heap::Native;
use bindweed_vm::op::{Instruction, Location, Op, Operand};
use bindweed_vm::{Kind, Word};

use crate::plan::{
    Call, Cell, Kernel, Numbering, OutputIndex, Repeat, Role, Root, RowId, SlotId, Step, StepId,
    TableId,
};
use crate::program::{Place, Program};

/// The steps in order, each kernel with its instructions.
pub fn disassemble(program: &Program) -> String {
    let plan = program.plan();
    let mut names = AHashMap::new();
    for &(name, slot) in &plan.inputs.named {
        names.insert(slot, plan.strings.get(name));
    }
    if let Some(slot) = plan.inputs.map {
        names.insert(slot, "<data>");
    }
    Listing { program, names }.to_string()
}

struct Listing<'a> {
    program: &'a Program,
    names: AHashMap<SlotId, &'a str>,
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plan = self.program.plan();
        for (id, step) in plan.steps.iter_enumerated() {
            match step {
                Step::Kernel(kernel) => self.kernel(out, id, kernel)?,
                Step::Repeat(table) => {
                    let Some(&Repeat {
                        source,
                        length,
                        data,
                        position,
                        ..
                    }) = plan.repeat(*table)
                    else {
                        continue;
                    };
                    write!(
                        out,
                        "table {table}: a row for each of {}; ",
                        self.cell(source)
                    )?;
                    writeln!(
                        out,
                        "element c{data}, position c{position}, length {}",
                        self.cell(length)
                    )?;
                }
                Step::Call(call) => self.template_call(out, call)?,
                Step::ModuleCall(call) => self.module_call(out, call)?,
                Step::Number(Numbering {
                    table,
                    index,
                    ordinal,
                    advance,
                    inner,
                }) => {
                    write!(out, "table {table}: index c{index} and ordinal c{ordinal} ")?;
                    writeln!(
                        out,
                        "advance by {}, through the next {inner} kernels",
                        self.cell(*advance)
                    )?;
                }
            }
        }
        Ok(())
    }
}

impl Listing<'_> {
    fn kernel(&self, out: &mut impl Write, step: StepId, kernel: &Kernel) -> fmt::Result {
        self.header(out, step, kernel)?;
        let Some(code) = self.program.steps[step].kernel else {
            return Ok(());
        };
        let instructions = self.program.code().kernel(code);
        for (pc, &instruction) in instructions.iter().enumerate() {
            let operands: Vec<_> = (0..3)
                .filter_map(|position| self.operand(pc, instruction, position))
                .collect();
            let line = format!(
                "  {pc:>3}  {:<10} {}",
                instruction.op.name(),
                operands.join(", ")
            );
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }

    fn template_call(&self, out: &mut impl Write, call: &Call) -> fmt::Result {
        write!(out, "table {}: row {}", call.template, self.cell(call.row))?;
        if let Some(guard) = call.guard {
            write!(out, ", if {}", self.cell(guard))?;
        }
        for &(argument, parameter) in &call.arguments {
            write!(out, ", c{parameter} = {}", self.cell(argument))?;
        }
        writeln!(out)
    }

    fn module_call(&self, out: &mut impl Write, call: &crate::plan::ModuleCall) -> fmt::Result {
        let strings = &self.program.plan().strings;
        write!(
            out,
            "module {}: link {}",
            self.cell(call.target),
            self.cell(call.status)
        )?;
        if let Some(guard) = call.guard {
            write!(out, ", if {}", self.cell(guard))?;
        }
        for argument in &call.arguments {
            write!(
                out,
                ", {} = {}",
                strings.get(argument.name),
                self.cell(argument.cell)
            )?;
        }
        for &(name, cell) in &call.results {
            write!(out, ", {} <- {}", self.cell(cell), strings.get(name))?;
        }
        writeln!(out)
    }

    fn header(&self, out: &mut impl Write, step: StepId, kernel: &Kernel) -> fmt::Result {
        let program = self.program;
        let plan = self.program.plan();
        if plan.root == Root::Expression(step) {
            write!(out, "result")?;
        } else {
            let role = format!("{:?}", program.steps[step].role).to_lowercase();
            write!(out, "{role} {}", self.cell(kernel.target))?;
        }
        match plan.fixed_rows(kernel.table) {
            Some(rows) => write!(out, ", {rows} bindings as columns")?,
            None if kernel.table != TableId::ROOT => {
                write!(out, ", each row of table {}", kernel.table)?;
            }
            None => {}
        }
        if let Some(guard) = kernel.guard {
            write!(out, ", if {}", self.cell(guard))?;
        }
        match program.place(program.site(step, RowId::FIRST, usize::MAX)) {
            Some(Place { path, text, .. }) => {
                writeln!(
                    out,
                    ":  ; {}",
                    [path, &brief(text).replace('\n', " ")].join(" ").trim()
                )
            }
            None => writeln!(out, ":"),
        }
    }

    fn operand(&self, pc: usize, instruction: Instruction, position: usize) -> Option<String> {
        let field = instruction.fields[position];
        Some(match instruction.op.operands()[position] {
            Operand::None => return None,
            Operand::Out | Operand::OutNum | Operand::In | Operand::InNum => self.field(field),
            Operand::OutPair | Operand::Cursor => {
                format!("{}:{}", self.field(field), self.field(field - 1))
            }
            Operand::Ahead => format!("-> {}", pc + 1 + instruction.distance()),
            Operand::Back => format!("-> {}", pc + 1 - instruction.distance()),
            Operand::Slot => self.cell(Cell::Slot(instruction.wide().into())),
            Operand::Column => self.cell(Cell::Column(instruction.wide().into())),
            Operand::Args => self.call(instruction)?,
        })
    }

    fn call(&self, instruction: Instruction) -> Option<String> {
        let bytecode = self.program.code().bytecode();
        let (callee, fields) = instruction.arguments(&bytecode.arguments)?;
        let name = match instruction.op {
            Op::Call => Builtin::numbered(callee.into())?.qualified_name(),
            Op::CallHost => bytecode.functions[usize::from(callee)].clone(),
            _ => String::new(),
        };
        let arguments: Vec<_> = fields.iter().map(|&field| self.field(field)).collect();
        Some(format!("{name}({})", arguments.join(", ")))
    }

    fn field(&self, field: i16) -> String {
        match Location::of(field) {
            Location::Register(register) => format!("r{register}"),
            Location::Slot(slot) => self.cell(Cell::Slot(slot)),
        }
    }

    fn cell(&self, cell: Cell) -> String {
        let slots = &self.program.plan().slots;
        match cell {
            Cell::Column(column) => format!("c{column}"),
            Cell::Slot(slot) if slots[slot].role == Role::Constant => {
                self.constant(slots[slot].initial)
            }
            Cell::Slot(slot) => match self.names.get(&slot) {
                Some(name) => format!("${name}"),
                None => format!("s{slot}"),
            },
        }
    }

    fn constant(&self, word: Word) -> String {
        const HEAVIEST_SHOWN: usize = 2048;
        let plan = self.program.plan();
        match (word.kind(), plan.heap.native(word)) {
            (Kind::Signal, _) => "absent".into(),
            (Kind::Unset, _) => "unset".into(),
            (Kind::Link, _) => format!(
                "formula({})",
                brief(self.program.output_path(OutputIndex::of_link(word)))
            ),
            (Kind::Function, _) => {
                Builtin::of_word(word).map_or("function".into(), Builtin::qualified_name)
            }
            (_, Native::Format(format)) => format!("format({:?})", brief(&format.source)),
            (_, Native::Easing(easing)) => format!("easing({:?})", brief(&easing.source)),
            _ if plan.heap.weight(word) > HEAVIEST_SHOWN => format!("<{}>", word.described()),
            _ => {
                let value = plan.heap.export(word).unwrap_or_default();
                let value = if plan.language.dialect == Dialect::Apl {
                    value.with_whole_numbers()
                } else {
                    value
                };
                brief(&value.to_string()).into_owned()
            }
        }
    }
}
