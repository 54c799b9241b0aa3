//! Memory for what the library hands out.

/// Copies of slices that stay where they are until [`clear`](Self::clear), and then reuse their space.
pub struct Arena<T> {
    current: Vec<T>,
    full: Vec<Vec<T>>,
}

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Self { current: Vec::new(), full: Vec::new() }
    }
}

impl<T: Copy> Arena<T> {
    pub fn clear(&mut self) {
        self.current.clear();
        self.full.clear();
    }

    /// A copy of some slices, end to end.
    pub fn add(&mut self, slices: &[&[T]]) -> *const T {
        let length: usize = slices.iter().map(|slice| slice.len()).sum();
        if self.current.capacity() - self.current.len() < length {
            let larger = Vec::with_capacity(2 * self.current.capacity() + length);
            self.full.push(std::mem::replace(&mut self.current, larger));
        }
        let start = self.current.len();
        slices.iter().for_each(|slice| self.current.extend_from_slice(slice));
        self.current.as_ptr().wrapping_add(start)
    }
}
