//! One whole client as a plain value: floor control, voice and the roster, with no IO or clock.
//!
//! Commands, datagrams, microphone sound and the time go into a [`Radio`]. [`Effect`]s and the
//! next deadline come out. The real client and the simulator drive the same code.
//!
//! Inside are a talkgroup for each channel, and the console, which has all that the user has once.
//! A step is one pass: in through a router, to the part concerned, and out. Each part answers in a
//! type of its own, which the router turns into datagrams and the edge into events.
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

mod announced;
mod attendance;
mod command;
mod console;
mod conversations;
pub(crate) mod history;
mod messaging;
mod microphone;
mod microphone_test;
mod private_line;
mod ptt;
mod publish;
mod reach;
mod reasons;
mod scene;
mod session;
mod settings;
mod snapshot;
mod switchboard;
mod talkgroup;
mod talkgroups;
#[cfg(test)]
mod tests;
mod view;
pub(crate) mod walk;

use std::net::SocketAddrV4;
use std::time::Duration;

pub use command::{Command, Purpose};
pub(crate) use microphone_test::LENGTH as MICROPHONE_TEST;
pub(crate) use settings::Presence;
pub use settings::{Calls, Channel, Contact, Settings};
pub(crate) use snapshot::Listened;
pub use snapshot::{Alert, Call, GroupCall, Holder, Peer, Replay, Snapshot, Transition};
pub(crate) use switchboard::Missed;
pub(crate) use talkgroups::MAX_HEARD;

use self::console::{Console, Step};
use self::microphone::Use;
use self::microphone_test::MicrophoneTest;
use self::ptt::Gesture;
use self::session::Session;
use self::switchboard::Voice;
use self::talkgroup::Talkgroup;
use self::talkgroups::Talkgroups;
use crate::call::private::PrivateCalls;
pub use crate::effect::{
    CallStatus, ChannelId, Datagram, Delivery, Direction, Effect, Ending, Event, GroupCallChange,
    GroupCallStatus, Multicast, Origin, Outcome, Path, Paths, Port, ReceiptStatus,
};
use crate::effect::{Conversation, Line, Ports};
use crate::fault::Fault;
use crate::floor::{Input, Rank};
pub use crate::router::Subnet;
pub use crate::secure::{Key, Passphrase};
use crate::time::Time;
use crate::voice::Conditioning;
pub use crate::voice::{BurstStats, Cue, FrameLength, Settings as VoiceSettings, Source};
use crate::wire::{Party, Priority, Ssrc, UserId};

/// A push-to-talk radio. It hears up to eight channels, and PTT goes to one: the joined channel.
#[derive(Debug)]
pub struct Radio {
    talkgroups: Talkgroups,
    console: Console,
}

/// Which sound devices a radio has a use for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Needs {
    pub microphone: bool,
    pub speaker: bool,
}

impl Radio {
    /// Joins a channel. The SSRC and every other random choice follow from `seed`, apart from
    /// the secrets of a keyed channel, which come from the system.
    pub fn join(now: Time, settings: Settings, seed: u64) -> (Self, Vec<Effect>) {
        let console = Console::new(&settings, seed);
        let mut radio = Self { talkgroups: Talkgroups::default(), console };
        let effects = radio.rejoin(now, settings.channel);
        (radio, effects)
    }

    /// Gives up the floor or the place in the queue, and says goodbye on each channel.
    #[must_use]
    pub fn leave(&mut self, now: Time) -> Vec<Effect> {
        self.step(now, |groups, step| groups.0.values_mut().for_each(|it| it.say_goodbye(step)))
    }

    /// After [`leave`](Self::leave), starts afresh on a channel that was heard, or on another in
    /// place of the joined one. Who we are and what the user has chosen carry over.
    #[must_use]
    pub fn rejoin(&mut self, now: Time, channel: Channel) -> Vec<Effect> {
        let heard = self.channels().find(|&id| id == channel.address());
        let place = heard.unwrap_or(self.joined());
        self.step(now, |groups, step| {
            groups.start(step, place, channel);
            groups.advance(step);
        })
    }

    /// Talks on `channel`, or also hears it. To talk, a channel that is not heard yet takes the
    /// place of the joined one, unless that is listened to. The driver opens its sockets first, and
    /// then closes those of any that has left the [`channels`](Self::channels).
    #[must_use]
    pub fn tune(&mut self, now: Time, channel: Channel, purpose: Purpose) -> Vec<Effect> {
        self.step(now, |groups, step| {
            groups.tune(step, channel, purpose).unwrap_or_else(|why| step.refuse(&why));
            groups.advance(step);
        })
    }

