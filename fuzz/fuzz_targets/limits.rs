//! See [`bindweed_testkit::check::limits`].
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bindweed_fuzz::check::limits(bytes);
});
