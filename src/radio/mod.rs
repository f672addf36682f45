//! One whole client as a plain value: floor control, voice and the roster, with no IO or clock.
//!
//! Commands, datagrams, microphone sound and the time go into a [`Radio`]. [`Effect`]s and the
//! next deadline come out. The real client and the simulator drive the same code.
//!
//! Inside are parts that own their state: a session for the channel and one for a private call, a
//! switchboard, a router, the roster and call control. A step is one pass: in through the router,
//! to the part concerned, and out. No part calls another, and each answers with effects.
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

mod command;
mod session;
mod settings;
mod snapshot;
mod switchboard;
#[cfg(test)]
mod tests;
mod view;

use std::net::SocketAddrV4;
use std::time::Duration;

pub use command::Command;
pub use settings::{Channel, Contact, Settings};
pub use snapshot::{Alert, Call, Holder, Peer, Replay, Snapshot, Transition};
pub(crate) use view::Needs;

use self::session::Session;
use self::switchboard::{Audible, Gesture, Ptt, Route, Switchboard};
use crate::call::{Alerts, Calls};
use crate::effect::Line;
pub use crate::effect::{
    CallStatus, Datagram, Direction, Effect, Ending, Event, Multicast, Origin, Outcome, Path,
    Paths, Port,
};
use crate::floor::{self, CallKind, Input, Participant, Rank, StateName};
use crate::roster::Roster;
pub use crate::router::Subnet;
use crate::router::{self, Message, Router};
pub use crate::secure::{Key, Passphrase};
use crate::time::{Time, earliest, ms};
use crate::voice::Arrival;
pub use crate::voice::{BurstStats, Cue, FrameLength, Settings as VoiceSettings, Source};
use crate::wire::{CallMessage, CallType, Party, Priority, Report, Ssrc, UserId};

/// However often another client claims our SSRC, we take a new one no more often than this.
const BETWEEN_SSRC_CHANGES: Duration = ms(5000);

/// A push-to-talk radio on one channel.
#[derive(Debug)]
pub struct Radio {
    router: Router,
    roster: Roster,
    alerts: Alerts,
    calls: Calls,
    switchboard: Switchboard,
    channel: Session,
    /// While a private call is connected.
    private: Option<Session>,

    channel_name: String,
    /// What the user chose, before any cap.
    rank: Rank,
    voice: VoiceSettings,
    presses: u32,
    /// The packets that the sessions of past private calls played.
    played_in_calls: u64,
    ssrc_changed_at: Option<Time>,
    random: fastrand::Rng,
}

impl Radio {
    /// Joins a channel. The SSRC and every other random choice follow from `seed`, apart from
    /// the secrets of a keyed channel, which come from the system.
    pub fn join(now: Time, settings: Settings, seed: u64) -> (Self, Vec<Effect>) {
        let Settings { user, name, rank, voice, channel } = settings;
        let mut random = fastrand::Rng::with_seed(seed);
        let me = Party { ssrc: Ssrc(random.u32(..)), user: user.clone() };
        let floor = Participant::new(me.clone(), channel.floor.clone());
        let mut radio = Self {
            channel: Session::new(Line::Channel, floor, voice.clone(), &mut random),
            private: None,
            router: Router::default(),
            roster: Roster::new(now, me, &name, random.fork()),
            alerts: Alerts::new(user.clone()),
            calls: Calls::new(user),
            switchboard: Switchboard::new(),
            channel_name: String::new(),
            rank,
            voice,
            presses: 0,
            played_in_calls: 0,
            ssrc_changed_at: None,
            random,
        };
        let effects = radio.rejoin(now, channel);
        (radio, effects)
    }

    /// Gives up the floor or the place in the queue, and says goodbye.
    #[must_use]
    pub fn leave(&mut self, now: Time) -> Vec<Effect> {
        let effects = self.say_goodbye(now);
        self.finish(now, effects)
    }

    /// After [`leave`](Self::leave), joins the same channel or another. Who we are and what the
    /// user has chosen carry over.
    #[must_use]
    pub fn rejoin(&mut self, now: Time, channel: Channel) -> Vec<Effect> {
        // A call is released under the key that it was made with.
        let hung_up = self.hang_up(now, Ending::HungUp);
        let hung_up = self.finish(now, hung_up);
        self.channel_name = channel.name;
        self.router.join(channel.key, &channel.peers);
        self.roster.set_channel(&channel.id, channel.contact.map(|contact| contact.call));
        if let Some(subnet) = channel.subnet.filter(|_| !channel.floor.strict) {
            let cx = router::Context { now, roster: &self.roster, call: None };
            self.router.go_direct(cx, subnet, &self.channel_name, self.random.fork());
        }
        self.calls.set_streams(channel.contact.map(Contact::streams));
        let mut effects = self.alerts.join(now, self.roster.channel());
        effects.extend(self.restart(now, self.party().ssrc, channel.floor));
        effects.extend(self.expire_timers(now));
        [hung_up, self.finish(now, effects)].concat()
    }

