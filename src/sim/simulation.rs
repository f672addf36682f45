//! The virtual world: it jumps from one deadline or delivery to the next, and never sleeps.

use std::rc::Rc;

use super::expect::LastOutcomes;
use super::measure::{Measure, VoicePacket};
use super::network::{self, Arrival, Network};
use super::random_talker::RandomTalker;
use super::scenario::{Action, Role, StepKind};
use super::{Happening, Scenario, Summary};
use crate::Time;
use crate::agenda::Agenda;
use crate::radio::{
    Command, Datagram, Effect, Key, Origin, Passphrase, Port, Radio, Snapshot, Source,
};
use crate::voice::Codec;
use crate::wire::{CallType, IP_AND_UDP_HEADERS, is_same_name};

type Observer<'a> = &'a mut dyn FnMut(Time, Happening);

#[derive(Debug)]
enum Job {
    Step(usize),
    Do(usize, Action),
    Wake(usize),
    /// Out of range, or back.
    Walk {
        user: usize,
        is_away: bool,
    },
    Deliver(usize, Rc<InFlight>),
}

#[derive(Debug)]
struct InFlight {
    sender: usize,
    origin: Origin,
    voice: Option<VoicePacket>,
    bytes: Vec<u8>,
}

#[derive(Debug, Default)]
struct Node {
    radio: Option<Radio>,
    talker: Option<RandomTalker>,
    outcomes: LastOutcomes,
    /// The earliest wake-up in the agenda.
    wake: Option<Time>,
    /// The viewer works it, and the scenario no longer does.
    is_taken_over: bool,
}

/// A run of a [`Scenario`].
#[derive(Debug)]
pub struct Simulation {
    scenario: Scenario,
    now: Time,
    random: fastrand::Rng,
    agenda: Agenda<Job>,
    nodes: Vec<Node>,
    network: Network,
    measure: Measure,
    /// No more steps are taken.
    is_script_held: bool,
}

impl Simulation {
    /// A run at its start. Its packets hold no sound, which makes it fast.
    pub fn new(scenario: &Scenario) -> Self {
        let mut scenario = scenario.clone();
        let mut agenda = Agenda::default();
        let mut random = fastrand::Rng::with_seed(scenario.seed);
        let mut keys: Vec<(Passphrase, Key)> = Vec::new();
        for (user, role) in scenario.roles.iter_mut().enumerate() {
            role.radio.voice.codec = Codec::Soundless;
            role.radio.voice.source = Source::Silence;
            role.radio.channel.contact = Some(network::contact(user));
            role.radio.channel.subnet = Some(network::subnet(user));
            let others = role.peers.iter().filter(|&&peer| peer != user);
            role.radio.channel.peers = others.map(|&peer| network::peer(peer)).collect();
            // Deriving a key is slow, so it is done once for each passphrase.
            role.radio.channel.key = role.passphrase.as_ref().map(|passphrase| {
                match keys.iter().find(|(known, _)| known == passphrase) {
                    Some((_, key)) => key.clone(),
                    None => keys.push_mut((passphrase.clone(), passphrase.key_for(""))).1.clone(),
                }
            });
            agenda.add(role.joins, Job::Do(user, Action::Join));
            if role.walks.is_some() {
                agenda.add(role.joins, Job::Walk { user, is_away: false });
            }
        }
        for (index, step) in scenario.steps.iter().enumerate() {
            agenda.add(step.at, Job::Step(index));
        }
        let network = Network::new(&scenario, &mut random);
        let nodes = scenario.roles.iter().map(|_| Node::default()).collect();
        Self {
            scenario,
            now: Time::ZERO,
            random,
            agenda,
            nodes,
            network,
            measure: Measure::default(),
            is_script_held: false,
        }
    }

    /// Gives every user a real voice, from `source`. Call it before the run starts.
    #[must_use]
    pub fn with_sound(mut self, mut source: impl FnMut(usize) -> Source) -> Self {
        for (user, role) in self.scenario.roles.iter_mut().enumerate() {
            role.radio.voice.codec = Codec::Opus;
            role.radio.voice.source = source(user);
        }
        self
    }

    /// The virtual time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// When something next happens.
    pub fn next_deadline(&self) -> Option<Time> {
        self.agenda.next_time()
    }

    /// A user's radio, if it is running.
    pub fn snapshot(&self, user: usize) -> Option<Snapshot> {
        Some(self.radio(user)?.snapshot(self.now))
    }

    #[cfg(test)]
    pub(super) fn airtime(&self) -> f64 {
        self.network.airtime().unwrap_or(0.0)
    }

    pub(super) fn radio(&self, user: usize) -> Option<&Radio> {
        self.nodes.get(user)?.radio.as_ref()
    }

