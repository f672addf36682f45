//! Events as JSON Lines: the output of a headless client. A log is made of them too.

use std::io::{self, BufWriter, Write};

use serde::Serialize;

use super::{Interest, Record, Tap};
use crate::radio::Event;
use crate::wire::{escaped, printable};

pub struct JsonLines<W: Write> {
    name: String,
    writer: BufWriter<W>,
}

impl<W: Write> JsonLines<W> {
    pub fn new(name: impl Into<String>, writer: W) -> Self {
        Self { name: name.into(), writer: BufWriter::new(writer) }
    }
}

pub fn json_line(time_ms: f64, event: &impl Serialize) -> io::Result<Vec<u8>> {
    #[derive(Serialize)]
    struct Line<'a, E> {
        #[serde(flatten)]
        event: &'a E,
        time_ms: f64,
    }
    Ok(format!("{}\n", escaped(&serde_json::to_string(&Line { event, time_ms })?)).into())
}

impl<W: Write + Send> Tap for JsonLines<W> {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn interests(&self) -> &'static [Interest] {
        &[Interest::Events]
    }

    fn write(&mut self, unix_ms: f64, record: &Record) -> io::Result<()> {
        let Record::Event(event) = record else { return Ok(()) };
        self.writer.write_all(&json_line(unix_ms, event)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Says on standard error what the other taps have lost, since standard output may be one of them.
pub struct Losses(pub Box<dyn Write + Send>);

impl Tap for Losses {
    fn name(&self) -> String {
        "standard error".into()
    }

    fn interests(&self) -> &'static [Interest] {
        &[Interest::Losses]
    }

    fn write(&mut self, _: f64, record: &Record) -> io::Result<()> {
        let Record::Event(Event::Warning { message, .. }) = record else { return Ok(()) };
        writeln!(self.0, "talkburst: {}", printable(message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_holds_nothing_that_a_terminal_would_obey() {
        let line = json_line(1.5, &Event::Caption { text: "\x1b[2J\u{9b}é\u{202e}".into() });
        let expected =
            "{\"event\":\"caption\",\"text\":\"\\u001b[2J\\u009bé\\u202e\",\"time_ms\":1.5}\n";
        assert_eq!(String::from_utf8(line.unwrap()).unwrap(), expected);
    }
}
