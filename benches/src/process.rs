//! An engine in a process that times itself: V8, the npm package, or the C library.
//!
//! It answers each line `[first, count]` by running those frames, with `[nanoseconds, sum, texts]`.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use crate::Outcome;
use crate::documents::Workload;
use crate::frames::FRAMES_IN_CYCLE;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

pub struct Process {
    child: Child,
    answers: BufReader<ChildStdout>,
    /// The checksums of the last frame.
    pub sum: f64,
    pub texts: Vec<String>,
}

impl Process {
    /// Starts a peer. Nothing if there is no such program.
    fn start(command: &mut Command) -> Outcome<Option<Self>> {
        command
            .arg(FRAMES_IN_CYCLE.to_string())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut child = match command.spawn() {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            started => started?,
        };
        let answers = BufReader::new(child.stdout.take().ok_or("the process has no output")?);
        Ok(Some(Self {
            child,
            answers,
            sum: 0.0,
            texts: Vec::new(),
        }))
    }

    /// Starts a module that exports `frame` and `texts`. Nothing if there is no `node`.
    pub fn of_javascript(script: &str) -> Outcome<Option<Self>> {
        let file = format!("{SCRATCH}/frames.mjs");
        std::fs::write(&file, script)?;
        Self::start(
            Command::new("node")
                .arg(format!("{ROOT}/benches/src/javascript/driver.mjs"))
                .arg(file),
        )
    }

    /// Starts the npm package on a workload. Nothing if the package has not been built.
    pub fn of_package(workload: &Workload) -> Outcome<Option<Self>> {
        let entry = format!("{ROOT}/target/web/package/everything/index.js");
        if !Path::new(&entry).exists() {
            return Ok(None);
        }
        let constants = serde_json::json!([entry, workload.document, workload.data.to_string()]);
        let script = include_str!("javascript/package.js");
        Self::of_javascript(&format!(
            "const [entry, source, data] = {constants};\n{script}"
        ))
    }

    /// Starts a host in C that reads frames with the function `call`. Nothing if the library has
    /// not been built.
    pub fn of_c(workload: &Workload, call: &str) -> Outcome<Option<Self>> {
        let library = format!("{ROOT}/target/release/libbindweed_c.a");
        if !Path::new(&library).exists() {
            return Ok(None);
        }
        let [host, document, data] =
            ["host", "document.json", "data.json"].map(|name| format!("{SCRATCH}/{name}"));
        std::fs::write(&document, &workload.document)?;
        std::fs::write(&data, workload.data.to_string())?;
        let mut compiler = Command::new("cc");
        compiler.args([
            "-O2",
            "-Wall",
            "-Wextra",
            "-Werror",
            "-I",
            &format!("{ROOT}/crates/capi/include"),
        ]);
        compiler.args([
            &format!("{ROOT}/benches/src/host.c"),
            &library,
            "-lpthread",
            "-ldl",
            "-lm",
            "-o",
            &host,
        ]);
        if !compiler.status()?.success() {
            return Err("the host in C does not compile".into());
        }
        Self::start(Command::new(host).args([call, &document, &data]))
    }

    /// Runs `count` frames from the one numbered `first`, and tells how long they took.
    pub fn run(&mut self, first: u64, count: u64) -> Outcome<Duration> {
        writeln!(
            self.child
                .stdin
                .as_ref()
                .ok_or("the process has no input")?,
            "[{first}, {count}]"
        )?;
        let mut line = String::new();
        self.answers.read_line(&mut line)?;
        let nanoseconds;
        (nanoseconds, self.sum, self.texts) = serde_json::from_str(&line)?;
        Ok(Duration::from_nanos(nanoseconds))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes its input first, which ends it.
        let _ = self.child.wait();
    }
}
