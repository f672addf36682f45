//! Alice on `main`, listening to `stage` and `door`, and others on one channel each.

use std::net::{Ipv4Addr, SocketAddrV4};

use crate::effect::Slot;
use crate::radio::history::Entry;
use crate::radio::*;
use crate::testing::{pitch, sine, user};
use crate::time::ms;
use crate::voice::Codec;

pub const ALICE: usize = 0;
/// On `main`.
pub const BOB: usize = 1;
pub const CAROL: usize = 2;
/// On `stage`, which is keyed.
pub const DAVE: usize = 3;
/// On `door`.
pub const ERIN: usize = 4;
const NAMES: [&str; 5] = ["Alice", "Bob", "Carol", "Dave", "Erin"];
const CHANNELS: [&str; 3] = ["main", "stage", "door"];
const CHANNEL_OF: [usize; 5] = [0, 0, 0, 1, 2];

pub struct Crew {
    pub now: Time,
    pub radios: Vec<Radio>,
    /// What each radio has told its user, and played.
    pub events: [Vec<Event>; 5],
    pub sound: [Vec<f32>; 5],
}

pub fn slot(channel: usize) -> Slot {
    (0..channel).fold(Slot::default(), |slot, _| slot.next())
}

/// Each voice is a tone of its own.
fn hertz(who: usize) -> f32 {
    300.0 + 200.0 * who as f32
}

fn address(who: usize) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, 0, who as u8 + 1)
}

fn channel(who: usize, index: usize) -> Channel {
    static KEY: std::sync::LazyLock<Key> =
        std::sync::LazyLock::new(|| Passphrase::new("secret").unwrap().key_for("stage"));
    Channel {
        name: CHANNELS[index].into(),
        id: CHANNELS[index].into(),
        key: (index == 1).then(|| KEY.clone()),
        contact: Some(Contact::new(address(who), 1, 2, 3)),
        ..Channel::default()
    }
}

impl Crew {
    pub fn new(codec: Codec) -> Self {
        let (events, sound) = Default::default();
        let mut crew = Self { now: Time::ZERO, radios: Vec::new(), events, sound };
        for (who, name) in NAMES.into_iter().enumerate() {
            let mut settings = Settings::new(user(&format!("sip:u{who}@x")));
            settings.name = name.into();
            settings.channel = channel(who, CHANNEL_OF[who]);
            settings.voice.codec = codec;
            settings.voice.source = Source::Clip(sine(hertz(who).into(), 48_000, 5.0).into());
            let (radio, effects) = Radio::join(crew.now, settings, who as u64);
            crew.radios.push(radio);
            crew.carry_out(who, effects);
        }
        for index in [1, 2] {
            crew.with(ALICE, |radio, now| radio.listen(now, slot(index), channel(ALICE, index)));
        }
        crew.wait(2000);
        crew
    }

    pub fn with(&mut self, who: usize, input: impl FnOnce(&mut Radio, Time) -> Vec<Effect>) {
        let effects = input(&mut self.radios[who], self.now);
        self.carry_out(who, effects);
    }

    /// Commands, parted by semicolons.
    pub fn say(&mut self, who: usize, commands: &str) {
        for command in commands.split(';') {
            self.with(who, |radio, now| radio.command(now, &command.parse().unwrap()));
        }
    }

    pub fn talk(&mut self, who: usize, milliseconds: u64) {
        self.say(who, "press");
        self.wait(milliseconds);
        self.say(who, "release");
        self.wait(600);
    }

    pub fn wait(&mut self, milliseconds: u64) {
        let until = self.now + ms(milliseconds);
        while let Some((due, who)) = self
            .radios
            .iter()
            .map(Radio::next_deadline)
            .zip(0..)
            .min()
            .filter(|next| next.0 <= until)
        {
            self.now = self.now.max(due);
            self.with(who, Radio::advance);
        }
        self.now = until;
    }

    /// Whose voice `listener` plays once things have settled. It must be one voice, in real time.
    #[track_caller]
    pub fn heard_by(&mut self, listener: usize) -> Option<usize> {
        self.wait(500);
        self.sound[listener].clear();
        self.wait(300);
        let sound = &self.sound[listener];
        assert!(sound.len() < 48 * 350, "{} samples", sound.len());
        let is_heard = |&who: &usize| (pitch(sound) - hertz(who)).abs() < 30.0;
        (crate::voice::loudness(sound) > 0.0).then(|| (0..NAMES.len()).find(is_heard).unwrap())
    }

    pub fn alice(&self) -> Snapshot {
        self.radios[ALICE].snapshot(self.now)
    }

    pub fn history(&self) -> Vec<Entry> {
        self.alice().history.iter().cloned().collect()
    }

    fn carry_out(&mut self, who: usize, effects: Vec<Effect>) {
        for effect in effects {
            match effect {
                Effect::Event(event) => self.events[who].push(event),
                Effect::Play(sound) => self.sound[who].extend(sound),
                Effect::Send(datagram) => self.send(who, &datagram),
                _ => {}
            }
        }
    }

    fn send(&mut self, from: usize, datagram: &Datagram) {
        let of_alice = (0..3).find(|&index| slot(index) == datagram.slot).unwrap();
        let channel = if from == ALICE { of_alice } else { CHANNEL_OF[from] };
        for to in (0..self.radios.len()).filter(|&to| to != from) {
            let is_addressed = datagram.to.is_none_or(|it| *it.ip() == address(to));
            if is_addressed && (to == ALICE || CHANNEL_OF[to] == channel) {
                let origin = Origin {
                    port: datagram.port,
                    address: SocketAddrV4::new(address(from), 1),
                    is_unicast: datagram.to.is_some(),
                    slot: slot(if to == ALICE { channel } else { 0 }),
                };
                self.with(to, |radio, now| radio.receive(now, origin, &datagram.bytes));
            }
        }
    }
}
