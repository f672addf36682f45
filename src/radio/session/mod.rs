//! One channel or call: a floor participant, and the voice that it lets in and out.
//!
//! A session knows nothing of other sessions, or of addresses. It reads the roster for names and reported priorities.

mod listener;
mod press;
mod queue_view;
mod reasons;
#[cfg(test)]
mod tests;

use std::time::Duration;

use self::listener::Listener;
use self::press::Presses;
use self::queue_view::QueueView;
use super::snapshot::{Holder, Transition};
use crate::effect::{Direction, Effect, Event, Line, Outcome};
use crate::floor::{self, CallKind, Input, Participant, Rank, Speech, StateName};
use crate::roster::Roster;
use crate::time::{Time, earliest};
use crate::voice::{self, Arrival, Cue, Sender};
use crate::wire::{FloorMessage, Party, Position, Priority, Ssrc, UserId, printable};

const HOWL: &str = "a howl: your microphone hears a listener's speaker, so you are sent quieter";

#[derive(Debug)]
pub struct Session {
    line: Line,
    floor: Participant,
    last_change: Option<Transition>,
    presses: Presses,
    queue: QueueView,
    sender: Sender,
    /// When our own voice began to go out.
    sending: Option<Time>,
    /// The rank with which we last held the floor.
    held: Rank,
    listener: Listener,
}

impl Session {
    pub fn new(
        line: Line,
        floor: Participant,
        voice: voice::Settings,
        random: &mut fastrand::Rng,
    ) -> Self {
        Self {
            line,
            listener: Listener::new(voice.codec),
            sender: Sender::new(floor.party().ssrc, voice, random),
            floor,
            last_change: None,
            presses: Presses::default(),
            queue: QueueView::default(),
            sending: None,
            held: Rank::default(),
        }
    }

    /// Goes on with a fresh floor participant, on another channel or as another source.
    pub fn restart(&mut self, me: Party, settings: floor::Settings) {
        self.sender.restart(me.ssrc);
        self.floor = Participant::new(me, settings);
    }

    /// Gives floor control an input from the user or from call control.
    pub fn handle(&mut self, now: Time, input: &Input, roster: &Roster) -> Vec<Effect> {
        let decided = self.floor.handle(now, input);
        self.carry_out(now, decided, roster)
    }

    /// TS 24.380 §7.2.3.2.2 gives the caller the floor. If PTT is up it lets go at once, unless it
    /// is strict.
    pub fn originate(&mut self, now: Time, kind: CallKind, roster: &Roster) -> Vec<Effect> {
        let mut decided = self.floor.handle(now, &Input::CallOriginated(kind));
        if self.floor.settings().strict || !decided.contains(&floor::Effect::Offered) {
            return self.carry_out(now, decided, roster);
        }
        decided.retain(|effect| *effect != floor::Effect::Offered);
        [self.interpret_all(now, decided, roster), self.handle(now, &Input::Cancel, roster)]
            .concat()
    }

    /// `count` numbers the presses of all sessions.
    pub fn press(
        &mut self,
        now: Time,
        press: &Input,
        count: &mut u32,
        roster: &Roster,
    ) -> Vec<Effect> {
        self.presses.begin(now, count);
        self.handle(now, press, roster)
    }

    /// Takes the user's rank, or the type of the whole call.
    pub fn handle_rank_change(&mut self, now: Time, input: &Input, roster: &Roster) -> Vec<Effect> {
        let before = self.floor.rank().call_type;
        let decided = self.floor.handle(now, input);
        let changes_burst = self.sending.is_some() && self.floor.rank().call_type != before;
        let mut effects = Vec::from_iter(changes_burst.then(|| self.sending_event()));
        effects.extend(self.carry_out(now, decided, roster));
        effects
    }

    pub fn hear_message(
        &mut self,
        now: Time,
        message: FloorMessage,
        roster: &Roster,
    ) -> Vec<Effect> {
        let mut effects = vec![self.note_message(Direction::Received, message.clone())];
        let phrase = message.phrase.as_deref().map(printable);
        effects.extend(self.handle(now, &Input::Message(message), roster));
        for effect in &mut effects {
            if let (Effect::Event(Event::Denied { reason, .. }), Some(phrase)) = (effect, &phrase) {
                *reason = format!("\"{phrase}\": {reason}");
            }
        }
        effects
    }

    pub fn hear_voice(&mut self, now: Time, arrival: Arrival, roster: &Roster) -> Vec<Effect> {
        let (talker, live) = match arrival {
            Arrival::Live { packet, is_repairable } => (packet.ssrc, Some((packet, is_repairable))),
            Arrival::Held(talker) => (talker, None),
            Arrival::Late(packet, late) => {
                self.listener.play_late(now, packet, late);
                return Vec::new();
            }
            Arrival::Complete(talker) => {
                self.listener.complete(talker);
                return Vec::new();
            }
        };
        let decided = self.floor.handle(now, &Input::Media(talker));
        let has_floor = decided.contains(&floor::Effect::Play);
        let mut effects = self.carry_out(now, decided, roster);
        self.listener.note_voice(talker, has_floor);
        match live {
            Some((packet, is_repairable)) if has_floor => {
                effects.extend(self.listener.play(now, packet, is_repairable))
            }
            Some((packet, _)) if !self.floor.settings().strict => {
                self.listener.keep_early(now, packet)
            }
            _ => {}
        }
        effects
    }

