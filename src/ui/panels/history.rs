//! What has happened, in plain words, the newest last.

use std::time::Duration;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::framed;
use crate::client::Status;
use crate::radio::history::{Burst, CutOff, Entry, Kind, Person};
use crate::ui::history::{History, Mark};
use crate::ui::receipts;
use crate::ui::text::{self, SHORT_NAME_WIDTH, clip, fit};
use crate::ui::theme::{self, DANGER, FAINT, KEY, SELECTED, STRONG, TROUBLE};
use crate::wire::CallType;

const INDENT: &str = "  ";
const EMPTY: [&str; 4] = [
    "Nobody has talked yet.",
    "",
    "Press s to set your name, and to hear",
    "how your microphone sounds.",
];

pub fn draw(frame: &mut Frame, area: Rect, history: &History, status: &Status) {
    let (title, keys) = match history.marked() {
        0 => ("History".into(), " ↑↓ choose · ENTER hear "),
        marked if history.chosen.is_some() => {
            (format!("History: {marked} new"), " ↑↓ choose · ENTER hear · x clear ")
        }
        marked => (format!("History: {marked} new"), " ENTER catch up · ↑↓ choose · x clear "),
    };
    let keys = if history.entries.is_empty() { "" } else { keys };
    let block = theme::panel(&title).title_bottom(Line::from(keys).right_aligned());
    framed(frame, area, block, |width, height| {
        if history.entries.is_empty() {
            return EMPTY.map(|text| Line::styled(text, FAINT)).into();
        }
        // The chosen entry is kept in view, near the middle.
        let entries = &history.entries;
        let chosen = entries.partition_point(|entry| Some(entry.number) <= history.chosen);
        let end = if chosen == 0 { entries.len() } else { chosen };
        let lines = |entry| lines(entry, history, status, width);
        let below: Vec<_> = entries.range(end..).flat_map(lines).take(height).collect();
        let rising = entries.range(..end).rev().flat_map(|entry| lines(entry).into_iter().rev());
        let mut shown: Vec<_> = rising.take(height).collect();
        let own = entries.get(chosen.wrapping_sub(1)).map_or(0, |entry| lines(entry).len());
        let room_below = (height.saturating_sub(own) / 2).max(height - shown.len());
        shown.truncate(height - below.len().min(room_below));
        shown.into_iter().rev().chain(below).take(height).collect()
    });
}

/// A text is shown whole, and under the chosen entry is every listener by name.
fn lines(entry: &Entry, history: &History, status: &Status, width: usize) -> Vec<Line<'static>> {
    let is_playing = status.radio.replaying.as_ref().is_some_and(|it| it.entry == entry.number);
    let mark = match history.mark(entry) {
        _ if is_playing => " ▶ playing",
        Some(Mark::Muted) => " ● muted",
        Some(Mark::Missed) => " ● missed",
        Some(Mark::Away) => " ● away",
        None => "",
    };
    let time = history.time_of(entry).strftime("%H:%M:%S ").to_string();
    let room = width.saturating_sub(time.len() + mark.chars().count());
    let (mut words, mut style) = words(entry, status);
    let all = entry.receipts();
    if !all.is_empty() {
        let outcome = receipts::words(all, room.saturating_sub(words.width() + ": ".len()));
        words = format!("{words}: {outcome}");
        style = if receipts::fall_short(all) { style.patch(TROUBLE) } else { style };
    }
    let (words, is_chosen) = (fit(&words, room), history.chosen == Some(entry.number));
    let first = if is_chosen {
        Line::styled(format!("{time}{words}{mark}"), SELECTED)
    } else {
        vec![Span::styled(time, FAINT), Span::styled(words, style), Span::styled(mark, TROUBLE)]
            .into()
    };
    // Indented, so that no text can pass for a line of the history's own.
    let under = |text: &str, style| {
        let rows = text::wrap(text, width.saturating_sub(INDENT.len())).into_iter();
        rows.map(move |row| Line::styled(format!("{INDENT}{row}"), style))
    };
    let text = if let Kind::Text(text) = &entry.kind { &text.words } else { "" };
    let names = if is_chosen { receipts::words(all, usize::MAX) } else { String::new() };
    [first].into_iter().chain(under(text, KEY)).chain(under(&names, Style::new())).collect()
}

