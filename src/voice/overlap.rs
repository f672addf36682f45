//! Going on after a repair that came a little too late.
//!
//! To play it all would leave a pause inside a word, and the time would then have to be won back,
//! which is heard too. So the sound that was made up meanwhile stands for the first of it.

use super::codec::Decoder;
use super::stretch::crossfade;
use super::{MS, Ticks};

/// Less than a syllable, so no word is lost. Whatever is later than this becomes a pause.
const LONGEST: Ticks = 60 * MS;
const SEAM: Ticks = 5 * MS;

#[derive(Debug)]
pub struct Overlap {
    /// How many samples have yet to be passed over.
    left: usize,
    /// How the made-up sound would have gone on.
    seam: Vec<f32>,
}

impl Overlap {
    /// `decoder` has just made up so much sound that delays the speech.
    pub fn of(made_up: Ticks, decoder: &mut Decoder) -> Option<Self> {
        let left = made_up.min(LONGEST) as usize;
        (made_up >= SEAM).then(|| Self { left, seam: decoder.conceal(SEAM) })
    }

    /// What is to be played of the next frame. The overlap is over once that is anything.
    pub fn trim(&mut self, frame: &[f32]) -> Vec<f32> {
        let (passed, rest) = frame.split_at(self.left.min(frame.len()));
        self.left -= passed.len();
        let (joined, after) = rest.split_at(self.seam.len().min(rest.len()));
        crossfade(&self.seam[..joined.len()], joined).chain(after.iter().copied()).collect()
    }
}
