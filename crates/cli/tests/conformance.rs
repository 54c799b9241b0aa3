//! Both engines give what the languages' original engines gave.
//!
//! Each line of `cases/` is a request for `bindweed batch` with an `expect`. The inputs are ours.
//! The expectations were recorded from Amazon's apl-core-library, Google's Closure Templates and
//! balena-temen.

use std::io::{Seek, Write};
use std::process::Command;

use serde_json::{Value, json};

/// An APL case that names no mode holds in both.
fn requests(file: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(format!(
        "{}/tests/cases/{file}.jsonl",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap();
    let mut requests = Vec::new();
    for mut case in text
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
    {
        if case["dialect"] == "apl" && case.get("mode").is_none() {
            requests.push(case.clone());
            case["mode"] = json!("device");
        }
        requests.push(case);
    }
    requests
}

fn replies(requests: &[Value], engine: &str) -> Vec<Value> {
    let mut input = tempfile::tempfile().unwrap();
    for request in requests {
        let mut request = request.clone();
        request.as_object_mut().unwrap().remove("expect");
        writeln!(input, "{request}").unwrap();
    }
    input.rewind().unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_bindweed"))
        .args(["batch", "--engine", engine])
        .stdin(input)
        .output();
    String::from_utf8(output.unwrap().stdout)
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// A device keeps some properties in single precision, and the cases record only the common ones.
fn agrees(wanted: &Value, got: &Value, tolerance: f64) -> bool {
    match (wanted, got) {
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
            let a = a.as_f64().unwrap();
            let b = b.as_f64().unwrap();
            (a - b).abs() <= (tolerance * a.abs()).max(1e-12)
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agrees(a, b, tolerance))
        }
        (Value::Object(a), Value::Object(_)) if a.contains_key("props") => {
            let has = |(name, value): (&String, &Value)| agrees(value, &got["props"][name], 1e-6);
            wanted["type"] == got["type"]
                && wanted["props"].as_object().unwrap().iter().all(has)
                && agrees(&wanted["children"], &got["children"], tolerance)
        }
        (Value::Object(a), Value::Object(_)) if a.contains_key("$map") => {
            let (Some(a), Some(b)) = (wanted["$map"].as_array(), got["$map"].as_array()) else {
                return false;
            };
            a.len() == b.len()
                && a.iter()
                    .all(|entry| b.iter().any(|other| agrees(entry, other, tolerance)))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len()
                && a.iter().all(|(key, value)| {
                    b.get(key)
                        .is_some_and(|other| agrees(value, other, tolerance))
                })
        }
        _ => wanted == got,
    }
}

fn assert_conforms(file: &str) {
    let requests = requests(file);
    for engine in ["vm", "oracle"] {
        let replies = replies(&requests, engine);
        assert!(
            requests.len() >= 20 && replies.len() == requests.len(),
            "{} replies",
            replies.len()
        );
        for (request, reply) in requests.iter().zip(&replies) {
            let meets = |(key, wanted): (&String, &Value)| {
                reply
                    .get(key)
                    .is_some_and(|got| key == "error" || agrees(wanted, got, 1e-9))
            };
            assert!(
                request["expect"].as_object().unwrap().iter().all(meets),
                "{engine}: {request}\ngot {reply}"
            );
        }
    }
}

#[test]
fn apl_expressions() {
    assert_conforms("apl-expressions");
}

#[test]
fn apl_documents() {
    assert_conforms("apl-documents");
}

#[test]
fn apl_typed() {
    assert_conforms("apl-typed");
}

#[test]
fn apl_graphics() {
    assert_conforms("apl-graphics");
}

#[test]
fn apl_commands() {
    assert_conforms("apl-commands");
}

#[test]
fn soy() {
    assert_conforms("soy");
}

#[test]
fn temen() {
    assert_conforms("temen");
}
