//! See [`bindweed_testkit::check::parsers`].
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bindweed_fuzz::check::parsers(bytes));
