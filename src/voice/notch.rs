//! Takes one pitch out of the microphone's sound, and leaves the speech around it.

use std::f32::consts::TAU;

use super::RATE;

/// Wide enough for the skirts of a short tone.
const WIDTH_HZ: f32 = 400.0;

/// Two second-order notch filters in series, each in transposed direct form II.
#[derive(Debug)]
pub struct Notch {
    gain: f32,
    cosine: f32,
    stages: [[f32; 2]; 2],
}

impl Notch {
    pub fn at(hertz: f32) -> Self {
        let radians = |hertz| TAU * hertz / RATE as f32;
        let gain = 1.0 / (1.0 + (radians(WIDTH_HZ) / 2.0).tan());
        Self { gain, cosine: radians(hertz).cos(), stages: [[0.0; 2]; 2] }
    }

    pub fn apply(&mut self, samples: &[f32]) -> Vec<f32> {
        let gain = self.gain;
        let middle = -2.0 * self.gain * self.cosine;
        let stage = |input: f32, [first, second]: &mut [f32; 2]| {
            let output = gain * input + *first;
            *first = middle * (input - output) + *second;
            *second = gain * input - (2.0 * gain - 1.0) * output;
            output
        };
        samples.iter().map(|&sample| self.stages.iter_mut().fold(sample, stage)).collect()
    }
}
