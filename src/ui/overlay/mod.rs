//! The boxes that open over the screen, and what their keys do.

mod channels;
mod picker;
mod prompt;
mod response;

use crossterm::event::KeyCode;

pub use self::channels::{ChannelList, Row};
pub use self::picker::Picker;
pub use self::prompt::Prompt;
pub use self::response::Response;
use super::keys::{HELP, Key};
use crate::client::{Request, Status};
use crate::radio::Command;
use crate::wire::{CallType, is_unprintable};

#[derive(Debug, Clone, PartialEq)]
pub enum Overlay {
    /// It is also a menu, for keyboards that lack the letters.
    Help {
        selected: Option<usize>,
    },
    /// It takes a different key from the one that opened it, so no held key can confirm.
    Confirm {
        question: &'static str,
        detail: &'static str,
        request: Request,
        /// What comes of a no.
        otherwise: Option<Request>,
        is_yes_selected: bool,
    },
    /// Until the sound system has listed its devices.
    FindingDevices,
    Picker(Picker),
    Prompt(Prompt),
    Channels(ChannelList),
}

impl Overlay {
    pub fn emergency(may_call: bool) -> Self {
        let detail = if may_call {
            "Everyone is alerted, and your calls cut off all others."
        } else {
            "Everyone is alerted. On this channel your calls stay normal."
        };
        Self::confirm("Declare an emergency?", detail, Request::Radio(Command::Alert(true)))
    }

    pub fn end_of_emergency() -> Self {
        let detail = "Your alert is cancelled, and your calls become normal.";
        Self::confirm("End your emergency?", detail, Request::Radio(Command::Alert(false)))
    }

    /// It is the last of the call types, so a no goes on to the first.
    pub fn imminent_peril() -> Self {
        let choose = |call_type| Request::Radio(Command::CallType(call_type));
        Self::Confirm {
            question: "Declare imminent peril?",
            detail: "Your calls cut off all but emergencies, until you press t.",
            request: choose(CallType::ImminentPeril),
            otherwise: Some(choose(CallType::Normal)),
            is_yes_selected: false,
        }
    }

    pub fn quitting() -> Self {
        Self::confirm(
            "Quit during your emergency?",
            "The others will see that your radio has vanished.",
            Request::Quit,
        )
    }

    pub fn dismissal() -> Self {
        let question = "Dismiss the alert?";
        let detail = "Its sender has vanished, and may still need help.";
        Self::confirm(question, detail, Request::Radio(Command::Dismiss))
    }

    pub fn private_emergency(is_emergency: bool) -> Self {
        let question = if is_emergency {
            "Make this an ordinary call again?"
        } else {
            "Make this call an emergency?"
        };
        let detail = "Only the other side is told. Ctrl-E alerts the whole channel.";
        Self::confirm(question, detail, Request::Radio(Command::PrivateEmergency(!is_emergency)))
    }

    pub fn downgrade() -> Self {
        let detail = "Someone else upgraded it. It becomes normal for everyone.";
        Self::confirm(
            "Downgrade the call?",
            detail,
            Request::Radio(Command::CallType(CallType::Normal)),
        )
    }

    pub fn leaving() -> Self {
        let detail = "You will not hear it until you press PTT.";
        Self::confirm("Leave the group call?", detail, Request::Radio(Command::HangUp))
    }

    pub fn select_last(&mut self) {
        if let Self::Picker(picker) = self {
            picker.selected = picker.choices.len().saturating_sub(1);
        }
    }

    /// What has been typed, if this takes text.
    pub fn typed(&self) -> Option<&str> {
        match self {
            Self::Prompt(Prompt { typed, .. }) | Self::Channels(ChannelList { typed, .. }) => {
                Some(typed)
            }
            _ => None,
        }
    }

    /// Adds to what has been typed.
    pub fn add(&mut self, letter: char) {
        let (typed, most) = match self {
            Self::Prompt(prompt) => (&mut prompt.typed, prompt.most_letters),
            Self::Channels(list) => (&mut list.typed, prompt::LONGEST_NAME),
            _ => return,
        };
        if typed.chars().count() < most && !is_unprintable(letter) {
            typed.push(letter);
        }
    }

    pub fn handle(&mut self, key: Key, status: &Status) -> Response {
        let Key::Plain(key) = key else { return Response::Stays(None) };
        match (self, key) {
            (Self::Picker(_) | Self::Prompt(_) | Self::Channels(_), KeyCode::Esc) => {
                return Response::Closes(None);
            }
            (Self::Picker(picker), _) => return picker.handle(key),
            (Self::Prompt(prompt), _) => return prompt.handle(key),
            (Self::Channels(list), _) => return list.handle(key, status),
            (Self::Confirm { request, .. }, KeyCode::Char('y'))
            | (Self::Confirm { request, is_yes_selected: true, .. }, KeyCode::Enter) => {
                return Response::Closes(Some(request.clone()));
            }
            (Self::Confirm { is_yes_selected, .. }, KeyCode::Up | KeyCode::Down) => {
                *is_yes_selected = key == KeyCode::Down
            }
            (Self::Confirm { otherwise, .. }, _) => return Response::Closes(otherwise.take()),
            (Self::Help { selected }, KeyCode::Up | KeyCode::Down) => {
                let mut rows = (0..HELP.len()).filter(|&row| HELP[row].2.is_some());
                let next = if key == KeyCode::Down {
                    rows.find(|&row| Some(row) > *selected)
                } else {
                    rows.rfind(|&row| selected.is_none_or(|from| row < from))
                };
                *selected = next.or(*selected);
            }
            (Self::Help { selected: Some(row) }, KeyCode::Enter)
                if let Some(action) = HELP[*row].2 =>
            {
                return Response::Chooses(action);
            }
            _ => return Response::Closes(None),
        }
        Response::Stays(None)
    }

    fn confirm(question: &'static str, detail: &'static str, request: Request) -> Self {
        Self::Confirm { question, detail, request, otherwise: None, is_yes_selected: false }
    }
}
