//! How a talker notices a second one, and asks for its rank (TS 24.380 §7.2.3.5.12 to 15).

use crate::floor::Basis::Clause;
use crate::floor::Timer;
use crate::floor::context::Context;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Conflict {
    pub c20x: u32,
    pub c204: u32,
}

impl Conflict {
    /// §7.2.3.5.12
    pub fn count_media(&mut self, cx: &mut Context) {
        if cx.timers.is_running(Timer::T203) {
            self.c20x = self.c20x.saturating_add(1);
        } else if !cx.timers.is_running(Timer::T204) {
            self.c20x = 1;
            cx.start(Timer::T203);
        }
    }

    /// §7.2.3.5.13
    pub fn ask_if_lasting(&mut self, cx: &mut Context) {
        if self.c20x >= cx.settings.c20x {
            self.ask(cx);
            cx.cite(Clause("7.2.3.5.13"));
        }
    }

    pub fn ask(&mut self, cx: &mut Context) {
        self.c204 = 1;
        cx.send_position_request();
    }

    /// §7.2.3.5.14, and at the limit §7.2.3.5.15
    pub fn ask_again(&mut self, cx: &mut Context) {
        if self.c204 < cx.settings.c204 {
            self.c204 += 1;
            cx.send_position_request();
            cx.cite(Clause("7.2.3.5.14"));
        } else {
            cx.timers.stop(Timer::T203);
        }
    }
}
