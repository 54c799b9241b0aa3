//! The command, run as a user runs it.

use std::io::Write;
use std::process::{Command, Stdio};

use insta::assert_snapshot;
use serde_json::json;

const GARDEN: &str = "../../docs/examples/garden.json";

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bindweed"));
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// The exit code, standard output and standard error.
fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> (i32, String, String) {
    let mut child = command(arguments).spawn().unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_ref())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

fn output(arguments: &[&str], input: &str) -> String {
    let (code, output, errors) = run(arguments, input);
    assert_eq!((code, &*errors), (0, ""));
    output
}

#[test]
fn eval_takes_data_assignments_and_dialects() {
    assert_eq!(
        output(
            &["eval", "${a.b * n} EUR", "--data", "-", "--set", "n=2"],
            r#"{"a": {"b": 2.25}}"#
        ),
        "\"4.5 EUR\"\n"
    );
    assert_eq!(output(&["eval", "--dialect", "ax", "-"], "7 // 2\n"), "3\n");
    assert_snapshot!(output(
        &[
            "eval",
            "${user.name ?? 'guest ' + (n + 1)}",
            "--set",
            "n=2",
            "--explain"
        ],
        ""
    ));
}

#[test]
fn render_prints_the_document_and_then_each_frame() {
    let blink = r#"{"type": "APL", "version": "2024.3", "mainTemplate": {"item": {"type": "Frame", "id": "box",
        "width": "${viewport.width + elapsedTime}", "item": {"type": "Text", "when": "${elapsedTime == 16}"}}}}"#;
    assert_snapshot!(output(
        &["render", "-", "--frames", "2", "--viewport", "200x100@320"],
        blink
    ));
    assert!(
        output(&["render", "../../docs/examples/fleet.json"], "")
            .contains("https://north-greenhouse.example.org:8000")
    );
}

#[test]
fn a_compiled_file_stands_for_its_document() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("jardín.bwc");
    let file = file.to_str().unwrap();
    output(&["compile", GARDEN, "-o", file], "");
    let render = |document| {
        output(
            &[
                "render",
                document,
                "--frames",
                "3",
                "--data",
                "../../docs/examples/garden-data.json",
            ],
            "",
        )
    };
    assert_eq!(render(file), render(GARDEN));
    assert_eq!(
        output(&["disasm", file], ""),
        output(&["disasm", GARDEN], "")
    );
    let figures: serde_json::Value =
        serde_json::from_str(&output(&["bench", file, "--frames", "10"], "")).unwrap();
    assert_eq!(
        figures.as_object().unwrap().keys().collect::<Vec<_>>(),
        ["compile_ns", "frame_ns", "changed_per_frame"]
    );
    assert!(figures["changed_per_frame"].as_f64().unwrap() >= 1.0);
}

#[test]
fn diagnostics_show_the_place_and_the_cause() {
    let broken = "{\n  \"rows\": [{\"label\": \"é ${1 + * 2}\"}]\n}";
    let failures = [
        run(&["render", "-", "--strict"], broken),
        run(
            &["render", "-", "--dialect", "soy", "--set", "n=\"x\""],
            r#"{"a": "${1 + ($n < 2)}"}"#,
        ),
        run(&["render", "-"], "{\"a\": 1\n \"b\": 2}"),
        run(&["eval", "${“a”}"], ""),
        run(&["eval", "--dialect", "ax", "if #a then 1"], ""),
        run(&["eval", "--dialect", "temen", "name | uper"], ""),
    ];
    assert!(
        failures
            .iter()
            .all(|(code, output, _)| *code == 1 && output.is_empty()),
        "{failures:?}"
    );
    assert_snapshot!(failures.map(|(.., errors)| errors).join("\n"));
    let (code, output, warning) = run(&["render", "-"], broken);
    assert!(code == 0 && output.contains("${1 + * 2}") && warning.contains("warning"));
}

