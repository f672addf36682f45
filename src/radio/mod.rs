//! One whole client as a plain value: floor control, voice and the roster, with no IO or clock.
//!
//! Commands, datagrams, microphone sound and the time go into a [`Radio`]. [`Effect`]s and the
//! next deadline come out. The real client and the simulator drive the same code.
//!
//! Inside are parts that own their state: a talkgroup for each channel, the private line, and the
//! console, which has the switchboard and the history. A step is one pass: in through a router, to
//! the part concerned, and out. No part calls back into the radio, and each answers with effects.
//!
//! ```
//! use talkburst::Time;
//! use talkburst::radio::{Command, Effect, Port, Radio, Settings};
//!
//! let (mut radio, _hello) = Radio::join(Time::ZERO, Settings::new("alice".parse()?), 7);
//! let mut effects = radio.command(Time::ZERO, &Command::Press);
//! let is_voice = |effect: &_| matches!(effect, Effect::Send(sent) if sent.port == Port::Media);
//! // A real driver would send the datagrams, and sleep until the deadline or the next input.
//! while !effects.iter().any(is_voice) {
//!     effects = radio.advance(radio.next_deadline());
//! }
//! # Ok::<(), talkburst::wire::ValueError>(())
//! ```

mod announced;
mod command;
mod console;
pub(crate) mod history;
mod microphone_test;
mod private_line;
mod session;
mod settings;
mod snapshot;
mod switchboard;
mod talkgroup;
#[cfg(test)]
mod tests;
mod view;

use std::net::SocketAddrV4;
use std::time::Duration;

pub use command::Command;
pub(crate) use microphone_test::LENGTH as MICROPHONE_TEST;
pub use settings::{Calls, Channel, Contact, Settings};
pub(crate) use snapshot::Listened;
pub use snapshot::{Alert, Call, GroupCall, Holder, Peer, Replay, Snapshot, Transition};
pub(crate) use switchboard::Missed;
pub(crate) use view::Needs;

use self::announced::Announced;
use self::console::Console;
use self::microphone_test::MicrophoneTest;
use self::private_line::PrivateLine;
use self::session::Session;
use self::switchboard::{Circuit, Gesture, Ptt, Route};
use self::talkgroup::{Talkgroup, tells_of_our_loss};
use crate::call::{Dialler, PrivateCalls};
pub use crate::effect::{
    CallStatus, Datagram, Direction, Effect, Ending, Event, GroupCallChange, GroupCallStatus,
    Multicast, Origin, Outcome, Path, Paths, Port,
};
use crate::effect::{Line, Slot};
use crate::floor::{Input, Rank, StateName};
use crate::roster::Roster;
use crate::router::Message;
pub use crate::router::Subnet;
pub use crate::secure::{Key, Passphrase};
use crate::time::{Time, earliest};
pub use crate::voice::{BurstStats, Cue, FrameLength, Settings as VoiceSettings, Source};
use crate::wire::{CallMessage, CallType, Party, Priority, Ssrc, UserId};

/// The index of the talkgroup that PTT goes to.
const JOINED: usize = 0;

/// A push-to-talk radio.
#[derive(Debug)]
pub struct Radio {
    /// The joined one, and then those that are only listened to.
    talkgroups: Vec<Talkgroup>,
    private: PrivateLine,
    console: Console,

    name: String,
    /// What the user chose, before any cap.
    rank: Rank,
    voice: VoiceSettings,
    presses: u32,
    random: fastrand::Rng,
}

impl Radio {
    /// Joins a channel. The SSRC and every other random choice follow from `seed`, apart from
    /// the secrets of a keyed channel, which come from the system.
    pub fn join(now: Time, settings: Settings, seed: u64) -> (Self, Vec<Effect>) {
        let Settings { user, name, rank, voice, channel } = settings;
        let mut random = fastrand::Rng::with_seed(seed);
        let mut joined =
            Talkgroup::new(now, Slot::default(), (user.clone(), &name), voice.clone(), &mut random);
        joined.set_joined(now, true);
        let mut radio = Self {
            talkgroups: vec![joined],
            private: PrivateLine::new(user),
            console: Console::new(voice.codec),
            name,
            rank,
            voice,
            presses: 0,
            random,
        };
        let effects = radio.rejoin(now, channel);
        (radio, effects)
    }

