//! See [`bindweed_testkit::check::expressions`].
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bindweed_fuzz::check::expressions(bytes));
