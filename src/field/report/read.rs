//! The lines of a log file, which may be damaged, cut off or from a later version.

use std::io::{BufRead, BufReader, Read};

use anyhow::{Result, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserialize;

use super::digest::Digest;
use super::log::Log;
use super::stamp::Stamp;
use crate::field::event_log::LOG_FORMAT;
use crate::observer::Rules;
use crate::radio::Event;
use crate::wire::printable;

/// Room for the largest config, which the first line holds.
const MAX_LINE: u64 = 4 << 20;
/// The verdict rests on these, so one that cannot be read is never passed over in silence.
const JUDGED: [&str; 5] = ["check", "ruling", "press", "sending", "scenario"];

#[derive(Deserialize)]
struct Line {
    time_ms: Stamp,
    #[serde(flatten)]
    event: Event,
}

/// What any line has, also one of a kind that a later version adds.
#[derive(Deserialize)]
struct AnyLine {
    event: String,
    #[serde(rename = "time_ms")]
    _time_ms: Stamp,
    format: Option<u32>,
    injected: Option<String>,
}

impl Log {
    pub fn read(file: &str, bytes: impl Read, rules: Rules) -> Result<Self> {
        let mut digest = Digest::new(rules);
        let remarks = read_events(bytes, |at, event| digest.take(at, event))?;
        Ok(Self { file: printable(file), remarks, ..digest.finish() })
    }
}

/// Gives what a reader should know about the file.
pub fn read_events(bytes: impl Read, mut take: impl FnMut(Stamp, Event)) -> Result<Vec<String>> {
    let text = DecodeReaderBytesBuilder::new().strip_bom(true).utf8_passthru(true).build(bytes);
    let mut input = BufReader::new(text);
    let mut remarks = Vec::new();
    let mut line = Vec::new();
    let mut is_a_log = false;
    let mut damaged = 0_u64;
    while input.by_ref().take(MAX_LINE).read_until(b'\n', &mut line)? > 0 {
        if let Ok(Line { time_ms, event }) = serde_json::from_slice(&line) {
            is_a_log = true;
            take(time_ms, event);
        } else if let Ok(AnyLine { event, format, injected, .. }) = serde_json::from_slice(&line) {
            is_a_log = true;
            ensure!(
                format.is_none_or(|format| format <= LOG_FORMAT),
                "this log needs a newer talkburst"
            );
            damaged += u64::from(JUDGED.contains(&event.as_str()));
            remarks.extend(injected.map(|what| format!("{} injected", printable(&what))));
        } else if !line.trim_ascii().is_empty() {
            ensure!(
                is_a_log,
                "this is not a talkburst log or a capture; make one with --log or --pcap"
            );
            if input.fill_buf()?.is_empty() && !line.ends_with(b"\n") {
                remarks.push("cut off in its last line".into());
            } else {
                damaged += 1;
            }
        }
        line.clear();
    }
    ensure!(is_a_log, "it is empty, so not a talkburst log");
    remarks.extend((damaged > 0).then(|| format!("{damaged} damaged lines skipped")));
    Ok(remarks)
}
