//! The "input" column of the transition table: an [`Input`] taken apart for matching, or a timer.

use crate::floor::{CallKind, Input, Timer};
use crate::wire::{Body, Cause, FloorMessage, Grant, PositionInfo, Priority, Ssrc};

#[derive(Debug, Clone, Copy)]
pub enum Stimulus<'a> {
    CallOriginated,
    CallJoined(CallKind),
    CallReleased,
    Press,
    LetGo,
    Drained,
    Cancel,
    AskPosition,
    RankChanged,
    MediaSent,
    Expired(Timer),
    Media(Ssrc),
    Request(&'a FloorMessage, Priority),
    Granted(&'a FloorMessage, &'a Grant),
    Taken(&'a FloorMessage),
    Deny(&'a FloorMessage, Cause),
    Released(&'a FloorMessage),
    PositionRequest(&'a FloorMessage),
    PositionInfo(&'a FloorMessage, &'a PositionInfo),
}

impl<'a> Stimulus<'a> {
    pub fn message(self) -> Option<&'a FloorMessage> {
        match self {
            Self::Request(message, _)
            | Self::Granted(message, _)
            | Self::Taken(message)
            | Self::Deny(message, _)
            | Self::Released(message)
            | Self::PositionRequest(message)
            | Self::PositionInfo(message, _) => Some(message),
            _ => None,
        }
    }

    /// The source that this shows to be talking.
    pub fn talker(self) -> Option<Ssrc> {
        match self {
            Self::Media(sender) => Some(sender),
            Self::Taken(taken) => Some(taken.sender),
            _ => None,
        }
    }
}

impl<'a> From<&'a Input> for Stimulus<'a> {
    fn from(input: &'a Input) -> Self {
        match input {
            Input::CallOriginated(_) => Self::CallOriginated,
            Input::CallJoined(kind) => Self::CallJoined(*kind),
            Input::CallReleased => Self::CallReleased,
            Input::Press | Input::PressForCall => Self::Press,
            Input::Release => Self::LetGo,
            Input::Drained => Self::Drained,
            Input::Cancel => Self::Cancel,
            Input::AskPosition => Self::AskPosition,
            Input::Rank(_) | Input::CallType(..) => Self::RankChanged,
            Input::MediaSent => Self::MediaSent,
            Input::Media(sender) => Self::Media(*sender),
            Input::Message(message) => match &message.body {
                Body::Request { priority } => Self::Request(message, *priority),
                Body::Granted(grant) => Self::Granted(message, grant),
                Body::Taken => Self::Taken(message),
                Body::Deny { cause } => Self::Deny(message, *cause),
                Body::Release => Self::Released(message),
                Body::PositionRequest => Self::PositionRequest(message),
                Body::PositionInfo(info) => Self::PositionInfo(message, info),
            },
        }
    }
}
