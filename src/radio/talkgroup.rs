//! All that a radio has once for each channel that it hears, and which part gets each message.

use std::net::SocketAddrV4;
use std::time::Duration;

use tracing::debug;

use super::announced::Announced;
use super::console::Step;
use super::conversations::Conversations;
use super::messaging::Messaging;
use super::publish::Publish;
use super::session::Session;
use super::settings::{Calls, Channel, Contact, Presence};
use super::{private_line, reach};
use crate::call::Membership;
use crate::call::private::PrivateCalls;
use crate::effect::{Effect, Ending, Event, Line, Output};
use crate::fault::{Fault, Relief};
use crate::floor::{self, CallKind, Input};
use crate::roster;
use crate::router::{Context, Message, Routed, Router};
use crate::time::{Time, ms};
use crate::voice::{Arrival, Cue};
use crate::wire::{CallMessage, CallType, PAYLOAD_TYPE, Party, Report, Ssrc};

/// However often another client claims our SSRC, we take a new one no more often than this.
const BETWEEN_SSRC_CHANGES: Duration = ms(5000);

#[derive(Debug)]
pub struct Talkgroup {
    /// It is heard even while PTT goes to another.
    pub is_listened: bool,
    pub on: Conversations,
    pub messaging: Messaging,
    /// Unset where the call is a standing one.
    pub announced: Option<Announced>,
    ssrc_changed_at: Option<Time>,
    /// A private call has kept its talkers from the user.
    was_shut_out: bool,
}

impl Talkgroup {
    /// It takes no part in the channel until it is [started](Self::start).
    pub fn new(step: &mut Step, ssrc: Ssrc, channel: Channel) -> Self {
        let user = step.console.user.clone();
        Self {
            messaging: Messaging::new(step, &channel),
            on: Conversations::new(step, Party { ssrc, user }, channel),
            is_listened: false,
            announced: None,
            ssrc_changed_at: None,
            was_shut_out: false,
        }
    }

    /// Starts afresh, as a newcomer. The others' alerts are kept.
    pub fn start(&mut self, step: &mut Step) {
        self.on.tell(step, Line::Channel, &Input::CallReleased);
        let (channel, random) = (self.on.channel.clone(), &mut step.console.random);
        self.on.attendance.here = channel.subnet.map(|it| *it.address.ip());
        self.on.group_call =
            ((channel.calls == Calls::Standing).then_some(CallKind::Group), PAYLOAD_TYPE);
        let (router, cx) = self.on.routing(step.now);
        router.join(channel.key.clone(), &channel.peers, channel.subnet.map(|it| it.address));
        if step.console.presence == Presence::Silent {
            router.take_on_trust();
        }
        if let Some(subnet) = channel.subnet.filter(|_| channel.is_direct()) {
            router.go_direct(cx, subnet, &channel.name, random.fork());
        }
        self.announced = (channel.calls == Calls::Announced).then(|| {
            let member = Membership {
                user: step.console.user.clone(),
                group_id: self.messaging.group_id.as_str().into(),
                streams: channel.streams(),
                epoch: channel.epoch,
                is_strict: channel.floor.strict,
                random: random.fork(),
            };
            Announced::new(step.now, member)
        });
        self.messaging.repeat_soon(step, &self.on);
        self.offer_calls(step);
        self.restart(step, self.on.roster.me().ssrc, channel.floor);
    }

    /// Goes on from a new address. Only a private call cannot, since its SDP names the old one.
    pub fn relocate(&mut self, step: &mut Step, channel: Channel) {
        let moved = self.on.channel.subnet.and(channel.subnet);
        self.interrupt(step, moved.is_none());
        let Some(subnet) = moved else {
            self.say_goodbye(step);
            self.on.channel = channel;
            return self.start(step);
        };
        (self.on.channel, self.on.attendance.here) = (channel.clone(), Some(*subnet.address.ip()));
        let (router, cx) = self.on.routing(step.now);
        router.relocate(cx, subnet, &channel.peers);
        self.on.roster.probe(step.now);
        self.messaging.repeat_soon(step, &self.on);
        self.offer_calls(step);
        self.tell_ready(step);
    }

    /// The network has gone from under us. If the radio `starts_afresh`, that cuts a burst too.
    pub fn interrupt(&mut self, step: &mut Step, starts_afresh: bool) {
        if starts_afresh {
            self.on.router.keep_membership();
            if self.on.session(Line::Channel).sending_since().is_some() {
                step.cue(Cue::Preempted);
            }
        }
        if step.is_joined(self.on.id) {
            private_line::hang_up(step, &mut self.on, Ending::Lost);
        }
    }

