//! A sound file as a microphone: WAV, AIFF, FLAC, MP3, AAC, ALAC, Ogg Vorbis or Ogg Opus.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::codecs::audio::well_known::CODEC_ID_OPUS;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, TrackType};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions};
use symphonia::core::meta::MetadataOptions;
use symphonia::core::packet::Packet;

use super::microphone::LoudestChannel;
use super::resampler::Resampler;
use crate::voice::{self, Codec, RATE};

/// A clip is held in memory, and a burst lasts 30 s by default.
const MAX_SECONDS: usize = 300;
const MAX_OCTETS: u64 = 1 << 29;
const READABLE: &str = "WAV, AIFF, FLAC, MP3, M4A, Ogg Vorbis or Opus";
/// How the formats begin that people have and we cannot read.
const UNREADABLE: [(&[u8], &str); 8] = [
    (b"#!AMR", "AMR"),
    (b"\x30\x26\xb2\x75", "WMA"),
    (b"\x1a\x45\xdf\xa3", "WebM or Matroska"),
    (b"caff", "CAF"),
    (b".snd", "Sun AU"),
    (b"wvpk", "WavPack"),
    (b"RF64", "RF64"),
    (b"MThd", "MIDI"),
];
/// The same, for what a WAV file may hold, by its format tag (RFC 2361).
const UNREADABLE_IN_WAV: [(u16, &str); 3] = [(0x31, "GSM"), (0x55, "MP3"), (0x28f, "G.722")];

/// A file's sound as mono at 48 kHz. One that was cut short, or written to a pipe and so has no
/// true length, is read as far as it goes.
pub fn read(path: &Path) -> Result<Arc<[f32]>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_OCTETS).read_to_end(&mut bytes)?;
    decode(bytes)
}

pub fn decode(mut bytes: Vec<u8>) -> Result<Arc<[f32]>> {
    let refusal = match format_of(&bytes) {
        Some(format) => format!("it is {format}, which cannot be read; convert it to {READABLE}"),
        None => format!("not a WAV file or other sound that can be read; use {READABLE}"),
    };
    // Many programs write a wrong length for the whole, and all ones means that it is unknown.
    if let Some(length) =
        bytes.strip_prefix(b"RIFF").is_some().then(|| bytes.get_mut(4..8)).flatten()
    {
        length.fill(0xff);
    }
    let source =
        MediaSourceStream::new(Box::new(Cursor::new(bytes)), MediaSourceStreamOptions::default());
    let probed = symphonia::default::get_probe().probe(
        &Hint::new(),
        source,
        FormatOptions::default(),
        MetadataOptions::default(),
    );
    let mut reader = probed.map_err(|error| anyhow!("{refusal} ({error})"))?;
    let track = reader.default_track(TrackType::Audio).context("it holds no sound")?;
    let (id, parameters) = (track.id, track.codec_params.as_ref().and_then(|codec| codec.audio()));
    let mut decoder = parameters.and_then(Decoder::of).context(refusal)?;
    let mut converter = None;
    let mut clip = Vec::new();
    while let Ok(Some(packet)) = reader.next_packet() {
        let Some(Decoded { rate, channels, interleaved }) =
            (packet.track_id == id).then(|| decoder.decode(&packet)).flatten()
        else {
            continue;
        };
        let (mixer, resampler) = match &mut converter {
            Some(converter) => converter,
            None => converter.insert((LoudestChannel::of(channels), Resampler::new(rate, RATE)?)),
        };
        resampler.process(&mixer.mono(&interleaved), &mut clip);
        ensure!(
            clip.len() <= MAX_SECONDS * RATE as usize,
            "it is longer than {MAX_SECONDS} s; cut it shorter"
        );
    }
    ensure!(!clip.is_empty(), "it holds no sound");
    Ok(clip.into())
}

/// The name of a format that we know and cannot read.
fn format_of(bytes: &[u8]) -> Option<String> {
    if let Some((_, name)) = UNREADABLE.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Some((*name).into());
    }
    let at = bytes.strip_prefix(b"RIFF")?.windows(4).position(|chunk| chunk == b"fmt ")?;
    let tag = u16::from_le_bytes(*bytes.get(at + 12..)?.first_chunk()?);
    let (_, name) = UNREADABLE_IN_WAV.iter().find(|(known, _)| *known == tag)?;
    Some(format!("{name} in a WAV file"))
}

struct Decoded {
    rate: u32,
    channels: usize,
    interleaved: Vec<f32>,
}

/// symphonia has no Opus, which is what our own recordings hold.
enum Decoder {
    Opus(voice::Decoder),
    Other(Box<dyn AudioDecoder>),
}

impl Decoder {
    fn of(parameters: &AudioCodecParameters) -> Option<Self> {
        if parameters.codec == CODEC_ID_OPUS {
            return Some(Self::Opus(voice::Decoder::new(Codec::Opus)));
        }
        symphonia::default::get_codecs()
            .make_audio_decoder(parameters, &AudioDecoderOptions::default())
            .ok()
            .map(Self::Other)
    }

    fn decode(&mut self, packet: &Packet) -> Option<Decoded> {
        match self {
            Self::Opus(opus) => {
                Some(Decoded { rate: RATE, channels: 1, interleaved: opus.decode(&packet.data) })
            }
            Self::Other(decoder) => {
                let sound = decoder.decode(packet).ok()?;
                let mut interleaved = Vec::new();
                sound.copy_to_vec_interleaved(&mut interleaved);
                Some(Decoded {
                    rate: sound.spec().rate(),
                    channels: sound.spec().channels().count(),
                    interleaved,
                })
            }
        }
    }
}