    /// Gives up the floor or the place in the queue, and says goodbye.
    #[must_use]
    pub fn leave(&mut self, now: Time) -> Vec<Effect> {
        let effects = self.say_goodbye(now, JOINED);
        self.finish(now, effects)
    }

    /// After [`leave`](Self::leave), joins the same channel or another. Who we are and what the
    /// user has chosen carry over.
    #[must_use]
    pub fn rejoin(&mut self, now: Time, channel: Channel) -> Vec<Effect> {
        // A call is released under the key that it was made with.
        let mut effects = self.hang_up(now, Ending::HungUp);
        self.private.calls.set_streams(channel.contact.map(Contact::streams));
        effects.extend(self.tune(now, JOINED, channel));
        self.finish(now, effects)
    }

    /// Does what the user asks.
    #[must_use]
    pub fn command(&mut self, now: Time, command: &Command) -> Vec<Effect> {
        let effects = match *command {
            Command::Press => self.work_ptt(now, Gesture::Press),
            Command::Hold => self.work_ptt(now, Gesture::Hold),
            Command::Toggle => self.work_ptt(now, Gesture::Toggle),
            Command::Release => self.work_ptt(now, Gesture::Release),
            Command::Cancel => self.tell_ptt_session(now, &Input::Cancel),
            Command::Position => self.tell_ptt_session(now, &Input::AskPosition),
            Command::Priority(priority) => self.set_rank(now, Rank { priority, ..self.rank }),
            Command::CallType(call_type) => self.set_call_type(now, call_type, true),
            Command::Alert(is_raised) => self.set_alert(now, is_raised),
            Command::Dismiss => {
                self.console.history.forget_missed();
                self.on_each_channel(now, |group| group.alerts.dismiss())
            }
            Command::Call(ref whom) => {
                let is_emergency = self.rank.call_type == CallType::Emergency;
                let dialler = Dialler::new(now, whom, self.random.u16(..), is_emergency);
                self.on_calls(now, |calls, roster| calls.dial(now, dialler, roster))
            }
            Command::PrivateEmergency(on) => {
                self.on_calls(now, |calls, _| calls.set_emergency(now, on))
            }
            Command::Answer => {
                if self.private.calls.current().is_none() {
                    self.console.switchboard.answer_too_late(now);
                }
                self.on_calls(now, |calls, _| calls.answer(now))
            }
            Command::HangUp if self.private.calls.is_idle() => {
                self.on_channel(now, JOINED, |it| it.hang_up(now))
            }
            Command::HangUp => self.hang_up(now, Ending::HungUp),
            Command::Replay => return self.replay(now, self.console.history.previous_burst()),
            Command::Volume(percent) => {
                self.console.switchboard.set_volume(percent);
                Vec::new()
            }
            Command::Mute(is_muted) => {
                self.console.switchboard.set_muted(is_muted);
                Vec::new()
            }
        };
        self.finish(now, effects)
    }

    /// Takes a datagram. One that is damaged or not ours is counted and dropped.
    #[must_use]
    pub fn receive(&mut self, now: Time, origin: Origin, datagram: &[u8]) -> Vec<Effect> {
        let Some(index) = self.index_of(origin.slot) else { return Vec::new() };
        let routed =
            self.talkgroups[index].receive(now, self.private.calls.current(), origin, datagram);
        let effects = self.deliver_all(now, index, routed);
        self.finish(now, effects)
    }

    /// Takes the next sound from the microphone: mono, at 48 kHz. Any other [`Source`] ignores it.
    #[must_use]
    pub fn capture(&mut self, now: Time, samples: &[f32]) -> Vec<Effect> {
        let session = self.private.session.as_mut().unwrap_or(&mut self.talkgroups[JOINED].session);
        self.console.capture(now, samples, session.sender_mut());
        self.finish(now, Vec::new())
    }

    /// Does whatever is due by `now`.
    #[must_use]
    pub fn advance(&mut self, now: Time) -> Vec<Effect> {
        let effects = self.expire_timers(now);
        self.finish(now, effects)
    }