    /// Does what the user asks.
    #[must_use]
    pub fn command(&mut self, now: Time, command: &Command) -> Vec<Effect> {
        self.step(now, |groups, step| {
            obey(groups, step, command).unwrap_or_else(|why| step.refuse(&why))
        })
    }

    /// Takes a datagram. One that is damaged or not ours is counted and dropped.
    #[must_use]
    pub fn receive(&mut self, now: Time, origin: Origin, datagram: &[u8]) -> Vec<Effect> {
        if !self.is_concerned(origin, datagram) {
            return Vec::new();
        }
        self.step(now, |groups, step| {
            if let Some(group) = groups.0.get_mut(&origin.channel.unwrap_or(step.ptt().channel)) {
                group.route(step, |router, cx| router.receive(cx, origin, datagram));
            }
        })
    }

    /// Takes the next sound from the microphone: mono, at 48 kHz. Any other [`Source`] ignores it.
    #[must_use]
    pub fn capture(&mut self, now: Time, samples: &[f32]) -> Vec<Effect> {
        self.step(now, |groups, step| {
            let line = step.ptt().line as usize;
            let sender = groups.joined_mut(step.console).on.sessions[line].sender_mut();
            let purpose = match step.console.test {
                Some(_) => Use::Tested,
                None if sender.takes_microphone() => Use::Sent,
                None => Use::Dropped,
            };
            let (sound, has_howl) = step.console.microphone.filter(now, samples, purpose);
            match &mut step.console.test {
                Some(test) => test.capture(now, &sound),
                None => sender.capture(now, &sound),
            }
            if has_howl {
                step.tell(Fault::Howl);
            }
        })
    }

    /// Does whatever is due by `now`.
    #[must_use]
    pub fn advance(&mut self, now: Time) -> Vec<Effect> {
        self.step(now, Talkgroups::advance)
    }

    /// When [`advance`](Self::advance) is next due.
    pub fn next_deadline(&self) -> Time {
        let channels = self.talkgroups.0.values().map(Talkgroup::next_deadline);
        channels.chain(self.console.next_deadline()).min().unwrap_or_default()
    }

    /// Says when a real speaker will have played all that it has been given, and how much it
    /// takes at a time. Without this the radio goes by its own clock.
    pub fn set_speaker(&mut self, runs_dry: Time, block: Duration) {
        self.console.microphone.speaker_runs_dry = Some(runs_dry);
        self.console.history.set_speaker(runs_dry);
        for (&channel, group) in &mut self.talkgroups.0 {
            for (line, session) in Line::BOTH.into_iter().zip(&mut group.on.sessions) {
                // A voice that has lost the speaker goes on by the radio's clock, into the history.
                let voice = Voice::Live(Conversation { channel, line });
                if self.console.switchboard.has_speaker(voice)
                    || session.listener().claim().is_none()
                {
                    session.set_speaker(runs_dry, block);
                }
            }
        }
    }

    /// Changes where speech comes from.
    pub fn set_source(&mut self, now: Time, source: Source) {
        self.sessions_mut()
            .for_each(|session| session.sender_mut().set_source(now, source.clone()));
        self.console.voice.source = source;
    }

    /// Who we are, on the joined channel.
    pub fn party(&self) -> &Party {
        self.talkgroups.joined(&self.console).on.roster.me()
    }

    /// The channel that PTT goes to.
    pub fn joined(&self) -> ChannelId {
        self.console.switchboard.ptt.channel
    }

    /// All that are heard, the joined one among them.
    pub fn channels(&self) -> impl Iterator<Item = ChannelId> {
        self.talkgroups.0.keys().copied()
    }

    /// The radio as it is at `now`.
    pub fn snapshot(&self, now: Time) -> Snapshot {
        view::snapshot(now, &self.talkgroups, &self.console)
    }

    /// False for our own datagram come back, and for one that is for no channel of ours.
    pub(crate) fn is_concerned(&mut self, origin: Origin, datagram: &[u8]) -> bool {
        let group = self.talkgroups.0.get_mut(&origin.channel.unwrap_or(self.joined()));
        group.is_some_and(|group| group.on.router.is_concerned(origin, datagram))
    }

