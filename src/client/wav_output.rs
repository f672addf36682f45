//! A WAV file in place of the speaker.

use std::fs::File;
use std::io;

use super::{Interest, Record, Tap};
use crate::audio::wav;

pub struct WavOutput {
    name: String,
    writer: wav::Writer,
}

impl WavOutput {
    pub fn new(name: String, file: File) -> io::Result<Self> {
        Ok(Self { name, writer: wav::Writer::new(file)? })
    }
}

impl Tap for WavOutput {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn interests(&self) -> &'static [Interest] {
        &[Interest::Voice]
    }

    fn write(&mut self, _: f64, record: &Record) -> io::Result<()> {
        let Record::Voice(voice) = record else { return Ok(()) };
        self.writer.write(voice)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
