//! The loop that feeds the radio and carries out its effects.

mod station;
mod tuner;

use std::io;
use std::pin::pin;
use std::time::Duration;

use anyhow::{Context, Result};
use tokio::sync::mpsc;
use tokio::time::{sleep_until, timeout};

use self::station::{Change, Station};
use self::tuner::{Prepared, Tuner};
use super::channels::{Choice, Lock};
use super::connection::Connection;
use super::global_key::GlobalPtt;
use super::request::Mail;
use super::rig::{Rig, RigRequest};
use super::sound::{Sound, SoundEvent};
use super::spool::Taps;
use super::{Clock, Interest, Record, Remote, Request, Settings, Status, Tap, control, signals};
use crate::Time;
use crate::audio::{Direction, Endpoint};
use crate::desktop::GlobalKey;
use crate::fault::Fault;
use crate::net::Packet;
use crate::radio::{self, Command, Origin, Purpose, Radio, Source};
use crate::time::ms;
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
    let takes_commands = settings.takes_commands;
    let mut driver = Driver::start(settings, clock, taps, &remote).await?;
    let control = takes_commands.then(|| control::serve(remote)).transpose();
    let _control =
        control.inspect_err(|error| driver.station.report(Fault::NoControl(error.to_string())));
    let mut slack = TimerSlack::default();
    loop {
        let (wait_began, status_due) = (clock.now(), driver.status_due());
        let Driver { station, tuner, .. } = &mut driver;
        let deadline = status_due.into_iter().fold(station.next_deadline(), Time::min);
        let input = tokio::select! {
            () = &mut termination => break,
            // What is asked after a change of channel is meant for the new one, so it waits.
            mail = mailbox.recv(), if tuner.next.is_none() => match mail {
                None | Some(Mail::Request(Request::Quit)) => break,
                Some(mail) => Input::Mail(mail),
            },
            Some(prepared) = async { Some(tuner.next.as_mut()?.await) } => Input::Channel(Box::new(prepared?)),
            (origin, packet) = station.connection.receive(station.radio.joined()) => Input::Packet(origin, packet),
            news = station.sound.next() => Input::Sound(news),
            () = sleep_until(clock.instant(deadline).into()) => Input::Time,
        };
        let is_stale = tuner.check_connection(station);
        match input {
            Input::Mail(mail) => driver.read(mail),
            Input::Channel(prepared) => tuner.tune(station, *prepared),
            Input::Packet(origin, packet) if !is_stale => station.arrive(origin, packet),
            Input::Sound(news) => station.hear(news),
            Input::Time => {
                station.radio.set_timer_slack(slack.note(clock.now() - deadline.max(wait_began)))
            }
            Input::Packet(..) => {}
        }
        driver.station.advance();
        if driver.status_due().is_some_and(|due| due <= clock.now()) {
            driver.send_status();
        }
    }
    driver.send_status();
    driver.station.leave(true);
    Ok(())
}

enum Input {
    Mail(Mail),
    Channel(Box<io::Result<Prepared>>),
    Packet(Origin, Packet),
    Sound(SoundEvent),
    Time,
}

struct Driver {
    station: Station,
    tuner: Tuner,
    key: GlobalPtt,
    status_sent: Time,
}

impl Driver {
    async fn start(
        settings: Settings,
        clock: Clock,
        taps: Vec<Box<dyn Tap>>,
        remote: &Remote,
    ) -> Result<Self> {
        let (taps, mut sound) = (Taps::start(taps)?, Sound::open(clock.now(), &settings));
        let Settings {
            radio,
            spare_id,
            channels,
            network,
            volume,
            key,
            impairment,
            warnings,
            conditioning,
            ..
        } = settings;
        let common = radio::Channel { epoch: clock.epoch(), ..radio.channel.clone() };
        let wanted = channels.wanted();
        let prepared = wanted.iter().map(|known| known.for_radio(common.clone()));
        let prepared =
            prepared.collect::<io::Result<Vec<_>>>().context("cannot derive the channel's key")?;
        let mut early = Vec::new();
        let settle = async {
            while !sound.is_settled() {
                early.push(sound.next().await);
            }
        };
        let _ = timeout(DEVICE_WAIT, settle).await;
        let ports: Vec<_> = prepared.iter().map(radio::Channel::ports).collect();
        let connection = Connection::open(clock.now(), network, common.is_direct(), &ports)?;
        if let Some(fault) = connection.blocked.get(&ports[0]) {
            return Err(fault.clone().into());
        }
        let radio = radio::Settings { channel: connection.place(prepared[0].clone()), ..radio };
        let (mut radio, effects) = Radio::join(clock.now(), radio, fastrand::u64(..));
        *radio.conditioning_mut() = conditioning;
        let rig = Rig::new(impairment);
        let mut station = Station { clock, radio, connection, rig, sound, taps, change: None };
        warnings.into_iter().chain(station.connection.fault()).for_each(|it| station.report(it));
        station.step(|_, _| effects);
        for (channel, _) in prepared.into_iter().zip(wanted).filter(|(_, it)| it.is_listened) {
            let channel = station.connection.place(channel);
            station.step(|radio, now| radio.tune(now, channel, Purpose::Listen));
        }
        station.blocked().into_iter().for_each(|fault| station.report(fault));
        volume.map(Command::Volume).inspect(|volume| station.command(volume));
        for news in early {
            station.hear(news);
        }
        let tuner = Tuner { channels, common, spare_id, next: None };
        let mut driver =
            Self { station, tuner, key: GlobalPtt::new(remote.clone()), status_sent: Time::ZERO };
        driver.set_key(key);
        Ok(driver)
    }

