//! A readable listing of a program.

use std::fmt::{self, Write};

use ahash::AHashMap;
use bindweed_core::text;

use crate::builtins::Builtin;
use crate::heap::Native;
use crate::op::{Instruction, Op, Operand};
use crate::plan::{Cell, Kernel, ROOT, Role, Root, Step, wide};
use crate::{Kind, Program, Word};

impl Program {
    /// The steps in order, each kernel with its instructions.
    pub fn disassemble(&self) -> String {
        let layout = self.layout();
        let inputs = layout.inputs.iter().map(|input| (input.slot, layout.string(&input.name)));
        let mut listing = Listing {
            program: self,
            names: inputs.chain(layout.data.map(|slot| (slot, "<data>"))).collect(),
            out: String::new(),
        };
        for (number, step) in (0..).zip(&layout.steps) {
            let _ = listing.step(number, step);
        }
        listing.out
    }
}

struct Listing<'a> {
    program: &'a Program,
    names: AHashMap<u32, &'a str>,
    out: String,
}

impl Listing<'_> {
    fn step(&mut self, number: u32, step: &Step) -> fmt::Result {
        let layout = self.program.layout();
        match step {
            Step::Kernel(kernel) => self.kernel(number, kernel),
            Step::Repeat(table) => layout.repeat(*table).map_or(Ok(()), |repeat| {
                let [source, length] = [repeat.source, repeat.length].map(|cell| self.cell(cell));
                writeln!(
                    self.out,
                    "table {table}: a row for each of {source}; element c{}, position c{}, length {length}",
                    repeat.data, repeat.position
                )
            }),
            Step::Number(numbering) => {
                let (advance, table, inner) = (self.cell(numbering.advance), numbering.table, numbering.inner);
                writeln!(
                    self.out,
                    "table {table}: index c{} and ordinal c{} advance by {advance}, through the next {inner} kernels",
                    numbering.index, numbering.ordinal
                )
            }
        }
    }

    fn kernel(&mut self, number: u32, kernel: &Kernel) -> fmt::Result {
        let (program, layout) = (self.program, self.program.layout());
        let mut header = match layout.root {
            Root::Expression(step) if step == number => "result".to_owned(),
            _ => format!(
                "{} {}",
                format!("{:?}", program.steps[number as usize].role).to_lowercase(),
                self.cell(kernel.target)
            ),
        };
        match layout.fixed_rows(kernel.table) {
            Some(rows) => write!(header, ", {rows} bindings as columns")?,
            None if kernel.table != ROOT => write!(header, ", each row of table {}", kernel.table)?,
            None => {}
        }
        kernel.guard.map_or(Ok(()), |guard| write!(header, ", if {}", self.cell(guard)))?;
        header.push(':');
        if let Some((path, source, _)) = program.place(program.site(number, 0, usize::MAX)) {
            write!(header, "  ; {}", [path, &text::brief(source).replace('\n', " ")].join(" ").trim())?;
        }
        writeln!(self.out, "{header}")?;
        for (pc, &instruction) in program.plan.code[wide(&kernel.code)].iter().enumerate() {
            let operands = self.operands(pc, instruction).join(", ");
            writeln!(self.out, "{}", format!("  {pc:>3}  {:<10} {operands}", instruction.op.name()).trim_end())?;
        }
        Ok(())
    }

    fn operands(&self, pc: usize, instruction: Instruction) -> Vec<String> {
        let operands = instruction.op.operands().iter().copied().zip(instruction.fields);
        let shown = operands.filter_map(|(operand, field)| {
            Some(match operand {
                Operand::None => return None,
                Operand::Out | Operand::OutNum | Operand::In | Operand::InNum => self.field(field),
                Operand::OutPair | Operand::Cursor => format!("{}:{}", self.field(field), self.field(field - 1)),
                Operand::Ahead => format!("-> {}", pc + 1 + instruction.distance()),
                Operand::Back => format!("-> {}", pc + 1 - instruction.distance()),
                Operand::Slot => self.cell(Cell::Slot(instruction.wide() as u32)),
                Operand::Column => self.cell(Cell::Column(instruction.wide() as u32)),
                Operand::Args => {
                    let (callee, fields) = instruction.arguments(&self.program.plan.arguments)?;
                    let name = match instruction.op {
                        Op::Call => Builtin::numbered(callee.into())?.qualified_name(),
                        Op::CallHost => self.program.layout().functions[usize::from(callee)].clone(),
                        _ => String::new(),
                    };
                    format!("{name}({})", fields.iter().map(|&field| self.field(field)).collect::<Vec<_>>().join(", "))
                }
            })
        });
        shown.collect()
    }

    fn field(&self, field: i16) -> String {
        u32::try_from(field).map_or_else(|_| format!("r{}", !field), |slot| self.cell(Cell::Slot(slot)))
    }

    fn cell(&self, cell: Cell) -> String {
        match cell {
            Cell::Column(column) => format!("c{column}"),
            Cell::Slot(slot) if self.program.layout().slots[slot as usize] == Role::Constant => {
                self.constant(self.program.plan.constants[slot as usize])
            }
            Cell::Slot(slot) => self.names.get(&slot).map_or_else(|| format!("s{slot}"), |name| format!("${name}")),
        }
    }

    fn constant(&self, word: Word) -> String {
        const HEAVIEST_SHOWN: usize = 2048;
        let heap = &self.program.plan.heap;
        match (word.kind(), heap.native(word)) {
            (Kind::Signal, _) => "absent".into(),
            (Kind::Unset, _) => "unset".into(),
            (Kind::Link, _) => format!(
                "formula({})",
                text::brief(if (word.payload() as usize) < self.program.layout().outputs.len() {
                    self.program.output_path(word.payload())
                } else {
                    ""
                })
            ),
            (Kind::Function, _) => Builtin::of_word(word).map_or("function".into(), Builtin::qualified_name),
            (_, Native::Format(format)) => format!("format({:?})", text::brief(&format.0)),
            (_, Native::Easing(easing)) => format!("easing({:?})", text::brief(&easing.0)),
            _ if heap.weight(word) > HEAVIEST_SHOWN => format!("<{}>", crate::rules::described(word)),
            _ => {
                let value = heap.export(word).unwrap_or_default();
                let value = if self.program.layout().language.dialect == bindweed_dialects::Dialect::Apl {
                    value.with_whole_numbers()
                } else {
                    value
                };
                text::brief(&value.to_string()).into_owned()
            }
        }
    }
}