    /// Does what the user asks.
    #[must_use]
    pub fn command(&mut self, now: Time, command: &Command) -> Vec<Effect> {
        let line = self.switchboard.line();
        let effects = match *command {
            Command::Press => self.work_ptt(now, Gesture::Press),
            Command::Hold => self.work_ptt(now, Gesture::Hold),
            Command::Toggle => self.work_ptt(now, Gesture::Toggle),
            Command::Release => self.work_ptt(now, Gesture::Release),
            Command::Cancel => self.tell(now, line, &Input::Cancel),
            Command::Position => self.tell(now, line, &Input::AskPosition),
            Command::Priority(priority) => self.set_rank(now, Rank { priority, ..self.rank }),
            Command::CallType(call_type) => self.set_rank(now, Rank { call_type, ..self.rank }),
            Command::Alert(is_raised) => self.set_alert(now, is_raised),
            Command::Dismiss => self.alerts.dismiss(),
            Command::Call(ref whom) => {
                self.calls.dial(now, self.random.u16(..), whom, &self.roster)
            }
            Command::Answer => {
                let effects = self.calls.answer(now);
                self.follow_call(now, effects)
            }
            Command::HangUp => self.hang_up(now, Ending::HungUp),
            Command::Replay => {
                let is_live = |session: &Session| {
                    session.floor().is_pressed() || session.listener().is_playing()
                };
                let is_anyone_talking = self.sessions().any(is_live);
                self.switchboard.replay_previous(self.voice.codec, is_anyone_talking)
            }
            Command::Volume(percent) => {
                self.switchboard.set_volume(percent);
                Vec::new()
            }
            Command::Mute(is_muted) => {
                self.switchboard.set_muted(is_muted);
                Vec::new()
            }
        };
        self.finish(now, effects)
    }

    /// Takes a datagram. One that is damaged or not ours is counted and dropped.
    #[must_use]
    pub fn receive(&mut self, now: Time, origin: Origin, datagram: &[u8]) -> Vec<Effect> {
        let cx = router::Context { now, roster: &self.roster, call: self.calls.current() };
        let (messages, mut effects) = self.router.receive(cx, origin, datagram);
        effects.extend(messages.into_iter().flat_map(|message| self.deliver(now, message)));
        self.finish(now, effects)
    }

    /// Takes the next sound from the microphone: mono, at 48 kHz. Any other [`Source`] ignores it.
    #[must_use]
    pub fn capture(&mut self, now: Time, samples: &[f32]) -> Vec<Effect> {
        let silence = self.switchboard.hears_speaker(now).then(|| vec![0.0; samples.len()]);
        self.ptt_session_mut().sender_mut().capture(now, silence.as_deref().unwrap_or(samples));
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
        let others = [
            self.channel.next_deadline(),
            self.private.as_ref().and_then(Session::next_deadline),
            self.switchboard.next_deadline(),
            self.calls.next_deadline(),
            self.alerts.next_deadline(),
            self.router.next_deadline(),
        ];
        let report = self.roster.next_deadline();
        earliest(others).map_or(report, |other| other.min(report))
    }

    /// Says when a real speaker will have played all that it has been given, and how much it
    /// takes at a time. Without this the radio goes by its own clock.
    pub fn set_speaker(&mut self, runs_dry: Time, block: Duration) {
        self.switchboard.set_speaker(runs_dry);
        self.sessions_mut().for_each(|session| session.set_speaker(runs_dry, block));
    }

    /// Changes where speech comes from.
    pub fn set_source(&mut self, now: Time, source: Source) {
        self.sessions_mut()
            .for_each(|session| session.sender_mut().set_source(now, source.clone()));
        self.voice.source = source;
    }

    /// Who we are.
    pub fn party(&self) -> &Party {
        self.roster.me()
    }

    /// While the microphone has yet to wake from a rest, the go-ahead pip waits.
    pub(crate) fn set_microphone_asleep(&mut self, now: Time, is_asleep: bool) -> Vec<Effect> {
        self.switchboard.set_microphone_asleep(is_asleep);
        self.finish(now, Vec::new())
    }

    /// Says that deadlines are met up to this late, so that voice is made ready sooner.
    pub(crate) fn set_timer_slack(&mut self, slack: Duration) {
        self.sessions_mut().for_each(|session| session.set_timer_slack(slack));
    }

