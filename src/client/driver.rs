//! The loop that feeds the radio and carries out its effects.

use std::pin::pin;
use std::time::Duration;

use anyhow::{Context, Result};
use tokio::sync::mpsc;
use tokio::time::{sleep_until, timeout};

use super::sound::{Heard, Sound};
use super::tap::Taps;
use super::{
    Channel, Clock, Interest, Record, Remote, Request, Settings, Status, Tap, control, signals,
};
use crate::Time;
use crate::audio::{Direction, Endpoint};
use crate::net::{Interface, Sockets};
use crate::radio::{Command, Effect, Event, Radio, Source};
use crate::time::ms;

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
        let deadline = driver.next_deadline();
        tokio::select! {
            () = &mut termination => break,
            request = requests.recv() => match request {
                None | Some(Request::Quit) => break,
                Some(request) => driver.obey(request),
            },
            (_, datagram) = driver.sockets.receive() => {
                driver.step(|radio, now| radio.receive(now, datagram.port, &datagram.bytes));
            }
            heard = driver.sound.next() => driver.hear(heard),
            () = sleep_until(clock.instant(deadline).into()) => {}
        }
        driver.advance();
    }
    driver.step(Radio::leave);
    Ok(())
}

struct Driver {
    settings: Settings,
    clock: Clock,
    radio: Radio,
    interface: Interface,
    sockets: Sockets,
    sound: Sound,
    taps: Taps,
    is_sending_well: bool,
    status_sent: Time,
    status_due: Option<Time>,
}

impl Driver {
    async fn start(settings: Settings, clock: Clock, mut taps: Taps) -> Result<Self> {
        let mut sound =
            Sound::open(settings.input.clone(), settings.output.clone(), settings.conditioning);
        let mut news = Vec::new();
        let settle = async {
            while !sound.is_settled() {
                news.push(sound.next().await);
            }
        };
        let _ = timeout(DEVICE_WAIT, settle).await;
        let interface = Interface::choose(settings.interface.as_deref())?;
        let sockets = open(&settings.channel, &interface)?;
        let (radio, effects) =
            Radio::join(clock.now(), radio_settings(&settings), fastrand::u64(..));
        for warning in &settings.warnings {
            taps.event(Event::warning(warning));
        }
        let mut driver = Self {
            settings,
            clock,
            radio,
            interface,
            sockets,
            sound,
            taps,
            is_sending_well: true,
            status_sent: Time::ZERO,
            status_due: None,
        };
        driver.step(|_, _| effects);
        for heard in news {
            driver.hear(heard);
        }
        Ok(driver)
    }

    fn next_deadline(&self) -> Time {
        let radio = self.radio.next_deadline();
        self.status_due.map_or(radio, |status| status.min(radio))
    }

    fn advance(&mut self) {
        let now = self.clock.now();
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
                Effect::Send(datagram) => {
                    let sent = self.sockets.send(&datagram);
                    if let (true, Err(error)) = (self.is_sending_well, &sent) {
                        self.report(Event::warning(format!("cannot send: {error}")));
                    }
                    self.is_sending_well = sent.is_ok();
                }
                Effect::Event(event) => self.report(event),
                Effect::Play(voice) => {
                    if let Some(speaker) = &mut self.sound.speaker {
                        speaker.play(&voice);
                    }
                    self.taps.offer(Interest::Voice, || Record::Voice(voice));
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
                if direction == Direction::Input {
                    let source =
                        if endpoint == Endpoint::Tone { Source::Tone } else { Source::Silence };
                    self.radio.set_source(self.clock.now(), source);
                }
            }
            Request::Report(event) => self.report(event),
            Request::Quit => {}
        }
        self.refresh_status(STATUS_AFTER_EVENT);
    }

    fn hear(&mut self, heard: Heard) {
        match heard {
            Heard::Sound(samples) => self.step(|radio, now| radio.capture(now, &samples)),
            Heard::Warning(event) => self.report(event),
            Heard::Changed(direction, event) => {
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

    fn change_channel(&mut self, name: &str) -> Result<()> {
        let channel = Channel::find(&self.settings.configured, name);
        let sockets = open(&channel, &self.interface)?;
        self.step(Radio::leave);
        (self.settings.channel, self.sockets) = (channel, sockets);
        let floor = radio_settings(&self.settings).floor;
        self.step(|radio, now| radio.rejoin(now, floor));
        Ok(())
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
        let (radio, (input, output)) = (self.radio.snapshot(now), self.sound.describe());
        self.status_sent = now;
        if radio.output_level > 0.0 {
            self.refresh_status(STATUS_OTHERWISE);
        }
        let (channel, interface) =
            (self.settings.channel.address.clone(), self.interface.name.clone());
        self.taps.offer(Interest::Status, || {
            Record::Status(Box::new(Status { radio, channel, interface, input, output }))
        });
    }
}

fn open(channel: &Channel, interface: &Interface) -> Result<Sockets> {
    let crate::net::Channel { group, port, .. } = channel.address;
    Sockets::open(&channel.address, interface)
        .with_context(|| format!("cannot join {group}:{port} on {interface}"))
}

fn radio_settings(settings: &Settings) -> crate::radio::Settings {
    let mut radio = settings.radio.clone();
    radio.floor.members.clone_from(&settings.channel.members);
    radio
}
