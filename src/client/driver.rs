//! The loop that feeds the radio and carries out its effects.

use std::pin::pin;
use std::time::Duration;

use anyhow::Result;
use tokio::sync::mpsc;
use tokio::time::{sleep_until, timeout};

use super::connection::{Connection, Interruption};
use super::impairment::Impairment;
use super::sound::{Sound, SoundEvent};
use super::spool::Taps;
use super::{Clock, Interest, Record, Remote, Request, Settings, Status, Tap, control, signals};
use crate::Time;
use crate::audio::{Direction, Endpoint};
use crate::impairment::Conditions;
use crate::net::Packet;
use crate::radio::{self, Command, Effect, Event, Origin, Radio, Source};
use crate::time::{earliest, ms};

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
    mut requests: mpsc::Receiver<Request>,
) -> Result<()> {
    let mut termination = pin!(signals::termination()?);
    let mut driver = Driver::start(settings, clock, Taps::start(taps, &remote)).await?;
    let _control = control::serve(remote).inspect_err(|error| {
        driver
            .taps
            .event(Event::warning(format!("`talkburst ctl` cannot reach this client: {error}")));
    });
    loop {
        let deadline = clock.instant(driver.next_deadline());
        let input = tokio::select! {
            () = &mut termination => break,
            request = requests.recv() => match request {
                None | Some(Request::Quit) => break,
                Some(request) => Input::Request(request),
            },
            (origin, packet) = driver.connection.receive() => Input::Packet(origin, packet),
            news = driver.sound.next() => Input::Sound(news),
            () = sleep_until(deadline.into()) => Input::Time,
        };
        let is_stale = driver.check_connection();
        match input {
            Input::Request(request) => driver.obey(request),
            Input::Packet(origin, packet) if !is_stale => driver.arrive(origin, packet),
            Input::Sound(news) => driver.hear(news),
            Input::Packet(..) | Input::Time => {}
        }
        driver.advance();
    }
    driver.leave(true);
    Ok(())
}

enum Input {
    Request(Request),
    Packet(Origin, Packet),
    Sound(SoundEvent),
    Time,
}

struct Driver {
    settings: Settings,
    clock: Clock,
    radio: Radio,
    connection: Connection,
    impairment: Impairment,
    is_paused: bool,
    sound: Sound,
    taps: Taps,
    status_sent: Time,
    status_due: Option<Time>,
}

