//! Bytes as a series of decisions.

/// Reads one decision from each byte. When the bytes run out every decision is the first and
/// simplest one, so that generators end and a shorter input is a smaller case.
pub struct Choices<'a>(&'a [u8]);

impl<'a> Choices<'a> {
    /// Decisions from `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    /// The next byte.
    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    /// A number under `count`.
    pub fn below(&mut self, count: usize) -> usize {
        let high = if count > 256 {
            usize::from(self.byte()) << 8
        } else {
            0
        };
        (high | usize::from(self.byte())) % count.max(1)
    }

    /// True once in `times`.
    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    /// One of `options`.
    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// One of the words in `options`.
    pub fn word<'w>(&mut self, options: &'w str) -> &'w str {
        options
            .split(' ')
            .nth(self.below(options.split(' ').count()))
            .unwrap_or_default()
    }

    /// Between `least` and `most` results of `make`.
    pub fn several<T>(
        &mut self,
        least: usize,
        most: usize,
        mut make: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..least + self.below(most - least + 1))
            .map(|_| make(self))
            .collect()
    }
}

/// Random bytes that are the same for the same seed.
pub fn seeded(seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut bytes = vec![0; random.usize(16..3000)];
    random.fill(&mut bytes);
    bytes
}