fn words(entry: &Entry, status: &Status) -> (String, Style) {
    let who = name(&entry.who, "You");
    let channel = entry.channel.as_deref();
    let is_plain = |name: &&str| *name == status.channel.name && status.radio.listened.is_empty();
    let on = text::on_channel(channel.filter(|name| !is_plain(name)));
    match &entry.kind {
        Kind::Burst(burst) => {
            let place = if channel.is_some() { &on } else { " in private" };
            (talked(&entry.who, place, burst), theme::call_type_style(burst.call_type))
        }
        Kind::Text(text) if text.is_alone && text.receipts.is_empty() => {
            (format!("You wrote{on}, but nobody is there"), TROUBLE)
        }
        Kind::Text(_) => (format!("{who} wrote{on}"), Style::new()),
        Kind::AlertRaised => (format!("{who} raised an ALERT{on}"), DANGER),
        Kind::AlertLost => (format!("{who} VANISHED during the alert{on}"), DANGER),
        Kind::AlertFound => (format!("{who} is heard, and the ALERT stands{on}"), DANGER),
        Kind::AlertResumed => (format!("Your earlier ALERT still stands{on}"), DANGER),
        Kind::AlertTaken(by) => {
            let whose = if entry.who.is_me { "your".into() } else { format!("{who}'s") };
            (format!("{} took {whose} alert{on}", name(by, "You")), STRONG)
        }
        Kind::AlertEnded if entry.who.is_me => (format!("Your alert is cleared{on}"), STRONG),
        Kind::AlertEnded => (format!("Alert cleared{on}: {who}"), STRONG),
        Kind::CallType(CallType::Normal) => (format!("{who} made it a normal call{on}"), STRONG),
        Kind::CallType(call_type) => (
            format!("{who} set the call to {}{on}", theme::call_type_name(*call_type)),
            theme::call_type_style(*call_type),
        ),
        Kind::Lapsed => (format!("The call lapsed to a normal one{on}"), STRONG),
        Kind::MissedCall => (format!("{who} called you"), STRONG),
        Kind::MicrophoneTest(None) => ("You tested your microphone".into(), Style::new()),
        Kind::MicrophoneTest(Some(level)) => {
            (format!("Microphone test: {}", text::level(*level).0), Style::new())
        }
        Kind::Gap(length) => (format!("GAP: {} of {who} lost{on}", seconds(*length)), TROUBLE),
        Kind::Vanished => (format!("{who} vanished{on}"), TROUBLE),
        Kind::Returned(after) => (format!("{who} is back{on}, after {}", seconds(*after)), STRONG),
        Kind::OutOfRange => (format!("You lost everyone{on}"), TROUBLE),
        Kind::BackInRange(after) => {
            (format!("Back in range{on}, after {}", seconds(*after)), STRONG)
        }
    }
}

fn seconds(span: Duration) -> String {
    match span.as_secs() {
        ..10 => format!("{:.1} s", span.as_secs_f32()),
        whole => format!("{whole} s"),
    }
}

fn talked(talker: &Person, place: &str, burst: &Burst) -> String {
    let Burst { call_type, length, cut_off, is_playable, late, .. } = burst;
    let kind = match call_type {
        CallType::Normal => String::new(),
        other => format!(", {}", theme::call_type_name(*other)),
    } + if *is_playable { "" } else { ", in a codec that you lack" };
    let kind = kind + if late.is_some() { ", came late" } else { "" };
    let length = length.map(seconds);
    let who = name(talker, "You");
    let (is, was) = if talker.is_me { ("are", "were") } else { ("is", "was") };
    match (length, cut_off) {
        (None, _) => format!("{who} {is} talking{place}{kind}"),
        (Some(length), None) => format!("{who} talked {length}{place}{kind}"),
        (Some(length), Some(CutOff::By(other))) => {
            format!("{who} {was} cut off by {}{place}, {length}{kind}", name(other, "you"))
        }
        (Some(_), Some(CutOff::TalkLimit)) => format!("{who} ran out of time{place}{kind}"),
    }
}

fn name(person: &Person, ours: &str) -> String {
    if person.is_me { ours.into() } else { clip(&person.name, SHORT_NAME_WIDTH) }
}
