//! See [`bindweed_testkit::check::loader`].
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bindweed_fuzz::check::loader(bytes);
});
