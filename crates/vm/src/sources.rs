//! Where impure functions get their random bits and the time.

// Unlike the standard library's, its keys are random in a browser too.
use ahash::RandomState;

/// The host's sources, or else the system's.
#[derive(Default)]
pub struct Sources {
    random: Option<Box<dyn FnMut() -> u64 + Send>>,
    clock: Option<Box<dyn FnMut() -> i64 + Send>>,
}

fn seeded(seed: u64) -> Box<dyn FnMut() -> u64 + Send> {
    let mut generator = fastrand::Rng::with_seed(seed);
    Box::new(move || generator.u64(..))
}

impl Sources {
    /// Replaces the source of random bits.
    pub fn set_random(&mut self, source: Box<dyn FnMut() -> u64 + Send>) {
        self.random = Some(source);
    }

    /// Makes the random bits a function of `seed`.
    pub fn set_seed(&mut self, seed: u64) {
        self.set_random(seeded(seed));
    }

    /// Replaces the clock, which gives milliseconds since 1970.
    pub fn set_clock(&mut self, clock: Box<dyn FnMut() -> i64 + Send>) {
        self.clock = Some(clock);
    }

    pub(crate) fn random_bits(&mut self) -> u64 {
        let source = self
            .random
            .get_or_insert_with(|| seeded(RandomState::new().hash_one(0)));
        source()
    }

    /// Milliseconds since 1970.
    #[cfg(feature = "temen")]
    pub(crate) fn now(&mut self) -> i64 {
        match &mut self.clock {
            Some(clock) => clock(),
            None => bindweed_dialects::temen::now(),
        }
    }
}