    /// Goes on with a channel that is heard, at the addresses that it now has.
    pub(crate) fn relocate(&mut self, now: Time, channel: Channel) -> Vec<Effect> {
        self.step(now, |groups, step| {
            if let Some(group) = groups.0.get_mut(&channel.address()) {
                group.relocate(step, channel);
            }
            groups.advance(step);
        })
    }

    /// Before a [`leave`](Self::leave) that the user did not choose.
    pub(crate) fn interrupt(&mut self, now: Time) -> Vec<Effect> {
        self.step(now, |groups, step| groups.0.values_mut().for_each(|it| it.interrupt(step, true)))
    }

    /// The network is back as it was, and the others may have something for us.
    pub(crate) fn seek_all(&mut self, now: Time) {
        self.talkgroups.0.values_mut().for_each(|group| reach::seek_all(now, &mut group.on));
    }

    /// A radio on another machine is within reach on the joined channel.
    pub(crate) fn has_company(&self) -> bool {
        let on = &self.talkgroups.joined(&self.console).on;
        on.attendance.has_company(&on.roster)
    }

    pub(crate) fn set_speaker_lost(&mut self, is_lost: bool) {
        self.console.switchboard.is_speaker_lost = is_lost;
    }

    /// Plays the history's entry of this number.
    pub(crate) fn replay(&mut self, now: Time, number: u64) -> Vec<Effect> {
        self.step(now, |groups, step| groups.replay(step, Some(number)))
    }

    /// Records the microphone for a few seconds and plays that back, sending nothing.
    pub(crate) fn test_microphone(&mut self, now: Time) -> Vec<Effect> {
        self.step(now, |groups, step| {
            if groups.ptt(step.console).session.is_talking() {
                return step.tell(Fault::TestWhileTalking);
            }
            let test =
                MicrophoneTest::begin(now, step.console.voice.clone(), &mut step.console.random);
            step.console.set_test(Some(test));
        })
    }

    /// Another radio has our ID, and nothing is under way that a change of ours would cut short.
    pub(crate) fn may_change_id(&self) -> bool {
        let (groups, console) = (&self.talkgroups, &self.console);
        let is_quiet = |group: &Talkgroup| {
            !group.has_alert() && group.on.session(Line::Channel).is_floor_free()
        };
        groups.scenes().any(|scene| scene.roster.has_user(&console.user))
            && console.calls.is_idle()
            && groups.0.values().all(is_quiet)
    }

    /// Between [`leave`](Self::leave) and [`rejoin`](Self::rejoin).
    pub(crate) fn set_id(&mut self, user: UserId) {
        (self.console.calls, self.console.user) = (PrivateCalls::new(user.clone()), user);
    }

    pub(crate) fn set_name(&mut self, now: Time, name: String) {
        self.talkgroups.0.values_mut().for_each(|group| group.on.roster.set_name(now, &name));
        self.console.name = name;
    }

    /// While the microphone has yet to wake from a rest, the go-ahead pip waits.
    pub(crate) fn set_microphone_asleep(&mut self, now: Time, is_asleep: bool) -> Vec<Effect> {
        self.step(now, |_, step| step.console.microphone.set_asleep(is_asleep))
    }

    /// At first nothing is done to the sound that is [captured](Self::capture).
    pub(crate) fn conditioning_mut(&mut self) -> &mut Conditioning {
        &mut self.console.microphone.conditioner.settings
    }

    /// Says that deadlines are met up to this late, so that voice is made ready sooner.
    pub(crate) fn set_timer_slack(&mut self, slack: Duration) {
        self.sessions_mut().for_each(|session| session.set_timer_slack(slack));
    }

    pub(crate) fn set_peers(&mut self, peers_of: impl Fn(ChannelId) -> Vec<SocketAddrV4>) {
        self.talkgroups
            .0
            .iter_mut()
            .for_each(|(&id, group)| group.on.router.set_peers(&peers_of(id)));
    }

    /// Puts `note` in our reports, and sends one at once.
    pub(crate) fn set_note(&mut self, now: Time, note: Option<String>) {
        self.talkgroups.joined_mut(&self.console).on.roster.set_note(now, note);
    }

    /// Lowers the highest priority that `user` gets.
    pub(crate) fn limit(&mut self, user: &UserId, highest: Priority) {
        self.talkgroups
            .0
            .values_mut()
            .for_each(|it| it.on.channel.floor.limit(user.clone(), highest));
        self.sessions_mut().for_each(|session| session.limit(user.clone(), highest));
    }