    pub(crate) fn set_peers(&mut self, peers: &[SocketAddrV4]) {
        self.router.set_peers(peers);
    }

    /// Puts `note` in our reports, and sends one at once.
    pub(crate) fn set_note(&mut self, now: Time, note: Option<String>) {
        self.roster.set_note(now, note);
    }

    /// Lowers the highest priority that `user` gets, until the next [`rejoin`](Self::rejoin).
    pub(crate) fn limit(&mut self, user: &UserId, highest: Priority) {
        self.sessions_mut().for_each(|session| session.limit(user.clone(), highest));
    }

    fn deliver(&mut self, now: Time, message: Message) -> Vec<Effect> {
        let mut effects = Vec::new();
        if let Message::Voice(Line::Private, _) | Message::Floor(Line::Private, _) = message {
            let connected = self.calls.hear_traffic(now);
            effects = self.follow_call(now, connected);
        }
        effects.extend(match message {
            Message::Voice(line, arrival) => {
                if let (Line::Channel, Arrival::Live { packet, .. } | Arrival::Late(packet, _)) =
                    (line, &arrival)
                {
                    self.roster.hear_media(now, packet);
                }
                self.on_line(now, line, |session, roster| session.hear_voice(now, arrival, roster))
            }
            Message::Floor(line, message) => self
                .on_line(now, line, |session, roster| session.hear_message(now, message, roster)),
            Message::Report(_, report, _) if report.sender == self.party().ssrc => {
                self.resolve_collision(now, &report)
            }
            Message::Report(from, report, octets) => self.hear_report(now, from, &report, octets),
            Message::Call(_, CallMessage::Alert { group, originator, kind }) => {
                self.alerts.hear(now, &group, originator, kind)
            }
            Message::Call(from, CallMessage::Private(key, signal)) => {
                let effects = self.calls.hear(now, from, key, signal, &self.roster);
                self.follow_call(now, effects)
            }
            Message::NewlyHeard => {
                self.roster.report_soon(now);
                self.alerts.repeat_soon(now);
                Vec::new()
            }
        });
        effects
    }

    fn hear_report(
        &mut self,
        now: Time,
        from: SocketAddrV4,
        report: &Report,
        octets: usize,
    ) -> Vec<Effect> {
        let effects = self.roster.hear_report(now, report, *from.ip(), octets);
        let mut effects = self.follow_roster(effects);
        // The callee may be the one who has just appeared.
        let dialled = self.calls.advance(now, &self.roster);
        effects.extend(self.follow_call(now, dialled));
        if report.hello {
            self.alerts.greet(now, &report.user);
        }
        if report.bye {
            self.channel.forget_waiter(report.sender);
        }
        if report.bye || report.receptions.iter().any(|block| block.ssrc == self.party().ssrc) {
            let loss = self.roster.worst_loss_percent();
            self.sessions_mut().for_each(|session| session.sender_mut().expect_loss(loss));
        }
        effects
    }

    /// RFC 3550 §8.2: another user has our SSRC, so we take a new one.
    fn resolve_collision(&mut self, now: Time, theirs: &Report) -> Vec<Effect> {
        let is_too_soon = self.ssrc_changed_at.is_some_and(|at| now - at < BETWEEN_SSRC_CHANGES);
        if theirs.user == self.party().user || theirs.bye || is_too_soon {
            return Vec::new();
        }
        self.ssrc_changed_at = Some(now);
        let mut effects = self.say_goodbye(now);
        let message = "another client has our SSRC, so we took a new one".into();
        effects.push(Event::Notice { message }.into());
        let ssrc = Ssrc(self.random.u32(..));
        effects.extend(self.restart(now, ssrc, self.channel.floor().settings().clone()));
        effects
    }

    fn expire_timers(&mut self, now: Time) -> Vec<Effect> {
        let mut effects = Vec::new();
        for line in [Line::Channel, Line::Private] {
            effects.extend(self.on_line(now, line, |session, roster| session.advance(now, roster)));
        }
        // TS 24.380 §7.2.3.3.7: T230 has expired, so call control releases the call.
        if self.private.as_ref().is_some_and(|call| call.floor().state() == StateName::StartStop) {
            effects.extend(self.hang_up(now, Ending::Idle));
        }
        let (messages, routed) = self.router.advance(router::Context {
            now,
            roster: &self.roster,
            call: self.calls.current(),
        });
        effects.extend(routed);
        effects.extend(messages.into_iter().flat_map(|message| self.deliver(now, message)));
        let calls = self.calls.advance(now, &self.roster);
        effects.extend(self.follow_call(now, calls));
        effects.extend(self.alerts.advance(now));
        let roster = self.roster.advance(now);
        effects.extend(self.follow_roster(roster));
        effects
    }

