//! `--log`: every event, after a line that says what wrote them.

use std::fs::File;
use std::io;

use serde::Serialize;
use serde_json::{Value, json};

use crate::client::{Interest, JsonLines, Record, Tap};

/// It goes up only for a change that an older reader would misread.
pub const LOG_FORMAT: u32 = 1;

pub struct EventLog {
    lines: JsonLines<File>,
    /// The first line, until it is written.
    header: Option<Value>,
}

impl EventLog {
    /// `injected` describes any faults that are put on what the client receives.
    pub fn new(
        name: String,
        file: File,
        settings: &impl Serialize,
        injected: Option<&str>,
    ) -> Self {
        let header = json!({
            "event": "log",
            "format": LOG_FORMAT,
            "version": env!("CARGO_PKG_VERSION"),
            "settings": settings,
            "injected": injected,
        });
        Self { lines: JsonLines::new(name, file), header: Some(header) }
    }
}

impl Tap for EventLog {
    fn name(&self) -> String {
        self.lines.name()
    }

    fn interests(&self) -> &'static [Interest] {
        self.lines.interests()
    }

    fn write(&mut self, unix_ms: f64, record: &Record) -> io::Result<()> {
        if let Some(header) = self.header.take() {
            self.lines.write_line(unix_ms, &header)?;
        }
        self.lines.write(unix_ms, record)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lines.flush()
    }
}
