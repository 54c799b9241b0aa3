//! No module of this crate uses one that comes later in [`ORDER`].

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

#[rustfmt::skip]
const ORDER: &[&str] = &[
    // Values
    "ids", "word", "short_text", "heap", "display",
    // What an instruction means
    "budget", "sources", "function", "regex_cache", "machine", "view", "op", "arithmetic", "rules",
    "operations", "builtins",
    // Verified code, and what is derived from it
    "code", "lane_code", "shape",
    // The ways to run it
    "simd", "execute", "circuit", "shortcut",
];

fn rust_files(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        return vec![path.to_owned()];
    }
    fs::read_dir(path)
        .unwrap()
        .flat_map(|entry| rust_files(&entry.unwrap().path()))
        .collect()
}

/// The first segment of each path that follows `prefix`, with the rest of its statement.
fn names_after(prefix: &str, source: &str) -> Vec<String> {
    let code: String = source
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect();
    let mut names = Vec::new();
    for rest in code.split(prefix).skip(1) {
        let paths = match rest.strip_prefix('{') {
            Some(group) => group.split('}').next().unwrap().split(',').collect(),
            None => vec![rest],
        };
        for path in paths {
            let name: String = path
                .trim()
                .chars()
                .take_while(|&c| c.is_alphanumeric() || c == '_')
                .collect();
            if !name.is_empty() {
                names.push(name);
            }
        }
    }
    names
}

#[test]
fn no_module_uses_a_later_one() {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = fs::read_to_string(sources.join("lib.rs")).unwrap();
    let mut layer_of = BTreeMap::new();
    for (layer, module) in ORDER.iter().enumerate() {
        layer_of.insert(module.to_string(), layer);
        for reexported in names_after(&format!("pub use self::{module}::"), &root) {
            layer_of.insert(reexported, layer);
        }
    }
    let mut uses = 0;
    for entry in fs::read_dir(&sources).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if module == "lib" {
            continue;
        }
        let layer = ORDER
            .iter()
            .position(|&known| known == module)
            .expect("each module is in the order");
        for file in rust_files(&path) {
            for name in names_after("crate::", &fs::read_to_string(&file).unwrap()) {
                assert!(
                    layer_of[&name] <= layer,
                    "{} uses `{name}`, which comes later",
                    file.display()
                );
                uses += 1;
            }
        }
    }
    assert!(uses > 300, "only {uses} uses were found");
}
