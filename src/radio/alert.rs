//! Emergency alerts, from the user's side.

use super::{Cue, Event, Port, Radio};
use crate::Time;
use crate::call::AlertNews;
use crate::floor::Rank;
use crate::wire::{AlertKind, CallMessage, CallType, UserId};

/// How our group IDs begin. Channels that differ only in their port share the port of call control.
const GROUP_SCHEME: &str = "talkburst:";

impl Radio {
    /// TS 24.379 §12.2: the calls of a user in an emergency are emergency calls.
    pub(super) fn set_alert(&mut self, now: Time, raised: bool) {
        if raised {
            self.hang_up_for_emergency(now);
        }
        let news = self.alerts.set(now, raised);
        self.apply_alerts(now, news);
        if raised || self.wanted.call_type == CallType::Emergency {
            let call_type = if raised { CallType::Emergency } else { CallType::Normal };
            self.set_rank(now, Rank { call_type, ..self.wanted });
        }
    }

    pub(super) fn hear_alert(
        &mut self,
        now: Time,
        group: &str,
        originator: UserId,
        kind: AlertKind,
    ) {
        if group.strip_prefix(GROUP_SCHEME).is_none_or(|channel| channel == self.roster.channel) {
            let news = self.alerts.hear(now, originator, kind);
            self.apply_alerts(now, news);
        }
    }

    pub(super) fn apply_alerts(&mut self, now: Time, news: impl IntoIterator<Item = AlertNews>) {
        for news in news {
            let (user, active, lost) = match news {
                AlertNews::Send(originator, kind) => {
                    let group = format!("{GROUP_SCHEME}{}", self.roster.channel);
                    self.send(Port::Call, CallMessage::Alert { group, originator, kind }.emit());
                    continue;
                }
                AlertNews::AcknowledgedBy(user) => {
                    self.report(Event::AlertAck { user });
                    continue;
                }
                AlertNews::Raised(user) => (user, true, false),
                AlertNews::Lost(user) => (user, true, true),
                AlertNews::Ended(user) => (user, false, false),
            };
            if active && self.alerts.others.contains_key(&user) {
                self.sound(now, Cue::Emergency);
            }
            self.report(Event::Alert { user, active, lost });
        }
    }
}
