//! Datagrams from the network, each to the part that understands it.

use std::time::Duration;

use super::{Direction, Effect, Event, Origin, Port, Radio};
use crate::Time;
use crate::call::Change;
use crate::floor::Input;
use crate::time::ms;
use crate::voice::Receiver;
use crate::wire::{CallMessage, FloorMessage, MediaPacket, ParseError, Party, Report, Ssrc};

const BETWEEN_RENAMES: Duration = ms(5000);
/// Longer than the pause between two reports.
const UNDECRYPTABLE_SHOWN: Duration = ms(15_000);

impl Radio {
    /// Takes a datagram. One that is damaged or not ours is counted and dropped.
    #[must_use]
    pub fn receive(&mut self, now: Time, origin: Origin, datagram: &[u8]) -> Vec<Effect> {
        if let Err(error) = self.take(now, origin, datagram) {
            self.count_dropped(now, origin.port, &error);
        }
        self.settle(now)
    }

    pub(super) fn report_member(&mut self, now: Time, Change { user, name, present }: Change) {
        let lost = (!present).then(|| self.alerts.lose(&user, &name)).flatten();
        if present && user == self.party().user {
            self.report(Event::warning(format!(
                "{name} has your ID too, so you cannot call each other; give each radio its own"
            )));
        }
        self.report(Event::Peer { user, name, present });
        self.apply_alerts(now, lost);
    }

    pub(super) fn report_message(&mut self, direction: Direction, message: FloorMessage) {
        self.queue.overhear(&message);
        let call_type = message.indicator.call_type();
        self.report(Event::Floor { direction, message, call_type });
    }

    fn take(&mut self, now: Time, origin: Origin, datagram: &[u8]) -> Result<(), ParseError> {
        let Some(plain) = self.unseal(now, origin.port, datagram)? else { return Ok(()) };
        match origin.port {
            Port::Media | Port::PrivateMedia => self.receive_media(now, origin, &plain),
            Port::Report => self.receive_report(now, origin, &plain),
            Port::Floor | Port::PrivateFloor => self.receive_floor(now, origin, &plain),
            Port::Call => self.receive_call(now, origin, &plain),
        }
    }

    fn count_dropped(&mut self, now: Time, port: Port, error: &ParseError) {
        self.dropped += 1;
        if self.dropped.is_power_of_two() {
            self.report(Event::Dropped { count: self.dropped, reason: error.to_string() });
        }
        // Other channels share the port of call control, and have keys of their own.
        if *error == ParseError::Undecryptable && port != Port::Call {
            if !self.hears_undecryptable(now) {
                let cause = if self.keyring.is_some() {
                    "a different passphrase, or none"
                } else {
                    "a passphrase, and you have none"
                };
                self.report(Event::warning(format!(
                    "traffic that I cannot decrypt: someone here has {cause}"
                )));
            }
            self.undecryptable = Some(now);
        }
    }

    pub(super) fn hears_undecryptable(&self, now: Time) -> bool {
        self.undecryptable.is_some_and(|at| now - at < UNDECRYPTABLE_SHOWN)
    }

    fn receive_call(
        &mut self,
        now: Time,
        origin: Origin,
        datagram: &[u8],
    ) -> Result<(), ParseError> {
        match CallMessage::parse(datagram)? {
            Some(CallMessage::Private(key, signal)) => {
                self.calls.hear(now, origin.address, key, signal);
                self.apply_calls(now);
            }
            Some(CallMessage::Alert { group, originator, kind }) => {
                self.hear_alert(now, &group, originator, kind)
            }
            None => {}
        }
        Ok(())
    }

    /// Unicast does not say which channel it is for, so there only the roster's members count.
    fn is_member(&self, origin: Origin, sender: Ssrc) -> bool {
        sender != self.party().ssrc && (!origin.is_unicast || self.roster.get(sender).is_some())
    }

    /// RFC 3550 §8.2: another user has our SSRC, so we take a new one.
    fn resolve_collision(&mut self, now: Time, theirs: &Report) {
        let is_too_soon = self.renamed.is_some_and(|at| now - at < BETWEEN_RENAMES);
        if theirs.user == self.party().user || theirs.bye || is_too_soon {
            return;
        }
        self.renamed = Some(now);
        self.say_goodbye(now);
        self.report(Event::Notice {
            message: "another client has our SSRC, so we took a new one".into(),
        });
        let me = Party { ssrc: Ssrc(self.random.u32(..)), ..self.party().clone() };
        self.restart(now, me, self.floor.settings().clone());
    }

    fn receive_media(
        &mut self,
        now: Time,
        origin: Origin,
        datagram: &[u8],
    ) -> Result<(), ParseError> {
        let packet = MediaPacket::parse(datagram)?;
        if !Receiver::understands(&packet) {
            return Err(ParseError::Foreign("Opus"));
        }
        let input = Input::Media(packet.ssrc);
        if origin.port.is_private() {
            if self.admit_private(now, origin, packet.ssrc) {
                let effects = self.floor.handle(now, &input);
                self.apply_floor(now, effects, Some(packet));
            }
        } else if self.is_member(origin, packet.ssrc) {
            self.roster.hear_media(now, &packet);
            self.tell_channel(now, &input, Some(packet));
        }
        Ok(())
    }

    fn receive_report(
        &mut self,
        now: Time,
        origin: Origin,
        datagram: &[u8],
    ) -> Result<(), ParseError> {
        let report = Report::parse(datagram)?;
        let me = self.party().ssrc;
        if report.sender == me {
            self.resolve_collision(now, &report);
            return Ok(());
        }
        let bears_on_fec = report.bye || report.receptions.iter().any(|block| block.ssrc == me);
        if report.bye {
            self.queue.remove(report.sender);
        }
        for change in self.roster.hear_report(now, &report, *origin.address.ip(), datagram.len()) {
            self.report_member(now, change);
        }
        self.try_to_dial(now);
        if report.hello {
            self.alerts.greet(&report.user);
            self.alerts.repeat_soon(now);
        }
        if let Some((text, member)) = report.note.zip(self.roster.get(report.sender)) {
            let party = Party { ssrc: report.sender, user: report.user };
            let name = member.name.clone();
            self.report(Event::Note { party, name, text });
        }
        if bears_on_fec {
            self.sender.expect_loss(self.roster.worst_loss_percent());
        }
        Ok(())
    }

    fn receive_floor(
        &mut self,
        now: Time,
        origin: Origin,
        datagram: &[u8],
    ) -> Result<(), ParseError> {
        for message in FloorMessage::parse(datagram)? {
            if origin.port.is_private() {
                if self.admit_private(now, origin, message.sender) {
                    self.report_message(Direction::Received, message.clone());
                    self.tell_floor(now, &Input::Message(message));
                }
            } else if self.is_member(origin, message.sender) {
                self.report_message(Direction::Received, message.clone());
                self.tell_channel(now, &Input::Message(message), None);
            }
        }
        Ok(())
    }
}
