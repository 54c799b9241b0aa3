//! Times closures with criterion, and keeps the fastest sample of each: whatever else the machine
//! does only adds time.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};

use crate::Outcome;

const ROUNDS: usize = 5;

/// The time of one engine on one workload, in one round.
pub struct Timing {
    pub workload: String,
    pub engine: &'static str,
    pub nanoseconds: f64,
}

pub struct Results {
    pub timings: Vec<Timing>,
    /// Whether nothing was filtered out.
    pub is_whole: bool,
}

impl Results {
    pub fn get(&self, workload: &str, engine: &str) -> Option<f64> {
        let is_wanted = |timing: &&Timing| timing.workload == workload && timing.engine == engine;
        self.timings
            .iter()
            .filter(is_wanted)
            .map(|timing| timing.nanoseconds)
            .reduce(f64::min)
    }
}

pub struct Suite {
    criterion: Criterion,
    folder: PathBuf,
    results: Results,
}

impl Suite {
    /// Runs `round` several times over. A shared machine is slow for seconds on end, which would
    /// favor whichever engine had its only turn at another time.
    pub fn run(round: impl Fn(&mut Self) -> Outcome) -> Outcome<Results> {
        let mut results = Results {
            timings: Vec::new(),
            is_whole: true,
        };
        for _ in 0..ROUNDS {
            let mut suite = Self::after(results);
            round(&mut suite)?;
            results = suite.results;
        }
        Ok(results)
    }

    fn after(results: Results) -> Self {
        let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("criterion");
        // What is there afterwards is then from this round.
        let _ = std::fs::remove_dir_all(&folder);
        let criterion = Criterion::default()
            .output_directory(&folder)
            .warm_up_time(Duration::from_millis(50))
            .measurement_time(Duration::from_millis(300))
            .sample_size(10)
            .nresamples(1001)
            .configure_from_args();
        Self {
            criterion,
            folder,
            results,
        }
    }

    /// Times `work`, which gets a number that grows by one with each call.
    pub fn time<T>(
        &mut self,
        workload: &str,
        engine: &'static str,
        mut work: impl FnMut(u64) -> T,
    ) {
        let mut calls = 1000;
        self.time_batches(workload, engine, |count| {
            let start = Instant::now();
            let first = calls;
            calls += count;
            for call in first..calls {
                black_box(work(black_box(call)));
            }
            start.elapsed()
        });
    }

    /// For work that times itself: `batch` does it that many times, and tells how long that took.
    pub fn time_batches(
        &mut self,
        workload: &str,
        engine: &'static str,
        mut batch: impl FnMut(u64) -> Duration,
    ) {
        let mut group = self.criterion.benchmark_group(workload);
        group
            .sampling_mode(SamplingMode::Flat)
            .bench_function(engine, |bencher| bencher.iter_custom(&mut batch));
        group.finish();
        match self.fastest(workload, engine) {
            Some(nanoseconds) => {
                self.results.timings.push(Timing {
                    workload: workload.to_owned(),
                    engine,
                    nanoseconds,
                });
            }
            None => self.results.is_whole = false,
        }
    }

    fn fastest(&self, workload: &str, engine: &str) -> Option<f64> {
        let file = std::fs::read(
            self.folder
                .join(workload)
                .join(engine)
                .join("new/sample.json"),
        )
        .ok()?;
        let samples: serde_json::Value = serde_json::from_slice(&file).ok()?;
        let column = |name: &str| {
            samples[name]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(serde_json::Value::as_f64)
        };
        column("times")
            .zip(column("iters"))
            .map(|(time, count)| time / count)
            .reduce(f64::min)
    }
}
