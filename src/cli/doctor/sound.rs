//! The checks of the microphone and the speaker.

use std::thread;
use std::time::{Duration, Instant};

use super::finding::Finding::{self, Doubt, Failure, Fine};
use crate::audio::{self, Captured, Device, DeviceEvent, Endpoint};
use crate::fault::Fault;
use crate::radio::{Cue, FrameLength};
use crate::time::ms;
use crate::voice::{decibels, loudness};

/// Speech at a laptop peaks above this, and a quiet room stays below.
const AUDIBLE_DB: f32 = -50.0;

pub fn microphone(wanted: &Endpoint, length: Duration) -> Finding {
    if !wanted.is_device() {
        return Fine(format!("not used: the input is {wanted}"));
    }
    let mut device = audio::open_microphone(wanted.clone(), FrameLength::Ms20);
    let mut loudest = 0_f32;
    let measure = |Captured { samples, is_blank }| {
        loudest = loudest.max(if is_blank { 0.0 } else { loudness(&samples) })
    };
    let name = match listen(&mut device, length, Fault::NoMicrophone, measure) {
        Ok(name) => name,
        Err(fault) => return fault.into(),
    };
    let decibels = decibels(loudest);
    if loudest == 0.0 {
        Failure(format!("{name}: {}", Fault::MicrophoneSilent), String::new())
    } else if decibels < AUDIBLE_DB {
        let advice = "If you spoke, raise its level in the sound settings.";
        Doubt(format!("{name} reached only {decibels:.0} dB"), advice.into())
    } else {
        Fine(format!("{name} reached {decibels:.0} dB"))
    }
}

pub fn speaker(wanted: &Endpoint, length: Duration) -> Finding {
    if !wanted.is_device() {
        return Fine(format!("not used: the output is {wanted}"));
    }
    let mut device = audio::open_speaker(wanted.clone());
    match listen(&mut device, length, Fault::NoSpeaker, |mut speaker| {
        speaker.cue(Cue::YourTurn, 1.0)
    }) {
        Ok(name) => Fine(format!("{name} played the notes; if you heard none, raise its volume")),
        Err(fault) => fault.into(),
    }
}

/// Follows a device for a while. Gives its name if it works.
fn listen<T>(
    device: &mut Device<T>,
    length: Duration,
    absent: fn(String) -> Fault,
    mut take: impl FnMut(T),
) -> Result<String, Fault> {
    let (mut state, mut impairment) = (Err("no answer".into()), None);
    let start = Instant::now();
    // A device that stalls is known only at its third check.
    while start.elapsed() < length + ms(500) {
        match device.try_event() {
            Some(DeviceEvent::Opened(name)) => state = Ok(name),
            Some(DeviceEvent::Lost(reason)) => state = Err(reason),
            Some(DeviceEvent::Impaired(how)) => impairment = Some(how),
            Some(DeviceEvent::Item(item)) => take(item),
            Some(DeviceEvent::Closed) | None => thread::sleep(ms(20)),
        }
    }
    impairment.map_or(state.map_err(absent), |how| Err(Fault::DeviceImpaired(how)))
}
