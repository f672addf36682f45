//! The user's speech to the network: only with PTT down, and only with the floor.

use super::{Cue, Direction, Effect, Event, Outcome, Port, Radio};
use crate::Time;
use crate::floor::{Input, Speech};
use crate::wire::MediaPacket;

impl Radio {
    /// Brings the sender into line with floor control.
    pub(super) fn gate_speech(&mut self, now: Time) {
        let speech = self.floor.speech();
        match speech {
            Speech::Discard => self.sender.close(),
            Speech::Hold | Speech::Send => self.sender.open(now, self.floor.is_pressed()),
        }
        let active = speech == Speech::Send;
        if active != self.sending.is_some() {
            self.sending = active.then_some(now);
            self.report_sending();
            if active {
                self.press_reaches(now, Outcome::Granted);
                self.sound(now, Cue::GoAhead);
            }
        }
    }

    pub(super) fn transmit(&mut self, now: Time) {
        self.sender.advance(now);
        while self.sending.is_some()
            && let Some(packet) = self.sender.take_packet()
        {
            self.send_on_floor(Port::Media, packet.emit());
            self.mark(Direction::Sent, &packet);
            self.effects.push(Effect::Frame { ssrc: packet.ssrc, payload: packet.payload });
            self.tell_floor(now, &Input::MediaSent);
        }
        if self.sender.is_drained(now) {
            self.tell_floor(now, &Input::Drained);
        }
    }

    pub(super) fn report_sending(&mut self) {
        let active = self.sending.is_some();
        let private = self.parked.is_some();
        self.report(Event::Sending { active, call_type: self.wanted.call_type, private });
    }

    pub(super) fn mark(&mut self, direction: Direction, packet: &MediaPacket) {
        if packet.marker || packet.sequence.0.is_multiple_of(256) {
            self.report(Event::Sync { direction, ssrc: packet.ssrc, timestamp: packet.timestamp });
        }
    }

    pub(super) fn press_reaches(&mut self, now: Time, outcome: Outcome) {
        if let Some(event) = self.presses.reach(now, outcome, self.floor.rank()) {
            self.report(event);
        }
    }
}
