//! The header in the repository is the one that the source gives. `BLESS=1 cargo test` rewrites it.

use std::path::Path;

#[test]
fn the_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    config.after_includes = Some(format!(
        "\n// The version of this header. bindweed_version() gives that of the library.\n\
         #define BINDWEED_VERSION {:?}\n#define BINDWEED_VERSION_MAJOR {}\n\
         #define BINDWEED_VERSION_MINOR {}\n#define BINDWEED_VERSION_PATCH {}",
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
    let path = root.join("include/bindweed.h");
    if std::env::var_os("BLESS").is_some() {
        std::fs::write(&path, &header).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap().replace("\r\n", "\n"), header);
}