    /// When [`advance`](Self::advance) is next due.
    pub fn next_deadline(&self) -> Time {
        let others = [self.private.next_deadline(), self.console.next_deadline()];
        let listened = self.listened().iter().map(Talkgroup::next_deadline);
        listened.chain(earliest(others)).fold(self.joined().next_deadline(), Time::min)
    }

    /// Says when a real speaker will have played all that it has been given, and how much it
    /// takes at a time. Without this the radio goes by its own clock.
    pub fn set_speaker(&mut self, runs_dry: Time, block: Duration) {
        self.console.switchboard.set_speaker(runs_dry);
        self.console.history.set_speaker(runs_dry);
        for (circuit, session) in sessions_mut(&mut self.talkgroups, &mut self.private.session) {
            // A voice that has lost the speaker goes on by the radio's clock, into the history.
            if self.console.switchboard.has_speaker(circuit) || session.listener().claim().is_none()
            {
                session.set_speaker(runs_dry, block);
            }
        }
    }

    /// Changes where speech comes from.
    pub fn set_source(&mut self, now: Time, source: Source) {
        self.sessions_mut()
            .for_each(|session| session.sender_mut().set_source(now, source.clone()));
        self.voice.source = source;
    }

    /// Who we are.
    pub fn party(&self) -> &Party {
        self.joined().roster.me()
    }

    /// Also hears `channel`; or, if `slot` is in use, starts afresh there.
    pub(crate) fn listen(&mut self, now: Time, slot: Slot, channel: Channel) -> Vec<Effect> {
        let index = self.index_of(slot).unwrap_or_else(|| {
            let me = (self.party().user.clone(), self.name.as_str());
            self.talkgroups.push(Talkgroup::new(
                now,
                slot,
                me,
                self.voice.clone(),
                &mut self.random,
            ));
            self.talkgroups.len() - 1
        });
        let effects = self.tune(now, index, channel);
        self.finish(now, effects)
    }

    /// Says goodbye on a channel that is listened to. If that is `for_good`, forgets it.
    pub(crate) fn unlisten(&mut self, now: Time, slot: Slot, for_good: bool) -> Vec<Effect> {
        let Some(index) = self.index_of(slot).filter(|&index| index != JOINED) else {
            return Vec::new();
        };
        let mut effects = self.say_goodbye(now, index);
        if for_good {
            effects.extend(self.on_channel(now, index, |it| it.session.cut_short(&it.roster)));
            self.talkgroups.remove(index);
        }
        self.finish(now, effects)
    }

    /// Has PTT go to a channel that is listened to. The one that it leaves is still heard.
    pub(crate) fn move_ptt(&mut self, now: Time, slot: Slot) -> Vec<Effect> {
        let Some(index) = self.index_of(slot).filter(|&index| index != JOINED) else {
            return Vec::new();
        };
        let mut effects = self.hang_up(now, Ending::HungUp);
        if self.joined().session.is_taking_part() {
            effects.extend(self.on_channel(now, JOINED, |it| it.tell(now, &Input::CallReleased)));
            effects.extend(self.on_channel(now, JOINED, |group| group.resume(now)));
        }
        let from = self.joined().session.floor().state();
        let has_alert = self.joined().alerts.is_raised();
        self.talkgroups[JOINED].set_joined(now, false);
        self.talkgroups.swap(JOINED, index);
        self.talkgroups[JOINED].set_joined(now, true);
        self.console.switchboard.set_joined(slot);
        self.private.calls.set_streams(self.joined().contact().map(Contact::streams));
        effects.extend([self.joined().ready(), self.resumed(from)]);
        // Whoever hears us from now on must know of our emergency.
        if has_alert {
            effects.extend(self.on_channel(now, JOINED, |group| group.alerts.set(now, true)));
        }
        let chosen = self.rank.call_type;
        effects.extend(self.on_channel(now, JOINED, |group| group.choose(now, chosen, false)));
        self.finish(now, effects)
    }

    /// Plays the history's entry of this number. The joined channel's live voice comes first.
    pub(crate) fn replay(&mut self, now: Time, number: Option<u64>) -> Vec<Effect> {
        self.console.history.stop_replay();
        self.assign_speaker(number.is_some());
        let refusal = self.console.replay(number, self.is_talking());
        self.finish(now, refusal)
    }

