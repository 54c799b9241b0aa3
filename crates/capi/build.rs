//! Gives the shared library its SONAME.

use std::env;
use std::path::PathBuf;

/// No release breaks the interface, so the number stays.
const SONAME: &str = "libbindweed_c.so.0";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if !env::var("CARGO_CFG_TARGET_OS")
        .is_ok_and(|system| system == "linux" || system.ends_with("bsd"))
    {
        return;
    }
    println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{SONAME}");

    // A program that is linked in Cargo's own folder looks for that name there, and Cargo makes no
    // such link.
    let out = env::var_os("OUT_DIR")
        .map(PathBuf::from)
        .unwrap_or_default();
    #[cfg(unix)]
    if let Some(folder) = out
        .ancestors()
        .find(|folder| folder.ends_with("build"))
        .and_then(|build| build.parent())
    {
        let _ = std::os::unix::fs::symlink("libbindweed_c.so", folder.join(SONAME));
    }
}
