//! `--log`: every event, after a line that says what wrote them.

use std::io;

use serde::Serialize;
use serde_json::{Value, json};

use super::Journal;
use crate::client::{Interest, Record, Tap, json_line};
use crate::radio::Event;

/// It goes up only for a change that an older reader would misread.
pub const LOG_FORMAT: u32 = 1;

pub struct EventLog {
    journal: Journal,
    header: Value,
    /// Who and where the radio last said that it was, which a rotated log must say again.
    ready: Option<Event>,
}

impl EventLog {
    /// `injected` describes any faults that are put on what the client receives.
    pub fn new(journal: Journal, settings: &impl Serialize, injected: Option<&str>) -> Self {
        let header = json!({
            "event": "log",
            "format": LOG_FORMAT,
            "version": env!("CARGO_PKG_VERSION"),
            "settings": settings,
            "injected": injected,
        });
        Self { journal, header, ready: None }
    }
}

impl Tap for EventLog {
    fn name(&self) -> String {
        self.journal.name()
    }

    fn interests(&self) -> &'static [Interest] {
        &[Interest::Events]
    }

    fn write(&mut self, unix_ms: f64, record: &Record) -> io::Result<()> {
        let Record::Event(event) = record else { return Ok(()) };
        let written = self.journal.append(&json_line(unix_ms, event)?, || {
            let ready = self.ready.as_ref().map(|ready| json_line(unix_ms, ready)).transpose()?;
            Ok([json_line(unix_ms, &self.header)?, ready.unwrap_or_default()].concat())
        });
        if matches!(event, Event::Ready { .. }) {
            self.ready = Some(event.clone());
        }
        written
    }
}