    /// Records the microphone for a few seconds and plays that back, sending nothing.
    pub(crate) fn test_microphone(&mut self, now: Time) -> Vec<Effect> {
        if self.ptt_session().is_talking() {
            return vec![Event::warning("let go of PTT to test the microphone").into()];
        }
        self.console.set_test(Some(MicrophoneTest::begin(
            now,
            self.voice.clone(),
            &mut self.random,
        )));
        self.finish(now, Vec::new())
    }

    pub(crate) fn set_name(&mut self, now: Time, name: String) {
        self.talkgroups.iter_mut().for_each(|group| group.roster.set_name(now, &name));
        self.name = name;
    }

    /// While the microphone has yet to wake from a rest, the go-ahead pip waits.
    pub(crate) fn set_microphone_asleep(&mut self, now: Time, is_asleep: bool) -> Vec<Effect> {
        self.console.switchboard.set_microphone_asleep(is_asleep);
        self.finish(now, Vec::new())
    }

    /// Says that deadlines are met up to this late, so that voice is made ready sooner.
    pub(crate) fn set_timer_slack(&mut self, slack: Duration) {
        self.sessions_mut().for_each(|session| session.set_timer_slack(slack));
    }

    pub(crate) fn set_peers(&mut self, slot: Slot, peers: &[SocketAddrV4]) {
        if let Some(index) = self.index_of(slot) {
            self.talkgroups[index].router.set_peers(peers);
        }
    }

    /// Puts `note` in our reports, and sends one at once.
    pub(crate) fn set_note(&mut self, now: Time, note: Option<String>) {
        self.talkgroups[JOINED].roster.set_note(now, note);
    }

    /// Lowers the highest priority that `user` gets, until the next [`rejoin`](Self::rejoin).
    pub(crate) fn limit(&mut self, user: &UserId, highest: Priority) {
        self.sessions_mut().for_each(|session| session.limit(user.clone(), highest));
    }

    fn tune(&mut self, now: Time, index: usize, channel: Channel) -> Vec<Effect> {
        let effects = self.talkgroups[index].tune(now, channel, self.rank, &mut self.random);
        [self.carry(now, index, Line::Channel, effects), self.expire_timers(now)].concat()
    }

    fn say_goodbye(&mut self, now: Time, index: usize) -> Vec<Effect> {
        let hung_up = if index == JOINED { self.hang_up(now, Ending::HungUp) } else { Vec::new() };
        [hung_up, self.on_channel(now, index, |group| group.say_goodbye(now))].concat()
    }

    /// Takes all that a talkgroup's router has made of a datagram, or of a deadline.
    fn deliver_all(
        &mut self,
        now: Time,
        index: usize,
        (messages, effects): (Vec<Message>, Vec<Effect>),
    ) -> Vec<Effect> {
        let mut effects = self.carry(now, index, Line::Channel, effects);
        effects.extend(messages.into_iter().flat_map(|message| self.deliver(now, index, message)));
        effects
    }

    fn deliver(&mut self, now: Time, index: usize, message: Message) -> Vec<Effect> {
        match message {
            Message::Report(_, report, _) if self.talkgroups[index].collides(now, &report) => {
                let goodbye = self.say_goodbye(now, index);
                let (ssrc, rank) = (Ssrc(self.random.u32(..)), self.rank);
                [goodbye, self.on_channel(now, index, |it| it.change_ssrc(now, ssrc, rank))]
                    .concat()
            }
            _ if index != JOINED => self.on_channel(now, index, |group| group.hear(now, message)),
            Message::Voice(Line::Private, arrival) => {
                self.hear_in_call(now, |session, roster| session.hear_voice(now, arrival, roster))
            }
            Message::Floor(Line::Private, message) => {
                self.hear_in_call(now, |session, roster| session.hear_message(now, message, roster))
            }
            Message::Call(from, CallMessage::Private(key, signal)) => {
                self.on_calls(now, |calls, roster| calls.hear(now, from, key, signal, roster))
            }
            Message::Report(_, ref report, _) => {
                let tells_of_loss = tells_of_our_loss(report, self.party().ssrc);
                let heard = self.on_channel(now, JOINED, |group| group.hear(now, message));
                if let Some(private) = self.private.session.as_mut().filter(|_| tells_of_loss) {
                    let loss = self.talkgroups[JOINED].roster.worst_loss_percent();
                    private.sender_mut().expect_loss(loss);
                }
                // The callee may be the one who has just appeared.
                [heard, self.on_calls(now, |calls, roster| calls.advance(now, roster))].concat()
            }
            _ => self.on_channel(now, JOINED, |group| group.hear(now, message)),
        }
    }

