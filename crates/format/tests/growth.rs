//! A file cannot take much more memory than the limit, however little it says.

use std::sync::Arc;

use bindweed_core::{Limit, Limits};
use bindweed_vm::Host;

#[test]
fn a_list_of_one_byte_elements_is_charged_for_what_they_become() {
    // The language, the metrics, the root and the registers; then 2^14 slots, and nothing else.
    let body = [&[0; 4 + 24][..], &[2, 0], &[0x80, 0x80, 1], &[0; 1 << 14]].concat();
    let load = |memory| {
        let host = Host {
            limits: Limits::default().with(Limit::Memory, memory),
            ..Host::default()
        };
        bindweed_format::load(&bindweed_format::seal(1, &body), Arc::new(host), None)
            .unwrap_err()
            .limit()
    };
    assert_eq!(load(100_000), Some(Limit::Memory));
    assert_eq!(load(1_000_000), None);
}
