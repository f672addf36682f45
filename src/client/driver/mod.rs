//! The loop that feeds the radio and carries out its effects.

mod tuning;

use std::pin::pin;
use std::time::Duration;

use anyhow::Result;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio::time::{sleep_until, timeout};

use self::tuning::{Prepared, heard};
use super::channels::{ChannelStatus, Choice, Lock};
use super::connection::Connection;
use super::global_key::GlobalPtt;
use super::request::Mail;
use super::rig::{Rig, RigRequest};
use super::sound::{Sound, SoundEvent};
use super::spool::Taps;
use super::{Clock, Interest, Record, Remote, Request, Settings, Status, Tap, control, signals};
use crate::Time;
use crate::audio::{Captured, Direction, Endpoint};
use crate::fault::Fault;
use crate::net::Packet;
use crate::radio::{self, Command, Effect, Event, Origin, Purpose, Radio, Source};
use crate::time::{earliest, ms};
use crate::voice::TimerSlack;

/// How long the start waits for the sound devices, so that the first press is heard.
const DEVICE_WAIT: Duration = ms(2000);
/// The screen is told of an event within a frame or so, and of levels less often.
const STATUS_AFTER_EVENT: Duration = ms(15);
const STATUS_OTHERWISE: Duration = ms(100);

pub async fn run(
    settings: Settings,
    clock: Clock,
    taps: Vec<Box<dyn Tap>>,
    remote: Remote,
    mut mailbox: mpsc::Receiver<Mail>,
) -> Result<()> {
    let mut termination = pin!(signals::termination(settings.is_service)?);
    let mut driver = Driver::start(settings, clock, taps, &remote).await?;
    let _control = control::serve(remote).inspect_err(|error| {
        driver.report(Fault::NoControl(error.to_string()));
    });
    let mut slack = TimerSlack::default();
    loop {
        let wait_began = clock.now();
        let deadline = driver.next_deadline();
        let input = tokio::select! {
            () = &mut termination => break,
            // What is asked after a change of channel is meant for the new one, so it waits.
            mail = mailbox.recv(), if driver.next_channel.is_none() => match mail {
                None | Some(Mail::Request(Request::Quit)) => break,
                Some(mail) => Input::Mail(mail),
            },
            Some(prepared) = async { Some(driver.next_channel.as_mut()?.await) } => Input::Channel(Box::new(prepared?)),
            (origin, packet) = driver.connection.receive(driver.radio.joined()) => Input::Packet(origin, packet),
            news = driver.sound.next() => Input::Sound(news),
            () = sleep_until(clock.instant(deadline).into()) => Input::Time,
        };
        let is_stale = driver.check_connection();
        match input {
            Input::Mail(mail) => {
                driver.skip_earlier_sound();
                driver.read(mail);
            }
            Input::Channel(prepared) => {
                driver.next_channel = None;
                driver.tune(*prepared);
            }
            Input::Packet(origin, packet) if !is_stale => driver.arrive(origin, packet),
            Input::Sound(news) => driver.hear(news),
            Input::Time => {
                driver.radio.set_timer_slack(slack.note(clock.now() - deadline.max(wait_began)))
            }
            Input::Packet(..) => {}
        }
        driver.advance();
    }
    driver.send_status(clock.now());
    driver.leave(true);
    Ok(())
}

enum Input {
    Mail(Mail),
    Channel(Box<Prepared>),
    Packet(Origin, Packet),
    Sound(SoundEvent),
    Time,
}

struct Driver {
    settings: Settings,
    clock: Clock,
    radio: Radio,
    connection: Connection,
    next_channel: Option<JoinHandle<Prepared>>,
    key: GlobalPtt,
    rig: Rig,
    sound: Sound,
    taps: Taps,
    status_sent: Time,
    status_due: Option<Time>,
}

