//! Broadcast group call control (TS 24.379 §10.3): one user talks, and the others cannot ask.

use std::time::Duration;

use tracing::debug;

use super::membership::{GroupNews, Membership};
use crate::effect::{GroupCallChange as Why, GroupCallStatus, Output};
use crate::time::{Time, earliest, ms};
use crate::wire::{CallType, GroupCallKey, GroupSignal};

/// The longest broadcast, and the pause between its messages.
const TFB1: Duration = ms(300_000);
const TFB2: Duration = ms(3000);
/// The standard sends the first message and the last one once. By default each goes this often.
const COPIES: u32 = 5;
const BETWEEN_COPIES: Duration = ms(100);
/// By default a broadcast is over once three of its messages in a row have not come.
const UNHEARD: Duration = ms(10_000);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Talking,
    Listening,
    /// B4: the user has left it.
    Ignoring,
}

#[derive(Debug)]
struct Call {
    key: GroupCallKey,
    part: Part,
    until: Time,
}

#[derive(Debug, Default)]
pub struct Broadcast {
    call: Option<Call>,
    /// Our own BROADCAST or its END, when it is next sent, and how often it has been.
    repeat: Option<(GroupSignal, Time, u32)>,
    /// So that a late message does not begin it again.
    ended: Option<GroupCallKey>,
}

impl Broadcast {
    pub fn part(&self) -> Option<Part> {
        self.call.as_ref().map(|call| call.part)
    }

    /// The one that we are in.
    pub fn key(&self) -> Option<&GroupCallKey> {
        self.call.as_ref().filter(|call| call.part != Part::Ignoring).map(|call| &call.key)
    }

    pub fn start(&mut self, now: Time, me: &mut Membership) -> Vec<Output<GroupNews>> {
        let key = me.new_key();
        self.repeat =
            Some((GroupSignal::Broadcast { key: key.clone(), sdp: me.streams.emit() }, now, 0));
        let begun = self.begin(Call { key, part: Part::Talking, until: now + TFB1 }, Why::Started);
        [self.advance(now, me), vec![begun]].concat()
    }

    /// The talker ends it for all, and a listener only leaves.
    pub fn release(&mut self, now: Time, me: &Membership) -> Vec<Output<GroupNews>> {
        match &mut self.call {
            Some(Call { key, part: part @ Part::Listening, .. }) => {
                *part = Part::Ignoring;
                vec![tell(key, GroupCallStatus::Ended, Why::Released)]
            }
            Some(Call { key, part: Part::Talking, .. }) => {
                self.repeat = Some((GroupSignal::BroadcastEnd(key.clone()), now, 0));
                [self.end(Why::Released), self.advance(now, me)].concat()
            }
            _ => Vec::new(),
        }
    }

    pub fn rejoin(&mut self) -> Vec<Output<GroupNews>> {
        let left = self.call.take_if(|call| call.part == Part::Ignoring);
        Vec::from_iter(
            left.map(|call| self.begin(Call { part: Part::Listening, ..call }, Why::Joined)),
        )
    }

    pub fn hear(
        &mut self,
        now: Time,
        me: &Membership,
        key: GroupCallKey,
    ) -> Vec<Output<GroupNews>> {
        let until = now + if me.is_strict { TFB1 } else { UNHEARD };
        match &mut self.call {
            Some(call) if call.key == key && call.part != Part::Talking => {
                if call.part == Part::Ignoring || !me.is_strict {
                    call.until = until;
                }
            }
            Some(call) if me.is_strict || call.part == Part::Talking => {
                debug!(?key, ours = ?call.key, "ignored a broadcast: we are in another")
            }
            _ if self.ended.as_ref() == Some(&key) && !me.is_strict => {}
            _ => return vec![self.begin(Call { key, part: Part::Listening, until }, Why::Joined)],
        }
        Vec::new()
    }

    pub fn hear_end(&mut self, key: &GroupCallKey) -> Vec<Output<GroupNews>> {
        let is_theirs =
            self.call.as_ref().is_some_and(|it| it.key == *key && it.part != Part::Talking);
        if is_theirs { self.end(Why::Released) } else { Vec::new() }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.call.as_ref().map(|call| call.until), self.repeat.as_ref().map(|it| it.1)])
    }

    pub fn advance(&mut self, now: Time, me: &Membership) -> Vec<Output<GroupNews>> {
        let mut outputs = Vec::new();
        if let Some(call) = self.call.as_ref().filter(|call| call.until <= now) {
            self.repeat.take_if(|_| call.part == Part::Talking);
            outputs = self.end(Why::Expired);
            // It may only have gone unheard.
            self.ended = None;
        }
        if let Some((signal, _, sent)) = self.repeat.take_if(|(_, due, _)| *due <= now) {
            let copy = (!me.is_strict && sent + 1 < COPIES).then_some(BETWEEN_COPIES);
            let pause = copy.or(matches!(signal, GroupSignal::Broadcast { .. }).then_some(TFB2));
            outputs.push(me.send(signal.clone()));
            self.repeat = pause.map(|pause| (signal, now + pause, sent + 1));
        }
        outputs
    }

    fn begin(&mut self, call: Call, why: Why) -> Output<GroupNews> {
        tell(&self.call.insert(call).key, GroupCallStatus::Active, why)
    }

    fn end(&mut self, why: Why) -> Vec<Output<GroupNews>> {
        let told = self.key().map(|key| tell(key, GroupCallStatus::Ended, why));
        self.ended = self.call.take().map(|call| call.key);
        Vec::from_iter(told)
    }
}

fn tell(key: &GroupCallKey, status: GroupCallStatus, reason: Why) -> Output<GroupNews> {
    let (call_type, user) = (CallType::Broadcast, key.originator.clone());
    Output::Tell(GroupNews { status, call_type, user, reason, is_alarming: false })
}
