//! What a user can ask of a radio.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::call::texts;
use crate::wire::{CallType, Priority, ValueError, printable};

pub(super) const LONGEST_HOLD: Duration = Duration::from_hours(1);

/// A command. Its text form is a line of headless input, such as `priority 3`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// `press`: PTT goes down.
    Press,
    /// `release`: PTT comes up.
    Release,
    /// `toggle`: whichever of the two applies, for a hotkey that reports no releases.
    Toggle,
    /// `cancel`: leave the queue, or decline the floor.
    Cancel,
    /// `position`: ask for the place in the queue.
    Position,
    /// `priority N`
    Priority(Priority),
    /// `call-type NAME`
    CallType(CallType),
    /// `volume PERCENT`
    Volume(u8),
    /// `mute on|off`. An emergency is heard all the same.
    Mute(bool),
    /// `replay`: play the last burst again; during a replay, the one before.
    Replay,
    /// `alert on|off`: raise or cancel an emergency alert, and make our calls match.
    Alert(bool),
    /// `dismiss`: put answered alerts aside, and forget those whose senders have vanished, and what
    /// was missed.
    Dismiss,
    /// `call USER`: call the member with this ID or name in private.
    Call(String),
    /// `answer`: take the call that rings.
    Answer,
    /// `hang-up`: end or decline a private call. With none, leave the announced call.
    HangUp,
    /// `hold`: a finger puts PTT down. It is `press`, but ignored for a second after a private
    /// call, so that words meant for one do not reach all.
    Hold,
    /// `private-emergency on|off`: upgrade the connected private call, or cancel that.
    PrivateEmergency(bool),
    /// `channel NAME` or `listen NAME`. A radio does this by itself for a channel that it hears. For
    /// any other, its driver calls [`Radio::tune`](super::Radio::tune) instead.
    Tune(String, Purpose),
    /// `unlisten NAME`
    Unlisten(String),
    /// `reply`: move PTT to the channel that was last heard.
    Reply,
    /// `mark PLACE`: note in the log where the user is.
    Mark(String),
    /// `acknowledge` or `acknowledge USER`: tell everyone that we are dealing with the newest alert,
    /// or with that of the user with this ID or name.
    Acknowledge(Option<String>),
    /// `text WORDS`: write to everyone on the channel that PTT goes to.
    Text(String),
    /// `hold TIME`: `hold`, but PTT comes up by itself after that long unless this is said again. It
    /// is for a key that repeats, and whose release may be lost.
    HoldFor(Duration),
}

/// What a channel is wanted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// PTT is to go to it.
    Talk,
    /// It is to be heard, wherever PTT goes.
    Listen,
}

impl Command {
    /// Those that are one word.
    const WORDS: [(&str, Self); 12] = [
        ("press", Self::Press),
        ("release", Self::Release),
        ("hold", Self::Hold),
        ("toggle", Self::Toggle),
        ("cancel", Self::Cancel),
        ("position", Self::Position),
        ("replay", Self::Replay),
        ("dismiss", Self::Dismiss),
        ("answer", Self::Answer),
        ("hang-up", Self::HangUp),
        ("reply", Self::Reply),
        ("acknowledge", Self::Acknowledge(None)),
    ];
    const OTHERS: &str = "hold TIME, priority N, call-type NAME, volume PERCENT, mute on|off, alert on|off, \
        acknowledge USER, call USER, private-emergency on|off, channel NAME, listen NAME, unlisten NAME, mark PLACE, \
        text WORDS";

