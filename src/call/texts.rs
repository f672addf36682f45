//! Texts to the whole channel (TS 24.282 §9.3).
//!
//! The standard sends each five times. We go on for a minute, for as long as anyone who was a member
//! has not confirmed it.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use tracing::debug;

use super::Context;
use super::repeats::Repeats;
use crate::effect::Output::{self, Send, Tell};
use crate::effect::{Outbound, To};
use crate::fault::Fault;
use crate::time::{Time, earliest, ms};
use crate::wire::{CallMessage, Confirmers, Delivered, Text, TextId, UserId};

/// In characters, so that a text fits one datagram in any script.
pub const LONGEST: usize = 200;
const FEWEST_COPIES: u32 = 5;
const BETWEEN_COPIES: Duration = ms(1000);
const REPEATED_FOR: Duration = ms(65_000);
/// Whoever has not confirmed a text by then lacks it, until they do.
const TO_CONFIRM: Duration = ms(4000);
const MOST_ASKED: usize = 64;
const MOST_CONFIRMED: usize = 256;

/// Within this long, we send so many, and take so many from one user and from all. One that is not
/// taken is not confirmed, and so comes again.
const WINDOW: Duration = ms(10_000);
const MOST_SENT: usize = 5;
const MOST_FROM_ONE: usize = 10;
const MOST_FROM_ALL: usize = 50;
/// More than are taken while one is repeated.
const REMEMBERED: usize = 512;

type Outputs = Vec<Output<News>>;

#[derive(Debug, Clone, PartialEq)]
pub enum News {
    Sent {
        id: TextId,
        words: String,
        is_alone: bool,
    },
    /// That user's radio has our text, or has not said so in time.
    Receipt {
        id: TextId,
        words: String,
        user: UserId,
        has_it: bool,
    },
    Received {
        user: UserId,
        words: String,
    },
}

#[derive(Debug)]
struct Outgoing {
    text: Text,
    sent: Time,
    awaited: BTreeSet<UserId>,
    confirmed: BTreeSet<UserId>,
    repeats: Option<Repeats>,
    verdict: Option<Time>,
}

#[derive(Debug)]
struct Seen {
    at: Time,
    sender: UserId,
    id: TextId,
}

#[derive(Debug, Default)]
pub struct Texts {
    outgoing: Vec<Outgoing>,
    seen: VecDeque<Seen>,
}

/// What would be sent of `words`.
pub fn checked(words: &str) -> Result<&str, Fault> {
    match words.trim().chars().count() {
        0 => Err(Fault::EmptyText),
        1..=LONGEST => Ok(words.trim()),
        length => Err(Fault::TextTooLong { length, most: LONGEST }),
    }
}

impl Texts {
    pub fn may_send(&self, now: Time) -> Result<(), Fault> {
        let lately = self.outgoing.iter().filter(|it| now - it.sent < WINDOW).count();
        let refusal = Fault::TooManyTexts { most: MOST_SENT, within: WINDOW };
        if lately < MOST_SENT { Ok(()) } else { Err(refusal) }
    }

    /// To the roster, and to those who are `absent` from it. One who only watches reads no texts.
    pub fn send(
        &mut self,
        cx: &mut Context,
        words: &str,
        absent: Vec<UserId>,
    ) -> Result<Outputs, Fault> {
        let words = checked(words)?.to_owned();
        self.may_send(cx.now)?;
        let members = cx.roster.members().filter(|(_, member)| !member.only_watches());
        let members = members.map(|(_, member)| member.user.clone());
        let (id, awaited): (_, BTreeSet<_>) =
            (TextId::new(cx.random), members.chain(absent).collect());
        let news = News::Sent { id, words: words.clone(), is_alone: awaited.is_empty() };
        let (unix_seconds, sender, asks) = (cx.unix_seconds, cx.me().clone(), Confirmers::Everyone);
        self.outgoing.push(Outgoing {
            text: Text { id, unix_seconds, sender, words, asks },
            sent: cx.now,
            awaited,
            confirmed: BTreeSet::new(),
            repeats: Some(Repeats::from(cx.now)),
            verdict: Some(cx.now + TO_CONFIRM),
        });
        Ok([Tell(news)].into_iter().chain(self.advance(cx)).collect())
    }