    fn work_ptt(&mut self, now: Time, gesture: Gesture) -> Vec<Effect> {
        let is_pressed = self.ptt_session().floor().is_pressed();
        let is_emergency = self.rank.call_type == CallType::Emergency;
        let ptt = self.switchboard.work_ptt(now, gesture, is_pressed, is_emergency);
        self.tell_ptt(now, ptt)
    }

    fn tell_ptt(&mut self, now: Time, ptt: Option<Ptt>) -> Vec<Effect> {
        let mut presses = self.presses;
        let effects = self.on_line(now, self.switchboard.line(), |session, roster| match ptt {
            Some(Ptt::Down) => session.press(now, &mut presses, roster),
            Some(Ptt::Up) => session.handle(now, &Input::Release, roster),
            None => Vec::new(),
        });
        self.presses = presses;
        effects
    }

    fn set_rank(&mut self, now: Time, rank: Rank) -> Vec<Effect> {
        let before = std::mem::replace(&mut self.rank, rank).call_type;
        // An emergency is for everyone to hear, and at once.
        let is_declared = rank.call_type == CallType::Emergency && before != rank.call_type;
        let mut effects = if is_declared { self.hang_up(now, Ending::HungUp) } else { Vec::new() };
        for line in [Line::Channel, Line::Private] {
            effects.extend(
                self.on_line(now, line, |session, roster| session.set_rank(now, rank, roster)),
            );
        }
        let allowed = self.channel.floor().rank().priority;
        self.roster.set_priority(now, allowed);
        if allowed < rank.priority {
            effects.push(
                Event::warning(format!("this channel caps your priority at {allowed}")).into(),
            );
        }
        effects
    }

    /// TS 24.379 §12.2: the calls of a user in an emergency are emergency calls.
    fn set_alert(&mut self, now: Time, is_raised: bool) -> Vec<Effect> {
        let mut effects = if is_raised { self.hang_up(now, Ending::HungUp) } else { Vec::new() };
        effects.extend(self.alerts.set(now, is_raised));
        if is_raised || self.rank.call_type == CallType::Emergency {
            let call_type = if is_raised { CallType::Emergency } else { CallType::Normal };
            effects.extend(self.set_rank(now, Rank { call_type, ..self.rank }));
        }
        effects
    }

    fn hang_up(&mut self, now: Time, why: Ending) -> Vec<Effect> {
        let effects = self.calls.hang_up(now, why);
        self.follow_call(now, effects)
    }

    /// Marks the alert of anyone whom the roster's `effects` show to have left.
    fn follow_roster(&mut self, mut effects: Vec<Effect>) -> Vec<Effect> {
        let mark = |effect: &Effect| match effect {
            Effect::Event(Event::Peer { user, name, present: false }) => {
                self.alerts.lose(user, name)
            }
            _ => Vec::new(),
        };
        let lost: Vec<_> = effects.iter().flat_map(mark).collect();
        effects.extend(lost);
        effects
    }

    /// Opens or closes the private session, to match what call control did to give `effects`.
    fn follow_call(&mut self, now: Time, mut effects: Vec<Effect>) -> Vec<Effect> {
        let route = match self.calls.current() {
            Some(call) if call.status() == CallStatus::Connected => Route::Private,
            Some(call) if call.is_answered() => Route::Answered,
            _ => Route::Channel,
        };
        let is_pressed = self.ptt_session().floor().is_pressed();
        let left = self.switchboard.line();
        let is_moving = (route == Route::Private) != (left == Line::Private);
        // Whatever PTT leaves gives up its floor first, while the user is still told of it.
        let mut moved =
            if is_moving { self.tell(now, left, &Input::CallReleased) } else { Vec::new() };
        let waiting = self.switchboard.set_route(now, route, is_pressed);
        if is_moving {
            moved.extend(if left == Line::Channel {
                self.open_private(now)
            } else {
                self.close_private(now)
            });
        }
        // Scripts read the floor's events before the call's.
        let is_call = |effect: &_| matches!(effect, Effect::Event(Event::Call { .. }));
        let at = effects.iter().position(is_call).unwrap_or(effects.len());
        effects.splice(at..at, moved);
        effects.extend(self.tell_ptt(now, waiting));
        // The microphone would send the ring, or the tone of a missed call, to the channel.
        if self.channel.sending_since().is_some() {
            effects.retain(|effect| !matches!(effect, Effect::Cue { .. }));
        }
        effects
    }