    /// A line's first word, and the rest of it.
    pub(crate) fn split(line: &str) -> (&str, &str) {
        let (word, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        (word, rest.trim_start())
    }

    /// Reads a line for a caller that has `others` of its own, which an error then lists too.
    pub(crate) fn parse_among(line: &str, others: &str) -> Result<Self, ValueError> {
        Ok(match Self::split(line) {
            (word, "") if let Some(known) = Self::WORDS.iter().find(|it| it.0 == word) => {
                known.1.clone()
            }
            ("hold", time) => {
                let valid = humantime::parse_duration(time).ok().filter(|it| *it <= LONGEST_HOLD);
                let refusal = || {
                    ValueError(format!(
                        "hold for a time such as 700ms, of at most 1h, not {time:?}"
                    ))
                };
                Self::HoldFor(valid.ok_or_else(refusal)?)
            }
            ("priority", level) => Self::Priority(level.parse()?),
            ("call-type", name) => Self::CallType(name.parse()?),
            ("volume", percent) => {
                let valid = percent.parse().ok().filter(|percent| *percent <= 100);
                let refusal = || ValueError(format!("a volume is 0 to 100, not {percent:?}"));
                Self::Volume(valid.ok_or_else(refusal)?)
            }
            ("mute", state) => Self::Mute(switch(state)?),
            ("alert", state) => Self::Alert(switch(state)?),
            ("acknowledge", whom) => Self::Acknowledge(Some(whom.into())),
            ("text", words) => {
                Self::Text(texts::checked(words).map_err(|why| ValueError(why.to_string()))?.into())
            }
            ("call", "") => return Err(ValueError("call whom? Give an ID or a name".into())),
            ("call", whom) => Self::Call(whom.into()),
            ("private-emergency", state) => Self::PrivateEmergency(switch(state)?),
            (word @ ("channel" | "listen" | "unlisten"), "") => {
                return Err(ValueError(format!("which channel? Try {word} main")));
            }
            ("mark", "") => return Err(ValueError("mark what? Name the place".into())),
            ("mark", place) => Self::Mark(place.into()),
            ("channel", name) => Self::Tune(name.into(), Purpose::Talk),
            ("listen", name) => Self::Tune(name.into(), Purpose::Listen),
            ("unlisten", name) => Self::Unlisten(name.into()),
            _ => {
                let known =
                    [&Self::WORDS.map(|it| it.0)[..], &[Self::OTHERS, others]].concat().join(", ");
                let known = known.trim_end_matches(", ");
                return Err(ValueError(format!("unknown command {:?}; try {known}", line.trim())));
            }
        })
    }
}

impl FromStr for Command {
    type Err = ValueError;

    fn from_str(line: &str) -> Result<Self, ValueError> {
        Self::parse_among(line, "")
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = |on: bool| if on { "on" } else { "off" };
        match self {
            Self::HoldFor(time) => write!(f, "hold {}", humantime::format_duration(*time)),
            Self::Priority(priority) => write!(f, "priority {priority}"),
            Self::CallType(call_type) => write!(f, "call-type {call_type}"),
            Self::Volume(percent) => write!(f, "volume {percent}"),
            Self::Mute(on) => write!(f, "mute {}", state(*on)),
            Self::Alert(on) => write!(f, "alert {}", state(*on)),
            Self::Acknowledge(Some(whom)) => write!(f, "acknowledge {}", printable(whom)),
            Self::Text(words) => write!(f, "text {}", printable(words)),
            Self::Call(whom) => write!(f, "call {}", printable(whom)),
            Self::PrivateEmergency(on) => write!(f, "private-emergency {}", state(*on)),
            Self::Tune(name, Purpose::Talk) => write!(f, "channel {}", printable(name)),
            Self::Tune(name, Purpose::Listen) => write!(f, "listen {}", printable(name)),
            Self::Unlisten(name) => write!(f, "unlisten {}", printable(name)),
            Self::Mark(place) => write!(f, "mark {}", printable(place)),
            word => f.write_str(Self::WORDS.iter().find(|it| it.1 == *word).ok_or(fmt::Error)?.0),
        }
    }
}

fn switch(state: &str) -> Result<bool, ValueError> {
    match state {
        "on" => Ok(true),
        "off" => Ok(false),
        _ => Err(ValueError(format!("expected on or off, not {state:?}"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stray_white_space_does_not_matter() {
        assert_eq!(
            " call-type \t imminent-peril\r".parse(),
            Ok(Command::CallType(CallType::ImminentPeril))
        );
    }

    #[test]
    fn a_bad_line_is_refused_with_the_fix() {
        let cases = [
            ("priority 8", "a priority is a whole number from 0 to 7, not 8"),
            ("priority", "a priority is a whole number from 0 to 7, not \"\""),
            ("volume 101", "a volume is 0 to 100, not \"101\""),
            ("hold 5", "hold for a time such as 700ms"),
            ("mute", "expected on or off, not \"\""),
            ("call-type loud", "\"loud\" is no call type; use one of normal, system,"),
            ("press now", "unknown command \"press now\"; try press, release,"),
        ];
        for (line, error) in cases {
            assert!(line.parse::<Command>().unwrap_err().0.starts_with(error), "{line}");
        }
    }
}
