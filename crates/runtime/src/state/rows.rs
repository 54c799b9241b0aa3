//! Which rows of a table are in use.
//!
//! A row's *level* is the number of calls that lead to it. The rows of a chunk all have the same,
//! so that a frame can run one level after another without looking at single rows.

use std::collections::BTreeSet;

use bindweed_vm::LANES;

use crate::plan::RowId;

#[derive(Default)]
pub struct Rows {
    /// For each chunk, a bit for each row that exists.
    live: Vec<u64>,
    chunks: Vec<Chunk>,
    /// The chunks that have a vacant row, each after its level. The first are filled first, so that
    /// the last can go.
    open: BTreeSet<(u16, u32)>,
    /// How many rows of each level are vacant.
    vacancies: Vec<usize>,
    /// Rows freed in the last frame. They are not reused at once, so that a frame never reports one
    /// id as both removed and added.
    retired: Vec<RowId>,
    /// Changes whenever a row comes or goes.
    version: u32,
}

#[derive(Clone, Copy)]
struct Chunk {
    /// The rows that exist or are retired.
    taken: u64,
    level: u16,
}

impl Rows {
    /// A number of rows that never changes.
    pub fn fixed(rows: usize) -> Self {
        let mut live = vec![u64::MAX; rows / LANES];
        if !rows.is_multiple_of(LANES) {
            live.push((1 << (rows % LANES)) - 1);
        }
        Self {
            live,
            ..Self::default()
        }
    }

    #[inline]
    pub fn live(&self) -> &[u64] {
        &self.live
    }

    #[inline]
    pub fn version(&self) -> u32 {
        self.version
    }

    #[inline]
    pub fn level(&self, chunk: usize) -> u16 {
        self.chunks.get(chunk).map_or(0, |chunk| chunk.level)
    }

    /// How many more chunks it takes to hold `rows` more on a level.
    pub fn chunks_needed(&self, level: u16, rows: usize) -> usize {
        let vacant = self.vacancies.get(usize::from(level)).copied().unwrap_or(0);
        rows.saturating_sub(vacant).div_ceil(LANES)
    }

    pub fn add_chunk(&mut self, level: u16) {
        self.open.insert((level, self.chunks.len() as u32));
        self.chunks.push(Chunk { taken: 0, level });
        self.live.push(0);
        self.vacancies
            .resize(self.vacancies.len().max(usize::from(level) + 1), 0);
        self.vacancies[usize::from(level)] += LANES;
    }

    /// Takes the first vacant row of a level, which has to have one.
    pub fn take(&mut self, level: u16) -> RowId {
        let &(_, number) = self
            .open
            .range((level, 0)..)
            .next()
            .expect("room was made for the row");
        let chunk = &mut self.chunks[number as usize];
        let row = RowId::at(number as usize, chunk.taken.trailing_ones() as usize);
        chunk.taken |= row.bit();
        if chunk.taken == u64::MAX {
            self.open.remove(&(level, number));
        }
        self.vacancies[usize::from(level)] -= 1;
        self.live[row.chunk()] |= row.bit();
        self.version = self.version.wrapping_add(1);
        row
    }

    /// Ends a row, and tells whether it is the first since the last [`recycle`](Self::recycle).
    pub fn retire(&mut self, row: RowId) -> bool {
        self.live[row.chunk()] &= !row.bit();
        self.version = self.version.wrapping_add(1);
        self.retired.push(row);
        self.retired.len() == 1
    }

    /// Lets the retired rows be used again, and drops the empty chunks at the end. Returns how many
    /// those were.
    pub fn recycle(&mut self) -> usize {
        for row in self.retired.drain(..) {
            let chunk = &mut self.chunks[row.chunk()];
            if chunk.taken == u64::MAX {
                self.open.insert((chunk.level, row.chunk() as u32));
            }
            chunk.taken &= !row.bit();
            self.vacancies[usize::from(chunk.level)] += 1;
        }
        let before = self.chunks.len();
        while let Some(Chunk { level, .. }) = self.chunks.pop_if(|chunk| chunk.taken == 0) {
            self.open.remove(&(level, self.chunks.len() as u32));
            self.vacancies[usize::from(level)] -= LANES;
        }
        let kept = self.chunks.len();
        cut(&mut self.live, kept);
        cut(&mut self.chunks, kept);
        self.retired.shrink_to(kept * LANES);
        before - kept
    }
}

/// Shortens a vector, and gives its memory back once less than half is in use.
pub fn cut<T>(vector: &mut Vec<T>, length: usize) {
    vector.truncate(length);
    if vector.capacity() > 2 * length {
        vector.shrink_to(length);
    }
}

/// Makes room for `more` elements. Doubling would take twice the memory that is charged, so this
/// grows by a quarter.
pub fn reserve<T>(vector: &mut Vec<T>, more: usize) {
    if vector.capacity() - vector.len() < more {
        vector.reserve_exact(more.max(vector.len() / 4));
    }
}
