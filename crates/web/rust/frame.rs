//! A whole frame as one message.

use ahash::AHashMap;
use bindweed::{Frame, Limit, Limits, OutputId, Value};

use crate::component::Numbers;
use crate::wire::{Message, Writer};

/// Numbers the outputs, so that JavaScript is told the path, the component and the property of each
/// only once.
#[derive(Default)]
pub struct Reporter {
    known: AHashMap<OutputId, usize>,
    /// The outputs of the last frame, in its order. Most often the next has the same, and then
    /// nothing is looked up.
    last: Vec<(OutputId, usize)>,
    out: Writer,
}

impl Reporter {
    /// How many outputs are known, and how many have changed; for each of those, its number, its
    /// description if it is new, and its value; and then a list of all else.
    pub fn report(
        &mut self,
        frame: Frame,
        numbers: &mut Numbers,
        limits: Limits,
    ) -> bindweed::Result<Message> {
        let Self { known, last, out } = self;
        // The ids of a removed component's outputs may come to mean others.
        if frame.removed().len() > 0 {
            known.clear();
            last.clear();
        }
        out.bare(known.len());
        out.bare(frame.change_count());
        for (position, change) in frame.changes().enumerate() {
            let id = change.id();
            let count = known.len();
            let number = match last.get(position) {
                Some(&(same, number)) if same == id => number,
                _ => *known.entry(id).or_insert(count),
            };
            if position < last.len() {
                last[position] = (id, number);
            } else {
                last.push((id, number));
            }
            out.bare(number);
            if number == count {
                out.text(change.path());
                out.optional(change.component(), |out, component| {
                    out.component(numbers.of(component.id()));
                });
                out.optional(change.property(), Writer::text);
            }
            out.result(change.value());
            // Many rows can share one large value, so a frame can be far larger than its instance.
            if out.bytes() > limits.get(Limit::Memory) {
                *self = Self::default();
                return Err(limits.exceeded(Limit::Memory));
            }
        }
        out.tuple(5);
        out.list(frame.added(), |out, component| {
            out.component(numbers.of(component.id()));
        });
        out.list(frame.removed(), |out, id| out.component(numbers.of(id)));
        out.list(frame.commands(), |out, command| {
            out.tuple(5);
            out.value(&Value::Number(u64::from(command.id()) as f64));
            out.text(command.kind());
            out.optional(command.target(), |out, component| {
                out.component(numbers.of(component.id()));
            });
            out.borrowed(command.properties());
            out.value(&command.is_awaited().into());
        });
        out.list(frame.stopped(), |out, id| {
            out.value(&Value::Number(u64::from(id) as f64));
        });
        out.list(frame.warnings(), Writer::error);
        Ok(out.take())
    }
}