    /// The channel is still followed, so that an emergency there breaks through.
    fn open_private(&mut self, now: Time) -> Vec<Effect> {
        let mut effects = self.tell(now, Line::Channel, &Input::CallJoined(CallKind::Group));
        let floor = Participant::new(self.party().clone(), self.channel.floor().settings().clone());
        self.private =
            Some(Session::new(Line::Private, floor, self.voice.clone(), &mut self.random));
        effects.extend(self.tell(now, Line::Private, &Input::Rank(self.rank)));
        effects.extend(if self.calls.current().is_some_and(|call| call.is_ours) {
            self.on_line(now, Line::Private, |session, roster| session.originate(now, roster))
        } else {
            self.tell(now, Line::Private, &Input::CallJoined(CallKind::Private))
        });
        effects
    }

    /// The channel's floor has not changed, but from now on it is the one that `state` tells of.
    fn close_private(&mut self, now: Time) -> Vec<Effect> {
        let mut effects = self.on_line(now, Line::Private, |session, roster| {
            session.move_speech(now, Audible::Nobody, roster)
        });
        self.played_in_calls +=
            self.private.take().map_or(0, |call| call.listener().packets_played());
        let to = self.channel.floor().state();
        effects
            .push(Event::State { from: StateName::StartStop, to, basis: "resumed".into() }.into());
        effects
    }

    fn say_goodbye(&mut self, now: Time) -> Vec<Effect> {
        [
            self.hang_up(now, Ending::HungUp),
            self.tell(now, Line::Channel, &Input::CallReleased),
            self.roster.bye(),
        ]
        .concat()
    }

    fn restart(&mut self, now: Time, ssrc: Ssrc, floor: floor::Settings) -> Vec<Effect> {
        // It is we who left, so nobody's alert has lost its sender.
        let mut effects = self.roster.restart(now, ssrc);
        self.channel.restart(self.party().clone(), floor);
        effects.extend(self.set_rank(now, self.rank));
        effects.extend(self.tell(now, Line::Channel, &Input::CallJoined(CallKind::Group)));
        effects.push(Effect::Event(Event::Ready {
            ssrc,
            user: self.party().user.clone(),
            name: self.roster.own_name(),
            channel: self.channel_name.clone(),
            channel_id: self.roster.channel().into(),
            keyed: self.router.is_keyed(),
        }));
        effects
    }

    /// Ends every step: speech moves in both directions, and the router takes what is to be sent.
    fn finish(&mut self, now: Time, mut effects: Vec<Effect>) -> Vec<Effect> {
        // The channel comes first, since its emergency takes the speaker from a call.
        for line in [Line::Channel, Line::Private] {
            let audible = self.switchboard.audible(line, self.channel.listener().is_playing());
            effects.extend(
                self.on_line(now, line, |session, roster| {
                    session.move_speech(now, audible, roster)
                }),
            );
        }
        effects.extend(self.switchboard.advance(now));
        if let Some(cue) = self.switchboard.choose_cue(&mut effects) {
            self.ptt_session_mut().sender_mut().expect_echo(now, cue);
        }
        self.router.send(
            router::Context { now, roster: &self.roster, call: self.calls.current() },
            effects,
        )
    }

    fn tell(&mut self, now: Time, line: Line, input: &Input) -> Vec<Effect> {
        self.on_line(now, line, |session, roster| session.handle(now, input, roster))
    }

    /// Has the session on `line`, if there is one, do `work`, and passes its effects through the
    /// switchboard.
    fn on_line(
        &mut self,
        now: Time,
        line: Line,
        work: impl FnOnce(&mut Session, &Roster) -> Vec<Effect>,
    ) -> Vec<Effect> {
        let session = match (line, &mut self.private) {
            (Line::Channel, _) => &mut self.channel,
            (Line::Private, Some(private)) => private,
            (Line::Private, None) => return Vec::new(),
        };
        let effects = work(session, &self.roster);
        self.switchboard.pass(
            now,
            line,
            self.roster.me().ssrc,
            session.listener().is_emergency(),
            effects,
        )
    }

    fn ptt_session(&self) -> &Session {
        self.private.as_ref().unwrap_or(&self.channel)
    }

    fn ptt_session_mut(&mut self) -> &mut Session {
        self.private.as_mut().unwrap_or(&mut self.channel)
    }

    fn sessions(&self) -> impl Iterator<Item = &Session> {
        [&self.channel].into_iter().chain(&self.private)
    }

    fn sessions_mut(&mut self) -> impl Iterator<Item = &mut Session> {
        [&mut self.channel].into_iter().chain(&mut self.private)
    }
}