    fn read(&mut self, mail: Mail) {
        self.station.skip_earlier_sound();
        match mail {
            Mail::Request(request) => self.obey(request),
            Mail::Rig(request) => self.obey_rig(request),
            Mail::Key(generation, news) => {
                let (command, event) = self.key.hear(generation, news);
                command.inspect(|command| self.station.command(command));
                if let Some(event) = event {
                    self.station.report(event);
                }
            }
            Mail::Status(asker) => return drop(asker.send(self.status())),
            Mail::Event(event) => self.station.report(event),
        }
        self.station.change = Some(Change::Event);
    }

    fn obey(&mut self, request: Request) {
        let Self { station, tuner, .. } = self;
        let now = station.clock.now();
        match request {
            Request::Radio(Command::Tune(name, purpose)) => {
                tuner.choose(station, Choice::Named(name), purpose)
            }
            Request::Radio(Command::Reply)
                if let Some(name) = station.radio.snapshot(now).reply_to =>
            {
                tuner.choose(station, Choice::Named(name), Purpose::Talk)
            }
            Request::Radio(command) => station.command(&command),
            Request::Tune(choice, purpose) => tuner.choose(station, choice, purpose),
            Request::Hear(number) => station.step(|radio, now| radio.replay(now, number)),
            Request::TestMicrophone => station.step(Radio::test_microphone),
            Request::Key(chosen) => self.set_key(chosen),
            Request::Name(name) => station.radio.set_name(now, name),
            Request::Device(direction, endpoint) => {
                if direction == Direction::Input {
                    station.radio.set_source(
                        now,
                        if endpoint == Endpoint::Tone { Source::Tone } else { Source::Silence },
                    );
                }
                station.sound.switch(now, direction, endpoint);
                station.follow_speaker();
                station.follow_microphone();
            }
            Request::NoiseSuppression(chosen) => {
                station.radio.conditioning_mut().noise_suppression = chosen
            }
            Request::Quit => {}
        }
    }

    fn set_key(&mut self, key: Option<GlobalKey>) {
        self.key.set(key).into_iter().for_each(|release| self.station.command(&release));
        self.key.fault().into_iter().for_each(|fault| self.station.report(fault));
    }

    fn obey_rig(&mut self, request: RigRequest) {
        let station = &mut self.station;
        match request {
            RigRequest::Note(note) => station.radio.set_note(station.clock.now(), note),
            RigRequest::Limit(user, highest) => {
                station.radio.limit(&user, highest);
                self.tuner.common.floor.limit(user, highest);
            }
            RigRequest::Impair(conditions) => station.rig.impair(conditions),
            RigRequest::Deafen(sources) => station.rig.deaf_to = sources,
            RigRequest::Pause { says_goodbye } => {
                station.leave(says_goodbye);
                station.rig.is_paused = true;
            }
            RigRequest::Resume if station.rig.is_paused => {
                station.leave(false);
                station.rig.is_paused = false;
                station.rejoin(|_| true);
            }
            RigRequest::Resume => {}
        }
    }

    fn status_due(&self) -> Option<Time> {
        let change = self.station.change.filter(|_| self.station.taps.want(Interest::Status))?;
        Some(
            self.status_sent
                + if change == Change::Event { STATUS_AFTER_EVENT } else { STATUS_OTHERWISE },
        )
    }

    fn send_status(&mut self) {
        let status = self.status();
        self.status_sent = self.station.clock.now();
        self.station.change = (status.radio.output_level > 0.0).then_some(Change::Levels);
        self.station.taps.offer(Interest::Status, || Record::Status(Box::new(status)));
    }

    fn status(&self) -> Status {
        let Station { clock, radio, connection, rig, sound, taps, .. } = &self.station;
        let (channels, radio) = (self.tuner.describe(radio), radio.snapshot(clock.now()));
        let joined =
            channels.iter().find(|it| it.address.name == radio.channel).unwrap_or(&channels[0]);
        let heard = channels.iter().filter(|&it| it.is_listened || it == joined);
        let locked = heard.filter(|it| it.lock == Lock::AwaitsPassphrase);
        let mut faults = self.station.blocked();
        faults.extend(connection.fault().into_iter().chain(connection.sending.current().cloned()));
        faults.extend(locked.map(|it| Fault::NeedsPassphrase(it.address.name.clone())));
        faults.extend(radio.faults.iter().cloned().chain(sound.faults()).chain(self.key.fault()));
        faults.extend(taps.faults());
        Status {
            radio,
            channel: joined.address.clone(),
            channels,
            interface: connection.interface().cloned(),
            faults,
            is_recording: taps.is_recording(),
            injected: rig.conditions().map(|conditions| conditions.to_string()),
            input: sound.describe(Direction::Input),
            output: sound.describe(Direction::Output),
            chosen_input: sound.chosen(Direction::Input).clone(),
            chosen_output: sound.chosen(Direction::Output).clone(),
            microphone: sound.microphone(),
            key: self.key.status().cloned(),
        }
    }
}
