//! Events as JSON Lines: the output of a headless client. A log is made of them too.

use std::io::{self, BufWriter, Write};

use serde::Serialize;

use super::{Interest, Record, Tap};
use crate::wire::is_unprintable;

pub struct JsonLines<W: Write> {
    name: String,
    writer: BufWriter<W>,
}

impl<W: Write> JsonLines<W> {
    pub fn new(name: impl Into<String>, writer: W) -> Self {
        Self { name: name.into(), writer: BufWriter::new(writer) }
    }

    pub fn write_line(&mut self, time_ms: f64, event: &impl Serialize) -> io::Result<()> {
        write_json_line(&mut self.writer, time_ms, event)
    }
}

pub fn write_json_line(
    writer: &mut impl Write,
    time_ms: f64,
    event: &impl Serialize,
) -> io::Result<()> {
    #[derive(Serialize)]
    struct Line<'a, E> {
        #[serde(flatten)]
        event: &'a E,
        time_ms: f64,
    }
    let json = serde_json::to_string(&Line { event, time_ms })?;
    // JSON lets through some characters that a terminal would obey.
    for piece in json.split_inclusive(is_unprintable) {
        match piece.char_indices().last().filter(|&(_, last)| is_unprintable(last)) {
            Some((at, last)) => {
                write!(writer, "{}\\u{:04x}", &piece[..at], u32::from(last))?;
            }
            None => writer.write_all(piece.as_bytes())?,
        }
    }
    writeln!(writer)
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
        self.write_line(unix_ms, event)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::radio::Event;

    #[test]
    fn a_line_holds_nothing_that_a_terminal_would_obey() {
        let mut lines = JsonLines::new("test", Vec::new());
        lines.write_line(1.5, &Event::warning("\x1b[2J\u{9b}é\u{202e}")).unwrap();
        let expected =
            "{\"event\":\"warning\",\"message\":\"\\u001b[2J\\u009bé\\u202e\",\"time_ms\":1.5}\n";
        assert_eq!(String::from_utf8(lines.writer.into_inner().unwrap()).unwrap(), expected);
    }
}
