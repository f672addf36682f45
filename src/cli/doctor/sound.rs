//! The checks of the microphone and the speaker.

use std::thread;
use std::time::Instant;

use super::Finding::{self, Doubt, Fault, Fine};
use super::LISTEN;
use crate::audio::{self, Captured, Conditioning, Device, DeviceEvent, Endpoint};
use crate::radio::{Cue, FrameLength};
use crate::time::ms;
use crate::voice::loudness;

/// Speech at a laptop peaks above this, and a quiet room stays below.
const AUDIBLE_DB: f32 = -50.0;

pub fn microphone(wanted: &Endpoint) -> Finding {
    if !wanted.is_device() {
        return Fine(format!("not used: the input is {wanted}"));
    }
    let raw = Conditioning { gain_control: false, noise_suppression: false, limiter: false };
    let mut device = audio::open_microphone(wanted.clone(), raw, FrameLength::Ms20);
    let mut loudest = 0_f32;
    let measure = |Captured { samples, is_blank }| {
        loudest = loudest.max(if is_blank { 0.0 } else { loudness(&samples) })
    };
    let name = match listen(&mut device, "--input", measure) {
        Ok(name) => name,
        Err(fault) => return fault,
    };
    let decibels = 20.0 * loudest.log10();
    if loudest == 0.0 {
        let advice =
            "Unmute it, or give this terminal permission in the system's privacy settings.";
        Fault(format!("{name} gives pure silence"), advice.into())
    } else if decibels < AUDIBLE_DB {
        let advice = "If you spoke, raise its level in the sound settings.";
        Doubt(format!("{name} reached only {decibels:.0} dB"), advice.into())
    } else {
        Fine(format!("{name} reached {decibels:.0} dB"))
    }
}

pub fn speaker(wanted: &Endpoint) -> Finding {
    if !wanted.is_device() {
        return Fine(format!("not used: the output is {wanted}"));
    }
    let mut device = audio::open_speaker(wanted.clone());
    match listen(&mut device, "--output", |mut speaker| speaker.cue(Cue::YourTurn, 1.0)) {
        Ok(name) => Fine(format!("{name} played the notes; if you heard none, raise its volume")),
        Err(fault) => fault,
    }
}

/// Follows a device for a while. Gives its name if it works, and `option` chooses another.
fn listen<T>(
    device: &mut Device<T>,
    option: &str,
    mut take: impl FnMut(T),
) -> Result<String, Finding> {
    let (mut state, mut impairment) = (Err("no answer".into()), None);
    let start = Instant::now();
    // A device that stalls is known only at its third check.
    while start.elapsed() < LISTEN + ms(500) {
        match device.try_event() {
            Some(DeviceEvent::Opened(name)) => state = Ok(name),
            Some(DeviceEvent::Lost(reason)) => state = Err(reason),
            Some(DeviceEvent::Impaired(how)) => impairment = Some(how),
            Some(DeviceEvent::Item(item)) => take(item),
            Some(DeviceEvent::Closed) | None => thread::sleep(ms(20)),
        }
    }
    let choose = format!("one from `talkburst devices` with {option}.");
    match (state, impairment) {
        (Ok(name), None) => Ok(name),
        (_, Some(how)) => Err(Fault(how, format!("Restart the sound server, or choose {choose}"))),
        (Err(reason), None) => Err(Fault(reason, format!("Plug one in, or choose {choose}"))),
    }
}
