//! The lines of a stream in UTF-8 or UTF-16, each as soon as it has arrived.

use std::io::{self, BufRead, Chain, Cursor, Read};

/// Hands lines over in the stream's own encoding, and passes blank ones.
pub struct Lines<R> {
    input: Chain<Cursor<Vec<u8>>, R>,
    /// A line feed in the stream's encoding.
    end: &'static [u8],
    /// A longer line is cut a little past this, so that it gets its error without filling memory.
    most_bytes: usize,
    line: Vec<u8>,
    number: usize,
}

impl<R: BufRead> Lines<R> {
    pub fn new(mut input: R, most_bytes: usize) -> io::Result<Self> {
        let mut start = Vec::new();
        input.by_ref().take(2).read_to_end(&mut start)?;
        let end: &[u8] = match start[..] {
            [0xff, 0xfe] | [1..=0x7f, 0] => b"\n\0",
            [0xfe, 0xff] | [0, 1..=0x7f] => b"\0\n",
            _ => b"\n",
        };
        Ok(Self {
            input: Cursor::new(start).chain(input),
            end,
            most_bytes,
            line: Vec::new(),
            number: 0,
        })
    }

    /// The next line without its end, and its number from 1.
    pub fn next(&mut self) -> io::Result<Option<(usize, &[u8])>> {
        while self.read_line()? {
            let is_blank = self
                .line
                .iter()
                .all(|byte| b" \t\r\0\xff\xfe\xef\xbb\xbf".contains(byte));
            if !is_blank {
                return Ok(Some((self.number, &self.line)));
            }
        }
        Ok(None)
    }

    /// Tells whether there was one.
    fn read_line(&mut self) -> io::Result<bool> {
        self.line.clear();
        self.number += 1;
        let mut unit = Vec::with_capacity(2);
        loop {
            // All that comes before a line feed's byte is taken at once, and the unit with that
            // byte by itself.
            let buffer = self.input.fill_buf()?;
            let plain = buffer
                .iter()
                .position(|&byte| byte == b'\n')
                .unwrap_or(buffer.len());
            let plain = plain - plain % self.end.len();
            let is_kept = self.line.len() <= self.most_bytes;
            self.line
                .extend(if is_kept { &buffer[..plain] } else { &[] });
            self.input.consume(plain);

            unit.clear();
            self.input
                .by_ref()
                .take(self.end.len() as u64)
                .read_to_end(&mut unit)?;
            if unit.is_empty() || unit == self.end {
                return Ok(!unit.is_empty() || !self.line.is_empty());
            }
            self.line.extend(if is_kept { &unit[..] } else { &[] });
        }
    }
}