    /// Private calls are taken where PTT goes, and our reports say so.
    pub fn offer_calls(&mut self, step: &mut Step) {
        let contact = self
            .on
            .channel
            .contact
            .filter(|_| step.is_joined(self.on.id) && step.console.takes_part());
        self.on.roster.set_call_port(step.now, contact.map(|contact| contact.call));
        if step.is_joined(self.on.id) {
            step.console.calls.set_streams(contact.map(Contact::streams));
        }
    }

    pub fn say_goodbye(&mut self, step: &mut Step) {
        self.end_call(step);
        self.on.tell(step, Line::Channel, &Input::CallReleased);
        if let Some(calls) = &mut self.announced {
            calls.leave(step, &mut self.on);
        }
        let goodbye = self.on.roster.bye();
        self.on.carry(step, goodbye);
    }

    /// After the goodbye: tells the user what is no longer heard.
    pub fn close(mut self, step: &mut Step) {
        self.on.work(step, Line::Channel, |session, _| session.cut_short());
        self.messaging.close(step, &mut self.on);
        let gone = self.on.roster.restart(step.now, self.on.roster.me().ssrc);
        self.on.carry(step, gone);
        step.console.played_before += self.packets_played();
    }

    /// A private call is released under the key that it was made with.
    pub fn end_call(&mut self, step: &mut Step) {
        if step.is_joined(self.on.id) {
            private_line::hang_up(step, &mut self.on, Ending::HungUp);
        }
    }

    pub fn tell_ready(&self, step: &mut Step) {
        let Party { ssrc, user } = self.on.roster.me().clone();
        let (name, channel_id) = (self.on.roster.own_name(), self.on.roster.channel().into());
        let (channel, keyed) = (self.on.channel.name.clone(), self.on.router.is_keyed());
        if step.is_joined(self.on.id) {
            let address = self.on.channel.subnet.map(|subnet| *subnet.address.ip());
            step.tell(Event::Ready { ssrc, user, name, channel, channel_id, keyed, address });
        }
    }

    pub fn press(&mut self, step: &mut Step) {
        match (step.ptt().line, &mut self.announced) {
            (Line::Channel, Some(calls)) => calls.press(step, &mut self.on),
            (line, _) => self.on.tell(step, line, &Input::Press),
        }
    }

    /// Ends the private call, or else leaves the announced one.
    pub fn hang_up(&mut self, step: &mut Step) {
        match &mut self.announced {
            Some(calls) if step.console.calls.is_idle() => calls.hang_up(step, &mut self.on),
            _ => self.end_call(step),
        }
    }

    pub fn set_alert(&mut self, step: &mut Step, is_raised: bool) {
        self.messaging.set_alert(step, &mut self.on, is_raised);
    }

    pub fn has_alert(&self) -> bool {
        self.messaging.alerts.is_raised()
    }

    /// Tells call control of the user's call type, where that is meant for this channel.
    pub fn choose(&mut self, step: &mut Step, chosen: CallType, is_explicit: bool) {
        let (floor, user) = (&self.on.channel.floor, &step.console.user);
        let has_alert = self.has_alert() && floor.permits(user, CallType::Emergency);
        let is_joined = step.is_joined(self.on.id);
        let is_explicit = is_explicit && is_joined && floor.permits(user, chosen);
        let chosen =
            if is_joined || has_alert { floor.permitted(user, chosen) } else { CallType::Normal };
        if let Some(calls) = &mut self.announced {
            calls.choose(step, &mut self.on, chosen, has_alert, is_explicit);
        }
    }

    pub fn follow_rank(&mut self, step: &mut Step) {
        let rank = step.console.rank;
        for line in Line::BOTH {
            self.on.tell(step, line, &Input::Rank(rank));
        }
        let allowed = self.on.session(Line::Channel).floor().rank().priority;
        self.on.roster.set_priority(step.now, step.console.takes_part().then_some(allowed));
    }

    /// Tells the user if the priority that was chosen does not hold here.
    pub fn warn_of_cap(&self, step: &mut Step) {
        let allowed = self.on.session(Line::Channel).floor().rank().priority;
        if allowed < step.console.rank.priority && step.is_joined(self.on.id) {
            step.tell(Fault::PriorityCapped(allowed));
        }
    }

    /// Likewise for the call type.
    pub fn warn_of_ban(&self, step: &mut Step) {
        let chosen = step.console.rank.call_type;
        if !self.on.channel.floor.permits(&step.console.user, chosen) && step.is_joined(self.on.id)
        {
            step.tell(Fault::NotPermitted(chosen));
        }
    }

