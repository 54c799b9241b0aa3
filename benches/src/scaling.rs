//! Bindweed beside itself: how its costs grow, and what does not make them grow.

use std::hint::black_box;
use std::time::{Duration, Instant};

use bindweed::Value;

use crate::documents::{self, Screen, Workload};
use crate::{Outcome, Suite, unlike};

const US: &str = "Bindweed";

pub fn run(suite: &mut Suite) -> Outcome {
    for workload in [documents::animate(100), documents::sparse(10_000)] {
        let mut screen = Screen::new(&workload.compile()?, &workload.data)?;
        suite.time(&workload.name, US, |call| screen.frame(call));
        suite.time(&format!("{}, idle", workload.name), US, |_| screen.run());
    }
    for property in ["transform", "opacity"] {
        let workload = documents::commanded(property, 100);
        let mut screen = Screen::new(&workload.compile()?, &workload.data)?;
        screen.frame(999);
        assert_eq!(screen.instance.frame().change_count(), 100);
        suite.time(&workload.name, US, |call| screen.frame(call));
    }
    for size in [10_000, 100_000] {
        stages(suite, &documents::animate(size))?;
        stages(suite, &documents::list(size))?;
    }
    for size in [1000, 100_000] {
        edits(suite, size)?;
    }
    for workload in [documents::animate(1000), unlike::screen(300).0] {
        let engine = documents::engine();
        let file = workload.compile()?.to_bytes();
        suite.time(&format!("{}, compile", workload.name), US, |_| {
            engine.compile(&workload.document).expect("it compiled")
        });
        suite.time(&format!("{}, load", workload.name), US, |_| {
            engine.load(&file).expect("it was just saved")
        });
    }
    threads(suite)
}

fn stages(suite: &mut Suite, workload: &Workload) -> Outcome {
    let program = workload.compile()?;
    suite.time(&format!("{}, compile", workload.name), US, |_| {
        workload.compile().is_ok()
    });
    suite.time(&format!("{}, first frame", workload.name), US, |_| {
        Screen::new(&program, &workload.data).is_ok()
    });
    let mut screen = Screen::new(&program, &workload.data)?;
    suite.time(&workload.name, US, |call| screen.frame(call));
    Ok(())
}

fn edits(suite: &mut Suite, size: usize) -> Outcome {
    let workload = documents::list(size);
    let program = workload.compile()?;
    let rows = program.input("d.rows")?;
    let total = program.input(&format!("d.rows[{}].total", size / 2))?;
    let mut screen = Screen::new(&program, &workload.data)?;
    suite.time(&format!("list {size}, change a row"), US, |call| {
        screen
            .instance
            .set(&total, call as f64)
            .expect("the row is there");
        assert!(screen.run() > 0.0);
    });
    let row = Value::from(documents::row(7));
    let last = program.input("d.rows[-1]")?;
    // The list stays near its size: after each 100 rows, they are taken away again off the clock.
    suite.time_batches(&format!("list {size}, append a row"), US, |count| {
        let mut spent = Duration::ZERO;
        for done in (0..count).step_by(100) {
            let start = Instant::now();
            let batch = (count - done).min(100);
            for _ in 0..batch {
                screen.instance.push(&rows, &row).expect("it is a list");
                assert_eq!(screen.instance.run().added().len(), 1);
            }
            spent += start.elapsed();
            for _ in 0..batch {
                screen.instance.remove(&last).expect("it is a list");
            }
            screen.instance.run();
        }
        spent
    });
    Ok(())
}

/// The time of a frame on each of one or two threads, which share a program.
fn threads(suite: &mut Suite) -> Outcome {
    let workload = documents::list(1000);
    let program = workload.compile()?;
    for (name, threads) in [("one thread", 1), ("two threads", 2)] {
        let mut screens = (0..threads)
            .map(|_| Screen::new(&program, &workload.data))
            .collect::<Outcome<Vec<_>>>()?;
        suite.time_batches(name, US, |count| {
            let start = Instant::now();
            std::thread::scope(|scope| {
                for screen in &mut screens {
                    scope.spawn(move || {
                        for frame in 0..count {
                            black_box(screen.frame(1000 + frame));
                        }
                    });
                }
            });
            start.elapsed()
        });
    }
    Ok(())
}
