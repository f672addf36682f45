//! All that a radio has once for each channel that it hears.

use std::net::SocketAddrV4;
use std::time::Duration;

use tracing::debug;

use super::announced::{Announced, SharedFloor};
use super::session::Session;
use super::settings::{Calls, Channel, Contact};
use crate::call::{Alerts, Call, GroupId, Membership};
use crate::effect::{Effect, Event, Line, Origin, Slot};
use crate::floor::{self, CallKind, Input, Participant, Rank};
use crate::roster::Roster;
use crate::router::{Context, Message, Router};
use crate::time::{Time, earliest, ms};
use crate::voice::{self, Arrival};
use crate::wire::{CallMessage, CallType, PAYLOAD_TYPE, Party, Report, Ssrc, UserId, printable};

/// However often another client claims our SSRC, we take a new one no more often than this.
const BETWEEN_SSRC_CHANGES: Duration = ms(5000);

#[derive(Debug)]
pub struct Talkgroup {
    pub slot: Slot,
    pub roster: Roster,
    pub alerts: Alerts,
    pub session: Session,
    pub router: Router,
    /// Unset where the call is a standing one.
    pub announced: Option<Announced>,
    name: String,
    group_id: GroupId,
    contact: Option<Contact>,
    /// PTT goes to it, and private calls go through it.
    is_joined: bool,
    ssrc_changed_at: Option<Time>,
}

