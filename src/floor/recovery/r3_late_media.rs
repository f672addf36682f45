//! R3: media that was overtaken by its sender's Release or Granted is played out, but changes no
//! state. Otherwise it raises a phantom talker, or makes §7.2.3.4.6 forget the candidate.
//!
//! The other half, for media that overtakes its sender's grant, is `Receiver::keep_early`.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use super::activity::Activity;
use crate::Time;
use crate::floor::context::Context;
use crate::floor::states::{Flow, State, Stimulus};
use crate::floor::{Effect, Rule};
use crate::time::ms;

const LATE: Duration = ms(200);

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct LateMedia {
    /// When the rule last said that it acted, which it does once for the packets of one burst.
    reported: Option<Time>,
}

impl LateMedia {
    pub fn before(
        &mut self,
        state: State,
        cx: &mut Context,
        stimulus: Stimulus,
        activity: &Activity,
    ) -> Flow {
        self.reported.take_if(|at| cx.now - *at >= LATE);
        match stimulus {
            Stimulus::Media(sender) if activity.finished_within(sender, cx.now, LATE) => {
                if self.reported.is_none() {
                    self.reported = Some(cx.now);
                    cx.emit(Effect::Recovered(Rule::R3));
                }
                cx.emit(Effect::Play);
                Break(state)
            }
            _ => Continue(state),
        }
    }
}
