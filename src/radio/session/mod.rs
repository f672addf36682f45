//! One channel or call: a floor participant, and the voice that it lets in and out.
//!
//! A session knows nothing of other sessions, of names or of addresses.

mod listener;
mod news;
mod press;
#[cfg(test)]
mod tests;

use std::time::Duration;

use self::listener::Listener;
pub use self::news::News;
use self::press::Presses;
use super::snapshot::Transition;
use crate::effect::Output::{self, Send, Tell};
use crate::effect::{Direction, Outbound, Outcome};
use crate::floor::{self, CallKind, Input, Participant, Rank, Speech, StateName};
use crate::observer::Queue;
use crate::time::{Time, earliest};
use crate::voice::{self, Arrival, Frame, Playback, Sender};
use crate::wire::{FloorMessage, Indicator, Party, Position, Priority, Ssrc, UserId};

pub type Outputs = Vec<Output<News>>;

#[derive(Debug)]
pub struct Session {
    floor: Participant,
    last_change: Option<Transition>,
    presses: Presses,
    queue: Queue,
    sender: Sender,
    /// When our own voice began to go out.
    sending: Option<Time>,
    /// Of our latest burst.
    packets_sent: u32,
    held: Rank,
    listener: Listener,
}

impl Session {
    pub fn new(floor: Participant, voice: voice::Settings, random: &mut fastrand::Rng) -> Self {
        Self {
            listener: Listener::new(voice.codec),
            sender: Sender::new(floor.party().ssrc, voice, random),
            floor,
            last_change: None,
            presses: Presses::default(),
            queue: Queue::default(),
            sending: None,
            packets_sent: 0,
            held: Rank::default(),
        }
    }

    /// Goes on with a fresh floor participant, on another channel or as another source.
    pub fn restart(&mut self, me: Party, settings: floor::Settings) {
        self.sender.restart(me.ssrc);
        self.floor = Participant::new(me, settings);
    }

    /// Gives floor control an input from the user or from call control.
    pub fn handle(&mut self, now: Time, input: &Input) -> Outputs {
        let is_press = matches!(input, Input::Press | Input::PressForCall);
        let begun = is_press.then(|| self.presses.begin(now)).flatten();
        let mut outputs = Vec::from_iter(begun.map(Tell));
        let before = self.floor.rank().call_type;
        let decided = self.floor.handle(now, input);
        if self.sending.is_some() && self.floor.rank().call_type != before {
            outputs.extend(self.tell_of_sending());
        }
        let message = if let Input::Message(message) = input { Some(message) } else { None };
        let slight = message.filter(|answer| self.is_weighed_as_normal(answer, &decided));
        outputs.extend(slight.map(|answer| Tell(News::WeighedAsNormal(answer.sender))));
        let phrase = message.and_then(|message| message.phrase.as_deref());
        outputs.extend(self.carry_out(now, decided, phrase));
        outputs
    }

    /// TS 24.380 §7.2.3.2.2 gives the caller the floor. If PTT is up it lets go at once, unless it
    /// is strict.
    pub fn originate(&mut self, now: Time, kind: CallKind) -> Outputs {
        let mut decided = self.floor.handle(now, &Input::CallOriginated(kind));
        let lets_go = !self.floor.settings().strict && self.floor.is_offered();
        decided.retain(|effect| !(lets_go && *effect == floor::Effect::Offered));
        let mut outputs = self.interpret(now, decided, None);
        outputs.extend(if lets_go {
            self.handle(now, &Input::Cancel)
        } else {
            self.gate_speech(now)
        });
        outputs
    }

    pub fn hear_message(&mut self, now: Time, message: FloorMessage) -> Outputs {
        self.queue.overhear(now, &message);
        let mut outputs = vec![Tell(News::Message(Direction::Received, message.clone(), None))];
        outputs.extend(self.handle(now, &Input::Message(message)));
        outputs
    }

