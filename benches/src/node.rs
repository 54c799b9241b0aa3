//! V8, as a `node` process that times itself.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use crate::Outcome;
use crate::documents::Workload;
use crate::frames::FRAMES_IN_CYCLE;

pub struct Node {
    process: Child,
    answers: BufReader<ChildStdout>,
    /// Those of the last frame.
    pub sum: f64,
    pub texts: Vec<String>,
}

impl Node {
    /// Starts a module that exports `frame` and `texts`. Nothing if there is no `node`.
    pub fn start(script: &str) -> Outcome<Option<Self>> {
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("frames.mjs");
        std::fs::write(&file, script)?;
        let mut node = Command::new("node");
        node.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/src/javascript/driver.mjs")).arg(file);
        node.arg(FRAMES_IN_CYCLE.to_string()).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = match node.spawn() {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            started => started?,
        };
        let answers = BufReader::new(process.stdout.take().ok_or("node has no output")?);
        Ok(Some(Self { process, answers, sum: 0.0, texts: Vec::new() }))
    }

    /// Starts the npm package on a workload. Nothing if the package has not been built.
    pub fn with_package(workload: &Workload) -> Outcome<Option<Self>> {
        let entry = concat!(env!("CARGO_MANIFEST_DIR"), "/../target/web/package/everything/index.js");
        if !Path::new(entry).exists() {
            return Ok(None);
        }
        let constants = serde_json::json!([entry, workload.document, workload.data.to_string()]);
        Self::start(&format!("const [entry, source, data] = {constants};\n{}", include_str!("javascript/package.js")))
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
