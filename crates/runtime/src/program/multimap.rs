//! Many short lists in one allocation.

/// A list of items for each number below some count.
#[derive(Debug)]
pub struct Multimap<T> {
    /// Where each key's items start, and last, where they all end.
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Multimap<T> {
    /// A counting sort of `pairs` by their keys, which keeps their order.
    pub fn new(keys: usize, pairs: impl DoubleEndedIterator<Item = (usize, T)> + Clone) -> Self {
        let mut items: Vec<T> = pairs.clone().map(|(_, item)| item).collect();
        if items.is_empty() {
            return Self {
                starts: Vec::new(),
                items,
            };
        }
        let mut starts = vec![0; keys + 1];
        for (key, _) in pairs.clone() {
            starts[key] += 1;
        }
        for key in 0..keys {
            starts[key + 1] += starts[key];
        }
        // Each entry is now the end of its key's items, and filling from the back brings it to
        // their start.
        for (key, item) in pairs.rev() {
            starts[key] -= 1;
            items[starts[key] as usize] = item;
        }
        Self { starts, items }
    }

    #[inline]
    pub fn get(&self, key: usize) -> &[T] {
        match self.starts.get(key..key + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }
}