impl Driver {
    async fn start(
        settings: Settings,
        clock: Clock,
        taps: Vec<Box<dyn Tap>>,
        remote: &Remote,
    ) -> Result<Self> {
        let mut taps = Taps::start(taps);
        let mut sound = Sound::open(clock.now(), &settings);
        let common = radio::Channel { epoch: clock.epoch(), ..settings.radio.channel.clone() };
        let wanted = settings.channels.wanted();
        let channels: Vec<_> = wanted.iter().map(|known| known.for_radio(common.clone())).collect();
        let mut early = Vec::new();
        let settle = async {
            while !sound.is_settled() {
                early.push(sound.next().await);
            }
        };
        let _ = timeout(DEVICE_WAIT, settle).await;
        let ids: Vec<_> = channels.iter().map(radio::Channel::address).collect();
        let connection =
            Connection::open(clock.now(), settings.network.clone(), common.is_direct(), &ids);
        if let Some(fault) = connection.blocked.get(&ids[0]) {
            return Err(fault.clone().into());
        }
        let radio = radio::Settings {
            channel: connection.place(channels[0].clone()),
            ..settings.radio.clone()
        };
        let (radio, effects) = Radio::join(clock.now(), radio, fastrand::u64(..));
        let warnings = settings.warnings.iter().cloned().chain(connection.fault());
        warnings.for_each(|warning| taps.event(warning.into()));
        let listened: Vec<_> =
            channels.into_iter().zip(wanted).filter(|it| it.1.is_listened).map(|it| it.0).collect();
        let mut driver = Self {
            next_channel: None,
            key: GlobalPtt::new(remote.clone()),
            rig: Rig::new(settings.impairment),
            settings,
            clock,
            radio,
            connection,
            sound,
            taps,
            status_sent: Time::ZERO,
            status_due: None,
        };
        driver.step(|_, _| effects);
        for channel in listened {
            let channel = driver.place(channel);
            driver.step(|radio, now| radio.tune(now, channel, Purpose::Listen));
        }
        driver.blocked().into_iter().for_each(|fault| driver.report(fault));
        if let Some(percent) = driver.settings.volume {
            driver.command(&Command::Volume(percent));
        }
        driver.key.set(driver.settings.key);
        for news in early {
            driver.hear(news);
        }
        Ok(driver)
    }

    fn next_deadline(&self) -> Time {
        let regular = self.radio.next_deadline().min(self.connection.next_deadline());
        earliest([self.status_due, self.rig.next_deadline(), self.sound.next_deadline()])
            .map_or(regular, |other| other.min(regular))
    }

    fn advance(&mut self) {
        let now = self.clock.now();
        while let Some((origin, packet)) = self.rig.take_due(now) {
            self.receive(origin, &packet);
        }
        if self.radio.next_deadline() <= now {
            self.step(Radio::advance);
        }
        self.sound.provide(now, self.radio.needs());
        if let Some(warning) = self.sound.advance(now) {
            self.report(warning);
        }
        self.taps.review();
        if self.status_due.take_if(|due| *due <= now).is_some() {
            self.send_status(now);
        }
    }

    /// Gives the radio one input, and carries out what it asks.
    fn step(&mut self, input: impl FnOnce(&mut Radio, Time) -> Vec<Effect>) {
        let now = self.clock.now();
        if let Some((left, block)) = self.sound.runs_dry() {
            self.radio.set_speaker(now + left, block);
        }
        self.refresh_status(STATUS_OTHERWISE);
        for effect in input(&mut self.radio, now) {
            match effect {
                Effect::Send(_) if self.rig.is_paused => {}
                Effect::Send(datagram) => {
                    if let Some((from, to)) = self.connection.send(&datagram) {
                        self.taps.offer(Interest::Packets, || {
                            Record::Packet(Packet { from, to, bytes: datagram.bytes })
                        });
                    }
                }
                Effect::Event(event) => {
                    // A request is the first sign of a talker, 120 ms before its voice.
                    if matches!(event, Event::Floor { .. }) {
                        self.sound.wake_speaker(now);
                    }
                    self.report(event);
                }
                Effect::Play(voice) => {
                    self.sound.play(&voice);
                    if matches!(self.settings.output, Endpoint::File(_)) {
                        self.taps.offer(Interest::Voice, || Record::Voice(voice));
                    }
                }
                Effect::Frame { ssrc, payload } => {
                    self.taps.offer(Interest::Frames, || Record::Frame {
                        ssrc,
                        name: self.radio.name_of(ssrc),
                        payload,
                    });
                }
                Effect::Cue { cue, gain } => self.sound.cue(now, cue, gain),
            }
        }
        if let Some(event) = self.connection.sending.end_step(now) {
            self.report(event);
        }
    }

