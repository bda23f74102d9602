//! Bytes to lines: any encoding that a file marks, any line ending, and no waiting on a pipe for
//! more than the line asked for.

use std::io::{ErrorKind, Read};

use encoding_rs::{Decoder, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Fault, check_len, quoted};
use crate::opened::Opened;
use crate::options::ReadOptions;

const CHUNK: usize = 1 << 16;
pub(super) const MAX_LINE_BYTES: usize = 16 << 20;

pub(crate) struct Lines<'a> {
    source: Box<dyn Read + 'a>,
    /// `None` for UTF-8, and for a code page that nobody named.
    decoder: Option<Decoder>,
    buffer: Vec<u8>,
    start: usize,
    /// There is no line end before this place in the buffer.
    searched: usize,
    is_at_end: bool,
    longest_line: usize,
    /// The last line ended in CR, so an LF that follows belongs to it.
    is_after_return: bool,
    /// The number of the last line returned.
    pub number: u64,
    /// The first line that was not UTF-8, and was read as Windows-1252.
    pub first_legacy_line: Option<u64>,
}

impl<'a> Lines<'a> {
    pub fn new(source: Box<dyn Read + 'a>, options: &ReadOptions) -> Result<Self, Fault> {
        let mut lines = Self {
            source,
            decoder: None,
            buffer: Vec::new(),
            start: 0,
            searched: 0,
            is_at_end: false,
            longest_line: MAX_LINE_BYTES,
            is_after_return: false,
            number: 0,
            first_legacy_line: None,
        };
        let is_undecided = |start: &[u8]| start.len() < 2 || (start.len() < 3 && start[0] == 0xef);
        while is_undecided(&lines.buffer) && !lines.is_at_end {
            lines.fill()?;
        }
        let named = |label: &String| {
            Encoding::for_label_no_replacement(label.as_bytes())
                .ok_or_else(|| Fault::new(format!("no encoding is called {}", quoted(label))))
        };
        let encoding = match lines.buffer[..] {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(Fault::new("the text is UTF-32; save it as UTF-8"));
            }
            [0xef, 0xbb, 0xbf, ..] => {
                lines.buffer.drain(..3);
                None
            }
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
            _ => options.encoding.as_ref().map(named).transpose()?,
        };
        lines.decoder = encoding.map(Encoding::new_decoder);
        lines.decode_from(0);
        Ok(lines)
    }

    /// One read from the source.
    fn fill(&mut self) -> Result<(), Fault> {
        self.buffer.drain(..self.start);
        self.searched -= self.start;
        self.start = 0;
        let old_len = self.buffer.len();
        self.buffer.resize(old_len + CHUNK, 0);
        let count = loop {
            match self.source.read(&mut self.buffer[old_len..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => (),
                result => break result.inspect_err(|_| self.buffer.truncate(old_len))?,
            }
        };
        self.buffer.truncate(old_len + count);
        self.is_at_end = count == 0;
        self.decode_from(old_len);
        Ok(())
    }

    /// Turns the raw bytes at the end of the buffer into UTF-8.
    fn decode_from(&mut self, first: usize) {
        if let Some(decoder) = &mut self.decoder {
            let raw = self.buffer.split_off(first);
            let mut text = String::with_capacity(3 * raw.len() + 16);
            _ = decoder.decode_to_string(&raw, &mut text, self.is_at_end);
            self.buffer.extend(text.as_bytes());
        }
    }

    /// Where the next line ends, if that is in the buffer.
    fn line_end(&mut self) -> Option<usize> {
        if self.start < self.buffer.len() && std::mem::take(&mut self.is_after_return) {
            self.start += usize::from(self.buffer[self.start] == b'\n');
        }
        let from = self.searched.max(self.start);
        let found = self.buffer[from..].iter().position(|&byte| byte == b'\n' || byte == b'\r');
        self.searched = found.map_or(self.buffer.len(), |place| from + place);
        found.map(|_| self.searched)
    }

    /// Whether [`next`](Self::next) would return without reading.
    pub fn is_ready(&mut self) -> bool {
        self.is_at_end || self.line_end().is_some()
    }

    /// Puts the next line in `line`, or returns false at the end.
    pub fn next(&mut self, line: &mut String) -> Result<bool, Fault> {
        let end = loop {
            match self.line_end() {
                Some(end) => break end,
                None if self.is_at_end && self.start == self.buffer.len() => return Ok(false),
                None if self.is_at_end => break self.buffer.len(),
                None if self.buffer.len() - self.start > self.longest_line => {
                    let most = self.longest_line >> 20;
                    let cause = format!("the line is longer than the limit of {most} MiB");
                    return Err(Fault::at(self.number + 1, cause));
                }
                None => self.fill()?,
            }
        };
        self.number += 1;
        line.clear();
        let bytes = &self.buffer[self.start..end];
        match std::str::from_utf8(bytes) {
            Ok(text) => line.push_str(text),
            Err(_) => {
                self.first_legacy_line.get_or_insert(self.number);
                line.push_str(&WINDOWS_1252.decode_without_bom_handling(bytes).0);
            }
        }
        self.is_after_return = self.buffer.get(end) == Some(&b'\r');
        self.start = (end + 1).min(self.buffer.len());
        self.searched = self.start;
        Ok(true)
    }
}

/// A file's lines, each ended by `\n`, and the first of them that was read as Windows-1252.
pub(crate) fn whole_text(
    opened: Opened<'_>,
    what: &str,
    most_bytes: u64,
    options: &ReadOptions,
) -> Result<(String, Option<u64>), Fault> {
    check_len(opened.len.unwrap_or(0), what, most_bytes)?;
    let mut lines = Lines::new(opened.into_bytes(), options)?;
    lines.longest_line = most_bytes as usize;
    let mut text = String::new();
    let mut line = String::new();
    while lines.next(&mut line)? {
        check_len((text.len() + line.len()) as u64, what, most_bytes)?;
        text.extend([&line, "\n"]);
    }
    Ok((text, lines.first_legacy_line))
}

/// What the user should know of a line that was not UTF-8.
pub(crate) fn legacy_note(line: u64, options: &ReadOptions) -> String {
    let option = options.spelled("encoding", "NAME");
    format!(
        "line {line} is not UTF-8, and was read as Windows-1252; if names look wrong, use {option}"
    )
}
