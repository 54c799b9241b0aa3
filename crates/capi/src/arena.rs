//! Memory for what the library hands out.

/// Copies of slices that stay where they are until [`clear`](Self::clear), and then reuse their
/// space.
pub struct Arena<T> {
    current: Vec<T>,
    full: Vec<Vec<T>>,
}

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Self {
            current: Vec::new(),
            full: Vec::new(),
        }
    }
}

impl<T: Copy> Arena<T> {
    pub fn clear(&mut self) {
        self.current.clear();
        self.full.clear();
    }

    /// A copy of `items`, and after them `last` if there is one.
    #[inline]
    pub fn add(&mut self, items: &[T], last: Option<T>) -> *const T {
        if self.current.capacity() - self.current.len() <= items.len() {
            self.grow(items.len() + 1);
        }
        let start = self.current.len();
        self.current.extend_from_slice(items);
        if let Some(last) = last {
            self.current.push(last);
        }
        self.current.as_ptr().wrapping_add(start)
    }

    #[cold]
    fn grow(&mut self, length: usize) {
        let larger = Vec::with_capacity(2 * self.current.capacity() + length);
        self.full.push(std::mem::replace(&mut self.current, larger));
    }
}
