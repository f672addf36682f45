//! Noise suppression by RNNoise, which can come and go while someone talks.

use std::fmt;

use nnnoiseless::DenoiseState;

/// 10 ms, which is also its delay.
pub const BLOCK: usize = DenoiseState::FRAME_SIZE;
/// RNNoise takes samples at the scale of 16 bits.
const FULL_SCALE: f32 = 32_768.0;
/// So much of the sound is left as it was. That keeps the weak consonants which RNNoise takes for noise.
const KEPT: f32 = 0.1;

/// While it is off it costs no time and adds no delay.
#[derive(Default)]
pub struct Suppressor(Option<Running>);

struct Running {
    state: Box<DenoiseState<'static>>,
    previous: [f32; BLOCK],
}

impl fmt::Debug for Suppressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Suppressor").field(&self.0.is_some()).finish()
    }
}

impl Suppressor {
    pub fn process(&mut self, block: &mut [f32; BLOCK], is_wanted: bool) {
        let was_running = self.0.is_some();
        if !(is_wanted || was_running) {
            return;
        }
        let start = || Running { state: DenoiseState::new(), previous: *block };
        let Running { state, previous } = self.0.get_or_insert_with(start);
        let mut cleaned = [0.0; BLOCK];
        state.process_frame(&mut cleaned, &block.map(|sample| sample * FULL_SCALE));
        let delayed = std::mem::replace(previous, *block);
        for (at, sample) in block.iter_mut().enumerate() {
            let suppressed = cleaned[at] / FULL_SCALE * (1.0 - KEPT) + delayed[at] * KEPT;
            let share = match (was_running, is_wanted) {
                (true, true) => 1.0,
                (true, false) => 1.0 - at as f32 / BLOCK as f32,
                (false, _) => at as f32 / BLOCK as f32,
            };
            *sample += (suppressed - *sample) * share;
        }
        self.0.take_if(|_| !is_wanted);
    }
}
