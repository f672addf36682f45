//! The client's microphone and speaker, whichever of them exist at the moment.

use std::future::pending;

use crate::audio::{
    self, Captured, Conditioning, Device, DeviceEvent, Direction, Endpoint, Speaker,
};
use crate::radio::Event;

const ONLY_ZEROS: &str =
    "the microphone gives pure silence: unmute it, or give the terminal permission";

/// Something that the driver must act on.
pub enum SoundEvent {
    Sound(Vec<f32>),
    /// The device began to work or ceased to, and the user should perhaps be told this.
    Changed(Direction, Option<Event>),
    Warning(Event),
}

struct Slot<T> {
    device: Option<Device<T>>,
    /// What is in use, or else why nothing is. Unset while a device is first being opened.
    state: Option<Result<String, String>>,
}

impl<T> Slot<T> {
    fn new(endpoint: Endpoint, open: impl FnOnce(Endpoint) -> Device<T>) -> Self {
        if endpoint.is_device() {
            Self { device: Some(open(endpoint)), state: None }
        } else {
            Self { device: None, state: Some(Ok(endpoint.to_string())) }
        }
    }

    async fn next(&mut self, direction: Direction) -> Result<T, SoundEvent> {
        let news = match &mut self.device {
            Some(device) => device.event().await,
            None => pending().await,
        };
        let noun = direction.noun();
        let state = match news {
            Some(DeviceEvent::Item(item)) => return Ok(item),
            Some(DeviceEvent::Opened(name)) => Ok(name),
            Some(DeviceEvent::Lost(reason)) => Err(reason),
            None => {
                self.device = None;
                Err("its driver failed".into())
            }
        };
        let event = match (self.state.replace(state.clone()), state) {
            (None, Ok(_)) => None,
            (Some(_), Ok(name)) => {
                Some(Event::Notice { message: format!("the {noun} is now {name}") })
            }
            (_, Err(reason)) => {
                let so = if direction == Direction::Input {
                    "others cannot hear you"
                } else {
                    "you cannot hear others"
                };
                Some(Event::warning(format!(
                    "no {noun}, so {so}; floor control still works ({reason})"
                )))
            }
        };
        Err(SoundEvent::Changed(direction, event))
    }
}

pub struct Sound {
    conditioning: Conditioning,
    input: Slot<Captured>,
    output: Slot<Speaker>,
    pub speaker: Option<Speaker>,
}

impl Sound {
    pub fn open(input: Endpoint, output: Endpoint, conditioning: Conditioning) -> Self {
        Self {
            conditioning,
            input: Slot::new(input, |wanted| audio::open_microphone(wanted, conditioning)),
            output: Slot::new(output, audio::open_speaker),
            speaker: None,
        }
    }

    pub fn switch(&mut self, direction: Direction, endpoint: Endpoint) {
        match direction {
            Direction::Input => {
                self.input =
                    Slot::new(endpoint, |wanted| audio::open_microphone(wanted, self.conditioning));
            }
            Direction::Output => {
                self.output = Slot::new(endpoint, audio::open_speaker);
                self.speaker = None;
            }
        }
    }

    /// Whether each device has either opened or failed to.
    pub fn is_settled(&self) -> bool {
        self.input.state.is_some() && self.output.state.is_some()
    }

    pub fn has_microphone(&self) -> bool {
        self.input.device.is_some() && matches!(self.input.state, Some(Ok(_)))
    }

    /// What is in use, or else why nothing is.
    pub fn describe(&self, direction: Direction) -> Result<String, String> {
        let state = match direction {
            Direction::Input => &self.input.state,
            Direction::Output => &self.output.state,
        };
        state.clone().unwrap_or_else(|| Ok("opening".into()))
    }

    pub async fn next(&mut self) -> SoundEvent {
        loop {
            tokio::select! {
                input = self.input.next(Direction::Input) => return match input {
                    Ok(Captured::Sound(samples)) => SoundEvent::Sound(samples),
                    Ok(Captured::OnlyZeros) => SoundEvent::Warning(Event::warning(ONLY_ZEROS)),
                    Err(change) => change,
                },
                output = self.output.next(Direction::Output) => match output {
                    Ok(speaker) => self.speaker = Some(speaker),
                    Err(change) => {
                        self.speaker = None;
                        return change;
                    }
                },
            }
        }
    }
}
