//! Compiled files. Those in the folders of `files` were written when their format was new, and
//! are never written again.

use std::path::Path;

use bindweed::{Dialect, Engine, ErrorKind, Function, Instance, Program, Value};
use serde_json::json;

const DIALECTS: [Dialect; 4] = [Dialect::Apl, Dialect::Soy, Dialect::Temen, Dialect::Ax];

fn read(name: &str) -> Vec<u8> {
    std::fs::read(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/files")
            .join(name),
    )
    .unwrap()
}

fn engine() -> Engine {
    Engine::new().function(
        "twice",
        Function::pure(|arguments| Ok(Value::Int(2 * arguments[0].as_i64().ok_or("not whole")?))),
    )
}

fn frames(program: &Program) -> serde_json::Value {
    let mut instance = program.instance();
    let frame = |step: i32| {
        instance
            .set_data(
                &json!({"numbers": [3, 1, 4, 5], "user": {"name": "Ada"}, "step": step}).into(),
            )
            .unwrap();
        instance.run();
        instance.to_json().unwrap()
    };
    [1, 2].map(frame).into()
}

#[test]
fn files_of_version_1_open_whole() {
    for dialect in DIALECTS
        .into_iter()
        .filter(|&dialect| cfg!(feature = "parser") || dialect != Dialect::Apl)
    {
        let program = engine().load(read(&format!("v1/{dialect}.bwc"))).unwrap();
        let wanted: serde_json::Value =
            serde_json::from_slice(&read(&format!("v1/{dialect}.frames.json"))).unwrap();
        assert_eq!((program.dialect(), frames(&program)), (dialect, wanted));
    }
}

#[cfg(not(feature = "parser"))]
#[test]
fn without_a_parser_only_the_binding_that_calls_eval_fails() {
    let mut instance = engine().load(read("v1/apl.bwc")).unwrap().instance();
    instance
        .set_data(&json!({"numbers": [3], "step": 2}).into())
        .unwrap();
    instance.run();
    assert_eq!(
        instance
            .errors()
            .map(|error| error.kind())
            .collect::<Vec<_>>(),
        [ErrorKind::Unsupported]
    );
    let frame = instance.root().unwrap().children().nth(1).unwrap();
    assert_eq!(
        frame.property("height").unwrap().unwrap().to_value(),
        Value::Percent(2.0)
    );
}

#[cfg(feature = "parser")]
#[test]
fn a_file_is_the_same_every_time_and_runs_as_its_document_does() {
    for dialect in DIALECTS {
        let compile = || {
            engine()
                .dialect(dialect)
                .compile(read(&format!("{dialect}.json")))
                .unwrap()
        };
        let program = compile();
        let file = compile().to_bytes();
        assert!((0..8).all(|_| compile().to_bytes() == file));
        let loaded = engine().load(&file).unwrap();
        assert_eq!(frames(&loaded), frames(&program));
        assert_eq!(loaded.disassemble(), program.disassemble());
    }
}

#[test]
fn every_truncation_and_every_flipped_byte_is_refused() {
    let file = read("v1/ax.bwc");
    for place in 0..file.len() {
        let mut flipped = file.clone();
        flipped[place] ^= 0x10;
        assert_eq!(
            engine().load(flipped).unwrap_err().kind(),
            ErrorKind::Format
        );
        let error = engine().load(&file[..place]).unwrap_err();
        assert!(
            place == 0 || error.message().contains("truncated"),
            "{error}"
        );
    }
}

#[test]
fn a_newer_file_and_a_missing_function_are_named() {
    let mut file = read("v1/soy.bwc");
    assert!(
        Engine::new()
            .load(&file)
            .unwrap_err()
            .message()
            .contains("`twice`")
    );
    file[8] = 200;
    assert!(
        engine()
            .load(file)
            .unwrap_err()
            .message()
            .contains("version 200, which is newer")
    );
}

#[test]
fn saving_replaces_a_file_and_leaves_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let program = engine().load(read("v1/apl.bwc")).unwrap();
    let path = folder.path().join("écran.bwc");
    std::fs::write(&path, "old").unwrap();
    program.save(&path).unwrap();
    assert_eq!(std::fs::read(&path).unwrap(), program.to_bytes());
    assert_eq!(
        program
            .save(folder.path().join("no/such/folder"))
            .unwrap_err()
            .kind(),
        ErrorKind::Io
    );
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_file_of_version_2_opens_whole() {
    let program = Engine::new().load(read("v2/screen.bwc")).unwrap();
    let mut screen = program.instance();
    let time = program.input("elapsedTime").unwrap();
    screen.set(&program.input("step").unwrap(), 2).unwrap();
    screen.run();
    screen.press(screen.find("button").unwrap().id()).unwrap();
    let mut events = Vec::new();
    let trees = [0, 50, 100].map(|elapsed| {
        screen.set(&time, elapsed).unwrap();
        events.extend(
            screen
                .run()
                .commands()
                .map(|command| command.property("arguments").unwrap().to_value()),
        );
        screen.to_json().unwrap()
    });
    let wanted: serde_json::Value = serde_json::from_slice(&read("v2/screen.frames.json")).unwrap();
    assert_eq!(json!({"trees": trees, "events": events}), wanted);
}

fn chat() -> Instance {
    let mut chat = Engine::new().load(read("v3/chat.bwc")).unwrap().instance();
    chat.set_data(&json!({"kind": "Thread", "tone": "loud", "icon": "bar"}).into())
        .unwrap();
    chat.run();
    chat
}

#[test]
fn a_file_of_version_3_opens_whole() {
    let mut chat = chat();
    let first = chat.to_json().unwrap();
    chat.press(chat.find("send").unwrap().id()).unwrap();
    let event = chat.run().commands().next().unwrap();
    let arguments = event.property("arguments").unwrap().to_value();
    assert_eq!(arguments.with_whole_numbers().to_string(), "[3]");
    let wanted: serde_json::Value = serde_json::from_slice(&read("v3/chat.frames.json")).unwrap();
    assert_eq!(json!([first, chat.to_json().unwrap()]), wanted);
}

#[test]
fn an_item_from_a_directive_needs_the_parser() {
    let mut chat = chat();
    let item = json!({"type": "Message", "id": "new", "words": "${1 + 1}"});
    chat.execute(&json!({"type": "InsertItem", "componentId": "chat", "item": item}).into())
        .unwrap();
    let warnings: Vec<_> = chat.run().warnings().to_vec();
    if cfg!(feature = "parser") {
        assert!(warnings.is_empty(), "{warnings:?}");
        let text = chat.find("new").unwrap().property("text").unwrap().unwrap();
        assert_eq!(text.as_str(), Some("2: 2"));
    } else {
        assert!(warnings[0].message().contains("no parser"), "{warnings:?}");
        assert!(chat.find("new").is_none());
    }
}