#[test]
fn check_finds_each_mistake_and_no_false_one() {
    let check = |name, format| {
        run(
            &[
                "check",
                name,
                "--data",
                "tests/documents/mistakes-data.json",
                "--format",
                format,
            ],
            "",
        )
    };
    let (code, findings, _) = check("tests/documents/mistakes.json", "json");
    let findings: Vec<serde_json::Value> = serde_json::from_str(&findings).unwrap();
    let line = |finding: &serde_json::Value| {
        ["line", "column", "severity", "message", "help"]
            .map(|key| finding[key].to_string())
            .join(" ")
            + "\n"
    };
    assert_eq!(code, 1);
    assert_snapshot!(findings.iter().map(line).collect::<String>());
    let (code, findings, _) = check("tests/documents/innocent.json", "text");
    assert!(
        code == 0 && findings.ends_with("0 errors, 1 warning in 1 file\n"),
        "{findings}"
    );
    assert_eq!(
        output(&["check", GARDEN, "../../docs/examples/fleet.json"], ""),
        "0 errors, 0 warnings in 2 files\n"
    );
    assert_eq!(
        run(
            &["check", "-", "--dialect", "soy"],
            r#"["${1 +}", "${lenght($a)}"]"#
        )
        .1
        .lines()
        .last(),
        Some("2 errors, 0 warnings in 1 file")
    );
}

#[test]
fn batch_answers_every_line_on_both_engines() {
    let requests = "{\"source\": \"${a + 1}\", \"data\": {\"a\": 2}}\nnot JSON\n{\"dialect\": \"soy\", \"source\": \"1 / 2\"}\n";
    for engine in ["vm", "oracle"] {
        let replies = output(&["batch", "--engine", engine], requests);
        assert!(
            matches!(replies.lines().collect::<Vec<_>>()[..], ["{\"value\":3}", error, "{\"value\":0.5}"] if error.starts_with("{\"error\""))
        );
    }
}

#[test]
fn the_repl_keeps_variables_across_dialects_and_errors() {
    let (_, output, errors) = run(
        &["repl"],
        "x = 3\nx * 2\n1 +\n:dialect soy\n[$n for $n in range($x)]\n",
    );
    assert_eq!(output, "6\n[0,1,2]\n");
    assert!(errors.contains("expected an expression"));
}

#[test]
fn exit_codes_color_and_completions() {
    assert_eq!(
        [
            run(&["render", "absent.json"], "").0,
            run(&["render"], "").0,
            run(&["eval", "1", "--dialect", "lisp"], "").0
        ],
        [1, 2, 2]
    );
    assert!(
        run(&["eval", "${", "--color", "always"], "")
            .2
            .contains('\u{1b}')
    );
    assert!(!run(&["eval", "${"], "").2.contains('\u{1b}'));
    assert!(output(&["completions", "bash"], "").contains("--viewport"));
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut child = command(&["render", GARDEN, "--frames", "100000000"])
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}

#[test]
fn render_takes_steps_and_shows_the_commands_of_each_frame() {
    let arguments = [
        "render",
        "../../docs/examples/order.json",
        "--commands",
        "--steps",
        "-",
    ];
    assert_snapshot!(output(
        &arguments,
        r#"[{"press": "order"}, {"elapsedTime": 100}, {"elapsedTime": 200}]"#
    ));
    let (code, _, errors) = run(&arguments, r#"[{"elapsedTime": 1}, {"press": "/4"}]"#);
    assert_eq!(
        (code, errors.trim()),
        (1, "error: step 2: there is no component at `/4`")
    );
}

const DEVICE: &str = r#"{"type": "APL", "version": "2024.3", "mainTemplate":
    {"parameters": ["menu"], "item": {"type": "Text", "text": "${viewport.mode}/${environment.lang}/${menu.title}"}}}"#;

