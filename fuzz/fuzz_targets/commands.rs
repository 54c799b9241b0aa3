//! See [`bindweed_testkit::check::commands`].
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bindweed_fuzz::check::commands(bytes);
});