    /// Gives the router a datagram or a deadline, and takes all that it makes of that.
    pub fn route(&mut self, step: &mut Step, work: impl FnOnce(&mut Router, Context) -> Routed) {
        let (routing, cx) = self.on.routing(step.now);
        let routed = work(routing, cx);
        step.effects.extend(routed.datagrams.into_iter().map(Effect::Send));
        routed.news.into_iter().for_each(|news| self.on.publish(step, news));
        routed.messages.into_iter().for_each(|message| self.hear(step, message));
    }

    pub fn next_deadline(&self) -> Time {
        let [channel, private] = self.on.sessions.each_ref().map(Session::next_deadline);
        let calls = self.announced.as_ref().and_then(Announced::next_deadline);
        let (messaging, attendance) =
            (self.messaging.next_deadline(), self.on.attendance.next_deadline());
        let others =
            [channel, private, calls, messaging, attendance, self.on.router.next_deadline()];
        others.into_iter().flatten().fold(self.on.roster.next_deadline(), Time::min)
    }

    pub fn advance(&mut self, step: &mut Step) {
        let now = step.now;
        if let Some(calls) = &mut self.announced {
            calls.advance(step, &mut self.on);
        }
        for line in Line::BOTH {
            self.on.work(step, line, Session::advance);
        }
        reach::advance(step, &mut self.on);
        self.route(step, Router::advance);
        if step.is_joined(self.on.id) {
            private_line::advance(step, &mut self.on);
        }
        self.messaging.advance(step, &mut self.on);
        if let Some(probed) = step.walk_on(self.on.id).and_then(|walk| walk.advance(now)) {
            self.on.roster.probe(now);
            self.on.carry(step, probed.into_iter().map(Output::Tell));
        }
        let outputs = self.on.roster.advance(now);
        self.follow_roster(step, outputs);
    }

    /// Ends every step: speech moves in both directions.
    pub fn move_speech(&mut self, step: &mut Step) {
        let listener = self.on.session(Line::Channel).listener();
        let is_shut_out = step.ptt().is_private();
        if std::mem::replace(&mut self.was_shut_out, is_shut_out)
            && !is_shut_out
            && !listener.is_emergency()
        {
            listener.announce().into_iter().for_each(|talker| self.on.publish(step, talker));
        }
        for line in Line::BOTH {
            self.on.work(step, line, Session::move_speech);
        }
        if let Some(calls) = &mut self.announced {
            calls.follow_floor(step, &mut self.on);
        }
    }

    pub fn packets_played(&self) -> u64 {
        self.on.sessions.iter().map(|session| session.listener().packets_played()).sum()
    }

    fn hear(&mut self, step: &mut Step, message: Message) {
        let now = step.now;
        match message {
            Message::Voice(line, arrival) => self.hear_voice(step, line, arrival),
            Message::Recovered(line, talker, recovered) if self.is_in_call(step, line) => {
                (talker, recovered).publish(step, self.on.scene(line))
            }
            Message::Alive(source) => {
                self.on.roster.note_linked(now, source);
                reach::hear(step, &mut self.on, source);
            }
            Message::Silent(source) => reach::work(step, &mut self.on, |it, now, roster| {
                it.note_silent(now, roster, source)
            }),
            Message::Floor(line, from, message) => {
                self.on.roster.hear_floor_message(now, &message, *from.ip());
                reach::hear(step, &mut self.on, message.sender);
                if let (Line::Channel, Some(calls)) = (line, &mut self.announced) {
                    calls.overhear(now, &message);
                }
                if self.is_in_call(step, line) {
                    self.on.work(step, line, |session, now| session.hear_message(now, message));
                }
            }
            Message::Report(_, report, _) if self.collides(now, &report) => self.change_ssrc(step),
            Message::Report(from, report, octets) if report.sender != self.on.roster.me().ssrc => {
                self.hear_report(step, from, &report, octets)
            }
            Message::Call(from, CallMessage::Private(key, signal))
                if step.is_joined(self.on.id) =>
            {
                private_line::work(step, &mut self.on, |calls, now, roster| {
                    calls.hear(now, from, key, signal, roster)
                })
            }
            Message::Call(_, ref message)
                if let Some(other) =
                    message.group().filter(|it| !self.messaging.group_id.is(it)) =>
            {
                self.on.carry(step, self.messaging.group_id.ignore(other).map(Output::Tell))
            }
            Message::Call(_, CallMessage::Group(_, signal))
                if let Some(calls) = &mut self.announced =>
            {
                calls.hear(step, &mut self.on, signal)
            }
            Message::Call(from, message) => self.messaging.hear(step, &mut self.on, from, message),
            Message::NewlyHeard => {
                self.announced.iter_mut().for_each(|calls| calls.greet(now));
                self.on.roster.report_soon(now);
                self.on.sessions[Line::Channel as usize].greet(now);
                self.messaging.repeat_soon(step, &self.on);
            }
            _ => debug!("ignored a message: it is our own, or of a call that we are not in"),
        }
    }

