//! Whole frames: advance the time, evaluate, find what changed, and read it.

use std::time::Duration;

use bindweed::{Columns, Value};
use bindweed_oracle::{Edit, Oracle};

use crate::documents::{self, Screen, Workload};
use crate::process::Process;
use crate::{Outcome, Suite, dashboard, lottie, scripts, unlike};

/// Ten minutes of frames are run over and over, so that a fast engine does not get longer numbers
/// than a slow one.
pub const FRAMES_IN_CYCLE: u64 = 37_500;

trait Renderer {
    /// Runs the frame of this number, and sums the changed values. Text counts as its length.
    fn frame(&mut self, number: u64) -> f64;
    /// The texts that the last frame changed.
    fn texts(&self) -> Vec<String>;
}

struct Race<'a> {
    suite: &'a mut Suite,
    workload: &'a Workload,
    wanted: Vec<(f64, Vec<String>)>,
}

impl<'a> Race<'a> {
    /// Times Bindweed, the oracle and Lua, and leaves the race open to others. Lua's chunk is
    /// called with `arguments`.
    fn start(
        suite: &'a mut Suite,
        workload: &'a Workload,
        lua: &str,
        arguments: (usize, bool),
    ) -> Outcome<Self> {
        let mut race = Self {
            suite,
            workload,
            wanted: Vec::new(),
        };
        let program = workload.compile()?;
        for (name, columns) in [
            ("Bindweed", Columns::Native),
            ("portable", Columns::Portable),
            ("scalar", Columns::Off),
        ] {
            let mut screen = Screen::new(&program, &workload.data)?;
            screen.instance.set_columns(columns);
            race.enter(name, screen);
        }
        race.enter("oracle", Walker::new(workload)?);
        for jit in [true, false] {
            let (name, state) = crate::lua(jit)?;
            race.enter(
                name,
                state
                    .load(lua)
                    .call::<(mlua::Function, mlua::Function)>(arguments)?,
            );
        }
        Ok(race)
    }

    fn enter(&mut self, engine: &'static str, mut renderer: impl Renderer) {
        self.check(engine, &mut renderer);
        self.suite.time(&self.workload.name, engine, |call| {
            renderer.frame(call % FRAMES_IN_CYCLE)
        });
    }

    /// Times plain JavaScript and then the npm package.
    fn enter_javascript(&mut self, script: &str) -> Outcome {
        // V8's optimizing compiler gets to each panel only after many frames.
        const WARM_UP: Duration = Duration::from_secs(2);
        self.enter_process("V8", Process::of_javascript(script)?, WARM_UP)?;
        self.enter_process("npm package", Process::of_package(self.workload)?, WARM_UP)
    }

    /// Times the C library, with each of its two ways to read a frame.
    fn enter_c(&mut self) -> Outcome {
        for call in ["bindweed_run_compact", "bindweed_run"] {
            self.enter_process(call, Process::of_c(self.workload, call)?, Duration::ZERO)?;
        }
        Ok(())
    }

    fn enter_process(
        &mut self,
        engine: &'static str,
        process: Option<Process>,
        warm_up: Duration,
    ) -> Outcome {
        let Some(mut process) = process else {
            return Ok(());
        };
        self.check(engine, &mut process);
        let mut next = 0;
        let mut spent = Duration::ZERO;
        while spent < warm_up {
            spent += process.run(next, 1000)?;
            next += 1000;
        }
        self.suite
            .time_batches(&self.workload.name, engine, |count| {
                next += count;
                process
                    .run(next - count, count)
                    .expect("the process answers")
            });
        Ok(())
    }

    /// Asserts that a renderer gives the answers that the first one did.
    fn check(&mut self, engine: &str, renderer: &mut impl Renderer) {
        renderer.frame(0);
        for nth in 0..20 {
            let sum = renderer.frame(1 + 7 * nth as u64);
            let mut texts = renderer.texts();
            texts.sort();
            if self.wanted.len() == nth {
                self.wanted.push((sum, texts.clone()));
            }
            // Each adds in its own order.
            let (wanted_sum, wanted_texts) = &self.wanted[nth];
            assert!(
                (sum - wanted_sum).abs() <= wanted_sum * 1e-14,
                "{engine} on {}: {sum}, not {wanted_sum}",
                self.workload.name
            );
            assert_eq!(texts, *wanted_texts, "{engine} on {}", self.workload.name);
        }
    }
}

pub fn run(suite: &mut Suite) -> Outcome {
    for (workload, panels) in [30, 300, 3000].map(unlike::screen) {
        let mut race = Race::start(suite, &workload, &scripts::in_lua(&panels), (0, false))?;
        race.enter_c()?;
        race.enter_javascript(&scripts::in_javascript(&panels))?;
    }
    for (workload, with_labels) in [
        (documents::animate(1000), false),
        (documents::list(1000), true),
    ] {
        let mut race = Race::start(
            suite,
            &workload,
            include_str!("frames.lua"),
            (1000, with_labels),
        )?;
        race.enter("plain Rust", Plain::new(1000, with_labels));
        race.enter_c()?;
        if with_labels {
            race.enter_javascript(include_str!("javascript/list.js"))?;
        }
    }
    Race::start(
        suite,
        &documents::transform(1000),
        include_str!("frames.lua"),
        (1000, false),
    )?
    .enter_c()?;
    for (workload, lua) in [lottie::groups(), lottie::morph()] {
        Race::start(suite, &workload, &lua, (0, false))?.enter_c()?;
    }
    Race::start(
        suite,
        &dashboard::workload(),
        &scripts::in_lua(&dashboard::panels()),
        (0, false),
    )?;
    Ok(())
}

