//! The place of one device: what is in it, and whether that is open.

use std::future::pending;
use std::time::Duration;

use crate::Time;
use crate::audio::{Device, DeviceEvent, Direction, Endpoint};
use crate::fault::{Fault, Relief};
use crate::radio::Event;

#[derive(Debug, Clone, PartialEq, Eq)]
enum State {
    /// It has yet to be opened for the first time.
    Opening,
    Open(String),
    Closed(String),
    /// For this reason.
    Lost(String),
    /// A file, a tone or nothing stands in for a device.
    Unused(String),
}

pub struct DeviceState<T> {
    direction: Direction,
    pub chosen: Endpoint,
    device: Option<Device<T>>,
    state: State,
    standby: Option<Duration>,
    /// When the device is let go, unless it is used before.
    rest_at: Option<Time>,
}

impl<T> DeviceState<T> {
    pub fn new(
        now: Time,
        direction: Direction,
        endpoint: Endpoint,
        standby: Option<Duration>,
        open: impl FnOnce(Endpoint) -> Device<T>,
    ) -> Self {
        let (state, device) = if endpoint.is_device() {
            (State::Opening, Some(open(endpoint.clone())))
        } else {
            (State::Unused(endpoint.to_string()), None)
        };
        let mut place = Self { direction, chosen: endpoint, device, state, standby, rest_at: None };
        place.keep_awake(now);
        place
    }

    pub fn keep_awake(&mut self, now: Time) {
        if let Some(device) = &self.device {
            device.set_resting(false);
            self.rest_at = self.standby.map(|standby| now + standby);
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.rest_at
    }

    pub fn advance(&mut self, now: Time) {
        if let Some(device) = self.rest_at.take_if(|due| *due <= now).and(self.device.as_ref()) {
            device.set_resting(true);
        }
    }

    pub fn is_opening(&self) -> bool {
        self.state == State::Opening
    }

    pub fn is_open(&self) -> bool {
        matches!(self.state, State::Open(_))
    }

    /// It has a device that works, open or not.
    pub fn is_usable(&self) -> bool {
        matches!(self.state, State::Open(_) | State::Closed(_))
    }

    /// What is in use, or else why nothing is.
    pub fn describe(&self) -> Result<String, String> {
        match &self.state {
            State::Opening => Ok("opening".into()),
            State::Open(name) | State::Closed(name) | State::Unused(name) => Ok(name.clone()),
            State::Lost(reason) => Err(reason.clone()),
        }
    }

    pub fn fault(&self) -> Option<Fault> {
        let State::Lost(reason) = &self.state else { return None };
        let fault =
            if self.direction == Direction::Input { Fault::NoMicrophone } else { Fault::NoSpeaker };
        Some(fault(reason.clone()))
    }

    /// The device's next item; or else a change, and what the user should be told of it.
    pub async fn next(&mut self) -> Result<T, Option<Event>> {
        let news = match &mut self.device {
            Some(device) => device.event().await,
            None => pending().await,
        };
        let state = match news {
            Some(DeviceEvent::Item(item)) => return Ok(item),
            Some(DeviceEvent::Impaired(how)) => {
                return Err(Some(Fault::DeviceImpaired(how).into()));
            }
            Some(DeviceEvent::Opened(name)) => State::Open(name),
            Some(DeviceEvent::Closed) => State::Closed(self.describe().unwrap_or_default()),
            Some(DeviceEvent::Lost(reason)) => State::Lost(reason),
            None => {
                self.device = None;
                State::Lost("its driver failed".into())
            }
        };
        let relief =
            if self.direction == Direction::Input { Relief::Microphone } else { Relief::Speaker };
        Err(match (std::mem::replace(&mut self.state, state), &self.state) {
            (State::Closed(before), State::Open(name)) if before == *name => None,
            (State::Closed(_) | State::Lost(_), State::Open(name)) => {
                Some(relief(name.clone()).into())
            }
            _ => self.fault().map(Event::from),
        })
    }
}
