//! See [`bindweed_testkit::check::circuits`].
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    bindweed_fuzz::check::circuits(bytes);
});
