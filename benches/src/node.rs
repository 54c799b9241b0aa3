//! V8, as a `node` process that times itself.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use crate::Outcome;

pub struct Node {
    process: Child,
    answers: BufReader<ChildStdout>,
    /// Those of the last frame.
    pub sum: f64,
    pub texts: Vec<String>,
}

impl Node {
    /// Starts a script from [`crate::scripts::in_javascript`]. Nothing if there is no `node`.
    pub fn start(script: &str) -> Outcome<Option<Self>> {
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("frames.cjs");
        std::fs::write(&file, script)?;
        let mut process = match Command::new("node").arg(file).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn() {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            started => started?,
        };
        let answers = BufReader::new(process.stdout.take().ok_or("node has no output")?);
        Ok(Some(Self { process, answers, sum: 0.0, texts: Vec::new() }))
    }

    /// Runs `count` frames from the one numbered `first`, and tells how long they took.
    pub fn run(&mut self, first: u64, count: u64) -> Outcome<Duration> {
        writeln!(self.process.stdin.as_ref().ok_or("node has no input")?, "[{first}, {count}]")?;
        let mut line = String::new();
        self.answers.read_line(&mut line)?;
        let nanoseconds;
        (nanoseconds, self.sum, self.texts) = serde_json::from_str(&line)?;
        Ok(Duration::from_nanos(nanoseconds))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        // Waiting closes its input first, which ends it.
        let _ = self.process.wait();
    }
}