    fn hear_in_call(
        &mut self,
        now: Time,
        hear: impl FnOnce(&mut Session, &Roster) -> Vec<Effect>,
    ) -> Vec<Effect> {
        [self.on_calls(now, |calls, _| calls.hear_traffic(now)), self.on_private(now, hear)]
            .concat()
    }

    fn expire_timers(&mut self, now: Time) -> Vec<Effect> {
        let mut effects = self.on_each_channel(now, |group| group.advance_floor(now));
        effects.extend(self.on_private(now, |session, roster| session.advance(now, roster)));
        if self.private.has_gone_idle() {
            effects.extend(self.hang_up(now, Ending::Idle));
        }
        for index in 0..self.talkgroups.len() {
            let routed = self.talkgroups[index].advance_router(now, self.private.calls.current());
            effects.extend(self.deliver_all(now, index, routed));
        }
        effects.extend(self.on_calls(now, |calls, roster| calls.advance(now, roster)));
        effects.extend(self.on_each_channel(now, |group| group.advance_membership(now)));
        effects
    }

    fn work_ptt(&mut self, now: Time, gesture: Gesture) -> Vec<Effect> {
        let is_pressed = self.ptt_session().floor().is_pressed();
        let is_emergency = self.rank.call_type == CallType::Emergency;
        let ptt = self.console.switchboard.work_ptt(now, gesture, is_pressed, is_emergency);
        self.tell_ptt(now, ptt)
    }

    fn tell_ptt(&mut self, now: Time, ptt: Option<Ptt>) -> Vec<Effect> {
        match ptt {
            Some(Ptt::Down) => {
                self.console.set_test(None);
                let mut presses = self.presses;
                let effects = if self.private.session.is_some() {
                    self.on_private(now, |it, roster| {
                        it.press(now, &Input::Press, &mut presses, roster)
                    })
                } else {
                    self.on_channel(now, JOINED, |group| group.press(now, &mut presses))
                };
                self.presses = presses;
                effects
            }
            Some(Ptt::Up) => self.tell_ptt_session(now, &Input::Release),
            None => Vec::new(),
        }
    }

    /// `is_explicit` unless it only follows from an alert.
    fn set_call_type(&mut self, now: Time, call_type: CallType, is_explicit: bool) -> Vec<Effect> {
        let is_declared = call_type == CallType::Emergency && self.rank.call_type != call_type;
        let mut effects = if is_declared { self.clear_the_way(now) } else { Vec::new() };
        // The others must know of an upgrade before a request that counts on it.
        effects
            .extend(self.on_each_channel(now, |group| group.choose(now, call_type, is_explicit)));
        effects.extend(self.set_rank(now, Rank { call_type, ..self.rank }));
        effects
    }

    fn set_rank(&mut self, now: Time, rank: Rank) -> Vec<Effect> {
        self.rank = rank;
        let mut effects = self.on_each_channel(now, |group| group.set_rank(now, rank));
        effects.extend(self.on_private(now, |session, roster| {
            session.handle_rank_change(now, &Input::Rank(rank), roster)
        }));
        effects
    }

    /// TS 24.379 §12.2: the calls of a user in an emergency are emergency calls. The alert is raised
    /// where PTT goes, and ended wherever it has been raised.
    fn set_alert(&mut self, now: Time, is_raised: bool) -> Vec<Effect> {
        let mut effects = if is_raised { self.clear_the_way(now) } else { Vec::new() };
        let joined = self.joined().slot;
        effects.extend(self.on_each_channel(now, |group| {
            let is_concerned = group.slot == joined || group.alerts.is_raised();
            if is_concerned { group.alerts.set(now, is_raised) } else { Vec::new() }
        }));
        let call_type = match self.rank.call_type {
            _ if is_raised => CallType::Emergency,
            CallType::Emergency => CallType::Normal,
            other => other,
        };
        effects.extend(self.set_call_type(now, call_type, false));
        effects
    }

