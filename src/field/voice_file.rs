//! A WAV file in place of the speaker.

use std::io;
use std::path::Path;

use crate::audio::wav;
use crate::client::{Interest, Record, Tap};

pub struct VoiceFile {
    name: String,
    writer: wav::Writer,
}

impl VoiceFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let mut writer = wav::Writer::new(super::create(path)?)?;
        writer.flush()?;
        Ok(Self { name: path.display().to_string(), writer })
    }
}

impl Tap for VoiceFile {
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