    fn hear_voice(&mut self, step: &mut Step, line: Line, arrival: Arrival) {
        match &arrival {
            Arrival::Live { packet, .. } | Arrival::Late(packet, _) if line == Line::Channel => {
                self.on.roster.hear_media(step.now, packet);
                if matches!(arrival, Arrival::Live { .. }) {
                    reach::hear(step, &mut self.on, packet.ssrc);
                }
                reach::note_packet(step, &mut self.on, packet);
            }
            &Arrival::Unplayable(talker) => self.on.roster.note_heard(step.now, talker),
            _ => {}
        }
        if self.is_in_call(step, line) {
            self.on.work(step, line, |session, now| session.hear_voice(now, arrival));
        }
    }

    /// Whether the traffic that has come on `line` is for us. It may connect a private call.
    fn is_in_call(&mut self, step: &mut Step, line: Line) -> bool {
        if line == Line::Channel {
            return self.announced.as_ref().is_none_or(Announced::is_listening);
        }
        private_line::work(step, &mut self.on, |calls, now, _| calls.hear_traffic(now));
        step.ptt().is_private()
    }

    fn hear_report(&mut self, step: &mut Step, from: SocketAddrV4, report: &Report, octets: usize) {
        if report.hello {
            self.messaging.alerts.greet(&report.user);
            self.messaging.repeat_soon(step, &self.on);
        }
        let Conversations { roster, sessions, id, .. } = &mut self.on;
        let outputs = roster.hear_report(step.now, report, *from.ip(), octets);
        if let Some(walk) = step.walk_on(*id) {
            walk.hear(report, roster);
        }
        if report.bye {
            sessions[Line::Channel as usize].forget_waiter(report.sender);
        }
        if report.bye || report.receptions.iter().any(|block| block.ssrc == roster.me().ssrc) {
            let loss = roster.worst_loss_percent();
            for session in sessions {
                session.sender_mut().expect_loss(loss);
            }
        }
        self.follow_roster(step, outputs);
        if self.on.roster.get(report.sender).is_some() {
            reach::hear(step, &mut self.on, report.sender);
        } else if report.bye {
            self.on.attendance.note_goodbye(&report.user);
        }
        // The callee may be the one who has just appeared.
        if step.is_joined(self.on.id) {
            private_line::work(step, &mut self.on, PrivateCalls::advance);
        }
    }

    /// A newcomer is told the queue and the alerts, and the alert of anyone who has left is marked as lost.
    fn follow_roster(&mut self, step: &mut Step, outputs: Vec<Output<roster::News>>) {
        for output in outputs {
            self.on.carry(step, [output.clone()]);
            match output {
                Output::Tell(roster::News::Joined { .. }) => {
                    self.on.sessions[Line::Channel as usize].greet(step.now);
                    self.messaging.repeat_soon(step, &self.on);
                }
                Output::Tell(roster::News::Left { user, name, silence, has_vanished }) => {
                    if let Some(silence) = silence.filter(|_| has_vanished) {
                        reach::work(step, &mut self.on, |it, now, roster| {
                            it.note_vanished(now, roster, &user, (&name, now - silence))
                        });
                    }
                    self.on.carry(step, self.messaging.alerts.lose(&user, &name));
                }
                _ => {}
            }
        }
    }

    /// RFC 3550 §8.2: whether another user has our SSRC, so that we must take a new one.
    fn collides(&self, now: Time, theirs: &Report) -> bool {
        let me = self.on.roster.me();
        let is_too_soon = self.ssrc_changed_at.is_some_and(|at| now - at < BETWEEN_SSRC_CHANGES);
        theirs.sender == me.ssrc && theirs.user != me.user && !theirs.bye && !is_too_soon
    }

    fn change_ssrc(&mut self, step: &mut Step) {
        self.say_goodbye(step);
        self.ssrc_changed_at = Some(step.now);
        step.tell(Relief::NewSsrc);
        let floor = self.on.session(Line::Channel).floor().settings().clone();
        let ssrc = Ssrc(step.console.random.u32(..));
        self.restart(step, ssrc, floor);
    }

    fn restart(&mut self, step: &mut Step, ssrc: Ssrc, floor: floor::Settings) {
        // It is we who left, so nobody's alert has lost its sender.
        let gone = self.on.roster.restart(step.now, ssrc);
        self.on.carry(step, gone);
        self.on.sessions[Line::Channel as usize].restart(self.on.roster.me().clone(), floor);
        self.follow_rank(step);
        self.warn_of_cap(step);
        self.warn_of_ban(step);
        self.choose(step, step.console.rank.call_type, false);
        self.on.resume(step);
        self.tell_ready(step);
    }
}
