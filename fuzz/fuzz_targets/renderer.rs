//! See [`bindweed_testkit::check::renderer`].
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bindweed_fuzz::check::renderer(bytes);
});
