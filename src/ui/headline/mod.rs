//! The floor state in plain words.

mod parts;
mod phrases;
mod urgent;

use std::time::Duration;

use ratatui::style::Style;

pub use self::parts::{Headline, Lead, TimeLeft};
use self::phrases::{answer_hint, outcome, private, shortfall, talking, unless_normal};
pub use self::urgent::dealing;
use super::bad_news::BadNews;
use super::text::{self, NAME_WIDTH, clip, minutes_and_seconds};
use super::theme;
use crate::Time;
use crate::client::{Microphone, Status};
use crate::fault::Fault;
use crate::floor::{StateName, Timer};
use crate::radio::history::Kind;
use crate::radio::{Call, CallStatus, MICROPHONE_TEST, Replay, Snapshot};
use crate::voice::Level;
use crate::wire::printable;
use crate::wire::{CallType, Position};

const A_MINUTE: Duration = Duration::from_mins(1);
const ALONE: &str = "But nobody else is heard on this channel";

impl Headline {
    /// `gesture` is how the user works PTT, such as "Hold SPACE".
    pub fn of(radio: &Snapshot, bad_news: Option<&BadNews>, gesture: &str, now: Time) -> Self {
        let bad_news = bad_news.filter(|bad_news| now < bad_news.until);
        let talker = radio.holder.as_ref().map(|holder| talking(holder, None, now));
        let elsewhere = radio.heard_elsewhere().map(|(on, holder)| (on.name.as_str(), holder));
        let call_type = radio.holder.as_ref().map(|holder| holder.call_type);
        let ringing = radio.call.as_ref().filter(|call| call.status != CallStatus::Connected);
        match radio.state {
            _ if let Some(headline) = urgent::call(radio, bad_news, now) => headline,
            _ if let Some(since) = radio.out_of_range
                && radio.replaying.is_none()
                && radio.testing_until.is_none() =>
            {
                Self::out_of_range(radio, bad_news, now - since, now)
            }
            _ if let Some(call) = ringing
                && radio.sending.is_none() =>
            {
                Self::ringing(call)
            }
            _ if radio.offered => {
                let hint = format!("{gesture} to talk, or ESC to pass");
                Self {
                    time_left: offer(radio, now),
                    ..Self::new("YOUR TURN", theme::INVITED, [Some(hint), None])
                }
            }
            StateName::HasPermission => Self::on_air(radio, now),
            StateName::StartStop if radio.pressed => {
                Self::new("ASKING", theme::WAITING, [Some("Setting up the call".into()), None])
            }
            StateName::PendingRequest => {
                Self::new("ASKING", theme::WAITING, [Some("Asking for the floor".into()), talker])
            }
            StateName::Queued => {
                let why = radio.holder.as_ref().map(|holder| holder.contrast(radio.rank));
                let told = radio.position.filter(|&position| position != Position::NOT_TOLD);
                let word =
                    told.map_or("QUEUED".into(), |position| format!("QUEUED #{}", position.0));
                Self::new(&word, theme::WAITING, [talker, why])
            }
            _ if let Some(bad_news) = bad_news => {
                let hint = bad_news.awaits_release.then(|| "Let go first, then press again".into());
                let lines = [Some(bad_news.reason.clone()), hint.or(talker)];
                Self::new(bad_news.word, theme::REFUSED, lines)
            }
            _ if let Some(until) = radio.testing_until => Self::testing(until - now),
            _ if let Some((channel, holder)) = elsewhere => {
                let lines = [Some(talking(holder, Some(channel), now)), answer_hint(radio)];
                let headline = Self::new("LISTENING", theme::LISTENING, lines);
                headline.led_by(Lead::Talker, &holder.name, Some(channel))
            }
            StateName::PendingGranted => {
                Self::new("HANDING OVER", theme::LISTENING, [talker, None])
            }
            StateName::HasNoPermission => {
                let may_ask = call_type != Some(CallType::Broadcast);
                let hint = may_ask.then(|| format!("{gesture} to ask for the floor"));
                let headline =
                    Self::new("LISTENING", theme::LISTENING, [talker, hint, shortfall(radio)]);
                match &radio.holder {
                    Some(holder) => headline.led_by(Lead::Talker, &holder.name, None),
                    None => headline,
                }
            }
            StateName::Silence | StateName::StartStop => Self::free(radio, gesture),
        }
    }

    /// Says so if nothing that we say gets out, whatever floor control believes.
    pub fn with_send_fault(self, status: &Status) -> Self {
        let find = |is_it: fn(&Fault) -> bool| status.faults.iter().find(|it| is_it(it)).cloned();
        let silence = find(|fault| matches!(fault, Fault::NoMicrophone(_)))
            .or((status.microphone == Microphone::Dead).then_some(Fault::MicrophoneSilent));
        let (word, style, why) = match (find(Fault::stops_sending), silence) {
            _ if status.radio.sending.is_none() || status.radio.out_of_range.is_some() => {
                return self;
            }
            (Some(fault), _) => ("NOT SENT", theme::REFUSED, fault.to_string()),
            (_, Some(fault)) => ("NO SOUND", theme::REFUSED, fault.to_string()),
            _ if status.microphone == Microphone::Waking => {
                ("WAIT", theme::WAITING, "The microphone is waking: speak after the pip".into())
            }
            _ => return self,
        };
        Self {
            time_left: self.time_left,
            ..Self::new(word, style, [Some("Nobody hears you".into()), Some(printable(&why))])
        }
    }