    pub fn advance(&mut self, now: Time, roster: &Roster) -> Vec<Effect> {
        let decided = self.floor.advance(now);
        self.carry_out(now, decided, roster)
    }

    /// Sends the speech that is ready, and gives the sound that is due.
    pub fn move_speech(&mut self, now: Time, roster: &Roster) -> Vec<Effect> {
        let mut effects =
            Vec::from_iter(self.sender.take_howl().then(|| Event::warning(HOWL).into()));
        self.sender.advance(now);
        while self.sending.is_some()
            && let Some(packet) = self.sender.take_packet()
        {
            effects.push(Effect::send(self.line.media_port(), packet.emit()));
            effects.extend(Event::sync(Direction::Sent, &packet).map(Effect::from));
            effects.push(Effect::Frame { ssrc: packet.ssrc, payload: packet.payload });
            effects.extend(self.handle(now, &Input::MediaSent, roster));
        }
        if self.sender.is_drained(now) {
            effects.extend(self.handle(now, &Input::Drained, roster));
        }
        let user_of = |ssrc| user_of(ssrc, &self.floor, roster);
        let is_free = self.is_floor_free();
        effects.extend(self.listener.advance(now, is_free, &user_of));
        effects
    }

    /// Ends the voice that it is playing at once.
    pub fn cut_short(&mut self, roster: &Roster) -> Vec<Effect> {
        self.listener.cut_short(&|ssrc| user_of(ssrc, &self.floor, roster))
    }

    pub fn announce_talker(&self, roster: &Roster) -> Option<Effect> {
        self.listener.announce(&|ssrc| user_of(ssrc, &self.floor, roster))
    }

    /// PTT is down, or our voice is going out.
    pub fn is_talking(&self) -> bool {
        self.floor.is_pressed() || self.sending.is_some()
    }

    /// We have the floor, have asked for it, or are handing it on.
    pub fn is_taking_part(&self) -> bool {
        self.floor.is_pressed()
            || !self.is_floor_free() && self.floor.state() != StateName::HasNoPermission
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([
            self.floor.next_deadline(),
            self.sender.next_deadline(),
            self.listener.next_deadline(),
        ])
    }

    pub fn floor(&self) -> &Participant {
        &self.floor
    }

    pub fn is_floor_free(&self) -> bool {
        matches!(self.floor.state(), StateName::Silence | StateName::StartStop)
    }

    pub fn limit(&mut self, user: UserId, highest: Priority) {
        self.floor.limit(user, highest);
    }

    pub fn sender(&self) -> &Sender {
        &self.sender
    }

    /// For the microphone's sound and settings. Only floor control lets any of it out.
    pub fn sender_mut(&mut self) -> &mut Sender {
        &mut self.sender
    }

    pub fn listener(&self) -> &Listener {
        &self.listener
    }

    pub fn set_speaker(&mut self, runs_dry: Time, block: Duration) {
        self.listener.set_speaker(runs_dry, block);
    }

    pub fn set_timer_slack(&mut self, slack: Duration) {
        self.listener.set_timer_slack(slack);
    }

    pub fn sending_since(&self) -> Option<Time> {
        self.sending
    }

    pub fn last_change(&self) -> Option<Transition> {
        self.last_change
    }

    pub fn position_of(&self, waiter: Ssrc) -> Option<Position> {
        self.queue.position(waiter)
    }

    pub fn forget_waiter(&mut self, waiter: Ssrc) {
        self.queue.remove(waiter);
    }

    pub fn holder(&self, roster: &Roster) -> Option<Holder> {
        let talker = self.floor.holder()?;
        let announced = roster.get(talker.ssrc).and_then(|member| member.priority);
        Some(Holder {
            ssrc: talker.ssrc,
            name: roster.name_of(talker.ssrc, talker.user.as_ref()),
            user: user_of(talker.ssrc, &self.floor, roster),
            call_type: talker.rank().call_type,
            priority: talker.priority.or(announced),
            since: self.listener.since(),
        })
    }

    /// Turns what floor control `decided` into effects.
    fn carry_out(
        &mut self,
        now: Time,
        decided: Vec<floor::Effect>,
        roster: &Roster,
    ) -> Vec<Effect> {
        let mut effects = self.interpret_all(now, decided, roster);
        effects.extend(self.gate_speech(now));
        effects
    }