    fn command(&mut self, command: &Command) {
        self.step(|radio, now| radio.command(now, command));
    }

    /// After a stall, sound from before a press may still be waiting. None of that is to be sent.
    fn skip_earlier_sound(&mut self) {
        while !self.radio.needs().microphone
            && let Some(news) = self.sound.try_next()
        {
            self.hear(news);
        }
    }

    fn read(&mut self, mail: Mail) {
        match mail {
            Mail::Request(request) => self.obey(request),
            Mail::Rig(request) => self.obey_rig(request),
            Mail::Key(generation, news) => {
                let (command, event) = self.key.hear(generation, news);
                if let Some(command) = command {
                    self.command(&command);
                }
                if let Some(event) = event {
                    self.report(event);
                }
            }
            Mail::Status(asker) => return drop(asker.send(self.status())),
            Mail::Event(event) => self.report(event),
        }
        self.refresh_status(STATUS_AFTER_EVENT);
    }

    fn obey(&mut self, request: Request) {
        match request {
            Request::Radio(Command::Tune(name, purpose)) => {
                self.choose(Choice::Named(name), purpose)
            }
            Request::Radio(command) => {
                self.command(&command);
                self.connection.retain(&heard(&self.radio));
            }
            Request::Tune(choice, purpose) => self.choose(choice, purpose),
            Request::Hear(number) => self.step(|radio, now| radio.replay(now, number)),
            Request::TestMicrophone => self.step(Radio::test_microphone),
            Request::Key(key) => {
                self.key.set(key).into_iter().for_each(|release| self.command(&release))
            }
            Request::Name(name) => self.radio.set_name(self.clock.now(), name),
            Request::Device(direction, endpoint) => {
                self.sound.switch(self.clock.now(), direction, endpoint.clone());
                if direction == Direction::Input {
                    let source =
                        if endpoint == Endpoint::Tone { Source::Tone } else { Source::Silence };
                    self.radio.set_source(self.clock.now(), source);
                    self.settings.input = endpoint;
                } else {
                    self.settings.output = endpoint;
                }
                self.follow_microphone();
            }
            Request::Quit => {}
        }
    }

    fn obey_rig(&mut self, request: RigRequest) {
        match request {
            RigRequest::Note(note) => self.radio.set_note(self.clock.now(), note),
            RigRequest::Limit(user, highest) => {
                self.radio.limit(&user, highest);
                self.settings.radio.channel.floor.limit(user, highest);
            }
            RigRequest::Impair(conditions) => self.rig.impair(conditions),
            RigRequest::Deafen(sources) => self.rig.deaf_to = sources,
            RigRequest::Pause { says_goodbye } => {
                self.leave(says_goodbye);
                self.rig.is_paused = true;
            }
            RigRequest::Resume if self.rig.is_paused => {
                self.leave(false);
                self.rig.is_paused = false;
                self.rejoin(|_| true);
            }
            RigRequest::Resume => {}
        }
    }

