//! `--record`: the packets of each burst, heard or spoken, as an Ogg Opus file (RFC 7845).

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use ogg::writing::{PacketWriteEndInfo, PacketWriter};

use crate::client::{Interest, Record, Tap};
use crate::radio::Event;
use crate::time::millis;
use crate::voice::{self, RATE};
use crate::wire::Ssrc;

/// A page is written each half second, so a kill loses no more.
const PAGE: u64 = RATE as u64 / 2;
/// The encoder's delay, which a player skips.
const PRE_SKIP: u16 = 312;
const SERIAL: u32 = 1;

pub struct Recorder {
    folder: PathBuf,
    me: Option<Ssrc>,
    /// Our own burst may begin while another's is still played out. One that could not be written
    /// is unset, and the rest of it is passed over.
    open: BTreeMap<Ssrc, Option<Recording>>,
    /// It stands until another recording has begun.
    failure: Option<String>,
}

struct Recording {
    writer: PacketWriter<'static, BufWriter<File>>,
    /// The last packet of a file is marked as such, so one is always held back.
    held: Vec<u8>,
    samples: u64,
}

impl Recorder {
    pub fn new(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        Ok(Self { folder: folder.into(), me: None, open: BTreeMap::new(), failure: None })
    }

    fn begin(&mut self, unix_ms: f64, talker: &str, first: &[u8]) -> io::Result<Recording> {
        let recording = Recording::begin(&self.folder, unix_ms, talker, first.into())?;
        self.failure = None;
        Ok(recording)
    }

    fn finish(&mut self, ssrc: Option<Ssrc>) -> io::Result<()> {
        let recording = ssrc.and_then(|ssrc| self.open.remove(&ssrc)?);
        recording.map_or(Ok(()), Recording::finish)
    }

    fn finish_all(&mut self) -> io::Result<()> {
        std::mem::take(&mut self.open).into_values().flatten().try_for_each(Recording::finish)
    }

    fn record(&mut self, unix_ms: f64, record: &Record) -> io::Result<()> {
        match record {
            Record::Frame { ssrc, name, payload } => {
                let recording = match self.open.insert(*ssrc, None) {
                    None => self.begin(unix_ms, name, payload)?,
                    Some(None) => return Ok(()),
                    Some(Some(mut recording)) => {
                        recording.write(payload.clone(), false)?;
                        recording
                    }
                };
                self.open.insert(*ssrc, Some(recording));
                Ok(())
            }
            Record::CaughtUp { name, ago, frames } if let [first, rest @ ..] = &frames[..] => {
                let mut recording = self.begin(unix_ms - millis(*ago), name, first)?;
                rest.iter().try_for_each(|frame| recording.write(frame.clone(), false))?;
                recording.finish()
            }
            Record::Event(Event::Ready { ssrc, .. }) => {
                self.me = Some(*ssrc);
                self.finish_all()
            }
            Record::Event(Event::Burst { ssrc, .. }) => self.finish(Some(*ssrc)),
            Record::Event(Event::Sending { active: false, .. }) => self.finish(self.me),
            _ => Ok(()),
        }
    }
}

impl Tap for Recorder {
    fn name(&self) -> String {
        format!("the recording in {}", self.folder.display())
    }

    fn interests(&self) -> &'static [Interest] {
        &[Interest::Events, Interest::Frames]
    }

    fn write(&mut self, unix_ms: f64, record: &Record) -> io::Result<()> {
        self.record(unix_ms, record).inspect_err(|error| self.failure = Some(error.to_string()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.failure.clone().map_or(Ok(()), |failure| Err(io::Error::other(failure)))
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        let _ = self.finish_all();
    }
}

impl Recording {
    fn begin(folder: &Path, unix_ms: f64, talker: &str, first: Vec<u8>) -> io::Result<Self> {
        let time = jiff::Timestamp::from_millisecond(unix_ms as i64).unwrap_or_default();
        let stem = super::files::file_stem(time, talker);
        // A job that tidies up may have removed it.
        fs::create_dir_all(folder)?;
        let mut attempt = 1;
        let (file, path) = loop {
            let suffix = if attempt == 1 { String::new() } else { format!("-{attempt}") };
            let path = folder.join(format!("{stem}{suffix}.opus"));
            match File::create_new(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
                file => break (file?, path),
            }
        };
        let text = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
        // Version 1, one channel; then no gain, and the plain channel mapping.
        let head =
            [&b"OpusHead\x01\x01"[..], &PRE_SKIP.to_le_bytes(), &RATE.to_le_bytes(), &[0; 3]]
                .concat();
        let tags = [
            &b"OpusTags"[..],
            &text("talkburst"),
            &1_u32.to_le_bytes(),
            &text(&format!("ARTIST={talker}")),
        ]
        .concat();
        let mut writer = PacketWriter::new(BufWriter::new(file));
        for header in [head, tags] {
            writer.write_packet(header, SERIAL, PacketWriteEndInfo::EndPage, 0)?;
        }
        writer.inner_mut().flush().inspect_err(|_| drop(fs::remove_file(path)))?;
        Ok(Self { writer, held: first, samples: 0 })
    }

    fn finish(mut self) -> io::Result<()> {
        self.write(Vec::new(), true)
    }

    fn write(&mut self, next: Vec<u8>, is_last: bool) -> io::Result<()> {
        let packet = std::mem::replace(&mut self.held, next);
        let before = self.samples;
        self.samples += voice::length(&packet).unwrap_or(0) as u64;
        let end = match is_last {
            true => PacketWriteEndInfo::EndStream,
            false if before == 0 || before / PAGE != self.samples / PAGE => {
                PacketWriteEndInfo::EndPage
            }
            false => {
                return self.writer.write_packet(
                    packet,
                    SERIAL,
                    PacketWriteEndInfo::NormalPacket,
                    self.samples,
                );
            }
        };
        self.writer.write_packet(packet, SERIAL, end, self.samples)?;
        self.writer.inner_mut().flush()
    }
}