impl Renderer for Process {
    fn frame(&mut self, number: u64) -> f64 {
        self.run(number, 1).expect("the process answers");
        self.sum
    }

    fn texts(&self) -> Vec<String> {
        self.texts.clone()
    }
}

impl Renderer for Screen {
    fn frame(&mut self, number: u64) -> f64 {
        Screen::frame(self, number)
    }

    fn texts(&self) -> Vec<String> {
        self.instance
            .frame()
            .changes()
            .filter_map(|change| Some(change.value().ok()?.as_str()?.to_owned()))
            .collect()
    }
}

impl Renderer for (mlua::Function, mlua::Function) {
    fn frame(&mut self, number: u64) -> f64 {
        self.0.call((number * 16) as f64).expect("a number")
    }

    fn texts(&self) -> Vec<String> {
        self.1.call(()).expect("a list of strings")
    }
}

/// The oracle makes the whole tree anew, so its changes come from comparing two trees.
struct Walker {
    oracle: Oracle,
    tree: Value,
    texts: Vec<String>,
}

impl Walker {
    fn new(workload: &Workload) -> Outcome<Self> {
        let options = bindweed_oracle::Options {
            typed: true,
            commands: true,
            ..Default::default()
        };
        let mut oracle = Oracle::document(&Value::from_json(&workload.document)?, &options)?;
        oracle.set_data(&workload.data)?;
        Ok(Self {
            tree: oracle.frame()?,
            oracle,
            texts: Vec::new(),
        })
    }
}

fn difference(old: &Value, new: &Value, texts: &mut Vec<String>) -> f64 {
    match (old, new) {
        (Value::List(old), Value::List(new)) => old
            .iter()
            .zip(new)
            .map(|(old, new)| difference(old, new, texts))
            .sum(),
        (Value::Map(old), Value::Map(new)) => old
            .iter()
            .zip(new)
            .map(|(old, new)| difference(&old.1, &new.1, texts))
            .sum(),
        _ if old == new => 0.0,
        (_, Value::Number(number) | Value::Dp(number) | Value::Percent(number)) => *number,
        (_, Value::Color(rgba)) => f64::from(*rgba),
        (_, Value::Bool(flag)) => f64::from(u8::from(*flag)),
        (_, Value::Text(text)) => {
            texts.push(text.clone());
            text.len() as f64
        }
        _ => f64::NAN,
    }
}

impl Renderer for Walker {
    fn frame(&mut self, number: u64) -> f64 {
        let time = Edit::Set(((number * 16) as f64).into());
        let tree = self
            .oracle
            .edit("elapsedTime", time)
            .and_then(|()| self.oracle.frame())
            .expect("a tree");
        self.texts.clear();
        difference(
            &std::mem::replace(&mut self.tree, tree),
            &self.tree,
            &mut self.texts,
        )
    }

    fn texts(&self) -> Vec<String> {
        self.texts.clone()
    }
}

/// The same work written for just these documents: columns of floats, in AVX2 where there is any,
/// and reused buffers.
struct Plain {
    phases: Vec<f64>,
    opacities: Vec<f64>,
    is_changed: Vec<u64>,
    labels: Vec<Label>,
    scratch: String,
}

struct Label {
    before: String,
    rate: f64,
    after: String,
    text: String,
    is_changed: bool,
}

impl Plain {
    fn new(size: usize, with_labels: bool) -> Self {
        let label = |nth| Label {
            before: format!("Row {nth}: "),
            rate: (1 + nth % 5) as f64,
            after: format!(" of {}", 1000 + nth),
            text: String::new(),
            is_changed: false,
        };
        Self {
            phases: (0..size).map(|nth| (nth * 7) as f64).collect(),
            opacities: vec![-1.0; size],
            is_changed: vec![0; size],
            labels: if with_labels {
                (0..size).map(label).collect()
            } else {
                Vec::new()
            },
            scratch: String::new(),
        }
    }

    #[inline(always)]
    fn fade(&mut self, time: f64) {
        for ((phase, opacity), is_changed) in self
            .phases
            .iter()
            .zip(&mut self.opacities)
            .zip(&mut self.is_changed)
        {
            let at = time + phase;
            let new = (at - (at / 2000.0).floor() * 2000.0 - 1000.0).abs() / 1000.0;
            *is_changed = u64::from(new != std::mem::replace(opacity, new));
        }
    }
}

impl Renderer for Plain {
    fn frame(&mut self, number: u64) -> f64 {
        let time = (number * 16) as f64;
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || self.fade(time),
        );
        for label in &mut self.labels {
            self.scratch.clear();
            self.scratch.extend([
                &label.before,
                itoa::Buffer::new().format((time * label.rate) as i64),
                &label.after,
            ]);
            label.is_changed = self.scratch != label.text;
            std::mem::swap(&mut self.scratch, &mut label.text);
        }
        let numbers = self
            .opacities
            .iter()
            .zip(&self.is_changed)
            .filter(|(_, is_changed)| **is_changed != 0)
            .map(|(opacity, _)| *opacity);
        numbers
            .chain(
                self.labels
                    .iter()
                    .filter(|label| label.is_changed)
                    .map(|label| label.text.len() as f64),
            )
            .sum()
    }

    fn texts(&self) -> Vec<String> {
        self.labels
            .iter()
            .filter(|label| label.is_changed)
            .map(|label| label.text.clone())
            .collect()
    }
}
