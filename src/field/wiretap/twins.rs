//! One message may be captured several times: on two interfaces, or once for each path and recipient.

use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use super::routes::ChannelNumber;
use crate::net::Packet;
use crate::time::{Time, ms};

/// No radio repeats itself so quickly.
const SAME_FRAME: Duration = ms(5);
/// The copy by one path comes within this long of that by another.
const OTHER_PATH: Duration = ms(1000);
const REMEMBERED: usize = 128;
const MAX_COPIES: usize = 256;

struct Original {
    at: Time,
    sender: (ChannelNumber, Ipv4Addr),
    plain: Vec<u8>,
    /// Where each copy went, and when.
    copies: Vec<(SocketAddrV4, Time)>,
}

#[derive(Default)]
pub struct Twins(VecDeque<Original>);

impl Twins {
    pub fn is_second_copy(
        &mut self,
        now: Time,
        channel: ChannelNumber,
        packet: &Packet,
        plain: &[u8],
    ) -> bool {
        while self.0.pop_front_if(|oldest| now - oldest.at > OTHER_PATH).is_some() {}
        let sender = (channel, *packet.from.ip());
        for original in self.0.iter_mut().filter(|it| it.sender == sender && it.plain == plain) {
            match original.copies.iter().find(|(to, _)| *to == packet.to) {
                Some(&(_, at)) if now - at > SAME_FRAME => continue,
                None if original.copies.len() < MAX_COPIES => {
                    original.copies.push((packet.to, now))
                }
                _ => {}
            }
            return true;
        }
        if self.0.len() >= REMEMBERED {
            self.0.pop_front();
        }
        self.0.push_back(Original {
            at: now,
            sender,
            plain: plain.into(),
            copies: vec![(packet.to, now)],
        });
        false
    }
}