    pub fn hear_voice(&mut self, now: Time, arrival: Arrival) -> Outputs {
        let (talker, live, is_playable) = match arrival {
            Arrival::Live { packet, is_repairable } => {
                (packet.ssrc, Some((packet, is_repairable)), true)
            }
            Arrival::Held(talker) => (talker, None, self.listener.can_play(talker)),
            Arrival::Unplayable(talker) => (talker, None, false),
            Arrival::Late(packet, late) => {
                self.listener.play_late(now, packet, late);
                return Vec::new();
            }
            Arrival::Batched(wait) => {
                self.listener.expect_batches(wait);
                return Vec::new();
            }
            Arrival::Complete(talker) => {
                self.listener.complete(talker);
                return Vec::new();
            }
        };
        let decided = self.floor.handle(now, &Input::Media(talker));
        let has_floor = decided.contains(&floor::Effect::Play);
        let mut outputs = Vec::from_iter(self.listener.note_codec(talker, is_playable).map(Tell));
        outputs.extend(self.carry_out(now, decided, None));
        self.listener.note_voice(talker, has_floor);
        if !is_playable && self.floor.talker().is_some_and(|it| it.ssrc == talker) {
            outputs.push(Tell(self.listener.note_unplayable(talker)));
        }
        match live {
            Some((packet, is_repairable)) if has_floor => {
                outputs.extend(self.listener.play(now, packet, is_repairable).map(Tell))
            }
            Some((packet, _)) if !self.floor.settings().strict => {
                self.listener.keep_early(now, packet)
            }
            _ => {}
        }
        outputs
    }

    pub fn advance(&mut self, now: Time) -> Outputs {
        let decided = self.floor.advance(now);
        self.carry_out(now, decided, None)
    }

    /// Sends the speech that is ready, and gives the sound that is due.
    pub fn move_speech(&mut self, now: Time) -> Outputs {
        let mut outputs = Vec::new();
        self.sender.advance(now);
        while self.sending.is_some()
            && let Some(packet) = self.sender.take_packet()
        {
            let (talker, timestamp, payload) =
                (packet.ssrc, Some(packet.timestamp), packet.payload.clone());
            let frame = News::Playback(Playback::Frame(Frame { talker, timestamp, payload }));
            let sync = News::sync(Direction::Sent, &packet);
            outputs.push(Send(Outbound::Voice(packet)));
            self.packets_sent = self.packets_sent.saturating_add(1);
            outputs.extend(sync.into_iter().chain([frame]).map(Tell));
            outputs.extend(self.handle(now, &Input::MediaSent));
        }
        if self.sender.is_drained(now) {
            outputs.extend(self.handle(now, &Input::Drained));
        }
        outputs.extend(self.listener.advance(now).into_iter().map(Tell));
        outputs
    }

