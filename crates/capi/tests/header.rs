//! The header in the repository is the one that the source gives. `BLESS=1 cargo test` rewrites it.

use std::path::Path;

use bindweed::{KindId, PropertyId};

/// A C enum of ids, which cbindgen cannot find, since a macro defines them.
fn ids(
    comment: &str,
    name: &str,
    prefix: &str,
    ids: impl Iterator<Item = (u32, &'static str)>,
) -> String {
    let mut text = format!(
        "\n\n// {comment}\n// Later releases may add to these, and numbers from 16384 on are kept for a host's own.\n"
    );
    text += &format!("enum {name} {{\n  {prefix}_OTHER = 0,\n");
    for (number, constant) in ids {
        text += &format!("  {prefix}_{constant} = {number},\n");
    }
    text + "};"
}

#[test]
fn the_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let kinds = KindId::all().map(|(id, constant)| (id.into(), constant));
    let kinds = ids(
        "The types of components and of a graphic's elements.",
        "BindweedKindId",
        "BINDWEED_COMPONENT",
        kinds,
    );
    let properties = PropertyId::all().map(|(id, constant)| (id.into(), constant));
    let properties = ids(
        "The properties. Both spellings of one have the same id.",
        "BindweedPropertyId",
        "BINDWEED_PROPERTY",
        properties,
    );
    config.after_includes = Some(format!(
        "\n// The version of this header. bindweed_version() gives that of the library.\n\
         #define BINDWEED_VERSION {:?}\n#define BINDWEED_VERSION_MAJOR {}\n\
         #define BINDWEED_VERSION_MINOR {}\n#define BINDWEED_VERSION_PATCH {}{kinds}{properties}",
        env!("CARGO_PKG_VERSION"),
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
    ));
    let mut header = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(root.join("src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut header);
    // A C compiler wants to be told that the largest id is unsigned.
    let header = String::from_utf8(header)
        .unwrap()
        .replace("18446744073709551615ull", "UINT64_MAX")
        .replace("18446744073709551615", "UINT64_MAX");
    // The inline function calls others, so it comes last.
    let end = "#endif  /* BINDWEED_H */";
    assert!(header.contains(end));
    let header = header.replace(end, &format!("{}\n{end}", include_str!("../src/update.h")));
    let path = root.join("include/bindweed.h");
    if std::env::var_os("BLESS").is_some() {
        std::fs::write(&path, &header).unwrap();
    }
    assert_eq!(
        std::fs::read_to_string(path).unwrap().replace("\r\n", "\n"),
        header
    );
}
