//! The checks of the microphone and the speaker.

use std::thread;
use std::time::Instant;

use anyhow::Result;

use super::Finding::{self, Doubt, Fault, Fine};
use super::LISTEN;
use crate::audio::{self, Captured, Conditioning, DeviceEvent, Endpoint};
use crate::radio::Cue;
use crate::time::ms;
use crate::voice::loudness;

/// Speech at a laptop peaks above this, and a quiet room stays below.
const AUDIBLE_DB: f32 = -50.0;

pub fn microphone(wanted: &Endpoint) -> Finding {
    if !wanted.is_device() {
        return Fine(format!("not used: the input is {wanted}"));
    }
    let raw = Conditioning { gain_control: false, noise_suppression: false, limiter: false };
    let mut device = audio::open_microphone(wanted.clone(), raw);
    let mut state = Err("no answer".into());
    let mut loudest = 0_f32;
    listen(
        || device.try_event(),
        &mut state,
        |captured| {
            if let Captured::Sound(samples) = captured {
                loudest = loudest.max(loudness(&samples));
            }
        },
    );
    let decibels = 20.0 * loudest.log10();
    match state {
        Err(reason) => Fault(
            reason,
            "Plug one in, or choose one from `talkburst devices` with --input.".into(),
        ),
        Ok(name) if loudest == 0.0 => Fault(
            format!("{name} gives pure silence"),
            "Unmute it, or give this terminal permission in the system's privacy settings.".into(),
        ),
        Ok(name) if decibels < AUDIBLE_DB => Doubt(
            format!("{name} reached only {decibels:.0} dB"),
            "If you spoke, raise its level in the sound settings.".into(),
        ),
        Ok(name) => Fine(format!("{name} reached {decibels:.0} dB")),
    }
}

pub fn speaker(wanted: &Endpoint) -> Finding {
    if !wanted.is_device() {
        return Fine(format!("not used: the output is {wanted}"));
    }
    let mut device = audio::open_speaker(wanted.clone());
    let mut state = Err("no answer".into());
    listen(|| device.try_event(), &mut state, |mut speaker| speaker.cue(Cue::YourTurn, 1.0));
    match state {
        Ok(name) => Fine(format!("{name} played the notes; if you heard none, raise its volume")),
        Err(reason) => Fault(
            reason,
            "Plug one in, or choose one from `talkburst devices` with --output.".into(),
        ),
    }
}

/// Follows a device for a while. `state` is its name, or why it does not work.
fn listen<T>(
    mut next: impl FnMut() -> Option<DeviceEvent<T>>,
    state: &mut Result<String, String>,
    mut take: impl FnMut(T),
) {
    let start = Instant::now();
    while start.elapsed() < LISTEN {
        match next() {
            Some(DeviceEvent::Opened(name)) => *state = Ok(name),
            Some(DeviceEvent::Lost(reason)) => *state = Err(reason),
            Some(DeviceEvent::Item(item)) => take(item),
            None => thread::sleep(ms(20)),
        }
    }
}
