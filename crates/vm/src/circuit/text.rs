//! A text of which some pieces change, such as a label or a path. Only those that have changed are
//! written again.

use bindweed_core::{Limit, Result};

use super::gates::UNKNOWN;
use super::netlist::{Netlist, Wire};
use super::simulate::Circuit;
use super::symbolic::WirePiece;
use crate::machine::text_cost;
use crate::{Machine, Word, display, short_text};

/// The constant pieces of one text take no more than this.
const LONGEST_FIXED_TEXT: usize = 1 << 16;

pub struct Text {
    /// The constant pieces, joined.
    fixed: Box<str>,
    fields: Box<[Field]>,
}

/// A piece that can change.
struct Field {
    piece: WirePiece,
    /// The bytes of constant text between it and the field before.
    gap: u32,
    /// The word that it was last written from, and how many bytes that took.
    word: Word,
    length: u32,
}

impl Text {
    /// The text of these pieces. Nothing if a constant piece cannot be written.
    pub fn new(netlist: &Netlist, machine: &Machine, pieces: &[WirePiece]) -> Option<Self> {
        let mut fixed = String::new();
        let mut fields = Vec::new();
        let mut end_of_last_field = 0;
        for &piece in pieces {
            match netlist
                .as_constant(piece.wire)
                .filter(|word| !word.is_poison())
            {
                Some(word) => {
                    let constant = display::Piece {
                        value: word,
                        format: piece.format,
                    };
                    display::append(
                        machine.language.dialect,
                        &machine.heap,
                        &mut fixed,
                        constant,
                    )
                    .ok()?;
                }
                None => {
                    let gap = (fixed.len() - end_of_last_field) as u32;
                    fields.push(Field {
                        piece,
                        gap,
                        word: UNKNOWN,
                        length: 0,
                    });
                    end_of_last_field = fixed.len();
                }
            }
            if fixed.len() > LONGEST_FIXED_TEXT {
                return None;
            }
        }
        Some(Self {
            fixed: fixed.into(),
            fields: fields.into(),
        })
    }

    pub fn bytes(&self) -> usize {
        self.fixed.len() + size_of_val(&self.fields[..])
    }

    pub fn each_wire(&mut self, visit: &mut impl FnMut(&mut Wire)) {
        for field in &mut self.fields {
            visit(&mut field.piece.wire);
        }
    }

    /// Whether each field has the word that it was last written from.
    #[inline]
    pub fn is_unchanged(&self, circuit: &Circuit) -> bool {
        self.fields
            .iter()
            .all(|field| circuit.get(field.piece.wire) == field.word)
    }

    pub fn has_seen_an_object(&self) -> bool {
        self.fields.iter().any(|field| !field.word.is_immediate())
    }

    /// Writes it to the scratch buffer, and tells whether it is known. `last` is the string that it
    /// gave the last time, if that is still there and may be copied from.
    #[inline]
    pub fn write(
        &mut self,
        circuit: &Circuit,
        machine: &mut Machine,
        last: Option<Word>,
    ) -> Result<bool> {
        let Machine {
            heap,
            scratch: out,
            language,
            budget,
            ..
        } = machine;
        let last = last.and_then(|last| heap.as_text(last));
        let source = last.unwrap_or(&self.fixed);
        out.clear();
        // What lies between these two places in `source` has yet to be copied.
        let mut copied = 0;
        let mut position = 0;
        for field in &mut self.fields {
            let word = circuit.get(field.piece.wire);
            let start = position + field.gap as usize;
            position = if last.is_some() {
                start + field.length as usize
            } else {
                start
            };
            if last.is_some() && word == field.word {
                continue;
            }
            if word.is_poison() {
                return Ok(false);
            }
            let Some(unchanged) = source.get(copied..start) else {
                return Ok(false);
            };
            if !unchanged.is_empty() {
                short_text::push(out, unchanged);
            }
            let before = out.len();
            if word != Word::ABSENT {
                let piece = display::Piece {
                    value: word,
                    format: field.piece.format,
                };
                display::append(language.dialect, heap, out, piece)?;
            }
            field.word = word;
            field.length = (out.len() - before) as u32;
            copied = position;
        }
        let Some(rest) = source.get(copied..) else {
            return Ok(false);
        };
        if !rest.is_empty() {
            short_text::push(out, rest);
        }
        heap.limits.check(Limit::StringSize, out.len())?;
        budget.charge(text_cost(self.fields.len(), out.len()))?;
        Ok(true)
    }
}
