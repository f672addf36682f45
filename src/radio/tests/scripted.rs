//! Alice's radio, and a peer that sends only what a test writes for it.

use std::net::{Ipv4Addr, SocketAddrV4};

use crate::radio::*;
use crate::testing::{user, voice_packet};
use crate::time::ms;
use crate::voice::Codec;
use crate::wire::{Body, CallMessage, CallType, FloorMessage, Indicator};

pub const GROUP: &str = "sip:crew@x";
/// Alice's clock at the start.
pub const EPOCH: u64 = 1_700_000_000;
pub const BOB: Ssrc = Ssrc(2);
pub const PEER: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(10, 0, 0, 2), 8809);

pub struct Scripted {
    pub radio: Radio,
    pub now: Time,
    /// Each with the millisecond at which it came.
    effects: Vec<(u128, Effect)>,
    packets: u16,
}

impl Scripted {
    pub fn new(calls: Calls, strict: bool) -> Self {
        let mut settings = Settings::new(user("alice"));
        (settings.voice.codec, settings.voice.source) = (Codec::Soundless, Source::Silence);
        settings.channel = Channel {
            id: "239.1.2.3:6000".into(),
            group_id: Some(GROUP.into()),
            calls,
            epoch: Duration::from_secs(EPOCH),
            contact: Some(Contact::new(Ipv4Addr::new(10, 0, 0, 1), 8809, 2, 4)),
            ..Channel::default()
        };
        settings.channel.floor.strict = strict;
        let radio = Radio::join(Time::ZERO, settings, 1).0;
        Self { radio, now: Time::ZERO, effects: Vec::new(), packets: 0 }
    }

    pub fn say(&mut self, command: &str) -> &mut Self {
        self.step(|radio, now| radio.command(now, &command.parse().unwrap()))
    }

    pub fn wait(&mut self, milliseconds: u64) -> &mut Self {
        let until = self.now + ms(milliseconds);
        while self.radio.next_deadline() <= until {
            self.now = self.now.max(self.radio.next_deadline());
            self.step(Radio::advance);
        }
        self.now = until;
        self
    }

    pub fn receive(&mut self, port: Port, bytes: &[u8]) -> &mut Self {
        let origin =
            Origin { is_unicast: port.line() == Line::Private, ..Origin::multicast(port, PEER) };
        self.step(|radio, now| radio.receive(now, origin, bytes))
    }

    pub fn floor(
        &mut self,
        port: Port,
        sender: Ssrc,
        name: &str,
        call_type: CallType,
        body: Body,
    ) -> &mut Self {
        let indicator = Indicator::new(call_type, true);
        self.receive(
            port,
            &FloorMessage { indicator, ..FloorMessage::new(sender, user(name), body) }.emit(),
        )
    }

    /// Bob talks for so long.
    pub fn voice(&mut self, port: Port, payload_type: u8, milliseconds: u64) -> &mut Self {
        for _ in 0..milliseconds / 20 {
            let packet = voice_packet(BOB, self.packets).emit_as(payload_type);
            self.packets += 1;
            self.receive(port, &packet).wait(20);
        }
        self
    }

    pub fn clear(&mut self) -> &mut Self {
        self.effects.clear();
        self
    }

    pub fn snapshot(&self) -> Snapshot {
        self.radio.snapshot(self.now)
    }

    pub fn sent(&self, port: Port) -> impl Iterator<Item = (u128, &[u8])> {
        self.effects.iter().filter_map(move |(at, effect)| match effect {
            Effect::Send(sent) if sent.port == port => Some((*at, &sent.bytes[..])),
            _ => None,
        })
    }

    pub fn call_control(&self) -> impl Iterator<Item = (u128, CallMessage)> {
        self.sent(Port::Call).map(|(at, bytes)| (at, CallMessage::parse(bytes).unwrap().unwrap()))
    }

    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.effects
            .iter()
            .filter_map(|(_, it)| if let Effect::Event(event) = it { Some(event) } else { None })
    }

    pub fn has_sounded(&self, wanted: Cue) -> bool {
        self.effects.iter().any(|(_, it)| matches!(it, Effect::Cue { cue, .. } if *cue == wanted))
    }

    /// The clause of each change of floor state.
    pub fn clauses(&self) -> Vec<&str> {
        self.events()
            .filter_map(
                |it| if let Event::State { basis, .. } = it { Some(&**basis) } else { None },
            )
            .collect()
    }

    fn step(&mut self, input: impl FnOnce(&mut Radio, Time) -> Vec<Effect>) -> &mut Self {
        let at = self.now.elapsed().as_millis();
        self.effects
            .extend(input(&mut self.radio, self.now).into_iter().map(|effect| (at, effect)));
        self
    }
}
