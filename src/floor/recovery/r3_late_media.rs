//! R3: media that was overtaken by its sender's Release or Granted is played out, but changes no
//! state. Otherwise it raises a phantom talker, or makes §7.2.3.4.6 forget the candidate.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use super::Flow;
use super::activity::Activity;
use crate::floor::Effect;
use crate::floor::context::Context;
use crate::floor::states::{State, Stimulus};
use crate::time::ms;

const LATE: Duration = ms(200);

pub fn before(state: State, cx: &mut Context, stimulus: Stimulus, activity: &Activity) -> Flow {
    match stimulus {
        Stimulus::Media(sender) if activity.finished_within(sender, cx.now, LATE) => {
            cx.emit(Effect::Play);
            Break(state)
        }
        _ => Continue(state),
    }
}
