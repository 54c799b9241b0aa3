//! Runs a fuzz target on many seeds, and prints the shortest failures:
//! `survey TARGET FIRST_SEED COUNT`.

use std::panic;
use std::time::{Duration, Instant};

use bindweed_testkit::{TARGETS, seeded};

/// How long one failure is shrunk.
const SHRINKING_TIME: Duration = Duration::from_secs(3);

/// What `target` panics with.
fn failure(target: fn(&[u8]), bytes: &[u8]) -> Option<String> {
    let payload = panic::catch_unwind(|| target(bytes)).err()?;
    Some(
        payload
            .downcast_ref::<String>()
            .cloned()
            .unwrap_or_else(|| format!("{:?}", payload.downcast_ref::<&str>())),
    )
}

/// Zeroes and drops ever smaller pieces for as long as the case still fails and its report gets no
/// longer.
fn shrink(target: fn(&[u8]), mut bytes: Vec<u8>, mut report: String) -> String {
    let deadline = Instant::now() + SHRINKING_TIME;
    for size in [512, 128, 32, 8, 4, 3, 2, 1, 3, 2, 1] {
        let mut start = 0;
        while start < bytes.len() && Instant::now() < deadline {
            let end = (start + size).min(bytes.len());
            let [dropped, zeroed] = [0, end - start]
                .map(|zeros| [&bytes[..start], &vec![0; zeros], &bytes[end..]].concat());
            let smaller = [dropped, zeroed]
                .into_iter()
                .filter(|candidate| *candidate != bytes)
                .find_map(|candidate| {
                    failure(target, &candidate)
                        .filter(|new| new.len() <= report.len())
                        .map(|new| (candidate, new))
                });
            match smaller {
                Some(smaller) => (bytes, report) = smaller,
                None => start += size,
            }
        }
    }
    report
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, first, count] = &arguments[..] else {
        return Err("usage: survey TARGET FIRST_SEED COUNT".into());
    };
    let &(_, target) = TARGETS
        .iter()
        .find(|(known, _)| known == name)
        .ok_or("no such target")?;
    let first: u64 = first.parse()?;
    let count: u64 = count.parse()?;
    if count > 1 {
        panic::set_hook(Box::new(|_| {}));
    }
    let mut failures: Vec<_> = (first..first + count)
        .filter_map(|seed| Some((seed, failure(target, &seeded(seed))?)))
        .collect();
    println!("{} of {count} failed", failures.len());
    failures.sort_by_key(|(_, report)| report.len());
    for (seed, report) in &failures {
        println!("{seed}: {}", report.lines().next().unwrap_or_default());
    }
    for (seed, report) in failures.into_iter().take(8) {
        panic::set_hook(Box::new(|_| {}));
        println!("--- seed {seed}\n{}", shrink(target, seeded(seed), report));
    }
    Ok(())
}
