//! A WAV file as a speaker.

use std::fs::File;
use std::io::{self, BufWriter};

use hound::{SampleFormat, WavSpec, WavWriter};

use crate::voice::RATE;

/// The header's lengths have 32 bits: a little over twelve hours of voice.
const MAX_SAMPLES_WRITTEN: u32 = 2_100_000_000;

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
