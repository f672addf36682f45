//! WAV files as a microphone and as a speaker.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

use super::microphone::LoudestChannel;
use super::resampler::Resampler;
use crate::voice::RATE;

/// A clip is held in memory, and a burst lasts 30 s by default.
const MAX_SECONDS: usize = 300;
/// The header's lengths have 32 bits: a little over twelve hours of voice.
const MAX_SAMPLES_WRITTEN: u32 = 2_100_000_000;

/// A file's sound as mono at 48 kHz. One that was cut short, or written to a pipe and so has no
/// true length, is read as far as it goes.
pub fn read(path: &Path) -> Result<Arc<[f32]>> {
    decode(BufReader::new(File::open(path)?))
}

pub fn decode(bytes: impl Read) -> Result<Arc<[f32]>> {
    let mut reader = WavReader::new(with_usable_length(bytes)?).map_err(|error| match error {
        hound::Error::IoError(error) if error.kind() != io::ErrorKind::Other => anyhow!(error),
        other => anyhow!("not a WAV file of PCM or 32-bit float samples ({other})"),
    })?;
    let WavSpec { channels, sample_rate, bits_per_sample, sample_format } = reader.spec();
    let mut resampler = Resampler::new(sample_rate, RATE)?;
    let full_scale = 2_f32.powi(i32::from(bits_per_sample) - 1);
    let samples: Box<dyn Iterator<Item = hound::Result<f32>>> = match sample_format {
        SampleFormat::Float => Box::new(reader.samples::<f32>()),
        SampleFormat::Int => {
            Box::new(reader.samples::<i32>().map(|sample| Ok(sample? as f32 / full_scale)))
        }
    };
    let mut samples = samples.map_while(Result::ok).fuse();
    let mut mixer = LoudestChannel::of(channels.into());
    let mut clip = Vec::new();
    loop {
        let piece: Vec<_> = samples.by_ref().take(usize::from(channels) * 1024).collect();
        if piece.is_empty() {
            break;
        }
        resampler.process(&mixer.mono(&piece), &mut clip);
        ensure!(
            clip.len() <= MAX_SECONDS * RATE as usize,
            "it is longer than {MAX_SECONDS} s; cut it shorter"
        );
    }
    ensure!(!clip.is_empty(), "it holds no PCM or 32-bit float samples");
    Ok(clip.into())
}

/// ffmpeg marks an unknown length with all ones, which hound refuses as no whole number of samples.
fn with_usable_length(mut bytes: impl Read) -> io::Result<impl Read> {
    const UNKNOWN_LENGTH: &[u8] = b"data\xff\xff\xff\xff";
    /// Whole frames of 1 to 8 channels of 1 to 4 bytes.
    const ENDLESS: u32 = 840 * 12 * 400_000;
    let mut head = Vec::new();
    bytes.by_ref().take(4096).read_to_end(&mut head)?;
    if let Some(at) = head.windows(UNKNOWN_LENGTH.len()).position(|it| it == UNKNOWN_LENGTH) {
        head[at + 4..at + 8].copy_from_slice(&ENDLESS.to_le_bytes());
    }
    Ok(Cursor::new(head).chain(bytes))
}

/// Writes 16-bit mono at 48 kHz. The file is whole after every flush.
pub struct Writer(WavWriter<BufWriter<File>>);

impl Writer {
    pub fn new(file: File) -> io::Result<Self> {
        let spec = WavSpec {
            channels: 1,
            sample_rate: RATE,
            bits_per_sample: 16,
            sample_format: SampleFormat::Int,
        };
        WavWriter::new(BufWriter::new(file), spec).map(Self).map_err(io::Error::other)
    }

    pub fn write(&mut self, samples: &[f32]) -> io::Result<()> {
        if self.0.len() > MAX_SAMPLES_WRITTEN {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let mut scaled = samples.iter().map(|sample| (sample * 32_768.0).round() as i16);
        scaled.try_for_each(|sample| self.0.write_sample(sample)).map_err(io::Error::other)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(io::Error::other)
    }
}
