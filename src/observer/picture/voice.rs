//! What a voice shows of who has the floor.

use super::state::{Change, Picture};
use crate::Time;
use crate::observer::heard::LATE;
use crate::observer::hold::{Bounds, Origin, Voice};
use crate::observer::observation::Observation;
use crate::observer::stream::Arrival;
use crate::wire::{Ssrc, VoiceHeader};

/// Fewer packets than this may be the end of an earlier burst, sent again.
const SHORTEST_STRAY: u32 = 5;

pub fn hear(picture: &mut Picture, now: Time, header: VoiceHeader, change: &mut Change) {
    let ssrc = header.ssrc;
    picture.hears_packets = true;
    let hold = picture.hold_of(ssrc);
    let is_awaited = hold.map_or(picture.is_awaited(now, ssrc), |it| it.voice == Voice::Silent);
    let (has_floor, is_late) = (hold.is_some(), picture.has_just_finished(now, ssrc));
    let radio = picture.radios.touch(now, ssrc);
    let before = radio.stream.last;
    let is_tail = !header.marker && before.is_some_and(|last| now - last < LATE);
    let arrival = radio.stream.note(now, header, is_awaited);
    let first = match arrival {
        Arrival::Old => return,
        _ if has_floor || !is_late && (header.marker || is_awaited && !is_tail) => Some(now),
        _ => {
            let goes_on = radio.stray.filter(|_| before.is_some_and(|last| now - last < LATE));
            let (since, count) =
                *radio.stray.insert(goes_on.map_or((now, 1), |it| (it.0, it.1 + 1)));
            (now - since >= LATE && count >= SHORTEST_STRAY).then_some(since)
        }
    };
    if arrival == Arrival::AfterLoss {
        picture.last_loss = Some(now);
    }
    let Some(first) = first else { return };
    if !has_floor {
        announce(picture, now, ssrc, change);
    }
    let Some(hold) = picture.hold_mut(ssrc) else { return };
    // A whole release and a new request may lie in a gap, or between two bursts.
    let is_new_burst = header.marker && hold.voice != Voice::Silent;
    if arrival == Arrival::AfterLoss && (is_new_burst || now - hold.last_sign > LATE / 3) {
        (hold.origin, hold.priority) = (Origin::Unseen, Bounds::unknown());
    }
    hold.voice = Voice::Packets(hold.talks_since().unwrap_or(first), now);
    hold.last_sign = now;
}

pub fn begin(picture: &mut Picture, now: Time, ssrc: Ssrc, change: &mut Change) {
    if picture.hold_of(ssrc).is_none() && !picture.has_just_finished(now, ssrc) {
        announce(picture, now, ssrc, change);
    }
    if let Some(hold) = picture.hold_mut(ssrc) {
        (hold.voice, hold.last_sign) = (Voice::Told(hold.talks_since().unwrap_or(now)), now);
    }
}

pub fn end(picture: &mut Picture, now: Time, ssrc: Ssrc, is_whole: bool, change: &mut Change) {
    if !is_whole {
        picture.last_loss = Some(now);
    }
    // The last of a voice is played after its talker has let go, and it may have pressed again.
    let finished = picture.radios.get(ssrc).and_then(|radio| radio.finished);
    if finished.is_none_or(|at| now - at > 3 * LATE) {
        change.observations.extend(picture.end(now, ssrc).map(Observation::Burst));
    }
}

fn announce(picture: &mut Picture, now: Time, ssrc: Ssrc, change: &mut Change) {
    picture.begin(now, ssrc, change);
    change.observations.push(Observation::Voice(picture.radios.party(ssrc)));
}
