//! What a frame did, in owned ids.

use bindweed_vm::{LANES, Lanes, Word};

use crate::plan::RowId;
use crate::program::{Address, ComponentId};

/// An output with its new value, which [`Results::changed_value`](crate::Results::changed_value)
/// reads until the next frame.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    /// Where the value belongs.
    pub address: Address,
    pub(crate) word: Word,
}

impl Change {
    /// Whether nothing sets the property any longer.
    #[inline]
    pub fn is_unset(self) -> bool {
        self.word == Word::UNSET
    }
}

/// The outputs whose values changed. Addresses and values lie apart, so that a run of rows is
/// logged by two copies.
#[derive(Default)]
pub struct Changes {
    /// `addresses` and `words` are equally long, and only their first `count` entries are in use.
    addresses: Vec<Address>,
    words: Vec<Word>,
    count: usize,
}

impl Changes {
    /// How many changes there are.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// The changes' addresses and their values. Only a frame moves or rewrites the two arrays.
    #[inline]
    pub fn arrays(&self) -> (&[Address], &[Word]) {
        (&self.addresses[..self.count], &self.words[..self.count])
    }

    /// The changes in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Change> + '_ {
        let (addresses, words) = self.arrays();
        addresses
            .iter()
            .zip(words)
            .map(|(&address, &word)| Change { address, word })
    }

    /// The change at a position.
    #[inline]
    pub fn get(&self, position: usize) -> Option<Change> {
        if position >= self.count {
            return None;
        }
        Some(Change {
            address: self.addresses[position],
            word: self.words[position],
        })
    }

    /// Makes room for `total` changes.
    #[inline]
    pub(crate) fn reserve(&mut self, total: usize) {
        if self.words.len() < total {
            self.grow(total);
        }
    }

    #[cold]
    fn grow(&mut self, total: usize) {
        let length = total + self.words.len() / 4;
        self.addresses.reserve_exact(length - self.addresses.len());
        self.addresses.resize(length, Address::NOWHERE);
        self.words.reserve_exact(length - self.words.len());
        self.words.resize(length, Word::NULL);
    }

    /// Lets `fill` write up to `most` more changes. `fill` returns how many it has written.
    #[inline(always)]
    pub(crate) fn append(
        &mut self,
        most: usize,
        fill: impl FnOnce(&mut [Address], &mut [Word]) -> usize,
    ) {
        let room = self.count..self.count + most;
        self.reserve(room.end);
        self.count += fill(&mut self.addresses[room.clone()], &mut self.words[room]);
    }

    #[inline]
    pub(crate) fn record(&mut self, address: Address, word: Word) {
        self.append(1, |addresses, words| {
            addresses[0] = address;
            words[0] = word;
            1
        });
    }

    /// Records the lanes in `mask` of a chunk. Changed rows mostly come in long runs, and each run
    /// is logged as one.
    #[inline(always)]
    pub(crate) fn record_chunk(
        &mut self,
        rows: RowAddresses,
        chunk: usize,
        cells: &Lanes,
        mut mask: u64,
    ) {
        // A length that is a constant is copied without a call.
        if mask == u64::MAX {
            return self.record_run(rows, chunk * LANES, &cells.0);
        }
        while mask != 0 {
            let start = mask.trailing_zeros() as usize;
            let length = (mask >> start).trailing_ones() as usize;
            self.record_run(rows, chunk * LANES + start, &cells.0[start..][..length]);
            mask &= mask.wrapping_add(1 << start);
        }
    }

    #[inline(always)]
    fn record_run(&mut self, rows: RowAddresses, first_row: usize, values: &[Word]) {
        self.append(
            values.len(),
            #[inline(always)]
            |addresses, words| {
                words[..values.len()].copy_from_slice(values);
                let addresses = &mut addresses[..values.len()];
                match rows {
                    RowAddresses::Listed(listed) => {
                        addresses.copy_from_slice(&listed[first_row..][..values.len()]);
                    }
                    RowAddresses::Shared(shared) => {
                        for (address, row) in addresses.iter_mut().zip(first_row as u32..) {
                            *address = shared.in_row(RowId::from_raw_unchecked(row));
                        }
                    }
                }
                values.len()
            },
        );
    }

    /// Drops the changes from position `first` on that are `unwanted`.
    #[inline]
    pub(crate) fn discard(&mut self, first: usize, unwanted: impl Fn(Address) -> bool) {
        let later = &self.addresses[first..self.count];
        let Some(wanted) = later.iter().position(|&address| unwanted(address)) else {
            return;
        };
        let mut kept = first + wanted;
        for position in kept + 1..self.count {
            if !unwanted(self.addresses[position]) {
                self.addresses[kept] = self.addresses[position];
                self.words[kept] = self.words[position];
                kept += 1;
            }
        }
        self.count = kept;
    }
}

/// The addresses of one kernel's outputs.
#[derive(Clone, Copy)]
pub(crate) enum RowAddresses<'a> {
    /// Like bindings each have their own.
    Listed(&'a [Address]),
    /// The rows of a list share an address, but for the row.
    Shared(Address),
}

/// What one frame changed.
#[derive(Default)]
pub struct ChangeLog {
    /// The outputs whose values changed. Those of a component that appeared or went are not among
    /// them.
    pub changes: Changes,
    /// The components that appeared, each with all that is under it. Siblings come in their order.
    pub added: Vec<ComponentId>,
    /// The components that went, each with all that was under it.
    pub removed: Vec<ComponentId>,
}

impl ChangeLog {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.changes.count = 0;
        self.added.clear();
        self.removed.clear();
    }

    pub(crate) fn record_presence(&mut self, component: ComponentId, is_present: bool) {
        if is_present {
            self.added.push(component);
        } else {
            self.removed.push(component);
        }
    }
}
