//! One whole client as a plain value: floor control, voice and the roster, with no IO or clock.
//!
//! Commands, datagrams, microphone sound and the time go into a [`Radio`]. [`Effect`]s and the
//! next deadline come out. The real client and the simulator drive the same code.
//!
//! ```
//! use talkburst::Time;
//! use talkburst::radio::{Command, Effect, Port, Radio, Settings};
//!
//! let (mut radio, _hello) = Radio::join(Time::ZERO, Settings::new("alice".parse()?), 7);
//! let mut effects = radio.command(Time::ZERO, &Command::Press);
//! let is_voice = |effect: &_| matches!(effect, Effect::Send(sent) if sent.port == Port::Media);
//! // A real driver would send the datagrams, and sleep until the deadline or the next input.
//! while !effects.iter().any(is_voice) {
//!     effects = radio.advance(radio.next_deadline());
//! }
//! # Ok::<(), talkburst::wire::ValueError>(())
//! ```

mod alert;
mod command;
mod controls;
mod effect;
mod event;
mod floor_effects;
mod inbound;
mod loudspeaker;
mod names;
mod outbound;
mod press;
mod private;
mod queue_view;
mod reasons;
mod sealing;
mod settings;
mod snapshot;
#[cfg(test)]
mod tests;
mod view;

use std::time::Duration;

pub use command::Command;
pub(crate) use controls::REACTION;
pub use effect::{Datagram, Effect, Origin, Port};
pub use event::{Direction, Event, Outcome};
pub use settings::{Channel, Contact, Settings};
pub use snapshot::{Alert, Call, Holder, Peer, Replay, Snapshot, Transition};

use crate::Time;
use crate::call::{Alerts, Calls, Change, Roster};
pub use crate::call::{CallStatus, Ending};
use crate::floor::{self, CallKind, Input, Participant, Rank};
use crate::secure::Keyring;
pub use crate::secure::{Key, Passphrase};
use crate::time::earliest;
pub use crate::voice::{BurstStats, Cue, FrameLength, Settings as VoiceSettings, Source};
use crate::voice::{Receiver, Sender};
use crate::wire::{Party, Priority, Report, Ssrc, UserId, printable};

/// A push-to-talk radio on one channel.
#[derive(Debug)]
pub struct Radio {
    name: String,
    /// What the user chose, before any cap.
    wanted: Rank,
    random: fastrand::Rng,
    /// The effects of the step in hand.
    effects: Vec<Effect>,

    /// The channel's; or, during a private call, that call's.
    floor: Participant,
    last_change: Option<Transition>,
    presses: press::Presses,
    queue: queue_view::QueueView,
    /// When a burst was last ended for the user, or a private call was. A toggle just after that
    /// was meant for what is gone.
    unsettled: Option<Time>,

    sender: Sender,
    /// When our own voice began to go out.
    sending: Option<Time>,
    receiver: Receiver,
    /// The voice being played, and since when.
    hearing: Option<(floor::Talker, Time)>,
    loudspeaker: loudspeaker::Loudspeaker,

    channel_name: String,
    roster: Roster,
    alerts: Alerts,
    /// When a collision last made us take a new SSRC.
    renamed: Option<Time>,

    calls: Calls,
    dialling: Option<private::Dialling>,
    /// The channel's floor, during a private call.
    parked: Option<Participant>,
    /// PTT went down for a call that is answered but not yet connected.
    pressed_early: bool,

    keyring: Option<Keyring>,
    /// When traffic that we cannot decrypt last came.
    undecryptable: Option<Time>,
    dropped: u64,
}

impl Radio {
    /// Joins a channel. The SSRC and every other random choice follow from `seed`, apart from
    /// the secrets of a keyed channel, which come from the system.
    pub fn join(now: Time, settings: Settings, seed: u64) -> (Self, Vec<Effect>) {
        let mut random = fastrand::Rng::with_seed(seed);
        let me = Party { ssrc: Ssrc(random.u32(..)), user: settings.user.clone() };
        let mut radio = Self {
            name: printable(&settings.name),
            wanted: settings.rank,
            floor: Participant::new(me.clone(), settings.channel.floor.clone()),
            parked: None,
            calls: Calls::new(me.user.clone()),
            dialling: None,
            pressed_early: false,
            unsettled: None,
            alerts: Alerts::new(me.user.clone()),
            keyring: None,
            undecryptable: None,
            receiver: Receiver::new(settings.voice.codec),
            sender: Sender::new(me.ssrc, settings.voice.clone(), &mut random),
            channel_name: String::new(),
            roster: Roster::new(now, me, &settings.name, random.fork()),
            random,
            renamed: None,
            presses: press::Presses::default(),
            queue: queue_view::QueueView::default(),
            loudspeaker: loudspeaker::Loudspeaker::default(),
            sending: None,
            hearing: None,
            last_change: None,
            dropped: 0,
            effects: Vec::new(),
        };
        let effects = radio.rejoin(now, settings.channel);
        (radio, effects)
    }

    /// Gives up the floor or the place in the queue, and says goodbye.
    #[must_use]
    pub fn leave(&mut self, now: Time) -> Vec<Effect> {
        self.say_goodbye(now);
        std::mem::take(&mut self.effects)
    }

