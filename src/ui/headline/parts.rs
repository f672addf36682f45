//! What a headline is made of.

use std::time::Duration;

use ratatui::style::Style;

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
        }
    }
}
