//! The items of a link message by which a talker and a listener agree on what became of each burst.

use std::time::Duration;

use super::{CallType, Excerpt, Indicator, SeqNo};

const BURST: u8 = 5;
const STANDING: u8 = 6;
const WANTED: u8 = 7;

/// What a talker says of one of its bursts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spoken {
    /// All of it, so far. Its start names it.
    pub excerpt: Excerpt,
    /// What comes before this cannot be fetched.
    pub kept_from: u32,
    pub first: SeqNo,
    /// How long ago it began, to the millisecond.
    pub age: Duration,
    pub call_type: CallType,
    pub is_over: bool,
    /// It began before the recipient was a member.
    pub was_joined_late: bool,
}

/// How far a listener has come with one burst.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Playing,
    Fetching,
    Heard,
    /// It is whole in the listener's history, unplayed.
    Waiting,
    /// Some of it will never come.
    Lacking,
}

impl Standing {
    const BY_CODE: [Self; 5] =
        [Self::Playing, Self::Fetching, Self::Heard, Self::Waiting, Self::Lacking];
}

/// For one line.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Accounts {
    /// The sender's bursts that the recipient has yet to answer for.
    pub spoken: Vec<Spoken>,
    /// Of the recipient's bursts, each by its first timestamp.
    pub standings: Vec<(u32, Standing)>,
    /// The recipient's voice that the sender asks for.
    pub wanted: Vec<Excerpt>,
}

impl Accounts {
    /// Of each kind of item, in one message.
    pub const MAX_ITEMS: usize = 16;

    /// Each item's kind and value.
    pub(super) fn emit(&self) -> impl Iterator<Item = (u8, Vec<u8>)> {
        let words =
            |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
        let spoken = self.spoken.iter().map(move |it| {
            let mut value =
                words(&[it.excerpt.from, it.excerpt.to, it.kept_from, it.age.as_millis() as u32]);
            value.extend(
                [it.first.0, Indicator::of(it.call_type).0].map(u16::to_be_bytes).as_flattened(),
            );
            value.push(u8::from(it.is_over) | u8::from(it.was_joined_late) << 1);
            (BURST, value)
        });
        let standings = self.standings.iter();
        let standings = standings
            .map(move |&(burst, it)| (STANDING, [words(&[burst]), vec![it as u8]].concat()));
        spoken
            .chain(standings)
            .chain(self.wanted.iter().map(move |it| (WANTED, words(&[it.from, it.to]))))
    }

    /// Takes an item, if it is of a kind that belongs here. `None` if it is cut short.
    pub(super) fn take(&mut self, kind: u8, value: &[u8]) -> Option<()> {
        let word = |index: usize| value.as_chunks().0.get(index).copied().map(u32::from_be_bytes);
        let excerpt = || Some(Excerpt { from: word(0)?, to: word(1)? });
        match kind {
            BURST if self.spoken.len() < Self::MAX_ITEMS => self.spoken.push(Spoken {
                excerpt: excerpt()?,
                kept_from: word(2)?,
                age: Duration::from_millis(word(3)?.into()),
                first: SeqNo((word(4)? >> 16) as u16),
                call_type: Indicator(word(4)? as u16).call_type(),
                is_over: value.get(20)? & 1 != 0,
                was_joined_late: value.get(20)? & 2 != 0,
            }),
            STANDING if self.standings.len() < Self::MAX_ITEMS => {
                let (burst, known) = (word(0)?, Standing::BY_CODE.get(usize::from(*value.get(4)?)));
                self.standings.extend(known.map(|&standing| (burst, standing)));
            }
            WANTED if self.wanted.len() < Self::MAX_ITEMS => self.wanted.push(excerpt()?),
            _ => {}
        }
        Some(())
    }
}