    fn hear(&mut self, news: SoundEvent) {
        match news {
            SoundEvent::Captured(Captured { samples, is_blank }) => {
                let was_asleep = self.sound.is_microphone_asleep();
                if !is_blank && let Some(notice) = self.sound.note_sound(self.clock.now()) {
                    self.report(notice);
                }
                if was_asleep && !is_blank {
                    self.follow_microphone();
                }
                self.step(|radio, now| radio.capture(now, &samples));
            }
            SoundEvent::Changed(event) => {
                self.refresh_status(STATUS_AFTER_EVENT);
                if let Some(event) = event {
                    self.report(event);
                }
                self.follow_microphone();
            }
        }
    }

    /// Tells the radio what has become of the microphone.
    fn follow_microphone(&mut self) {
        let now = self.clock.now();
        match (self.radio.source() == &Source::Microphone, self.sound.has_microphone()) {
            (false, true) => self.radio.set_source(now, Source::Microphone),
            // Whoever was talking can no longer be heard, so the floor is freed.
            (true, false) => {
                self.radio.set_source(now, Source::Silence);
                self.command(&Command::Release);
            }
            _ => {}
        }
        let is_asleep = self.sound.is_microphone_asleep();
        self.step(|radio, now| radio.set_microphone_asleep(now, is_asleep));
    }

    fn arrive(&mut self, origin: Origin, packet: Packet) {
        if self.radio.is_concerned(origin, &packet.bytes)
            && let Some(packet) = self.rig.filter(self.clock.now(), origin, packet)
        {
            self.receive(origin, &packet);
        }
    }

    fn receive(&mut self, origin: Origin, packet: &Packet) {
        self.taps.offer(Interest::Packets, || Record::Packet(packet.clone()));
        self.step(|radio, now| radio.receive(now, origin, &packet.bytes));
    }

    fn report(&mut self, event: impl Into<Event>) {
        self.refresh_status(STATUS_AFTER_EVENT);
        self.taps.event(event.into());
    }

    /// Has a status sent once `interval` has passed since the last.
    fn refresh_status(&mut self, interval: Duration) {
        if self.taps.want(Interest::Status) {
            let due = self.status_sent + interval;
            self.status_due = Some(self.status_due.map_or(due, |sooner| sooner.min(due)));
        }
    }

    fn send_status(&mut self, now: Time) {
        let status = self.status();
        self.status_sent = now;
        if status.radio.output_level > 0.0 {
            self.refresh_status(STATUS_OTHERWISE);
        }
        self.taps.offer(Interest::Status, || Record::Status(Box::new(status)));
    }

    fn status(&self) -> Status {
        let radio = self.radio.snapshot(self.clock.now());
        let known = &self.settings.channels.known;
        let channels: Vec<_> = known.iter().map(|known| self.describe(known)).collect();
        let joined = known.iter().find(|it| it.address.name == radio.channel).unwrap_or(&known[0]);
        let is_locked = |it: &&ChannelStatus| {
            it.lock == Lock::AwaitsPassphrase && (it.is_listened || it.address == joined.address)
        };
        let mut faults = self.blocked();
        faults.extend(
            self.connection.fault().into_iter().chain(self.connection.sending.current().cloned()),
        );
        faults.extend(
            channels
                .iter()
                .filter(is_locked)
                .map(|it| Fault::NeedsPassphrase(it.address.name.clone())),
        );
        faults.extend(
            radio.faults.iter().cloned().chain(self.sound.faults()).chain(self.key.fault()),
        );
        Status {
            radio,
            channel: joined.address.clone(),
            channels,
            interface: self.connection.interface().cloned(),
            faults,
            is_recording: self.taps.want(Interest::Frames),
            injected: self.rig.conditions().map(|conditions| conditions.to_string()),
            input: self.sound.describe(Direction::Input),
            output: self.sound.describe(Direction::Output),
            chosen_input: self.settings.input.clone(),
            chosen_output: self.settings.output.clone(),
            microphone: self.sound.microphone(),
            key: self.key.status().cloned(),
        }
    }
}
