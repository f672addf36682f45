//! What floor control decides, turned into datagrams, voice, events and cues.

use super::{Cue, Direction, Ending, Event, Outcome, Port, Radio, Transition};
use crate::Time;
use crate::floor::{Claim, Effect, Input, StateName};
use crate::wire::{CallType, MediaPacket};

impl Radio {
    pub(super) fn tell_floor(&mut self, now: Time, input: &Input) {
        let effects = self.floor.handle(now, input);
        self.apply_floor(now, effects, None);
    }

    /// `media` is the packet that caused the effects, if one did.
    pub(super) fn apply_floor(
        &mut self,
        now: Time,
        effects: Vec<Effect>,
        mut media: Option<MediaPacket>,
    ) {
        let is_idle_call = self.parked.is_some() && effects.contains(&Effect::Inactive);
        for effect in effects {
            match effect {
                Effect::Play
                    if let Some(packet) = media.take_if(|_| self.breaking_through().is_none()) =>
                {
                    self.mark(Direction::Received, &packet);
                    self.receiver.play(now, packet);
                }
                effect => self.apply(now, effect),
            }
        }
        if let Some(packet) =
            media.filter(|_| !self.floor.settings().strict && self.parked.is_none())
        {
            self.receiver.keep_early(now, packet);
        }
        if is_idle_call {
            self.hang_up(now, Ending::Idle);
        }
        self.gate_speech(now);
        let is_asking = matches!(
            self.floor.state(),
            StateName::PendingRequest | StateName::Queued | StateName::HasPermission
        );
        if !is_asking && !self.floor.is_pressed() {
            self.press_reaches(now, Outcome::Abandoned);
        }
    }

    fn apply(&mut self, now: Time, effect: Effect) {
        match effect {
            Effect::Send(message) => {
                self.send_on_floor(Port::Floor, message.emit());
                self.report_message(Direction::Sent, message);
            }
            Effect::Changed { from, to, basis } => {
                if matches!(to, StateName::Silence | StateName::StartStop) {
                    self.queue.clear();
                }
                self.last_change = Some(Transition { from, to, basis });
                self.report(Event::State { from, to, basis: basis.to_string() });
            }
            Effect::Talker(_) => self.hear(now),
            Effect::Queued(position) => {
                self.report(Event::Queued { position });
                if self.presses.is_undecided() {
                    self.press_reaches(now, Outcome::Queued);
                    self.sound(now, Cue::Queued);
                }
            }
            Effect::Offered => self.announce(now, Event::Offered, Cue::YourTurn),
            Effect::Denied(cause) => {
                self.announce(
                    now,
                    Event::Denied { cause, reason: self.why_denied(cause) },
                    Cue::Denied,
                );
                self.press_reaches(now, Outcome::Denied);
            }
            Effect::Preempted(by) => self.cut_off(now, by),
            Effect::TimeNearlyUp => self.announce(now, Event::TimeNearlyUp, Cue::TimeNearlyUp),
            Effect::TimeUp => {
                self.unsettled = Some(now);
                self.announce(now, Event::TimeUp, Cue::Preempted);
            }
            Effect::Ruled { request, against, verdict } => {
                self.report(Event::Ruling {
                    request: request.rank(),
                    from: request.party,
                    against,
                    verdict,
                });
            }
            Effect::Recovered(rule) => self.report(Event::Recovery { rule }),
            // A channel outlasts T230: the next press or packet starts floor control again.
            Effect::Inactive | Effect::Play => {}
        }
    }

    fn announce(&mut self, now: Time, event: Event, cue: Cue) {
        self.report(event);
        self.sound(now, cue);
    }

    /// Follows whoever is now to be heard.
    pub(super) fn hear(&mut self, now: Time) {
        let talker = self.breaking_through().or_else(|| self.floor.talker());
        self.receiver.follow(now, talker.as_ref().map(|talker| talker.ssrc));
        let before = self.hearing.take();
        let Some(talker) = talker else { return };
        let before = before.filter(|(earlier, _)| earlier.ssrc == talker.ssrc);
        let call_type = talker.rank().call_type;
        let known = before.as_ref().map(|(earlier, _)| (&earlier.user, earlier.rank().call_type));
        self.loudspeaker.emergency = call_type == CallType::Emergency;
        if self.loudspeaker.emergency && known.is_none_or(|(_, earlier)| earlier != call_type) {
            self.sound(now, Cue::Emergency);
        }
        if known != Some((&talker.user, call_type)) {
            self.report(Event::Talker {
                ssrc: talker.ssrc,
                user: self.user_of(talker.ssrc),
                call_type,
            });
        }
        self.queue.remove(talker.ssrc);
        self.hearing = Some((talker, before.map_or(now, |(_, since)| since)));
    }

    fn cut_off(&mut self, now: Time, by: Claim) {
        let rank = by.rank();
        let reason = self.why_cut_off(&by);
        self.announce(now, Event::Preempted { by: by.party, rank, reason }, Cue::Preempted);
        self.press_reaches(now, Outcome::Preempted);
        self.unsettled = Some(now);
    }
}
