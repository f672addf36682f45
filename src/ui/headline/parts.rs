//! What a headline is made of.

use std::time::Duration;

use ratatui::style::Style;

use crate::ui::text::{NAME_WIDTH, clip, on_channel};

#[derive(Debug, Clone, PartialEq)]
pub struct TimeLeft {
    pub label: &'static str,
    pub left: Duration,
    pub share: f32,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Headline {
    pub word: String,
    pub style: Style,
    /// The most important first.
    pub lines: Vec<String>,
    pub time_left: Option<TimeLeft>,
    pub lead: Lead,
    /// Whom the word is about, if that is someone else, and on which other channel.
    pub subject: Option<String>,
}

/// What is written large.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Lead {
    Word,
    Talker(String),
    /// The name of someone else who is in trouble.
    Alarm(String),
}

impl Headline {
    pub(super) fn new(
        word: &str,
        style: Style,
        lines: impl IntoIterator<Item = Option<String>>,
    ) -> Self {
        Self {
            word: word.into(),
            style,
            lines: lines.into_iter().flatten().collect(),
            time_left: None,
            lead: Lead::Word,
            subject: None,
        }
    }

    pub(super) fn about(self, name: &str, channel: Option<&str>) -> Self {
        Self { subject: Some(clip(name, NAME_WIDTH) + &on_channel(channel)), ..self }
    }

    /// With that name written large.
    pub(super) fn led_by(
        self,
        lead: fn(String) -> Lead,
        name: &str,
        channel: Option<&str>,
    ) -> Self {
        Self { lead: lead(name.into()), ..self.about(name, channel) }
    }
}
