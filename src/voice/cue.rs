//! Tones that tell the user what happened, so that nobody has to look. They are never sent.

use std::f32::consts::{PI, TAU};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::time::ms;

const LEVEL: f32 = 0.2;
/// Each note fades in and out over this long, which keeps its spectrum narrow.
const FADE_SECONDS: f32 = 0.015;
const REST: f32 = 0.0;

/// A cue tone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cue {
    /// One high pip: the floor is ours.
    GoAhead,
    /// Two low notes: the request was refused.
    Denied,
    /// Two level notes: the request waits.
    Queued,
    /// Three rising notes: the floor is offered.
    YourTurn,
    /// Three falling notes: we were cut off.
    Preempted,
    /// Three high pips: the talk limit is near.
    TimeNearlyUp,
    /// One soft note: the talker has finished.
    EndOfBurst,
    /// A two-tone siren.
    Emergency,
    /// A trill: a private call is waiting.
    Ring,
    /// A long fall: another radio is out of reach.
    Lost,
    /// Two notes an octave apart: it is back.
    Regained,
    /// Four quick rising notes: a person is dealing with an alert.
    Answered,
    /// Two soft high notes: a text has come.
    Text,
}

impl Cue {
    /// The one pitch of the cues that sound while the microphone is live. A notch filter takes
    /// it out again, which costs speech little this far above the first two formants.
    pub(crate) const TALKER_HZ: f32 = 2400.0;

    /// Pitch in hertz, and length in milliseconds.
    fn notes(self) -> &'static [(f32, u64)] {
        const PIP: (f32, u64) = (Cue::TALKER_HZ, 70);
        const SIREN: [(f32, u64); 2] = [(960.0, 130), (720.0, 130)];
        const TRILL: [(f32, u64); 2] = [(1047.0, 60), (1319.0, 60)];
        match self {
            Self::GoAhead => &[PIP],
            Self::Denied => &[(330.0, 160), (REST, 40), (262.0, 260)],
            Self::Queued => &[(660.0, 90), (REST, 60), (660.0, 90)],
            Self::YourTurn => &[(660.0, 90), (880.0, 90), (1320.0, 140)],
            Self::Preempted => &[(1175.0, 90), (784.0, 90), (440.0, 200)],
            Self::TimeNearlyUp => &[PIP, (REST, 80), PIP, (REST, 80), PIP],
            Self::Ring => {
                &[TRILL[0], TRILL[1], TRILL[0], TRILL[1], TRILL[0], TRILL[1], TRILL[0], TRILL[1]]
            }
            Self::Lost => &[(587.0, 220), (440.0, 220), (294.0, 400)],
            Self::Regained => &[(440.0, 120), (880.0, 220)],
            Self::Answered => &[(523.0, 80), (659.0, 80), (784.0, 80), (1047.0, 220)],
            Self::Text => &[(1568.0, 60), (REST, 30), (1319.0, 110)],
            Self::EndOfBurst => &[(523.0, 60)],
            Self::Emergency => &[SIREN[0], SIREN[1], SIREN[0], SIREN[1]],
        }
    }

    /// It sounds even when the speaker is muted.
    pub(crate) fn is_urgent(self) -> bool {
        matches!(self, Self::Emergency | Self::Answered)
    }

    pub(crate) fn sounds_while_talking(self) -> bool {
        matches!(self, Self::GoAhead | Self::TimeNearlyUp)
    }

    pub(crate) fn length(self) -> Duration {
        self.notes().iter().map(|&(_, length)| ms(length)).sum()
    }

    /// The sound, mono at `rate` samples a second.
    pub fn samples(self, rate: u32) -> impl Iterator<Item = f32> {
        let level = if self == Self::Text { LEVEL / 2.0 } else { LEVEL };
        self.notes().iter().flat_map(move |&(hertz, length)| {
            let seconds = ms(length).as_secs_f32();
            (0..(seconds * rate as f32) as usize).map(move |index| {
                let time = index as f32 / rate as f32;
                let fade = (time.min(seconds - time) / FADE_SECONDS).min(1.0);
                level * (1.0 - (PI * fade).cos()) / 2.0 * (TAU * hertz * time).sin()
            })
        })
    }
}
