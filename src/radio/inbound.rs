//! Datagrams from the network, each to the part that understands it.

use super::{Direction, Effect, Event, Port, Radio};
use crate::Time;
use crate::call::Change;
use crate::floor::Input;
use crate::voice::Receiver;
use crate::wire::{FloorMessage, MediaPacket, ParseError, Report};

impl Radio {
    /// Takes a datagram. One that is damaged or not ours is counted and dropped.
    #[must_use]
    pub fn receive(&mut self, now: Time, port: Port, datagram: &[u8]) -> Vec<Effect> {
        let taken = match port {
            Port::Media => self.receive_media(now, datagram),
            Port::Report => self.receive_report(now, datagram),
            Port::Floor => self.receive_floor(now, datagram),
        };
        if let Err(error) = taken {
            self.dropped += 1;
            if self.dropped.is_power_of_two() {
                self.report(Event::Dropped { count: self.dropped, reason: error.to_string() });
            }
        }
        self.settle(now)
    }

    pub(super) fn report_member(&mut self, Change { user, name, present }: Change) {
        self.report(Event::Peer { user, name, present });
    }

    pub(super) fn report_message(&mut self, direction: Direction, message: FloorMessage) {
        self.queue.overhear(&message);
        let call_type = message.indicator.call_type();
        self.report(Event::Floor { direction, message, call_type });
    }

    fn receive_media(&mut self, now: Time, datagram: &[u8]) -> Result<(), ParseError> {
        let packet = MediaPacket::parse(datagram)?;
        if !Receiver::understands(&packet) {
            return Err(ParseError::Foreign("Opus"));
        }
        if packet.ssrc != self.party().ssrc {
            self.roster.hear_media(now, &packet);
            let effects = self.floor.handle(now, &Input::Media(packet.ssrc));
            self.apply_floor(now, effects, Some(packet));
        }
        Ok(())
    }

    fn receive_report(&mut self, now: Time, datagram: &[u8]) -> Result<(), ParseError> {
        let report = Report::parse(datagram)?;
        let me = self.party().ssrc;
        if report.sender == me {
            return Ok(());
        }
        let bears_on_fec = report.bye || report.receptions.iter().any(|block| block.ssrc == me);
        if report.bye {
            self.queue.remove(report.sender);
        }
        if let Some(change) = self.roster.hear_report(now, report, datagram.len()) {
            self.report_member(change);
        }
        if bears_on_fec {
            self.sender.expect_loss(self.roster.worst_loss_percent());
        }
        Ok(())
    }

    fn receive_floor(&mut self, now: Time, datagram: &[u8]) -> Result<(), ParseError> {
        for message in FloorMessage::parse(datagram)? {
            if message.sender != self.party().ssrc {
                self.report_message(Direction::Received, message.clone());
                self.tell_floor(now, &Input::Message(message));
            }
        }
        Ok(())
    }
}