impl Driver {
    async fn start(mut settings: Settings, clock: Clock, mut taps: Taps) -> Result<Self> {
        settings.radio.channel.key = settings.key();
        let mut sound =
            Sound::open(settings.input.clone(), settings.output.clone(), settings.conditioning);
        let mut early = Vec::new();
        let settle = async {
            while !sound.is_settled() {
                early.push(sound.next().await);
            }
        };
        let _ = timeout(DEVICE_WAIT, settle).await;
        let connection = Connection::open(
            clock.now(),
            settings.network.clone(),
            settings.channel.address.clone(),
        )?;
        let channel = settings.radio_channel(connection.contact());
        let radio = radio::Settings { channel, ..settings.radio.clone() };
        let (radio, effects) = Radio::join(clock.now(), radio, fastrand::u64(..));
        for warning in &settings.warnings {
            taps.event(Event::warning(warning));
        }
        let mut driver = Self {
            impairment: Impairment::new(settings.impairment),
            is_paused: false,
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
        for news in early {
            driver.hear(news);
        }
        Ok(driver)
    }

    fn next_deadline(&self) -> Time {
        let regular = self.radio.next_deadline().min(self.connection.next_deadline());
        earliest([self.status_due, self.impairment.next_deadline()])
            .map_or(regular, |other| other.min(regular))
    }

    fn advance(&mut self) {
        let now = self.clock.now();
        while let Some((origin, packet)) = self.impairment.take_due(now) {
            self.receive(origin, &packet);
        }
        if self.radio.next_deadline() <= now {
            self.step(Radio::advance);
        }
        if self.status_due.take_if(|due| *due <= now).is_some() {
            self.send_status(now);
        }
    }

    /// Gives the radio one input, and carries out what it asks.
    fn step(&mut self, input: impl FnOnce(&mut Radio, Time) -> Vec<Effect>) {
        let now = self.clock.now();
        if let Some((left, block)) =
            self.sound.speaker.as_ref().map(crate::audio::Speaker::runs_dry)
        {
            self.radio.set_speaker(now + left, block);
        }
        self.refresh_status(STATUS_OTHERWISE);
        for effect in input(&mut self.radio, now) {
            match effect {
                Effect::Send(_) if self.is_paused => {}
                Effect::Send(datagram) => {
                    let capture = |from, to| {
                        self.taps.offer(Interest::Packets, || {
                            Record::Packet(Packet { from, to, bytes: datagram.bytes.clone() })
                        });
                    };
                    if let Some(warning) = self.connection.send(now, &datagram, capture) {
                        self.report(warning);
                    }
                }
                Effect::Event(event) => self.report(event),
                Effect::Play(voice) => {
                    if let Some(speaker) = &mut self.sound.speaker {
                        speaker.play(&voice);
                    }
                    if matches!(self.settings.output, Endpoint::Wav(_)) {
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
                Effect::Cue { cue, gain } => {
                    if let Some(speaker) = &mut self.sound.speaker {
                        speaker.cue(cue, gain);
                    }
                }
            }
        }
    }

    fn obey(&mut self, request: Request) {
        match request {
            Request::Radio(command) => self.step(|radio, now| radio.command(now, &command)),
            Request::Channel(name) => {
                if let Err(error) = self.change_channel(&name) {
                    self.report(Event::Error { message: format!("{error:#}") });
                }
            }
            Request::Device(direction, endpoint) => {
                self.sound.switch(direction, endpoint.clone());
                match (direction, endpoint) {
                    (Direction::Output, endpoint) => self.settings.output = endpoint,
                    (Direction::Input, Endpoint::Tone) => {
                        self.radio.set_source(self.clock.now(), Source::Tone)
                    }
                    (Direction::Input, _) => {
                        self.radio.set_source(self.clock.now(), Source::Silence)
                    }
                }
            }
            Request::Note(note) => self.radio.set_note(self.clock.now(), note),
            Request::Limit(user, highest) => {
                self.radio.limit(&user, highest);
                self.settings.radio.channel.floor.limit(user, highest);
            }
            Request::Impair(conditions) => {
                let asked = Some(conditions).filter(|asked| *asked != Conditions::default());
                self.impairment.conditions = asked.or(self.settings.impairment);
            }
            Request::Deafen(sources) => self.impairment.deaf_to = sources,
            Request::Pause { farewell } => {
                self.leave(farewell);
                self.is_paused = true;
            }
            Request::Resume if self.is_paused => {
                self.leave(false);
                self.is_paused = false;
                self.rejoin();
            }
            Request::Report(event) => self.report(event),
            Request::Resume | Request::Quit => {}
        }
        self.refresh_status(STATUS_AFTER_EVENT);
    }

    fn hear(&mut self, news: SoundEvent) {
        match news {
            SoundEvent::Sound(samples) => self.step(|radio, now| radio.capture(now, &samples)),
            SoundEvent::Warning(event) => self.report(event),
            SoundEvent::Changed(direction, event) => {
                self.refresh_status(STATUS_AFTER_EVENT);
                if let Some(event) = event {
                    self.report(event);
                }
                if direction == Direction::Input && self.sound.has_microphone() {
                    self.radio.set_source(self.clock.now(), Source::Microphone);
                } else if direction == Direction::Input {
                    // Whoever was talking can no longer be heard, so the floor is freed.
                    self.radio.set_source(self.clock.now(), Source::Silence);
                    self.step(|radio, now| radio.command(now, &Command::Release));
                }
            }
        }
    }

    fn arrive(&mut self, origin: Origin, packet: Packet) {
        if !self.is_paused
            && let Some(packet) = self.impairment.filter(self.clock.now(), origin, packet)
        {
            self.receive(origin, &packet);
        }
    }

    fn receive(&mut self, origin: Origin, packet: &Packet) {
        self.taps.offer(Interest::Packets, || Record::Packet(packet.clone()));
        self.step(|radio, now| radio.receive(now, origin, &packet.bytes));
    }

    /// Whether the radio had to start afresh.
    fn check_connection(&mut self) -> bool {
        let Some(interruption) = self.connection.check(self.clock.now()) else { return false };
        let has_slept = matches!(interruption, Interruption::Slept);
        self.report(match interruption {
            Interruption::Moved(event) => event,
            Interruption::Slept => {
                Event::Notice { message: "awake again, and rejoining the channel".into() }
            }
        });
        self.leave(!has_slept);
        self.rejoin();
        true
    }

    fn change_channel(&mut self, name: &str) -> Result<()> {
        self.leave(true);
        self.settings.select_channel(name);
        self.settings.radio.channel.key = self.settings.key();
        let switched = self.connection.switch(self.settings.channel.address.clone());
        self.rejoin();
        switched
    }

    fn leave(&mut self, farewell: bool) {
        self.step(|radio, now| {
            let mut effects = radio.leave(now);
            effects.retain(|effect| farewell || !matches!(effect, Effect::Send(_)));
            effects
        });
    }

    fn rejoin(&mut self) {
        self.impairment.clear();
        let channel = self.settings.radio_channel(self.connection.contact());
        self.step(|radio, now| radio.rejoin(now, channel));
    }

    fn report(&mut self, event: Event) {
        self.refresh_status(STATUS_AFTER_EVENT);
        self.taps.event(event);
    }

    /// Has a status sent once `interval` has passed since the last.
    fn refresh_status(&mut self, interval: Duration) {
        if self.taps.want(Interest::Status) {
            let due = self.status_sent + interval;
            self.status_due = Some(self.status_due.map_or(due, |sooner| sooner.min(due)));
        }
    }

    fn send_status(&mut self, now: Time) {
        let radio = self.radio.snapshot(now);
        self.status_sent = now;
        if radio.output_level > 0.0 {
            self.refresh_status(STATUS_OTHERWISE);
        }
        let status = Status {
            radio,
            channel: self.settings.channel.address.clone(),
            interface: self.connection.interface().cloned(),
            has_echo: self.connection.has_echo(),
            send_error: self.connection.send_error().map(Into::into),
            is_recording: self.taps.want(Interest::Frames),
            injected: self.impairment.conditions.map(|conditions| conditions.to_string()),
            input: self.sound.describe(Direction::Input),
            output: self.sound.describe(Direction::Output),
        };
        self.taps.offer(Interest::Status, || Record::Status(Box::new(status)));
    }
}