    /// Ends the voice that it is playing at once.
    pub fn cut_short(&mut self) -> Outputs {
        self.listener.cut_short().map(Tell).collect()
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

    pub fn greet(&mut self, now: Time) {
        self.floor.greet(now);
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

    pub fn position_of(&self, waiter: &Party) -> Option<Position> {
        self.queue.position(waiter)
    }

    pub fn forget_waiter(&mut self, waiter: Ssrc) {
        self.queue.remove(waiter);
    }

    /// The rank with which we last held the floor.
    pub fn held_rank(&self) -> Rank {
        self.held
    }

    /// The wire does not show a talker's permissions, but its first `answer` to a press does.
    fn is_weighed_as_normal(&self, answer: &FloorMessage, decided: &[floor::Effect]) -> bool {
        let holds_back = |it: &_| matches!(it, floor::Effect::Queued(_) | floor::Effect::Denied(_));
        decided.iter().any(holds_back)
            && self.presses.is_undecided()
            && self.floor.talker().is_some_and(|talker| talker.ssrc == answer.sender)
            && answer.indicator != Indicator::default()
            && answer.indicator.call_type().urgency() < self.floor.rank().call_type.urgency()
    }

    /// `phrase` is of the message that floor control has `decided` on.
    fn carry_out(
        &mut self,
        now: Time,
        decided: Vec<floor::Effect>,
        phrase: Option<&str>,
    ) -> Outputs {
        let mut outputs = self.interpret(now, decided, phrase);
        outputs.extend(self.gate_speech(now));
        outputs
    }

    fn interpret(
        &mut self,
        now: Time,
        decided: Vec<floor::Effect>,
        phrase: Option<&str>,
    ) -> Outputs {
        use floor::Effect as Floor;
        let mut outputs = Vec::new();
        let mut citations = self.floor.citations().iter().copied();
        for decision in decided {
            let (news, outcome) = match decision {
                Floor::Send(message) => {
                    self.queue.overhear(now, &message);
                    outputs.push(Send(Outbound::Floor(message.clone())));
                    (News::Message(Direction::Sent, message, citations.next().flatten()), None)
                }
                Floor::Talker(talker) => {
                    if let Some(talker) = &talker {
                        self.queue.remove(talker.ssrc);
                    }
                    outputs.extend(self.listener.follow(now, talker).into_iter().map(Tell));
                    continue;
                }
                // A channel outlasts T230, and the radio ends a private call that has reached it.
                // `hear_voice` plays the packet.
                Floor::Inactive | Floor::Play => continue,
                Floor::Changed { from, to, basis } => {
                    if matches!(to, StateName::Silence | StateName::StartStop) {
                        self.queue.clear();
                    }
                    self.last_change = Some(Transition { from, to, basis });
                    (News::Decided(decision), None)
                }
                Floor::Denied(cause) => {
                    (News::Denied(cause, phrase.map(Into::into)), Some(Outcome::Denied))
                }
                Floor::Queued(_) if self.presses.is_undecided() => {
                    (News::Decided(decision), Some(Outcome::Queued))
                }
                Floor::Preempted(_) => (News::Decided(decision), Some(Outcome::Preempted)),
                _ => (News::Decided(decision), None),
            };
            let press = outcome.and_then(|it| self.presses.reach(now, it, self.floor.rank()));
            outputs.extend([news].into_iter().chain(press).map(Tell));
        }
        outputs
    }

    /// Brings the sender, and the press being followed, into line with floor control.
    fn gate_speech(&mut self, now: Time) -> Outputs {
        self.held = self.floor.held_rank().unwrap_or(self.held);
        let speech = self.floor.speech();
        match speech {
            Speech::Discard => self.sender.close(),
            Speech::Hold | Speech::Send => self.sender.open(now, self.floor.is_pressed()),
        }
        let mut outputs = Vec::new();
        let is_sending = speech == Speech::Send;
        if is_sending != self.sending.is_some() {
            self.sending = is_sending.then_some(now);
            self.listener.set_talking(self.sending);
            outputs.extend(self.tell_of_sending());
            if is_sending {
                self.packets_sent = 0;
                outputs
                    .extend(self.presses.reach(now, Outcome::Granted, self.floor.rank()).map(Tell));
                outputs.push(Tell(News::GoAhead));
            }
        }
        let has_claim = matches!(
            self.floor.state(),
            StateName::PendingRequest | StateName::Queued | StateName::HasPermission
        );
        if !has_claim && !self.floor.is_pressed() && self.presses.is_open() {
            outputs
                .extend(self.presses.reach(now, Outcome::Abandoned, self.floor.rank()).map(Tell));
        }
        outputs
    }

    fn tell_of_sending(&self) -> [Output<News>; 2] {
        let (is_active, call_type) = (self.sending.is_some(), self.floor.rank().call_type);
        [
            Send(Outbound::Burst { is_talking: is_active, call_type }),
            Tell(News::Sending { is_active, call_type, packets: self.packets_sent }),
        ]
    }
}