    /// After [`leave`](Self::leave), joins the same channel or another. Who we are and what the
    /// user has chosen carry over.
    #[must_use]
    pub fn rejoin(&mut self, now: Time, mut channel: Channel) -> Vec<Effect> {
        channel.id.truncate(channel.id.floor_char_boundary(Report::MAX_CHANNEL));
        self.hang_up(now, Ending::HungUp);
        if self.roster.channel != channel.id {
            let news = self.alerts.change_channel();
            self.apply_alerts(now, news);
        }
        self.channel_name = channel.name;
        self.roster.channel = channel.id;
        self.roster.call_port = channel.contact.map(|contact| contact.call);
        self.calls.streams = channel.contact.map(Contact::streams);
        self.set_key(channel.key);
        self.alerts.repeat_soon(now);
        self.restart(now, self.party().clone(), channel.floor);
        self.advance(now)
    }

    /// Takes the next sound from the microphone: mono, at 48 kHz. Any other [`Source`] ignores it.
    #[must_use]
    pub fn capture(&mut self, now: Time, samples: &[f32]) -> Vec<Effect> {
        self.sender.capture(now, samples);
        self.settle(now)
    }

    /// Does whatever is due by `now`.
    #[must_use]
    pub fn advance(&mut self, now: Time) -> Vec<Effect> {
        let effects = self.floor.advance(now);
        self.apply_floor(now, effects, None);
        let effects = self.parked.as_mut().map(|parked| parked.advance(now)).unwrap_or_default();
        self.apply_parked(now, effects, None);
        self.shake_hands(now);
        self.calls.advance(now);
        self.apply_calls(now);
        self.try_to_dial(now);
        let news = self.alerts.advance(now);
        self.apply_alerts(now, news);
        if let Some((report, gone)) = self.roster.advance(now) {
            self.send(Port::Report, report);
            for change in gone {
                self.report_member(now, change);
            }
        }
        self.settle(now)
    }

    /// When [`advance`](Self::advance) is next due.
    pub fn next_deadline(&self) -> Time {
        let others = [
            self.floor.next_deadline(),
            self.parked.as_ref().and_then(Participant::next_deadline),
            self.calls.next_deadline(),
            self.dialling.as_ref().map(|dialling| dialling.deadline),
            self.alerts.next_deadline(),
            self.keyring.as_ref().and_then(Keyring::next_deadline),
            self.sender.next_deadline(),
            self.receiver.next_deadline(),
        ];
        let report = self.roster.next_deadline();
        earliest(others).map_or(report, |other| other.min(report))
    }

    /// Says when a real speaker will have played all that it has been given, and how much it
    /// takes at a time. Without this the radio goes by its own clock.
    pub fn set_speaker(&mut self, runs_dry: Time, block: Duration) {
        self.receiver.set_speaker(runs_dry, block);
    }

    /// Changes where speech comes from.
    pub fn set_source(&mut self, now: Time, source: Source) {
        self.sender.set_source(now, source);
    }

    /// Who we are.
    pub fn party(&self) -> &Party {
        self.floor.party()
    }

    /// Puts `note` in our reports, and sends one at once.
    pub(crate) fn set_note(&mut self, now: Time, note: Option<String>) {
        self.roster.set_note(now, note);
    }

    /// Lowers the highest priority that `user` gets, until the next [`rejoin`](Self::rejoin).
    pub(crate) fn limit(&mut self, user: UserId, highest: Priority) {
        self.floor.limit(user, highest);
    }

    pub(crate) fn rank(&self) -> Rank {
        self.floor.rank()
    }

    #[cfg(test)]
    pub(crate) fn fec_percent(&self) -> u8 {
        self.sender.fec_percent()
    }

    pub(crate) fn packets_played(&self) -> u64 {
        self.receiver.packets_played()
    }

    fn say_goodbye(&mut self, now: Time) {
        self.hang_up(now, Ending::HungUp);
        self.tell_floor(now, &Input::CallReleased);
        let bye = self.roster.bye();
        self.send(Port::Report, bye);
    }

    fn restart(&mut self, now: Time, me: Party, floor: floor::Settings) {
        self.sender.restart(me.ssrc);
        // It is we who left, so nobody's alert has lost its sender.
        for Change { user, name, present } in self.roster.restart(now, me.ssrc) {
            self.report(Event::Peer { user, name, present });
        }
        self.floor = Participant::new(me, floor);
        self.set_rank(now, self.wanted);
        self.tell_floor(now, &Input::CallJoined(CallKind::Group));
        let Party { ssrc, user } = self.party().clone();
        self.report(Event::Ready {
            ssrc,
            user,
            name: self.name.clone(),
            channel: self.channel_name.clone(),
            channel_id: self.roster.channel.clone(),
            keyed: self.keyring.is_some(),
        });
    }

    /// Ends every step: moves speech in both directions, and hands over the effects.
    fn settle(&mut self, now: Time) -> Vec<Effect> {
        self.transmit(now);
        self.play(now);
        std::mem::take(&mut self.effects)
    }

    fn report(&mut self, event: Event) {
        self.effects.push(Effect::Event(event));
    }
}
