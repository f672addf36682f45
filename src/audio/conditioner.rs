//! Noise suppression, gain control and a limiter for the microphone.

use sonora::config::{
    AdaptiveDigital, GainController2, MaxProcessingRate, NoiseSuppression, Pipeline,
};
use sonora::{AudioProcessing, Config, StreamConfig};

use crate::voice::RATE;

/// sonora works on 10 ms at a time.
const BLOCK: usize = RATE as usize / 100;

/// `docs/performance.md` has the measurements behind the defaults.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Conditioning {
    /// Always ends in the limiter.
    pub gain_control: bool,
    pub noise_suppression: bool,
    pub limiter: bool,
}

impl Default for Conditioning {
    fn default() -> Self {
        Self { gain_control: true, noise_suppression: false, limiter: true }
    }
}

pub struct Conditioner(Option<AudioProcessing>);

impl Conditioner {
    pub fn new(Conditioning { gain_control, noise_suppression, limiter }: Conditioning) -> Self {
        let adaptive = AdaptiveDigital {
            initial_gain_db: 0.0,
            max_gain_db: 40.0,
            // A burst is short, so a quiet voice must be brought up within its first words.
            max_gain_change_db_per_second: 60.0,
            ..AdaptiveDigital::default()
        };
        let gain = GainController2 {
            adaptive_digital: gain_control.then_some(adaptive),
            ..GainController2::default()
        };
        let config = Config {
            pipeline: Pipeline {
                maximum_internal_processing_rate: MaxProcessingRate::Rate48kHz,
                ..Pipeline::default()
            },
            noise_suppression: noise_suppression.then(NoiseSuppression::default),
            gain_controller2: (gain_control || limiter).then_some(gain),
            ..Config::default()
        };
        let mono = StreamConfig::new(RATE, 1);
        let build = || {
            AudioProcessing::builder()
                .config(config)
                .capture_config(mono)
                .render_config(mono)
                .build()
        };
        Self((gain_control || noise_suppression || limiter).then(build))
    }

    pub fn process(&mut self, samples: &mut [f32]) {
        let Some(processing) = &mut self.0 else { return };
        for block in samples.as_chunks_mut::<BLOCK>().0 {
            let mut conditioned = [0.0; BLOCK];
            if processing.process_capture_f32(&[block], &mut [&mut conditioned]).is_ok() {
                *block = conditioned;
            }
        }
    }
}
