//! Says on standard error how much of a large file has been read.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};

use crate::wire::printable;

/// A smaller file is read before anyone would wonder.
const LARGE: u64 = 64 << 20;

pub struct Progress {
    file: File,
    name: String,
    length: u64,
    read: u64,
    /// In a terminal one line is written over and over. A log file gets a line for each tenth.
    is_terminal: bool,
}

impl Progress {
    pub fn new(name: &str, file: File) -> Self {
        let length = file.metadata().map_or(0, |found| found.len());
        Self {
            file,
            name: printable(name),
            length,
            read: 0,
            is_terminal: io::stderr().is_terminal(),
        }
    }

    fn percent(&self) -> u64 {
        let step = if self.is_terminal { 1 } else { 10 };
        (self.read * 100 / self.length.max(1)).min(100) / step * step
    }
}

impl Read for Progress {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (before, count) = (self.percent(), self.file.read(buffer)?);
        self.read += count as u64;
        if self.length >= LARGE && self.percent() > before {
            let end = if self.is_terminal && self.percent() < 100 { '\r' } else { '\n' };
            let _ = write!(io::stderr(), "reading {}: {} %{end}", self.name, self.percent());
        }
        Ok(count)
    }
}
