//! A sound file as a microphone: WAV, AIFF, FLAC, MP3, AAC, ALAC, Ogg Vorbis or Ogg Opus.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use hound::{SampleFormat, WavReader, WavSpec};
use symphonia::core::codecs::audio::well_known::CODEC_ID_OPUS;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, TrackType};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions};
use symphonia::core::meta::MetadataOptions;
use symphonia::core::packet::Packet;

use super::contained::contained;
use super::mono::LoudestChannel;
use super::resampler::Resampler;
use crate::voice::{self, Codec, RATE};

/// A clip is held in memory, and a burst lasts 30 s by default.
const MAX_SECONDS: usize = 300;
const MAX_OCTETS: u64 = 1 << 29;
/// Octets into an Ogg Opus header, and samples.
const OPUS_CHANNELS_AT: usize = 9;
const OPUS_FAMILY_AT: usize = 18;
const LONGEST_OPUS_PACKET: usize = 5760;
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
    // Many programs write a wrong length for the whole, and all ones means that it is unknown.
    if let [b'R', b'I', b'F', b'F', rest @ ..] = &mut bytes[..]
        && let Some(length) = rest.first_chunk_mut()
    {
        *length = [0xff; 4];
    }
    let bytes = Arc::<[u8]>::from(bytes);
    if let Some(pieces) = contained(|| any_format(Arc::clone(&bytes))) {
        join(pieces)
    } else if let Some(pieces) = plain_wav(&bytes) {
        join(pieces)
    } else if let Some(format) = format_of(&bytes) {
        bail!("it is {format}, which cannot be read; convert it to {READABLE}")
    } else {
        bail!("not a WAV file or other sound that can be read; use {READABLE}")
    }
}

fn any_format(bytes: Arc<[u8]>) -> Option<impl Iterator<Item = Decoded>> {
    let source =
        MediaSourceStream::new(Box::new(Cursor::new(bytes)), MediaSourceStreamOptions::default());
    let mut reader = symphonia::default::get_probe()
        .probe(&Hint::new(), source, FormatOptions::default(), MetadataOptions::default())
        .ok()?;
    let track = reader.default_track(TrackType::Audio)?;
    let (id, mut decoder) = (track.id, Decoder::of(track.codec_params.as_ref()?.audio()?)?);
    let packets = std::iter::from_fn(move || contained(|| reader.next_packet().ok()?));
    Some(
        packets
            .filter(move |packet| packet.track_id == id)
            .filter_map(move |packet| decoder.decode(&packet)),
    )
}

/// symphonia refuses a WAV file with damaged tags or very many channels, and hound does not.
fn plain_wav(bytes: &[u8]) -> Option<impl Iterator<Item = Decoded>> {
    let reader = WavReader::new(bytes).ok()?;
    let WavSpec { channels, sample_rate: rate, bits_per_sample, sample_format } = reader.spec();
    let full_scale = 2_f32.powi(i32::from(bits_per_sample) - 1);
    let samples: Box<dyn Iterator<Item = hound::Result<f32>>> = match sample_format {
        SampleFormat::Float => Box::new(reader.into_samples()),
        SampleFormat::Int => Box::new(
            reader.into_samples::<i32>().map(move |sample| Ok(sample? as f32 / full_scale)),
        ),
    };
    let (mut samples, channels) = (samples.map_while(Result::ok).fuse(), usize::from(channels));
    Some(std::iter::from_fn(move || {
        let interleaved: Vec<_> = samples.by_ref().take(channels * 1024).collect();
        (!interleaved.is_empty()).then_some(Decoded { rate, channels, interleaved })
    }))
}

fn join(pieces: impl Iterator<Item = Decoded>) -> Result<Arc<[f32]>> {
    let mut pieces = pieces.peekable();
    let first = pieces.peek().context("it holds no sound")?;
    let (mut mixer, mut resampler) =
        (LoudestChannel::of(first.channels), Resampler::new(first.rate, RATE)?);
    let mut clip = Vec::new();
    for piece in pieces {
        resampler.process(&mixer.mono(&piece.interleaved), &mut clip);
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
    /// With several streams in each packet, and so many channels.
    SurroundOpus(opus::MSDecoder, usize),
    Other(Box<dyn AudioDecoder>),
}

impl Decoder {
    fn of(parameters: &AudioCodecParameters) -> Option<Self> {
        if parameters.codec == CODEC_ID_OPUS {
            // RFC 7845 §5.1: any mapping family but 0 has a table.
            let header = parameters.extra_data.as_deref().unwrap_or_default();
            let Some([1..=255, streams, coupled, mapping @ ..]) = header.get(OPUS_FAMILY_AT..)
            else {
                return Some(Self::Opus(voice::Decoder::new(Codec::Opus)));
            };
            let mapping = mapping.get(..header[OPUS_CHANNELS_AT].into())?;
            let decoder = opus::MSDecoder::new(RATE, *streams, *coupled, mapping).ok()?;
            return Some(Self::SurroundOpus(decoder, mapping.len()));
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
            Self::SurroundOpus(opus, channels) => {
                let mut interleaved = vec![0.0; LONGEST_OPUS_PACKET * *channels];
                let frames = opus.decode_float(&packet.data, &mut interleaved, false).ok()?;
                interleaved.truncate(frames * *channels);
                Some(Decoded { rate: RATE, channels: *channels, interleaved })
            }
            Self::Other(decoder) => contained(|| {
                let sound = decoder.decode(packet).ok()?;
                let mut interleaved = Vec::new();
                sound.copy_to_vec_interleaved(&mut interleaved);
                Some(Decoded {
                    rate: sound.spec().rate(),
                    channels: sound.spec().channels().count(),
                    interleaved,
                })
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recording_of_release_0_3_is_read_whole() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compatibility/0.3/recording.opus");
        assert!((24_500..=25_000).contains(&read(path.as_ref()).unwrap().len()));
    }

    #[test]
    fn a_file_that_overflows_its_decoder_is_refused() {
        let error = decode(include_bytes!("../../tests/corpus/wav/overflow").to_vec()).unwrap_err();
        assert!(error.to_string().starts_with("not a WAV file"), "{error}");
    }

    #[test]
    fn a_wav_file_is_read_whatever_chunks_come_before_its_sound() {
        let plain = include_bytes!("../../tests/corpus/wav/16-bit");
        for chunk in [&b"note\x03\0\0\0abc\0"[..], b"LIST\x0e\0\0\0INFOISFT\x09\0\0\0ab"] {
            assert_eq!(
                decode([&plain[..36], chunk, &plain[36..]].concat()).unwrap(),
                decode(plain.to_vec()).unwrap()
            );
        }
    }
}