#[test]
fn render_previews_a_tv_and_a_language_and_never_ignores_the_attempt() {
    assert!(
        output(
            &[
                "render",
                "-",
                "--viewport-mode",
                "tv",
                "--environment",
                "lang=sv-SE"
            ],
            DEVICE
        )
        .contains("tv/sv-SE/")
    );
    let (code, _, errors) = run(&["render", "-", "--set", r#"viewport.mode="tv""#], DEVICE);
    assert!(code == 2 && errors.contains("--viewport-mode"), "{errors}");
    assert_eq!(
        output(
            &["render", "-", "--set", r#"viewport.mode="tv""#],
            r#"["${viewport.mode}"]"#
        ),
        "[\"tv\"]\n"
    );
}

#[test]
fn a_skills_response_is_plain_json_with_a_warning_unless_it_is_asked_for() {
    let response = format!(
        r#"{{"response": {{"directives": [{{"type": "Alexa.Presentation.APL.RenderDocument", "document": {DEVICE},
            "datasources": {{"menu": {{"title": "Lunch"}}}}}}]}}}}"#
    );
    assert!(
        output(&["render", "-", "--skill-response"], &response)
            .starts_with(r#"{"type":"Text","props":{"text":"hub//Lunch""#)
    );
    let (code, plain, errors) = run(&["render", "-"], &response);
    assert!(
        code == 0 && plain.starts_with(r#"{"response""#) && errors.contains("skill-response"),
        "{errors}"
    );
    let (code, findings, _) = run(
        &["check", "-"],
        response.replace("menu.title", "menu.titel"),
    );
    assert!(
        code == 1
            && findings.contains("<stdin>:2:")
            && findings.contains("response.directives[0].document.mainTemplate")
    );
}

#[test]
fn a_repeated_key_is_a_warning_in_documents_and_in_data() {
    let twice = r#"{"a": 1, "a": 2}"#;
    for (arguments, wanted) in [
        (&["render", "-"][..], "{\"a\":1}\n"),
        (&["eval", "${a}", "--data", "-"], "1\n"),
    ] {
        let (code, value, errors) = run(arguments, twice);
        assert!(
            (code, &*value) == (0, wanted)
                && errors.contains("<stdin>:1:10: warning: duplicate key"),
            "{errors}"
        );
    }
    assert_eq!(run(&["render", "-", "--strict"], twice).0, 1);
}

#[test]
fn batch_gives_one_reply_for_each_request_in_any_encoding() {
    // Both letters have the byte of a line feed in UTF-16.
    let requests = "{\"source\": \"Ċ\u{a05}\"}\r\n\r\n  \n{\"source\":\n{\"source\": \"${2}\"}\n\n";
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{requests}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    for input in [
        requests.into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
    ] {
        let replies = run(&["batch"], Vec::<u8>::as_slice(&input)).1;
        let replies: Vec<_> = replies.lines().collect();
        assert_eq!(
            [replies[0], &replies[1][..17], replies[2]],
            [
                "{\"value\":\"Ċ\u{a05}\"}",
                "{\"error\":\"line 4,",
                "{\"value\":2}"
            ]
        );
        assert_eq!(replies.len(), 3);
    }
}

/// The reply to one request, which both engines have to agree on.
fn batch_reply(request: serde_json::Value) -> serde_json::Value {
    let [vm, oracle] =
        ["vm", "oracle"].map(|engine| output(&["batch", "--engine", engine], &request.to_string()));
    assert_eq!(vm, oracle);
    serde_json::from_str(&vm).unwrap()
}

#[test]
fn batch_tells_a_documents_dialect_as_render_does() {
    let reply = batch_reply(json!({"document": {"a": {"$$formula": "1 + 1"}}}));
    assert_eq!(reply, json!({"value": {"a": 2}}));
}

#[test]
fn batch_takes_a_package_as_a_document_or_as_its_text() {
    let package =
        json!({"type": "APL", "version": "2024.3", "resources": {"strings": {"word": "hi"}}});
    let document = json!({
        "type": "APL",
        "version": "2024.3",
        "import": [{"name": "words", "version": "1.0"}],
        "mainTemplate": {"item": {"type": "Text", "text": "@word"}},
    });
    for package in [package.to_string().into(), package] {
        let reply = batch_reply(json!({"document": document, "packages": {"words@1.0": package}}));
        assert_eq!(reply["value"]["props"]["text"], "hi");
    }
}

#[test]
fn batch_warns_of_an_unknown_key_and_answers() {
    let reply = batch_reply(json!({
        "source": "${viewport.pixelWidth}",
        "viewport": {"pixelWidht": 5},
        "comands": true,
        "limits": {"instructions": 0},
    }));
    let warnings = [
        "viewport: unknown field `pixelWidht`; did you mean `pixelWidth`?",
        "unknown key `comands`; did you mean `commands`?",
        "unknown key `limits`; only `--limit` sets limits",
    ];
    assert_eq!(reply, json!({"value": 1280, "warnings": warnings}));
}
