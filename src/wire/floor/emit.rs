//! A floor message to bytes.

use super::field::Field;
use super::{Body, FloorMessage, Grant, NAME, Position, subtype};
use crate::wire::rtcp_packet::{APP, RtcpPacket};
use crate::wire::{Indicator, Priority};

impl FloorMessage {
    /// The datagram that carries this message alone.
    pub fn emit(&self) -> Vec<u8> {
        let (subtype, fields) = self.fields();
        let mut body = NAME.to_vec();
        let indicator = (self.indicator != Indicator::default()).then_some(self.indicator);
        for field in fields.into_iter().chain([indicator.map(Field::Indicator)]).flatten() {
            field.emit(&mut body);
        }
        RtcpPacket { kind: APP, count: subtype, ssrc: self.sender, body: &body }.emit()
    }

    fn fields(&self) -> (u8, Vec<Option<Field>>) {
        let user = Some(Field::User(self.user.clone()));
        let own_ssrc = Some(Field::Ssrc(self.sender));
        match &self.body {
            Body::Request { priority } => {
                let raised = (*priority != Priority::default()).then_some(*priority);
                (subtype::REQUEST, vec![raised.map(Field::Priority), user])
            }
            Body::Granted(grant) => {
                let grantee = [
                    grant.seconds.map(Field::Duration),
                    grant.ssrc.map(Field::Ssrc),
                    grant.priority.map(Field::Priority),
                    user,
                ];
                (
                    subtype::GRANTED,
                    grantee.into_iter().chain(queue_fields(grant).map(Some)).collect(),
                )
            }
            Body::Taken => (subtype::TAKEN, vec![own_ssrc, user]),
            Body::Deny { cause } => {
                (subtype::DENY, vec![Some(Field::RejectCause(*cause, self.phrase.clone())), user])
            }
            Body::Release => (subtype::RELEASE, vec![user]),
            Body::PositionRequest => (subtype::POSITION_REQUEST, vec![own_ssrc, user]),
            Body::PositionInfo(info) => {
                let addressee = Some(Field::QueuedUser(info.queued_user.clone()));
                let place = Some(Field::QueueInfo(info.position, info.priority));
                (subtype::POSITION_INFO, vec![user, info.ssrc.map(Field::Ssrc), addressee, place])
            }
        }
    }
}

fn queue_fields(grant: &Grant) -> impl Iterator<Item = Field> {
    let size = (!grant.queue.is_empty()).then_some(Field::QueueSize(grant.queue.len() as u16));
    size.into_iter().chain(grant.queue.iter().enumerate().flat_map(|(index, waiter)| {
        [
            Field::Ssrc(waiter.party.ssrc),
            Field::QueuedUser(waiter.party.user.clone()),
            Field::QueueInfo(Position::of_index(index), waiter.priority),
        ]
    }))
}