    fn out_of_range(
        radio: &Snapshot,
        bad_news: Option<&BadNews>,
        silence: Duration,
        now: Time,
    ) -> Self {
        let what = match radio.sending {
            Some(_) => "Nobody hears you now".into(),
            None => format!("Nobody has been heard for {}", minutes_and_seconds(silence)),
        };
        let kept = radio.catches_up.then(|| "Be back within a minute to lose no word".into());
        let lines = [
            Some(what),
            bad_news.map(|it| it.reason.clone()).or(kept.filter(|_| silence < A_MINUTE)),
        ];
        Self {
            time_left: talk_limit(radio, now),
            ..Self::new("OUT OF RANGE", theme::REFUSED, lines)
        }
    }

    fn ringing(call: &Call) -> Self {
        let name = clip(&call.name, NAME_WIDTH);
        let (word, what, keys) = match call.status {
            CallStatus::Ringing => {
                ("RINGING", format!("{name} is calling you in private"), "a answers, x declines")
            }
            _ => ("CALLING", format!("Calling {name} in private"), "x hangs up"),
        };
        let style = if call.emergency { theme::ALARM } else { theme::INVITED };
        Self::new(word, style, [Some(what), Some(keys.into())]).about(&name, None)
    }

    fn on_air(radio: &Snapshot, now: Time) -> Self {
        let call_type = radio.rank.call_type;
        let who_hears = match private(radio) {
            Some(name) => format!("Only {name} hears you"),
            None if radio.call.is_some() => "Everyone hears you: the call is not connected".into(),
            None => format!("You are on the air{}", unless_normal(call_type)),
        };
        Self {
            time_left: talk_limit(radio, now),
            ..Self::new("TALKING", urgent::style(call_type), [Some(who_hears), audience(radio)])
        }
    }

    fn testing(left: Duration) -> Self {
        let lines = ["Say a few words", "Nobody else hears this"].map(|line| Some(line.into()));
        let share = left.div_duration_f32(MICROPHONE_TEST);
        let time_left = Some(TimeLeft { label: "left", left, share });
        Self { time_left, ..Self::new("MIC TEST", theme::INVITED, lines) }
    }

    fn tested(level: Option<Level>) -> Self {
        let (verdict, advice) = level.map(text::level).unzip();
        let is_amiss = level.is_some_and(|level| level != Level::Good);
        let lines = [verdict, advice.flatten(), Some("This is how others hear you")];
        let style = if is_amiss { theme::WAITING } else { theme::LISTENING };
        Self::new("REPLAY", style, lines.map(|line| line.map(String::from)))
    }

    fn replaying(radio: &Snapshot, Replay { name, bursts_ago, entry, .. }: &Replay) -> Self {
        let name = clip(name, NAME_WIDTH);
        let which = match radio.history.iter().rfind(|it| it.number == *entry) {
            Some(it) if let Kind::MicrophoneTest(level) = it.kind => return Self::tested(level),
            Some(it) if it.who.is_me => "Your own burst".into(),
            _ if *bursts_ago == 1 => format!("{name} · the last burst"),
            _ => format!("{name} · {bursts_ago} bursts ago"),
        };
        Self::new("REPLAY", theme::LISTENING, [Some(which), answer_hint(radio)])
    }

    fn free(radio: &Snapshot, gesture: &str) -> Self {
        if let Some(replay) = &radio.replaying {
            Self::replaying(radio, replay)
        } else if let Some(name) = private(radio) {
            let hint = format!("{gesture} to talk to {name}");
            Self::new(
                "PRIVATE",
                Style::new(),
                [Some(hint), Some("x hangs up".into()), shortfall(radio)],
            )
            .about(&name, None)
        } else if let Some(headline) = urgent::free(radio, gesture) {
            headline
        } else {
            let alone = (radio.present_count() == 0).then(|| ALONE.into());
            Self::new(
                "FREE",
                Style::new(),
                [
                    Some(format!("{gesture} to talk")),
                    answer_hint(radio),
                    alone.or_else(|| outcome(radio)),
                ],
            )
        }
    }
}

fn audience(radio: &Snapshot) -> Option<String> {
    let waiting = radio.peers.iter().filter(|peer| peer.position.is_some());
    let waiting: Vec<_> = waiting.map(|peer| clip(&peer.name, NAME_WIDTH)).collect();
    match radio.present_count() {
        0 => Some(ALONE.into()),
        _ if waiting.is_empty() => None,
        _ => Some(format!("Waiting: {}", waiting.join(", "))),
    }
}

fn offer(radio: &Snapshot, now: Time) -> Option<TimeLeft> {
    let t233 = radio.timers.iter().find(|running| running.timer == Timer::T233)?;
    let left = t233.deadline - now;
    Some(TimeLeft { label: "to accept", left, share: left.div_duration_f32(t233.length) })
}

fn talk_limit(radio: &Snapshot, now: Time) -> Option<TimeLeft> {
    let began = radio.sending?;
    let limit = radio.talk_limit?;
    let is_warned = radio.timers.iter().any(|running| running.timer == Timer::T207);
    let label = if is_warned { "FINISH NOW" } else { "left" };
    Some(TimeLeft {
        label,
        left: limit - now,
        share: (limit - now).div_duration_f32(limit - began),
    })
}
