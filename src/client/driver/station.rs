//! A radio, joined to its sockets, its sound devices and its taps.

use crate::Time;
use crate::audio::{Captured, Direction, Endpoint};
use crate::client::connection::Connection;
use crate::client::rig::Rig;
use crate::client::sound::{Sound, SoundEvent};
use crate::client::spool::Taps;
use crate::client::{Clock, Interest, Record};
use crate::effect::Ports;
use crate::fault::Fault;
use crate::net::Packet;
use crate::radio::{Channel, ChannelId, Command, Effect, Event, Origin, Radio, Source};

/// How much has happened since the last status, which decides how soon the next is due.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    Levels,
    Event,
}

pub struct Station {
    pub clock: Clock,
    pub radio: Radio,
    pub connection: Connection,
    pub rig: Rig,
    pub sound: Sound,
    pub taps: Taps,
    pub change: Option<Change>,
}

impl Station {
    pub fn next_deadline(&self) -> Time {
        let others = [
            self.rig.next_deadline(),
            self.sound.next_deadline(),
            Some(self.connection.next_deadline()),
        ];
        others.into_iter().flatten().fold(self.radio.next_deadline(), Time::min)
    }

    pub fn advance(&mut self) {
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
    }

    /// Gives the radio one input, and carries out what it asks.
    pub fn step(&mut self, input: impl FnOnce(&mut Radio, Time) -> Vec<Effect>) {
        let now = self.clock.now();
        if let Some((left, block)) = self.sound.runs_dry() {
            self.radio.set_speaker(now + left, block);
        }
        self.change = self.change.or(Some(Change::Levels));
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
                    if matches!(self.sound.chosen(Direction::Output), Endpoint::File(_)) {
                        self.taps.offer(Interest::Voice, || Record::Voice(voice));
                    }
                }
                Effect::Frame { ssrc, payload, .. } => {
                    self.taps.offer(Interest::Frames, || Record::Frame {
                        ssrc,
                        name: self.radio.name_of(ssrc),
                        payload,
                    });
                }
                Effect::CaughtUp { name, began, frames, .. } => {
                    let frames = frames.into_iter().map(|(_, payload)| payload).collect();
                    self.taps.offer(Interest::Frames, || Record::CaughtUp {
                        name,
                        ago: now - began,
                        frames,
                    });
                }
                Effect::Cue { cue, gain } => self.sound.cue(now, cue, gain),
            }
        }
        if let Some(event) = self.connection.sending.end_step(now) {
            self.report(event);
        }
    }

    pub fn command(&mut self, command: &Command) {
        self.step(|radio, now| radio.command(now, command));
        self.connection.retain(&self.radio.ports());
    }

    /// Nothing that comes of `input` is sent.
    pub fn step_unheard(&mut self, input: impl FnOnce(&mut Radio, Time) -> Vec<Effect>) {
        self.step(|radio, now| {
            let mut effects = input(radio, now);
            effects.retain(|effect| !matches!(effect, Effect::Send(_)));
            effects
        });
    }

    pub fn leave(&mut self, says_goodbye: bool) {
        if says_goodbye { self.step(Radio::leave) } else { self.step_unheard(Radio::leave) }
    }

    pub fn rejoin(&mut self, is_meant: impl Fn(ChannelId) -> bool) {
        self.restart(is_meant, Radio::rejoin);
    }

    /// Gives the radio each channel that `is_meant`, with the addresses that it now has.
    pub fn restart(
        &mut self,
        is_meant: impl Fn(ChannelId) -> bool,
        how: fn(&mut Radio, Time, Channel) -> Vec<Effect>,
    ) {
        self.rig.clear();
        let heard = self.radio.heard().filter(|(channel, _)| is_meant(channel.address()));
        for channel in heard.map(|(channel, _)| self.place(channel.clone())).collect::<Vec<_>>() {
            self.step(|radio, now| how(radio, now, channel));
        }
    }

    pub fn place(&self, channel: Channel) -> Channel {
        self.connection.place(Channel { epoch: self.clock.epoch(), ..channel })
    }

    /// Why any channel that the radio would hear is deaf.
    pub fn blocked(&self) -> Vec<Fault> {
        let named = |(&Ports { channel: id, .. }, fault): (_, &Fault)| {
            fault.clone().on(&self.name_of(id), id == self.radio.joined())
        };
        self.connection.blocked.iter().map(named).collect()
    }

    pub fn name_of(&self, id: ChannelId) -> String {
        let heard = self.radio.heard().filter(|(channel, _)| channel.address() == id);
        heard.map(|(channel, _)| channel.name.as_str()).collect()
    }

    /// After a stall, sound from before a press may still be waiting. None of that is to be sent.
    pub fn skip_earlier_sound(&mut self) {
        while !self.radio.needs().microphone
            && let Some(news) = self.sound.try_next()
        {
            self.hear(news);
        }
    }

    pub fn hear(&mut self, news: SoundEvent) {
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
                self.change = Some(Change::Event);
                if let Some(event) = event {
                    self.report(event);
                }
                self.follow_speaker();
                self.follow_microphone();
            }
        }
    }

    pub fn follow_speaker(&mut self) {
        self.radio
            .set_speaker_lost(self.sound.faults().any(|it| matches!(it, Fault::NoSpeaker(_))));
    }

    /// Tells the radio what has become of the microphone.
    pub fn follow_microphone(&mut self) {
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

    pub fn arrive(&mut self, origin: Origin, packet: Packet) {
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

    pub fn report(&mut self, event: impl Into<Event>) {
        self.change = Some(Change::Event);
        self.taps.event(event.into());
    }
}
