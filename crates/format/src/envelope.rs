//! The header that the files of every version have.

use std::cmp::Ordering;
use std::ops::Range;

use bindweed_core::{Error, ErrorKind, Result};

/// The version that is written.
pub const VERSION: u32 = 3;

/// The first bytes of a file. They are not ASCII, so that it is never taken for JSON, and have both
/// line endings, so that a transfer as text shows.
const MAGIC: &[u8; 8] = b"\x89BWD\r\n\x1a\n";
const VERSION_FIELD: Range<usize> = 8..12;
const LENGTH_FIELD: Range<usize> = 12..20;
const CHECKSUM_FIELD: Range<usize> = 20..24;
const HEADER: usize = CHECKSUM_FIELD.end;

fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Format, message)
}

/// Whether `bytes` start as a compiled file does, even a truncated one.
pub fn is_compiled(bytes: &[u8]) -> bool {
    !bytes.is_empty() && MAGIC.starts_with(&bytes[..bytes.len().min(4)])
}

/// Puts a header in front of a body.
pub fn seal(version: u32, body: &[u8]) -> Vec<u8> {
    let length = body.len() as u64;
    let checksum = crc32fast::hash(body);
    [
        MAGIC,
        &version.to_le_bytes()[..],
        &length.to_le_bytes(),
        &checksum.to_le_bytes(),
        body,
    ]
    .concat()
}

/// The version and the body of a file whose header and checksum are in order.
pub fn unseal(bytes: &[u8]) -> Result<(u32, &[u8])> {
    if !is_compiled(bytes) {
        return Err(refusal("this is not a compiled Bindweed file"));
    }
    let truncated = || {
        refusal(format!(
            "the compiled file is truncated: it ends after {} bytes",
            bytes.len()
        ))
    };
    let (header, body) = bytes.split_first_chunk::<HEADER>().ok_or_else(truncated)?;
    if !header.starts_with(MAGIC) {
        return Err(refusal(
            "the compiled file is damaged: its line endings were changed, as by a transfer in text mode",
        ));
    }
    let field = |range: Range<usize>| {
        header[range]
            .iter()
            .rev()
            .fold(0, |number, &byte| number << 8 | u64::from(byte))
    };
    let version = field(VERSION_FIELD) as u32;
    let checksum = field(CHECKSUM_FIELD) as u32;
    if version > VERSION {
        let message = format!(
            "the compiled file has format version {version}, which is newer than this release's {VERSION}"
        );
        return Err(refusal(message).with_help("upgrade Bindweed, or compile the document again"));
    }
    match (body.len() as u64).cmp(&field(LENGTH_FIELD)) {
        Ordering::Less => Err(truncated()),
        Ordering::Equal if crc32fast::hash(body) == checksum && version > 0 => Ok((version, body)),
        _ => Err(refusal(
            "the compiled file is damaged: its checksum does not match",
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal_of(change: impl FnOnce(&mut Vec<u8>)) -> String {
        let mut file = seal(VERSION, b"body");
        change(&mut file);
        unseal(&file).unwrap_err().message().to_owned()
    }

    #[test]
    fn a_sealed_body_comes_back() {
        assert_eq!(unseal(&seal(VERSION, b"body")), Ok((VERSION, &b"body"[..])));
    }

    #[test]
    fn each_kind_of_damage_is_named() {
        assert!(refusal_of(|file| file[0] = b'{').contains("not a compiled"));
        assert!(refusal_of(|file| file.retain(|&byte| byte != b'\r')).contains("line endings"));
        assert!(refusal_of(|file| file.truncate(HEADER + 3)).contains("truncated"));
        assert!(refusal_of(|file| file.push(0)).contains("checksum"));
        assert!(refusal_of(|file| file[HEADER] ^= 1).contains("checksum"));
        assert!(refusal_of(|file| file[VERSION_FIELD.start] = 99).contains("version 99"));
    }
}
