//! See [`bindweed_testkit::check::documents`].
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bindweed_fuzz::check::documents(bytes));