    /// An emergency is for everyone to hear, and at once.
    fn clear_the_way(&mut self, now: Time) -> Vec<Effect> {
        let effects = self.hang_up(now, Ending::HungUp);
        self.console.switchboard.expect_press();
        effects
    }

    fn hang_up(&mut self, now: Time, why: Ending) -> Vec<Effect> {
        self.on_calls(now, |calls, _| calls.hang_up(now, why))
    }

    /// Has call control do `work`, and then opens or closes the private session to match.
    fn on_calls(
        &mut self,
        now: Time,
        work: impl FnOnce(&mut PrivateCalls, &Roster) -> Vec<Effect>,
    ) -> Vec<Effect> {
        let was_emergency = self.private.calls.is_emergency();
        let effects = work(&mut self.private.calls, &self.talkgroups[JOINED].roster);
        let mut effects = self.carry(now, JOINED, Line::Channel, effects);
        if self.private.calls.is_emergency() != was_emergency {
            let input = self.private.call_type(&self.joined().roster);
            effects.extend(
                self.on_private(now, |it, roster| it.handle_rank_change(now, &input, roster)),
            );
        }
        let route = self.private.route();
        let is_pressed = self.ptt_session().floor().is_pressed();
        let is_moving = (route == Route::Private) != self.private.session.is_some();
        // Whatever PTT leaves gives up its floor first, while the user is still told of it.
        let mut moved =
            if is_moving { self.tell_ptt_session(now, &Input::CallReleased) } else { Vec::new() };
        let waiting = self.console.switchboard.set_route(now, route, is_pressed);
        if is_moving {
            let is_opening = route == Route::Private;
            moved.extend(if is_opening { self.open_private(now) } else { self.close_private(now) });
        }
        // Scripts read the floor's events before the call's.
        let is_call = |effect: &_| matches!(effect, Effect::Event(Event::Call { .. }));
        let at = effects.iter().position(is_call).unwrap_or(effects.len());
        effects.splice(at..at, moved);
        effects.extend(self.tell_ptt(now, waiting));
        // The microphone would send the ring, or the tone of a missed call, to the channel.
        if self.joined().session.sending_since().is_some() {
            effects.retain(
                |effect| !matches!(effect, Effect::Cue { cue, .. } if *cue != Cue::Emergency),
            );
        }
        effects
    }

    /// The channel is still followed, so that an emergency there breaks through.
    fn open_private(&mut self, now: Time) -> Vec<Effect> {
        let mut effects = self.on_channel(now, JOINED, |group| group.resume(now));
        let (group, voice) = (&self.talkgroups[JOINED], self.voice.clone());
        let opened = self.private.open(now, group, self.rank, voice, &mut self.random);
        effects.extend(self.carry(now, JOINED, Line::Private, opened));
        effects
    }

    fn close_private(&mut self, now: Time) -> Vec<Effect> {
        let mut effects = self.on_private(now, Session::cut_short);
        self.private.close();
        effects.push(self.resumed(StateName::StartStop));
        // The user was not told of these talkers during the call.
        effects.extend(self.on_each_channel(now, |group| {
            let is_new = !group.session.listener().is_emergency();
            Vec::from_iter(group.session.announce_talker(&group.roster).filter(|_| is_new))
        }));
        effects
    }

    /// The `state` event that says that PTT now goes to the joined channel.
    fn resumed(&self, from: StateName) -> Effect {
        let to = self.joined().session.floor().state();
        Event::State { from, to, basis: "resumed".into() }.into()
    }

    /// Ends every step: one voice gets the speaker, and speech moves in both directions.
    fn finish(&mut self, now: Time, mut effects: Vec<Effect>) -> Vec<Effect> {
        self.console.advance_test(now, &self.talkgroups[JOINED].roster);
        // The upgrade that the user chose has lapsed, or another has ended it.
        let has_ended =
            |calls: &Announced| calls.wish().call_type.urgency() < self.rank.call_type.urgency();
        if self.joined().announced.as_ref().is_some_and(has_ended) {
            effects.extend(self.set_rank(now, Rank { call_type: CallType::Normal, ..self.rank }));
        }
        self.assign_speaker(self.console.history.replaying().is_some());
        effects.extend(self.on_each_channel(now, |group| group.move_speech(now)));
        effects.extend(self.on_private(now, |session, roster| session.move_speech(now, roster)));
        effects.extend(self.console.advance(now));
        if let Some(cue) = self.console.switchboard.choose_cue(&mut effects) {
            self.ptt_session_mut().sender_mut().expect_echo(now, cue);
        }
        effects
    }

