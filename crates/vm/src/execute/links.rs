//! How a temen formula reads another. The document's data holds a link where each formula stands,
//! so a lookup finds out only as it runs which formulas it needs.

use bindweed_core::{Result, descend};

use super::window::{Field, Window};
use super::{Environment, Link};
use crate::{Kind, Machine, Word};

/// The instruction's operand, or what that links to; if `deep`, with the links inside it followed
/// too. The answer is a failure if a formula that it needs has failed, and [`Word::PENDING`] if one
/// has yet to run.
pub fn resolve(
    machine: &mut Machine,
    environment: &mut dyn Environment,
    window: &Window,
    deep: bool,
) -> Result<Word> {
    let mut resolver = Resolver {
        machine,
        environment,
        window,
        is_waiting: false,
    };
    let operand = window.get(Field::B);
    let resolved = if deep {
        resolver.resolve(operand)?
    } else {
        resolver.follow(operand)?
    };
    Ok(if resolver.is_waiting {
        Word::PENDING
    } else {
        resolved
    })
}

struct Resolver<'a> {
    machine: &'a mut Machine,
    environment: &'a mut dyn Environment,
    window: &'a Window<'a>,
    /// Whether a formula has turned out to be pending. The walk goes on, so that one attempt finds
    /// all of them.
    is_waiting: bool,
}

impl Resolver<'_> {
    fn follow(&mut self, word: Word) -> Result<Word> {
        if !word.is(Kind::Link) {
            return Ok(word);
        }
        self.machine.charge(16)?;
        match self.environment.follow(word) {
            Link::Settled(slot) if !self.is_waiting => return Ok(self.window.slot(slot)),
            Link::Pending => self.is_waiting = true,
            Link::Settled(_) | Link::Broken => {}
        }
        Ok(Word::NULL)
    }

    fn resolve(&mut self, word: Word) -> Result<Word> {
        if !word.is_container() || !self.machine.heap.has_links(word) {
            return self.follow(word);
        }
        let mark = self.machine.heap.mark();
        let length = self.machine.heap.items(word).len();
        self.machine.charge(16 + 8 * length)?;
        for position in 0..length {
            let item = self.machine.heap.items(word)[position];
            let item = descend(|| self.resolve(item))?;
            if item.is_failure() {
                return Ok(item);
            }
            let heap = &mut self.machine.heap;
            if word.is(Kind::Map) {
                heap.push(heap.key_at(word, position))?;
            }
            heap.push(item)?;
        }
        if word.is(Kind::Map) {
            self.machine.heap.map(mark)
        } else {
            self.machine.heap.list(mark)
        }
    }
}