    fn interpret_all(
        &mut self,
        now: Time,
        decided: Vec<floor::Effect>,
        roster: &Roster,
    ) -> Vec<Effect> {
        let mut effects: Vec<_> = decided
            .into_iter()
            .flat_map(|decision| self.interpret(now, decision, roster))
            .collect();
        let mut citations = self.floor.citations().iter();
        for effect in &mut effects {
            if let Effect::Event(Event::Floor { basis, .. }) = effect {
                *basis = citations.next().copied().flatten().map(|basis| basis.to_string());
            }
        }
        effects
    }

    fn interpret(&mut self, now: Time, decision: floor::Effect, roster: &Roster) -> Vec<Effect> {
        use floor::Effect as Floor;
        let (event, outcome, cue) = match decision {
            Floor::Send(message) => {
                let datagram = Effect::send(self.line.floor_port(), message.emit());
                return vec![datagram, self.note_message(Direction::Sent, message)];
            }
            Floor::Talker(talker) => {
                if let Some(talker) = &talker {
                    self.queue.remove(talker.ssrc);
                }
                return self
                    .listener
                    .follow(now, talker, &|ssrc| user_of(ssrc, &self.floor, roster));
            }
            // A channel outlasts T230, and the radio ends a private call that has reached it.
            // `hear_voice` plays the packet.
            Floor::Inactive | Floor::Play => return Vec::new(),
            Floor::Changed { from, to, basis } => {
                if matches!(to, StateName::Silence | StateName::StartStop) {
                    self.queue.clear();
                }
                self.last_change = Some(Transition { from, to, basis });
                (Event::State { from, to, basis: basis.to_string() }, None, None)
            }
            Floor::Queued(position) if self.presses.is_undecided() => {
                (Event::Queued { position }, Some(Outcome::Queued), Some(Cue::Queued))
            }
            Floor::Queued(position) => (Event::Queued { position }, None, None),
            Floor::Offered => (Event::Offered, None, Some(Cue::YourTurn)),
            Floor::Broadcast(user) => (Event::Broadcast { user }, None, None),
            Floor::Denied(cause) => {
                let reason =
                    reasons::why_denied(cause, self.holder(roster).as_ref(), self.floor.rank());
                (Event::Denied { cause, reason }, Some(Outcome::Denied), Some(Cue::Denied))
            }
            Floor::Preempted(by) => {
                let name = roster.name_of(by.party.ssrc, Some(&by.party.user));
                let is_upgrader = self.floor.upgrader() == Some(&by.party.user);
                let reason = reasons::why_cut_off(&name, by.rank(), self.held, is_upgrader);
                let event = Event::Preempted { rank: by.rank(), by: by.party, reason };
                (event, Some(Outcome::Preempted), Some(Cue::Preempted))
            }
            Floor::TimeNearlyUp => (Event::TimeNearlyUp, None, Some(Cue::TimeNearlyUp)),
            Floor::TimeUp => (Event::TimeUp, None, Some(Cue::Preempted)),
            Floor::Ruled { request, against, verdict } => (
                Event::Ruling { request: request.rank(), from: request.party, against, verdict },
                None,
                None,
            ),
            Floor::Recovered(rule) => (Event::Recovery { rule }, None, None),
        };
        let press = outcome.and_then(|outcome| self.presses.reach(now, outcome, self.floor.rank()));
        [Some(event.into()), press, cue.map(Effect::from)].into_iter().flatten().collect()
    }

    /// Brings the sender, and the press being followed, into line with floor control.
    fn gate_speech(&mut self, now: Time) -> Vec<Effect> {
        self.held = self.floor.held_rank().unwrap_or(self.held);
        let speech = self.floor.speech();
        match speech {
            Speech::Discard => self.sender.close(),
            Speech::Hold | Speech::Send => self.sender.open(now, self.floor.is_pressed()),
        }
        let mut effects = Vec::new();
        let is_sending = speech == Speech::Send;
        if is_sending != self.sending.is_some() {
            self.sending = is_sending.then_some(now);
            self.listener.set_talking(self.sending);
            effects.push(self.sending_event());
            if is_sending {
                effects.extend(self.presses.reach(now, Outcome::Granted, self.floor.rank()));
                effects.push(Cue::GoAhead.into());
            }
        }
        let has_claim = matches!(
            self.floor.state(),
            StateName::PendingRequest | StateName::Queued | StateName::HasPermission
        );
        if !has_claim && !self.floor.is_pressed() && self.presses.is_open() {
            effects.extend(self.presses.reach(now, Outcome::Abandoned, self.floor.rank()));
        }
        effects
    }

    fn sending_event(&self) -> Effect {
        let call_type = self.floor.rank().call_type;
        Event::Sending {
            active: self.sending.is_some(),
            call_type,
            private: self.line == Line::Private,
        }
        .into()
    }

    fn note_message(&mut self, direction: Direction, message: FloorMessage) -> Effect {
        self.queue.overhear(&message);
        Event::Floor { direction, call_type: message.indicator.call_type(), message, basis: None }
            .into()
    }
}

fn user_of(ssrc: Ssrc, floor: &Participant, roster: &Roster) -> Option<UserId> {
    floor.describe(ssrc).user.or_else(|| Some(roster.get(ssrc)?.user.clone()))
}