    fn assign_speaker(&mut self, wants_replay: bool) {
        let is_talking = self.is_talking();
        let live = sessions_mut(&mut self.talkgroups, &mut self.private.session)
            .filter_map(|(circuit, session)| Some((circuit, session.listener().claim()?)));
        self.console.assign_speaker(live, wants_replay, is_talking);
    }

    fn tell_ptt_session(&mut self, now: Time, input: &Input) -> Vec<Effect> {
        if self.private.session.is_some() {
            self.on_private(now, |session, roster| session.handle(now, input, roster))
        } else {
            self.on_channel(now, JOINED, |group| group.session.handle(now, input, &group.roster))
        }
    }

    fn on_private(
        &mut self,
        now: Time,
        work: impl FnOnce(&mut Session, &Roster) -> Vec<Effect>,
    ) -> Vec<Effect> {
        let Some(private) = &mut self.private.session else { return Vec::new() };
        let effects = work(private, &self.talkgroups[JOINED].roster);
        self.carry(now, JOINED, Line::Private, effects)
    }

    fn on_channel(
        &mut self,
        now: Time,
        index: usize,
        work: impl FnOnce(&mut Talkgroup) -> Vec<Effect>,
    ) -> Vec<Effect> {
        let effects = work(&mut self.talkgroups[index]);
        self.carry(now, index, Line::Channel, effects)
    }

    fn on_each_channel(
        &mut self,
        now: Time,
        mut work: impl FnMut(&mut Talkgroup) -> Vec<Effect>,
    ) -> Vec<Effect> {
        (0..self.talkgroups.len())
            .flat_map(|index| self.on_channel(now, index, &mut work))
            .collect()
    }

    /// The way out for every part's effects: past the history, through the switchboard, and
    /// through the router of the talkgroup at `index`.
    fn carry(
        &mut self,
        now: Time,
        index: usize,
        line: Line,
        mut effects: Vec<Effect>,
    ) -> Vec<Effect> {
        let group = &mut self.talkgroups[index];
        if !effects.is_empty() {
            let private = self.private.session.as_ref().filter(|_| line == Line::Private);
            effects = self.console.pass(now, group, private, effects);
        }
        group.send(now, self.private.calls.current(), effects)
    }

    fn index_of(&self, slot: Slot) -> Option<usize> {
        self.talkgroups.iter().position(|group| group.slot == slot)
    }

    fn joined(&self) -> &Talkgroup {
        &self.talkgroups[JOINED]
    }

    fn listened(&self) -> &[Talkgroup] {
        &self.talkgroups[JOINED + 1..]
    }

    /// The microphone is in use.
    fn is_talking(&self) -> bool {
        self.ptt_session().is_talking() || self.console.test().is_some()
    }

    fn ptt_session(&self) -> &Session {
        self.private.session.as_ref().unwrap_or(&self.joined().session)
    }

    fn ptt_session_mut(&mut self) -> &mut Session {
        self.private.session.as_mut().unwrap_or(&mut self.talkgroups[JOINED].session)
    }

    fn sessions(&self) -> impl Iterator<Item = &Session> {
        self.talkgroups.iter().map(|group| &group.session).chain(&self.private.session)
    }

    fn sessions_mut(&mut self) -> impl Iterator<Item = &mut Session> {
        sessions_mut(&mut self.talkgroups, &mut self.private.session).map(|(_, session)| session)
    }
}

fn sessions_mut<'a>(
    talkgroups: &'a mut [Talkgroup],
    private: &'a mut Option<Session>,
) -> impl Iterator<Item = (Circuit, &'a mut Session)> {
    let channels = talkgroups.iter_mut().map(|it| (Circuit::Channel(it.slot), &mut it.session));
    channels.chain(private.iter_mut().map(|session| (Circuit::Private, session)))
}
