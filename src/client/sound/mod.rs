//! The client's microphone and speaker, whichever of them exist at the moment. Each is let go when
//! it has not been used for a while, which saves power and frees a Bluetooth headset.

mod device_state;
mod liveness;

use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use tokio::task::unconstrained;

use self::device_state::DeviceState;
use self::liveness::Liveness;
pub use self::liveness::Microphone;
use super::Settings;
use crate::audio::{self, Captured, Direction, Endpoint, Speaker};
use crate::fault::{Fault, Relief};
use crate::radio::{Cue, Event, FrameLength, Needs};
use crate::time::{Time, earliest, ms};

/// A speaker that is not open yet seems to have this much still to play, so the voice waits for it.
const WAKING: Duration = ms(100);

/// Something that the driver must act on.
pub enum SoundEvent {
    Captured(Captured),
    /// A device has changed, and the user should perhaps be told this.
    Changed(Option<Event>),
}

pub struct Sound {
    frame: FrameLength,
    standby: Option<Duration>,
    input: DeviceState<Captured>,
    liveness: Liveness,
    output: DeviceState<Speaker>,
    speaker: Option<Speaker>,
    /// The last cue that came while the speaker was closed, and its gain.
    waiting_cue: Option<(Cue, f32)>,
}

impl Sound {
    pub fn open(now: Time, settings: &Settings) -> Self {
        let (standby, frame) = (settings.standby, settings.radio.voice.frame);
        Self {
            frame,
            standby,
            input: input(now, settings.input.clone(), standby, frame),
            liveness: Liveness::new(now),
            output: output(now, settings.output.clone(), standby),
            speaker: None,
            waiting_cue: None,
        }
    }

    pub fn switch(&mut self, now: Time, direction: Direction, endpoint: Endpoint) {
        match direction {
            Direction::Input => {
                self.input = input(now, endpoint, self.standby, self.frame);
                self.liveness = Liveness::new(now);
            }
            Direction::Output => {
                (self.output, self.speaker) = (output(now, endpoint, self.standby), None)
            }
        }
    }

    /// Whether each device has either opened or failed to.
    pub fn is_settled(&self) -> bool {
        !self.input.is_opening() && !self.output.is_opening()
    }

    pub fn has_microphone(&self) -> bool {
        self.input.is_usable()
    }

    pub fn microphone(&self) -> Microphone {
        if self.has_microphone() { self.liveness.microphone() } else { Microphone::Absent }
    }

    /// It has rested, and given no sound since.
    pub fn is_microphone_asleep(&self) -> bool {
        self.has_microphone() && self.liveness.is_asleep()
    }

    pub fn chosen(&self, direction: Direction) -> &Endpoint {
        if direction == Direction::Input { &self.input.chosen } else { &self.output.chosen }
    }

    /// What is in use, or else why nothing is.
    pub fn describe(&self, direction: Direction) -> Result<String, String> {
        match direction {
            Direction::Input => self.input.describe(),
            Direction::Output => self.output.describe(),
        }
    }

    pub fn faults(&self) -> impl Iterator<Item = Fault> {
        let silence = self.liveness.fault().filter(|_| self.input.is_open());
        [self.input.fault(), silence, self.output.fault()].into_iter().flatten()
    }

    /// Keeps awake, or wakes, whichever devices the radio `needs`.
    pub fn provide(&mut self, now: Time, needs: Needs) {
        self.liveness.set_talking(now, needs.microphone && self.has_microphone());
        if needs.microphone {
            self.input.keep_awake(now);
        }
        if needs.speaker {
            self.wake_speaker(now);
        }
    }

    pub fn wake_speaker(&mut self, now: Time) {
        self.output.keep_awake(now);
    }

    /// The microphone gave sound.
    pub fn note_sound(&mut self, now: Time) -> Option<Relief> {
        self.liveness.note_sound(now)
    }

    /// How long until the speaker would run dry, and the time between its callbacks.
    pub fn runs_dry(&self) -> Option<(Duration, Duration)> {
        let waking = self.output.is_usable().then_some((WAKING, Duration::ZERO));
        self.speaker.as_ref().map(Speaker::runs_dry).or(waking)
    }

    pub fn play(&mut self, voice: &[f32]) {
        if let Some(speaker) = &mut self.speaker {
            speaker.play(voice);
        }
    }

    pub fn cue(&mut self, now: Time, cue: Cue, gain: f32) {
        self.wake_speaker(now);
        match &mut self.speaker {
            Some(speaker) => speaker.cue(cue, gain),
            None => self.waiting_cue = self.output.is_usable().then_some((cue, gain)),
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([
            self.input.next_deadline(),
            self.output.next_deadline(),
            self.liveness.next_deadline(),
        ])
    }

    pub fn advance(&mut self, now: Time) -> Option<Fault> {
        self.input.advance(now);
        self.output.advance(now);
        self.liveness.advance(now).filter(|_| self.has_microphone())
    }

    pub fn try_next(&mut self) -> Option<SoundEvent> {
        match pin!(unconstrained(self.next())).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(news) => Some(news),
            Poll::Pending => None,
        }
    }

    pub async fn next(&mut self) -> SoundEvent {
        tokio::select! {
            input = self.input.next() => {
                self.liveness.set_open(self.input.is_open());
                input.map_or_else(SoundEvent::Changed, SoundEvent::Captured)
            }
            output = self.output.next() => SoundEvent::Changed(match output {
                Ok(speaker) => {
                    let speaker = self.speaker.insert(speaker);
                    if let Some((cue, gain)) = self.waiting_cue.take() {
                        speaker.cue(cue, gain);
                    }
                    None
                }
                Err(event) => {
                    self.speaker.take_if(|_| !self.output.is_open());
                    self.waiting_cue.take_if(|_| !self.output.is_usable());
                    event
                }
            }),
        }
    }
}

fn input(
    now: Time,
    endpoint: Endpoint,
    standby: Option<Duration>,
    frame: FrameLength,
) -> DeviceState<Captured> {
    DeviceState::new(now, Direction::Input, endpoint, standby, |wanted| {
        audio::open_microphone(wanted, frame)
    })
}

fn output(now: Time, endpoint: Endpoint, standby: Option<Duration>) -> DeviceState<Speaker> {
    DeviceState::new(now, Direction::Output, endpoint, standby, audio::open_speaker)
}
