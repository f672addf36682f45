//! talkburst's recovery rules. None of this is in TS 24.380, and strict mode runs none of it.
//!
//! Followed to the letter, the standard loses speech on an ordinary LAN: one lost message leaves
//! a listener deaf until T203 expires. These rules close such holes with the standard's own
//! messages, so clients with and without them share a channel.
//!
//! A rule sees each stimulus before the standard's table does. It may handle it (`Break`), or
//! adjust the state and pass it on (`Continue`).
//!
//! Three rules have a half elsewhere, which names the rule in a comment. R1 orders the queue and
//! ties, through `Ranking` in `floor/priority.rs`. R3 keeps early media in `voice/receiver.rs`,
//! since floor control never sees a packet. R10 raises our priority in `floor/context.rs`.

mod activity;
mod r10_upgrader;
mod r11_unanswered;
mod r1_call_type;
mod r2_follow;
mod r3_late_media;
mod r4_repeat;
mod r5_conflict;
mod r6_decline;
mod r7_hand_over;
mod r8_waiters;
mod r9_busy_floor;

pub use self::r11_unanswered::PATIENCE as UNANSWERED_FOR;
use super::context::Context;
use super::states::{Flow, State, Stimulus};
use super::{Basis, Rule};
use crate::Time;
use crate::time::earliest;

/// What the rules remember.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Recovery {
    activity: activity::Activity,
    late_media: r3_late_media::LateMedia,
    repeats: r4_repeat::Repeats,
    probe: r5_conflict::Probe,
    wait: r8_waiters::Wait,
    retelling: r8_waiters::Retelling,
    busy_floor: r9_busy_floor::BusyFloor,
    unanswered: r11_unanswered::Unanswered,
}

impl Recovery {
    pub fn before(&mut self, state: State, cx: &mut Context, stimulus: Stimulus) -> Flow {
        let state = self.late_media.before(state, cx, stimulus, &self.activity)?;
        self.activity.note(cx, stimulus);
        let state = r1_call_type::before(state, cx, stimulus)?;
        let state = r10_upgrader::before(state, cx, stimulus)?;
        let state = cite(self.unanswered.before(state, cx, stimulus), cx, Rule::R11)?;
        let state = r2_follow::before(state, cx, stimulus, &self.activity)?;
        let state = cite(self.probe.before(state, cx, stimulus), cx, Rule::R5)?;
        let state = cite(r6_decline::before(state, cx, stimulus), cx, Rule::R6)?;
        let state = cite(r7_hand_over::before(state, cx, stimulus), cx, Rule::R7)?;
        let state = r8_waiters::before(state, cx, stimulus)?;
        cite(self.busy_floor.before(state, cx, stimulus, &self.activity), cx, Rule::R9)
    }

    pub fn after(&mut self, state: &mut State, cx: &mut Context, stimulus: Stimulus) {
        self.repeats.after(state, cx, stimulus);
        cx.cite(Basis::Rule(Rule::R4));
        self.wait.after(state, cx, stimulus);
        cx.cite(Basis::Rule(Rule::R8));
        self.unanswered.after(state, cx);
    }

    pub fn greet(&mut self, now: Time, state: &mut State) {
        self.retelling.plan(now, state);
    }

    pub fn advance(&mut self, state: &mut State, cx: &mut Context) {
        self.repeats.advance(cx);
        cx.cite(Basis::Rule(Rule::R4));
        self.wait.advance(cx, &self.activity);
        self.retelling.advance(state, cx);
        cx.cite(Basis::Rule(Rule::R8));
        self.unanswered.after(state, cx);
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.repeats.next_deadline(), self.wait.next_deadline(), self.retelling.due])
    }
}

fn cite(flow: Flow, cx: &mut Context, rule: Rule) -> Flow {
    cx.cite(Basis::Rule(rule));
    flow
}
