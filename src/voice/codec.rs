//! Opus (RFC 6716), set up for speech on a lossy link.

use opus::{Application, Bandwidth, Bitrate, Channels, Signal};

use super::{MS, RATE, Ticks};
use crate::wire::Excerpt;

/// The least that stays fullband with in-band FEC switched on.
const BITRATE: i32 = 32_000;
/// From this reported loss on, the treble is given up and a few more bits are spent, all on FEC.
const LOSSY_PERCENT: u8 = 3;
const LOSSY_BITRATE: i32 = 40_000;
/// The loss that FEC is set for. A report takes a moment to arrive, so the least is not zero.
const FEC_PERCENT: std::ops::RangeInclusive<u8> = 10..=30;
/// Higher costs more CPU and measures no better; lower measures worse.
const COMPLEXITY: i32 = 6;
const MAX_PACKET: usize = 1275;

/// How speech becomes a payload.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    /// The real thing.
    Opus,
    /// Valid Opus packets of the right length that hold no sound, so that hours of a simulated
    /// channel take seconds.
    Soundless,
}

/// The samples in an Opus packet, if it is one.
pub fn length(payload: &[u8]) -> Option<Ticks> {
    let samples = opus::packet::get_nb_samples(payload, RATE).ok()?;
    (samples > 0).then_some(samples as Ticks)
}

/// The part of its talker's voice that an Opus packet with this timestamp holds.
pub fn excerpt(timestamp: u32, payload: &[u8]) -> Excerpt {
    Excerpt { from: timestamp, to: timestamp.wrapping_add(length(payload).unwrap_or(0) as u32) }
}

/// RFC 6716 §3.2.1: a packet like `neighbour` whose one frame is empty, which a decoder conceals.
pub fn lost_frame(neighbour: &[u8]) -> Vec<u8> {
    neighbour.iter().take(1).map(|contents| contents & !0b11).collect()
}

pub fn fec_percent(loss_percent: u8) -> u8 {
    loss_percent.saturating_add(*FEC_PERCENT.start()).min(*FEC_PERCENT.end())
}

/// A frame that libopus cannot encode goes as an empty one, which keeps the stream unbroken.
#[derive(Debug)]
pub struct Encoder(Option<opus::Encoder>);

impl Encoder {
    pub fn new(codec: Codec) -> Self {
        let opus = || {
            let mut encoder = opus::Encoder::new(RATE, Channels::Mono, Application::Voip)?;
            encoder.set_complexity(COMPLEXITY)?;
            encoder.set_signal(Signal::Voice)?;
            encoder.set_inband_fec(true)?;
            Ok::<_, opus::Error>(encoder)
        };
        Self((codec == Codec::Opus).then(opus).and_then(Result::ok))
    }

    /// The more loss listeners report, the more of the packet goes to a copy of the frame before.
    pub fn encode(&mut self, frame: &[f32], loss_percent: u8) -> Vec<u8> {
        let (bitrate, bandwidth) = match loss_percent {
            ..LOSSY_PERCENT => (BITRATE, Bandwidth::Fullband),
            _ => (LOSSY_BITRATE, Bandwidth::Wideband),
        };
        let encoded = self.0.as_mut().and_then(|opus| {
            opus.set_bitrate(Bitrate::Bits(bitrate)).ok()?;
            opus.set_max_bandwidth(bandwidth).ok()?;
            opus.set_packet_loss_perc(fec_percent(loss_percent).into()).ok()?;
            opus.encode_vec_float(frame, MAX_PACKET).ok()
        });
        // RFC 6716 §3.1: a table of contents alone, for fullband CELT at 10 or 20 ms.
        encoded.unwrap_or_else(|| vec![if frame.len() as Ticks == 10 * MS { 0xf0 } else { 0xf8 }])
    }
}

/// What libopus cannot decode comes out as silence.
#[derive(Debug)]
pub struct Decoder(Option<opus::Decoder>);

impl Decoder {
    pub fn new(codec: Codec) -> Self {
        let opus = || opus::Decoder::new(RATE, Channels::Mono).ok();
        Self((codec == Codec::Opus).then(opus).flatten())
    }

    pub fn decode(&mut self, payload: &[u8]) -> Vec<f32> {
        self.run(payload, length(payload).unwrap_or(0), false)
    }

    /// Rebuilds a lost frame from the packet after it, or conceals it if that has no FEC.
    pub fn recover(&mut self, following: &[u8], lost: Ticks) -> Vec<f32> {
        self.run(following, lost, true)
    }

    pub fn conceal(&mut self, lost: Ticks) -> Vec<f32> {
        self.run(&[], lost, false)
    }

    fn run(&mut self, payload: &[u8], length: Ticks, fec: bool) -> Vec<f32> {
        let mut samples = vec![0.0; length as usize];
        if let Some(opus) = &mut self.0
            && opus.decode_float(payload, &mut samples, fec).is_err()
        {
            samples.fill(0.0);
        }
        samples
    }
}