    /// Takes a user over: the scenario no longer commands it, and this is the next thing it does.
    pub fn command(&mut self, user: usize, command: Command) {
        if let Some(node) = self.nodes.get_mut(user) {
            node.is_taken_over = true;
            node.talker = None;
            self.agenda.add(self.now, Job::Do(user, Action::Command(command)));
        }
    }

    /// From now on the users do only what they are [commanded](Self::command).
    pub(crate) fn hold_script(&mut self) {
        self.is_script_held = true;
        self.nodes.iter_mut().for_each(|node| node.talker = None);
    }

    /// Runs up to and including `until`.
    pub fn run_until(&mut self, until: Time, mut observe: impl FnMut(Time, Happening)) {
        while let Some((at, job)) = self.agenda.take(until) {
            self.now = at;
            match job {
                Job::Step(_) if self.is_script_held => {}
                Job::Step(index) => self.step(index, &mut observe),
                Job::Do(user, action) => self.perform(user, &action, &mut observe),
                Job::Wake(user) => self.wake(user, &mut observe),
                Job::Walk { user, is_away } => self.walk(user, is_away),
                Job::Deliver(user, datagram) => self.deliver(user, &datagram, &mut observe),
            }
        }
        self.now = self.now.max(until);
    }

    /// Runs to the end of the scenario, and sums up.
    pub fn finish(mut self, mut observe: impl FnMut(Time, Happening)) -> Summary {
        self.run_until(Time::ZERO + self.scenario.duration, &mut observe);
        self.measure.media_played +=
            self.nodes.iter().flat_map(|node| &node.radio).map(Radio::packets_played).sum::<u64>();
        let mut summary = self.measure.finish(self.now, self.nodes.len(), &self.network.reach());
        summary.airtime_percent =
            self.network.airtime().map(|it| 100.0 * it / summary.seconds.max(1e-3));
        for check in self.scenario.limits.check(&summary) {
            observe(self.now, Happening::Check(&check));
            summary.checks.push(check);
        }
        summary
    }

    fn step(&mut self, index: usize, observe: Observer) {
        let step = self.scenario.steps[index].clone();
        match step.kind {
            StepKind::Say(caption) => observe(self.now, Happening::Caption(&caption)),
            StepKind::Link(conditions) => self.network.set_conditions(conditions),
            StepKind::Partition(sides) => {
                observe(self.now, Happening::Partition(&sides));
                self.network.partition(&sides);
                self.measure.review(self.now, &self.network.reach());
            }
            StepKind::Do(mut users, action) => {
                users.retain(|&user| !self.nodes[user].is_taken_over);
                for user in users {
                    self.perform(user, &action, observe);
                }
            }
            StepKind::Expect(users, expectation) => {
                for user in users {
                    let name = &self.scenario.roles[user].radio.name;
                    let radio = self.snapshot(user);
                    let check = expectation.check(
                        step.line,
                        name,
                        radio.as_ref(),
                        &self.nodes[user].outcomes,
                    );
                    observe(self.now, Happening::Check(&check));
                    self.measure.summary.checks.push(check);
                }
            }
        }
    }

    fn perform(&mut self, user: usize, action: &Action, observe: Observer) {
        let now = self.now;
        match action {
            Action::Command(command) => {
                let Some(radio) = &self.nodes[user].radio else { return };
                observe(now, Happening::Command(user, command));
                if *command == Command::Press && radio.rank().call_type == CallType::Emergency {
                    let name = &self.scenario.roles[user].radio.name;
                    self.measure.note_emergency_press(now, user, name, &self.network.reach());
                }
                match command {
                    Command::Tune(name, purpose)
                        if !radio.heard().any(|(it, _)| is_same_name(&it.name, name)) =>
                    {
                        let channel = self.scenario.roles[user].channel_named(name);
                        self.drive(user, observe, |radio| radio.tune(now, channel, *purpose));
                    }
                    _ => self.drive(user, observe, |radio| radio.command(now, command)),
                }
            }
            Action::Join => {
                self.stop(user);
                let Role { radio: settings, random_talk, .. } = &self.scenario.roles[user];
                let (radio, effects) = Radio::join(now, settings.clone(), self.random.u64(..));
                let talker = random_talk.map(|random_talk| {
                    RandomTalker::new(
                        now,
                        random_talk,
                        settings.rank.call_type,
                        self.random.u64(..),
                    )
                });
                self.nodes[user].radio = Some(radio);
                self.nodes[user].talker = talker;
                self.drive(user, observe, |_| effects);
            }
            Action::Quit => {
                self.drive(user, observe, |radio| radio.leave(now));
                self.stop(user);
            }
            Action::Crash => {
                observe(now, Happening::Crash(user));
                self.stop(user);
            }
        }
    }