    /// The settings of each channel that is heard, and whether it is listened to.
    pub(crate) fn heard(&self) -> impl Iterator<Item = (&Channel, bool)> {
        self.talkgroups.0.values().map(|group| (&group.on.channel, group.is_listened))
    }

    pub(crate) fn ports(&self) -> Vec<Ports> {
        self.heard().map(|(channel, _)| channel.ports()).collect()
    }

    /// What a recording calls this talker. Safe to print.
    pub(crate) fn name_of(&self, ssrc: Ssrc) -> String {
        view::name_of(&self.talkgroups, &self.console, ssrc)
    }

    pub(crate) fn needs(&self) -> Needs {
        let is_busy =
            |session: &Session| !session.is_floor_free() || session.listener().claim().is_some();
        let plays_back = self.console.history.replaying().is_some() || self.console.test.is_some();
        let speaker = plays_back || self.talkgroups.scenes().any(|scene| is_busy(scene.session));
        Needs { microphone: self.talkgroups.is_talking(&self.console), speaker }
    }

    pub(crate) fn source(&self) -> &Source {
        &self.console.voice.source
    }

    pub(crate) fn rank(&self) -> Rank {
        self.talkgroups.ptt(&self.console).session.floor().rank()
    }

    #[cfg(test)]
    pub(crate) fn fec_percent(&self) -> u8 {
        self.talkgroups.ptt(&self.console).session.sender().fec_percent()
    }

    pub(crate) fn packets_played(&self) -> u64 {
        self.console.played_before
            + self.talkgroups.0.values().map(Talkgroup::packets_played).sum::<u64>()
    }

    fn step(&mut self, now: Time, work: impl FnOnce(&mut Talkgroups, &mut Step)) -> Vec<Effect> {
        let mut step = Step::new(now, &mut self.console);
        work(&mut self.talkgroups, &mut step);
        self.talkgroups.finish(&mut step);
        let mut effects = step.finish();
        if self.console.presence == Presence::Silent {
            effects.retain(|effect| !matches!(effect, Effect::Send(_)));
        }
        effects
    }

    fn sessions_mut(&mut self) -> impl Iterator<Item = &mut Session> {
        self.talkgroups.0.values_mut().flat_map(|group| &mut group.on.sessions)
    }
}

/// Who gets each command.
fn obey(groups: &mut Talkgroups, step: &mut Step, command: &Command) -> Result<(), Fault> {
    let (now, joined) = (step.now, groups.joined_mut(step.console));
    match *command {
        Command::Press => groups.work_ptt(step, Gesture::Press),
        Command::Hold => groups.work_ptt(step, Gesture::Hold),
        Command::HoldFor(time) => {
            groups.work_ptt(step, Gesture::HoldFor(time.min(command::LONGEST_HOLD)))
        }
        Command::Toggle => groups.work_ptt(step, Gesture::Toggle),
        Command::Release => groups.work_ptt(step, Gesture::Release),
        Command::Cancel => groups.tell_ptt(step, &Input::Cancel),
        Command::Position => groups.tell_ptt(step, &Input::AskPosition),
        Command::Priority(priority) => groups.set_priority(step, priority),
        Command::CallType(call_type) => groups.set_call_type(step, call_type, true),
        Command::Alert(is_raised) => groups.set_alert(step, is_raised),
        Command::Acknowledge(ref whom) => groups.acknowledge(step, whom.as_deref())?,
        Command::Text(ref words) => joined.messaging.send_text(step, &mut joined.on, words)?,
        Command::Dismiss => groups.dismiss(step),
        Command::Tune(ref name, purpose) => groups.choose(step, groups.named(name)?, purpose),
        Command::Unlisten(ref name) => groups.unlisten(step, groups.named(name)?),
        Command::Reply => {
            let last = groups.reply_to(step.console).ok_or(Fault::NothingToReplyTo)?;
            groups.choose(step, last.on.id, Purpose::Talk)
        }
        Command::Call(ref whom) => private_line::dial(step, &mut joined.on, whom),
        Command::Answer => private_line::answer(step, &mut joined.on),
        Command::PrivateEmergency(on) => {
            private_line::work(step, &mut joined.on, |calls, _, _| calls.set_emergency(now, on))
        }
        Command::HangUp => joined.hang_up(step),
        Command::Replay => groups.replay(step, step.console.history.previous_burst()),
        Command::Mark(ref place) => step.mark(place),
        Command::Volume(percent) => step.console.switchboard.volume = percent.min(100),
        Command::Mute(is_muted) => step.console.switchboard.is_muted = is_muted,
    }
    Ok(())
}