    pub fn hear(&mut self, cx: &Context, Text { id, sender, words, asks, .. }: Text) -> Outputs {
        let is_new = !self.seen.iter().any(|seen| seen.id == id && seen.sender == sender);
        if self.outgoing.iter().any(|ours| ours.text.id == id)
            || is_new && self.is_flooded(cx.now, &sender)
        {
            debug!(?sender, "ignored a text: it is our own, or one too many");
            return Vec::new();
        }
        let is_asked = match asks {
            Confirmers::Nobody => false,
            Confirmers::Everyone => true,
            Confirmers::NewAnd(sources) => is_new || sources.contains(&cx.roster.me().ssrc),
        };
        let delivered = Delivered { id, unix_seconds: cx.unix_seconds, by: cx.me().clone() };
        let answer =
            Outbound::Call(To::Users(vec![sender.clone()]), CallMessage::Delivered(delivered));
        let mut outputs = Vec::from_iter(is_asked.then_some(Send(answer)));
        if is_new {
            if self.seen.len() == REMEMBERED {
                self.seen.pop_front();
            }
            self.seen.push_back(Seen { at: cx.now, sender: sender.clone(), id });
            outputs.push(Tell(News::Received { user: sender, words: shortened(words) }));
        }
        outputs
    }

    /// Also from a radio that we had yet to meet when we wrote.
    pub fn hear_delivered(&mut self, Delivered { id, by, .. }: Delivered) -> Outputs {
        let ours = self.outgoing.iter_mut().find(|ours| ours.text.id == id);
        let receipt = ours.and_then(|ours| {
            let has_room = ours.confirmed.len() < MOST_CONFIRMED;
            let is_first = has_room && ours.confirmed.insert(by.clone());
            (ours.awaited.remove(&by) || is_first).then(|| ours.receipt(by, true))
        });
        Vec::from_iter(receipt)
    }

    /// We leave the channel, so whoever lacks a text will never get it.
    pub fn give_up(&mut self) -> Outputs {
        let unjudged = self.outgoing.drain(..).filter(|ours| ours.verdict.is_some());
        unjudged.flat_map(|ours| ours.shortfall()).collect()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest(self.outgoing.iter().flat_map(|it| [it.repeats.map(|it| it.due), it.verdict]))
    }

    pub fn advance(&mut self, cx: &Context) -> Outputs {
        let mut outputs = Vec::new();
        for ours in &mut self.outgoing {
            if ours.verdict.take_if(|due| *due <= cx.now).is_some() {
                outputs.extend(ours.shortfall());
            }
            let is_over = cx.now - ours.sent >= REPEATED_FOR;
            ours.repeats
                .take_if(|it| is_over || it.sent >= FEWEST_COPIES && ours.awaited.is_empty());
            if ours.repeats.as_mut().is_some_and(|repeats| repeats.take(cx.now, BETWEEN_COPIES)) {
                outputs.push(ours.copy(cx));
            }
        }
        self.outgoing.retain(|ours| cx.now - ours.sent < REPEATED_FOR + TO_CONFIRM);
        outputs
    }

    fn is_flooded(&self, now: Time, sender: &UserId) -> bool {
        let lately = self.seen.iter().rev().take_while(|seen| now - seen.at < WINDOW);
        lately.clone().count() >= MOST_FROM_ALL
            || lately.filter(|seen| seen.sender == *sender).count() >= MOST_FROM_ONE
    }
}

impl Outgoing {
    fn copy(&self, cx: &Context) -> Output<News> {
        let silent = cx.roster.members().filter(|(_, member)| self.awaited.contains(&member.user));
        // The first is new to all, and may reach each by two paths.
        let asked = if cx.now == self.sent { 0 } else { MOST_ASKED };
        let asks = Confirmers::NewAnd(silent.map(|(ssrc, _)| ssrc).take(asked).collect());
        let message = CallMessage::Text(cx.group.into(), Text { asks, ..self.text.clone() });
        Send(Outbound::Call(To::Users(self.awaited.iter().cloned().collect()), message))
    }

    fn shortfall(&self) -> Outputs {
        self.awaited.iter().map(|user| self.receipt(user.clone(), false)).collect()
    }

    fn receipt(&self, user: UserId, has_it: bool) -> Output<News> {
        Tell(News::Receipt { id: self.text.id, words: self.text.words.clone(), user, has_it })
    }
}

/// Other makers' radios may send more than we do.
fn shortened(words: String) -> String {
    match words.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &words[..end]),
        None => words,
    }
}