    fn walk(&mut self, user: usize, is_away: bool) {
        let Some(walks) = self.scenario.roles[user].walks else { return };
        self.network.set_away(user, is_away);
        self.measure.review(self.now, &self.network.reach());
        let until = self.now + walks.stay(is_away, &mut self.random);
        self.agenda.add(until, Job::Walk { user, is_away: !is_away });
    }

    fn stop(&mut self, user: usize) {
        self.nodes[user].talker = None;
        if let Some(radio) = self.nodes[user].radio.take() {
            self.measure.media_played += radio.packets_played();
            self.measure.forget(self.now, user, &self.network.reach());
        }
    }

    fn wake(&mut self, user: usize, observe: Observer) {
        let now = self.now;
        let node = &mut self.nodes[user];
        if node.wake.take_if(|wake| *wake == now).is_none() {
            return;
        }
        let commands =
            node.talker.as_mut().filter(|talker| talker.due <= now).map(|talker| talker.act(now));
        for command in commands.into_iter().flatten() {
            self.perform(user, &Action::Command(command), observe);
        }
        self.drive(user, observe, |radio| radio.advance(now));
    }

    fn deliver(&mut self, user: usize, datagram: &InFlight, observe: Observer) {
        let now = self.now;
        let Some(radio) = &self.nodes[user].radio else { return };
        let origin = datagram.origin;
        // As a client's sockets have it: each channel takes beacons, and the joined one what is shared.
        let takes_beacons = matches!(origin.port, Port::Discovery | Port::Mdns);
        let takers = radio
            .channels()
            .filter(|&it| takes_beacons || it == origin.channel.unwrap_or(radio.joined()));
        for channel in takers.map(Some).collect::<Vec<_>>() {
            if user != datagram.sender {
                self.measure.note_delivery(user, datagram.voice);
            }
            self.drive(user, observe, |radio| {
                radio.receive(now, Origin { channel, ..origin }, &datagram.bytes)
            });
        }
    }

    /// Gives a radio one input, and carries out what it asks.
    pub(super) fn drive(
        &mut self,
        user: usize,
        observe: Observer,
        input: impl FnOnce(&mut Radio) -> Vec<Effect>,
    ) {
        let Some(radio) = &mut self.nodes[user].radio else { return };
        let effects = input(radio);
        let (deadline, me) = (radio.next_deadline(), radio.party().ssrc);
        self.network.set_joined(user, radio.joined());
        let now = self.now;
        for effect in effects {
            observe(now, Happening::Effect(user, &effect));
            match effect {
                Effect::Send(datagram) => self.send(user, datagram),
                Effect::Event(event) => {
                    let node = &mut self.nodes[user];
                    node.outcomes.note(&event);
                    if let Some(talker) = &mut node.talker {
                        talker.note(now, &event);
                    }
                    self.measure.note(now, user, &event, &self.network.reach());
                }
                Effect::Frame { ssrc, timestamp: Some(at), .. } if ssrc != me => {
                    self.measure.unheard.note_got(user, (ssrc, at), false)
                }
                Effect::Frame { ssrc, timestamp: Some(at), .. }
                    if self.measure.is_sending(user) =>
                {
                    let is_there = |(other, node): (_, &Node)| {
                        other != user
                            && node.radio.is_some()
                            && self.network.share_channel(user, other)
                    };
                    let listeners = self.nodes.iter().enumerate().map(is_there).collect();
                    self.measure.unheard.note_spoken(now, (ssrc, at), listeners);
                }
                Effect::CaughtUp { ssrc, frames, .. } => frames
                    .iter()
                    .for_each(|&(at, _)| self.measure.unheard.note_got(user, (ssrc, at), true)),
                _ => {}
            }
        }
        let node = &mut self.nodes[user];
        let wake =
            node.talker.as_ref().map_or(deadline, |talker| talker.due.min(deadline)).max(now);
        if node.wake.is_none_or(|planned| wake < planned) {
            node.wake = Some(wake);
            self.agenda.add(wake, Job::Wake(user));
        }
    }

    fn send(&mut self, from: usize, datagram: Datagram) {
        if datagram.port == Port::Report {
            self.measure.idle_bytes += (datagram.bytes.len() + IP_AND_UDP_HEADERS) as u64;
        }
        let (origin, arrivals) = self.network.send(self.now, from, &datagram);
        let voice = VoicePacket::of(&datagram);
        let datagram = Rc::new(InFlight { sender: from, origin, voice, bytes: datagram.bytes });
        for Arrival { at, to } in arrivals {
            self.agenda.add(at, Job::Deliver(to, Rc::clone(&datagram)));
        }
    }
}
