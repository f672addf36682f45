//! What was heard around the moment that is being judged, and how far that can be trusted.

use std::collections::VecDeque;
use std::time::Duration;

use crate::observer::departure::{Departure, Level};
use crate::observer::exhibit::{Act, Exhibit, Sent};
use crate::observer::heard::LATE;
use crate::observer::hold::{Hold, Voice};
use crate::observer::picture::Picture;
use crate::observer::stream::Stream;
use crate::time::{Time, ms};
use crate::wire::{Body, Party, Ssrc};

/// Long enough for what was overtaken to arrive, and for a voice that should have ended to show.
pub const HINDSIGHT: Duration = LATE.saturating_mul(2);
/// With no voice packet lost for so long, it is out of the question that just the one message was.
const WHOLE: Duration = ms(60_000);
/// With one lost as lately as this, that a message is missing means nothing.
const LOSSY: Duration = ms(2000);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grounds {
    /// It is harmless.
    Odd,
    /// It would look the same if a message had not reached the radio, or if it had a cap.
    Appearance,
    /// It is wrong, unless the observer missed a message.
    NothingMissed,
    /// It is wrong whatever was missed.
    Plain,
}

pub struct Charge {
    pub radio: Ssrc,
    pub departure: Departure,
    pub grounds: Grounds,
}

pub struct Evidence<'a> {
    pub exhibits: &'a VecDeque<Exhibit>,
    pub exhibit: &'a Exhibit,
    /// As it is with hindsight.
    pub picture: &'a Picture,
    pub last_loss: Option<Time>,
}

impl Evidence<'_> {
    pub fn at(&self) -> Time {
        self.exhibit.at
    }

    /// Unset if what the observer is known to have lost explains it.
    pub fn level(&self, grounds: Grounds) -> Option<Level> {
        match grounds {
            Grounds::Odd => Some(Level::Oddity),
            Grounds::Plain => Some(Level::Fault),
            Grounds::NothingMissed if self.is_whole() => Some(Level::Fault),
            _ => (!self.is_lossy()).then_some(Level::Doubt),
        }
    }

    pub fn is_whole(&self) -> bool {
        !self.has_lost_within(WHOLE)
    }

    pub fn is_lossy(&self) -> bool {
        self.has_lost_within(LOSSY)
    }

    /// The messages from `before` the moment until as long `after` it.
    pub fn messages(&self, before: Duration, after: Duration) -> impl Iterator<Item = &Sent> {
        self.around(before, after).filter_map(|exhibit| match &exhibit.act {
            Act::Sent(sent) => Some(&**sent),
            Act::Began(_) => None,
        })
    }

    pub fn sent_by(
        &self,
        ssrc: Ssrc,
        before: Duration,
        after: Duration,
    ) -> impl Iterator<Item = &Sent> {
        self.messages(before, after).filter(move |sent| sent.seen.message.sender == ssrc)
    }

    /// Whether `party` has been granted the floor since it last gave that up, as far back as is remembered.
    pub fn was_granted(&self, party: &Party) -> bool {
        let gives_up = |sent: &Sent| {
            sent.seen.from.ssrc == party.ssrc && sent.hold.is_some() && sent.gives_up()
        };
        let earlier = self
            .messages(Duration::MAX, Duration::ZERO)
            .filter(|it| it.grants_to(party) || gives_up(it));
        earlier.last().is_some_and(|last| last.grants_to(party))
            || self.messages(LATE, Duration::MAX).any(|it| it.grants_to(party))
    }

    /// On what grounds a talker had the floor to itself at that moment, with one call type. One that
    /// is handing it over, or is in a conflict, answers by other rules.
    pub fn was_arbitrating(&self, hold: &Hold) -> Option<Grounds> {
        let is_change = |sent: &Sent| match sent.seen.message.body {
            Body::Taken => sent.hold.is_some() && !sent.seen.is_repeat && sent.seen.basis.is_none(),
            _ => sent.gives_up(),
        };
        let has_rival =
            |it: &Exhibit| matches!(&it.act, Act::Began(other) if other.hold.ssrc != hold.ssrc);
        let since = (self.at() - hold.since).saturating_sub(ms(1)).min(LATE);
        let is_alone = self.exhibit.rival.is_none()
            && !self.sent_by(hold.ssrc, since, LATE).any(is_change)
            && !self.around(Duration::ZERO, LATE).any(has_rival);
        let stream = self.stream(hold.ssrc);
        match hold.voice {
            _ if !is_alone => None,
            Voice::Packets(..) if stream.last <= Some(self.at()) => Some(Grounds::Appearance),
            Voice::Packets(_, last)
                if self.at() - last < LATE / 3
                    && stream.stalled < Some(self.at())
                    && stream.last > Some(self.at() + LATE) =>
            {
                Some(Grounds::Plain)
            }
            _ => Some(Grounds::NothingMissed),
        }
    }

    pub fn stream(&self, ssrc: Ssrc) -> Stream {
        self.picture.radios.get(ssrc).map(|radio| radio.stream.clone()).unwrap_or_default()
    }

    fn around(&self, before: Duration, after: Duration) -> impl Iterator<Item = &Exhibit> {
        let (from, to) = (self.at() - before, self.at() + after);
        let first = self.exhibits.partition_point(|exhibit| exhibit.at < from);
        self.exhibits.range(first..).take_while(move |exhibit| exhibit.at <= to)
    }

    fn has_lost_within(&self, span: Duration) -> bool {
        self.last_loss.is_some_and(|loss| self.at() - loss < span)
    }
}
