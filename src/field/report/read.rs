//! The lines of a log file, which may be damaged, cut off or from a later version.

use std::io::{BufRead, BufReader, Read};

use anyhow::{Result, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Deserialize;

use super::digest::Digest;
use super::header::Header;
use super::log::Log;
use super::stamp::Stamp;
use crate::field::event_log::LOG_FORMAT;
use crate::observer::Rules;
use crate::radio::Event;
use crate::wire::printable;

/// Room for the largest config, which the first line holds.
const MAX_LINE: u64 = 4 << 20;
/// The verdict rests on these, so one that cannot be read is never passed over in silence.
const JUDGED: [&str; 16] = [
    "log", "ready", "peer", "alert", "talker", "receipt", "probe", "check", "ruling", "press",
    "sending", "burst", "scenario", "floor", "range", "dropped",
];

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
}

#[derive(Default)]
pub struct Damage {
    lines: u64,
    is_cut_off: bool,
}

pub enum Entry {
    Header(Header),
    Event(Stamp, Event),
}

impl Log {
    pub fn read(file: &str, bytes: impl Read, rules: Rules) -> Result<Self> {
        let mut digest = Digest::new(rules);
        let Damage { lines, is_cut_off } = read_entries(bytes, |entry| match entry {
            Entry::Header(header) => digest.set_header(header),
            Entry::Event(at, event) => digest.take(at, event),
        })?;
        let remarks = Vec::from_iter(is_cut_off.then(|| "cut off in its last line".into()));
        Ok(Self { file: printable(file), remarks, damaged_lines: lines, ..digest.finish() })
    }
}

pub fn read_entries(bytes: impl Read, mut take: impl FnMut(Entry)) -> Result<Damage> {
    let text = DecodeReaderBytesBuilder::new().strip_bom(true).utf8_passthru(true).build(bytes);
    let mut input = BufReader::new(text);
    let mut line = Vec::new();
    let mut is_a_log = false;
    let mut damage = Damage::default();
    while input.by_ref().take(MAX_LINE).read_until(b'\n', &mut line)? > 0 {
        if let Ok(Line { time_ms, event }) = serde_json::from_slice(&line) {
            is_a_log = true;
            take(Entry::Event(time_ms, event));
        } else if let Ok(AnyLine { event, format, .. }) = serde_json::from_slice(&line) {
            is_a_log = true;
            ensure!(
                format.is_none_or(|format| format <= LOG_FORMAT),
                "this log needs a newer talkburst"
            );
            match serde_json::from_slice(&line) {
                Ok(header) if event == "log" => take(Entry::Header(header)),
                _ => damage.lines += u64::from(JUDGED.contains(&event.as_str())),
            }
        } else if !line.trim_ascii().is_empty() {
            ensure!(
                is_a_log,
                "this is not a talkburst log or a capture; make one with --log or --pcap"
            );
            if input.fill_buf()?.is_empty() && !line.ends_with(b"\n") {
                damage.is_cut_off = true;
            } else {
                damage.lines += 1;
            }
        }
        line.clear();
    }
    ensure!(is_a_log, "it is empty, so not a talkburst log");
    Ok(damage)
}