impl Talkgroup {
    /// It is on no channel until it is [tuned](Self::tune).
    pub fn new(
        now: Time,
        slot: Slot,
        (user, name): (UserId, &str),
        voice: voice::Settings,
        random: &mut fastrand::Rng,
    ) -> Self {
        let me = Party { ssrc: Ssrc(random.u32(..)), user: user.clone() };
        let floor = Participant::new(me.clone(), floor::Settings::default());
        Self {
            slot,
            session: Session::new(Line::Channel, floor, voice, random),
            roster: Roster::new(now, me, name, random.fork()),
            alerts: Alerts::new(user),
            router: Router::default(),
            announced: None,
            name: String::new(),
            group_id: GroupId::default(),
            contact: None,
            is_joined: false,
            ssrc_changed_at: None,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn contact(&self) -> Option<Contact> {
        self.contact.filter(|_| self.is_joined)
    }

    pub fn set_joined(&mut self, now: Time, is_joined: bool) {
        self.is_joined = is_joined;
        self.roster.set_call_port(now, self.contact().map(|contact| contact.call));
    }

    /// Starts afresh, on the same channel or another.
    pub fn tune(
        &mut self,
        now: Time,
        channel: Channel,
        rank: Rank,
        random: &mut fastrand::Rng,
    ) -> Vec<Effect> {
        let is_other = self.roster.channel() != channel.id;
        let mut effects = if is_other { self.session.cut_short(&self.roster) } else { Vec::new() };
        self.contact = channel.contact;
        let streams = channel.streams();
        self.router.join(channel.key, &channel.peers);
        self.roster.set_channel(&channel.id, self.contact().map(|contact| contact.call));
        if let Some(subnet) = channel.subnet.filter(|_| !channel.floor.strict) {
            let cx = Context::new(now, &self.roster, None);
            self.router.go_direct(cx, subnet, &channel.name, random.fork());
        }
        self.group_id = GroupId::new(&channel.id, channel.group_id);
        effects.extend(self.alerts.join(now, self.group_id.as_str()));
        self.announced = (channel.calls == Calls::Announced).then(|| {
            let member = Membership {
                user: self.roster.me().user.clone(),
                group_id: self.group_id.as_str().into(),
                streams,
                epoch: channel.epoch,
                is_strict: channel.floor.strict,
                random: random.fork(),
            };
            Announced::new(now, member)
        });
        self.label_with_channel(&mut effects);
        let left = std::mem::replace(&mut self.name, channel.name);
        let mut restarted = self.restart(now, self.roster.me().ssrc, channel.floor, rank);
        // Those who are gone are the members of the channel that was left.
        name_channel(&mut restarted, &left);
        [effects, restarted].concat()
    }

    pub fn say_goodbye(&mut self, now: Time) -> Vec<Effect> {
        let stopped = self.tell(now, &Input::CallReleased);
        let left = self.announced.as_mut().map_or(Vec::new(), |calls| calls.leave(now));
        [stopped, left, self.roster.bye()].concat()
    }

    /// Starts floor control again, after it has been stopped.
    pub fn resume(&mut self, now: Time) -> Vec<Effect> {
        self.on_announced(now, Announced::resume)
            .unwrap_or_else(|| self.tell(now, &Input::CallJoined(CallKind::Group)))
    }

    /// `count` numbers the presses of all sessions.
    pub fn press(&mut self, now: Time, count: &mut u32) -> Vec<Effect> {
        self.on_announced(now, |calls, floor| calls.press(floor, count))
            .unwrap_or_else(|| self.session.press(now, &Input::Press, count, &self.roster))
    }

    pub fn hang_up(&mut self, now: Time) -> Vec<Effect> {
        self.on_announced(now, Announced::hang_up).unwrap_or_default()
    }

    /// Tells call control of the user's call type, where that is meant for this channel.
    pub fn choose(&mut self, now: Time, chosen: CallType, is_explicit: bool) -> Vec<Effect> {
        let (has_alert, is_explicit) = (self.alerts.is_raised(), is_explicit && self.is_joined);
        let chosen = if self.is_joined || has_alert { chosen } else { CallType::Normal };
        self.on_announced(now, |calls, floor| calls.choose(floor, chosen, has_alert, is_explicit))
            .unwrap_or_default()
    }

    pub fn advance_floor(&mut self, now: Time) -> Vec<Effect> {
        let calls = self.on_announced(now, Announced::advance).unwrap_or_default();
        [calls, self.session.advance(now, &self.roster)].concat()
    }

    pub fn move_speech(&mut self, now: Time) -> Vec<Effect> {
        let mut effects = self.session.move_speech(now, &self.roster);
        effects.extend(self.on_announced(now, Announced::follow_floor).unwrap_or_default());
        effects
    }

    /// RFC 3550 §8.2: whether another user has our SSRC, so that we must take a new one.
    pub fn collides(&self, now: Time, theirs: &Report) -> bool {
        let me = self.roster.me();
        let is_too_soon = self.ssrc_changed_at.is_some_and(|at| now - at < BETWEEN_SSRC_CHANGES);
        theirs.sender == me.ssrc && theirs.user != me.user && !theirs.bye && !is_too_soon
    }

    pub fn change_ssrc(&mut self, now: Time, ssrc: Ssrc, rank: Rank) -> Vec<Effect> {
        self.ssrc_changed_at = Some(now);
        let message = "another client has our SSRC, so we took a new one".into();
        let floor = self.session.floor().settings().clone();
        [vec![Event::Notice { message }.into()], self.restart(now, ssrc, floor, rank)].concat()
    }

    pub fn ready(&self) -> Effect {
        let Party { ssrc, user } = self.roster.me().clone();
        Effect::Event(Event::Ready {
            ssrc,
            user,
            name: self.roster.own_name(),
            channel: self.name.clone(),
            channel_id: self.roster.channel().into(),
            keyed: self.router.is_keyed(),
        })
    }

    pub fn tell(&mut self, now: Time, input: &Input) -> Vec<Effect> {
        self.session.handle(now, input, &self.roster)
    }

    pub fn set_rank(&mut self, now: Time, rank: Rank) -> Vec<Effect> {
        let mut effects = self.session.handle_rank_change(now, &Input::Rank(rank), &self.roster);
        let allowed = self.session.floor().rank().priority;
        self.roster.set_priority(now, allowed);
        if allowed < rank.priority && self.is_joined {
            let capped = format!("this channel caps your priority at {allowed}");
            effects.push(Event::warning(capped).into());
        }
        effects
    }

    pub fn receive(
        &mut self,
        now: Time,
        call: Option<&Call>,
        origin: Origin,
        datagram: &[u8],
    ) -> (Vec<Message>, Vec<Effect>) {
        let (router, cx) = self.routing(now, call);
        router.receive(cx, origin, datagram)
    }

    pub fn advance_router(
        &mut self,
        now: Time,
        call: Option<&Call>,
    ) -> (Vec<Message>, Vec<Effect>) {
        let (router, cx) = self.routing(now, call);
        router.advance(cx)
    }

    /// Takes a message for the channel.
    pub fn hear(&mut self, now: Time, message: Message) -> Vec<Effect> {
        if let (Some(calls), Message::Floor(_, message)) = (&mut self.announced, &message) {
            calls.overhear(now, message);
        }
        let is_listening = self.announced.as_ref().is_none_or(Announced::is_listening);
        match message {
            Message::Voice(Line::Channel, arrival) if is_listening => {
                if let Arrival::Live { packet, .. } | Arrival::Late(packet, _) = &arrival {
                    self.roster.hear_media(now, packet);
                }
                self.session.hear_voice(now, arrival, &self.roster)
            }
            Message::Floor(Line::Channel, message) if is_listening => {
                self.session.hear_message(now, message, &self.roster)
            }
            Message::Report(from, report, octets) if report.sender != self.roster.me().ssrc => {
                self.hear_report(now, from, &report, octets)
            }
            Message::Call(_, CallMessage::Alert { group, .. } | CallMessage::Group(group, _))
                if !self.group_id.is(&group) =>
            {
                self.group_id.ignore(&group)
            }
            Message::Call(from, CallMessage::Alert { originator, kind, .. }) => {
                self.alerts.hear(now, from, originator, kind)
            }
            Message::Call(_, CallMessage::Group(_, signal)) => {
                self.on_announced(now, |calls, floor| calls.hear(floor, signal)).unwrap_or_default()
            }
            Message::NewlyHeard => {
                self.announced.iter_mut().for_each(|calls| calls.greet(now));
                self.roster.report_soon(now);
                self.alerts.repeat_soon(now);
                Vec::new()
            }
            _ => {
                debug!(
                    ?message,
                    "ignored a message: it is our own, or of a call that we are not in"
                );
                Vec::new()
            }
        }
    }

    pub fn next_deadline(&self) -> Time {
        let report = self.roster.next_deadline();
        let others = [
            self.session.next_deadline(),
            self.alerts.next_deadline(),
            self.announced.as_ref().and_then(Announced::next_deadline),
            self.router.next_deadline(),
        ];
        earliest(others).map_or(report, |other| other.min(report))
    }

    /// Repeats alerts, reports, and drops the members who have timed out.
    pub fn advance_membership(&mut self, now: Time) -> Vec<Effect> {
        let alerts = self.alerts.advance(now);
        let roster = self.roster.advance(now);
        [alerts, self.follow_roster(roster)].concat()
    }

    /// Names the channel in those `effects` that tell of it.
    pub fn label_with_channel(&self, effects: &mut [Effect]) {
        name_channel(effects, &self.name);
        for effect in effects.iter_mut().filter(|_| !self.is_joined) {
            if let Effect::Event(Event::Warning { message } | Event::Notice { message }) = effect {
                *message = format!("on {}: {message}", printable(&self.name));
            }
        }
    }

    /// Seals and addresses each datagram among `effects`.
    pub fn send(&mut self, now: Time, call: Option<&Call>, effects: Vec<Effect>) -> Vec<Effect> {
        let (router, cx) = self.routing(now, call);
        let mut effects = router.send(cx, effects);
        for effect in &mut effects {
            if let Effect::Send(datagram) = effect {
                datagram.slot = self.slot;
            }
        }
        effects
    }

    fn restart(
        &mut self,
        now: Time,
        ssrc: Ssrc,
        floor: floor::Settings,
        rank: Rank,
    ) -> Vec<Effect> {
        // It is we who left, so nobody's alert has lost its sender.
        let mut effects = self.roster.restart(now, ssrc);
        self.session.restart(self.roster.me().clone(), floor);
        effects.extend(self.set_rank(now, rank));
        effects.extend(self.choose(now, rank.call_type, false));
        effects.extend(self.resume(now));
        effects.push(self.ready());
        effects
    }

    fn on_announced(
        &mut self,
        now: Time,
        work: impl FnOnce(&mut Announced, &mut SharedFloor) -> Vec<Effect>,
    ) -> Option<Vec<Effect>> {
        let mut floor = SharedFloor { now, session: &mut self.session, roster: &self.roster };
        Some(work(self.announced.as_mut()?, &mut floor))
    }

    /// The router, and what it reads. Private calls go through the joined channel alone.
    fn routing<'a>(
        &'a mut self,
        now: Time,
        call: Option<&'a Call>,
    ) -> (&'a mut Router, Context<'a>) {
        let payload_type = self.announced.as_ref().map_or(PAYLOAD_TYPE, Announced::payload_type);
        let cx = Context::new(now, &self.roster, call.filter(|_| self.is_joined));
        (&mut self.router, Context { payload_type, ..cx })
    }

    fn hear_report(
        &mut self,
        now: Time,
        from: SocketAddrV4,
        report: &Report,
        octets: usize,
    ) -> Vec<Effect> {
        let effects = self.roster.hear_report(now, report, *from.ip(), octets);
        if report.hello {
            self.alerts.greet(now, &report.user);
        }
        if report.bye {
            self.session.forget_waiter(report.sender);
        }
        if tells_of_our_loss(report, self.roster.me().ssrc) {
            self.session.sender_mut().expect_loss(self.roster.worst_loss_percent());
        }
        self.follow_roster(effects)
    }

    /// Marks the alert of anyone whom the roster's `effects` show to have left.
    fn follow_roster(&mut self, mut effects: Vec<Effect>) -> Vec<Effect> {
        let mark = |effect: &Effect| match effect {
            Effect::Event(Event::Peer { user, name, present: false, .. }) => {
                self.alerts.lose(user, name)
            }
            _ => Vec::new(),
        };
        let lost: Vec<_> = effects.iter().flat_map(mark).collect();
        effects.extend(lost);
        effects
    }
}

/// Whether `report` may change the worst loss of what `me` sends.
pub fn tells_of_our_loss(report: &Report, me: Ssrc) -> bool {
    report.bye || report.receptions.iter().any(|block| block.ssrc == me)
}

fn name_channel(effects: &mut [Effect], name: &str) {
    for effect in effects {
        if let Effect::Event(event) = effect
            && let Some(channel) = event.channel_mut().filter(|channel| channel.is_empty())
        {
            name.clone_into(channel);
        }
    }
}
