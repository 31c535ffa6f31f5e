//! The first lines of a file, which are looked at and can then be read again.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::line::{self, Line};
use super::text::Text;

/// Only so much of a line is looked at: a row of results can have millions of digits.
const GLANCE: u64 = 1 << 16;

/// The top ends after this many lines that are not comments, or this many bytes.
const MAX_LINES: usize = 200;
const MAX_BYTES: usize = 1 << 20;

pub struct Top {
    /// Those that are not blank.
    pub lines: Vec<Line>,
    /// Whether they are all that the file has.
    pub is_all: bool,
    /// The number of the line after them.
    pub next_number: u64,
    source: Source,
}

/// A text from some place in its top on.
pub struct Source {
    top: Cursor<Vec<u8>>,
    /// What has ended the top. It is reported where it belongs, after the rows before it.
    error: Option<io::Error>,
    rest: BufReader<Text>,
    has_ended: bool,
}

impl Top {
    pub fn read(text: Text) -> Self {
        let rest = BufReader::with_capacity(1 << 16, text);
        let source = Source { top: Cursor::default(), error: None, rest, has_ended: false };
        let mut top = Self { lines: vec![], is_all: false, next_number: 1, source };
        top.source.error = top.fill().err();
        top
    }

    fn fill(&mut self) -> io::Result<()> {
        let bytes = self.source.top.get_mut();
        let rest = &mut self.source.rest;
        let mut count = 0;
        while count < MAX_LINES && bytes.len() < MAX_BYTES {
            let offset = bytes.len();
            if rest.take(GLANCE).read_until(b'\n', bytes)? == 0 {
                self.is_all = true;
                break;
            }
            let is_comment = line::is_comment(line::content(&bytes[offset..]));
            if is_comment && !bytes.ends_with(b"\n") {
                rest.skip_until(b'\n')?;
                bytes.push(b'\n');
            }
            let line = Line::new(self.next_number, offset, &bytes[offset..]);
            let is_cut = line.is_cut;
            self.next_number += 1;
            if is_cut || !line::content(&bytes[offset..]).is_empty() {
                count += usize::from(!is_comment);
                self.lines.push(line);
            }
            if is_cut {
                break;
            }
            // Any number of comments may come first.
            if count == 0 && bytes.len() >= MAX_BYTES / 2 {
                bytes.clear();
                self.lines.clear();
            }
        }
        Ok(())
    }

    /// Where the line after the last one starts.
    pub fn end(&self) -> usize {
        self.source.top.get_ref().len()
    }

    /// The text from this offset in the top on.
    pub fn rewind(mut self, offset: usize) -> Source {
        self.source.top.set_position(offset as u64);
        self.source
    }
}

impl Source {
    pub fn text(&self) -> &Text {
        self.rest.get_ref()
    }

    pub fn allow_any_line(&mut self) {
        self.rest.get_mut().allow_any_line();
    }

    /// Whether a read has come back empty.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut len = self.top.read(buffer)?;
        if len == 0 {
            len = self.error.take().map_or_else(|| self.rest.read(buffer), Err)?;
        }
        self.has_ended = len == 0;
        Ok(len)
    }
}
