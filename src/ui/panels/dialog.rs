//! The overlays: help, a question, a list to choose from, or a line to type.

use ratatui::Frame;
use ratatui::layout::Constraint::Length;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear};

use super::framed;
use crate::client::{Lock, Status};
use crate::radio::Purpose;
use crate::ui::keys::{ESSENTIALS, HELP};
use crate::ui::overlay::{ChannelList, Overlay, Row};
use crate::ui::text::{clip_start, fit};
use crate::ui::theme::{FAINT, KEY, SELECTED, STRONG};
use crate::wire::printable;

const WIDTH: u16 = 68;

pub fn draw(frame: &mut Frame, overlay: &Overlay, status: &Status) {
    let room = usize::from(frame.area().height).saturating_sub(6).max(1);
    match overlay {
        Overlay::Help { selected } => {
            let keys = HELP.map(|(key, action, _)| (key, action));
            let mut lines = help_lines(&[], &keys);
            lines[..ESSENTIALS].iter_mut().for_each(|line| line.style = STRONG);
            if let Some(line) = selected.and_then(|row| lines.get_mut(row)) {
                *line = Line::styled(line.to_string(), SELECTED);
            }
            lines.insert(ESSENTIALS, Line::styled("─".repeat(WIDTH.into()), FAINT));
            // In a low window the first lines give way, so that the chosen one stays in view.
            let needed = selected.map_or(0, |row| row + 4);
            lines.drain(..needed.saturating_sub(frame.area().height.into()).min(lines.len()));
            boxed(frame, "Help", " ↑↓ choose · ENTER do it · ESC close ", lines);
        }
        Overlay::Confirm { question, detail, is_yes_selected, .. } => {
            let lines = vec![
                Line::from(*detail),
                Line::default(),
                choice("No", !is_yes_selected),
                choice("Yes", *is_yes_selected),
            ];
            boxed(frame, question, " y, or ↓ ENTER: yes · any other key: no ", lines);
        }
        Overlay::FindingDevices => {
            boxed(frame, "Sound devices", " any key closes ", vec!["Looking for them…".into()])
        }
        Overlay::Picker(picker) => {
            let labels = picker.choices.iter().map(|(label, _)| label.clone());
            let lines = choices(labels, Some(picker.selected), room);
            boxed(frame, picker.title, " ↑↓ choose · ENTER use · ESC close ", lines);
        }
        Overlay::Prompt(prompt) => {
            let lines = vec![prompt.hint.into(), Line::default(), text_box("", &prompt.shown())];
            boxed(frame, &prompt.title, " ENTER use · ESC close ", lines);
        }
        Overlay::Channels(list) => {
            let rows = ChannelList::rows(status);
            let mut lines = choices(rows.iter().map(channel), list.selected(&rows), room);
            lines.extend([Line::default(), text_box("or type any name: ", &list.typed)]);
            let keys = " ENTER talk here · TAB also hear · → passphrase · ESC close ";
            boxed(frame, "Channels", keys, lines);
        }
    }
}

pub fn help(frame: &mut Frame, introduction: &[&'static str], keys: &[(&str, &'static str)]) {
    boxed(frame, "Help", " any key closes ", help_lines(introduction, keys));
}

fn help_lines(introduction: &[&'static str], keys: &[(&str, &'static str)]) -> Vec<Line<'static>> {
    let keys = keys
        .iter()
        .map(|&(key, action)| Line::from(vec![Span::styled(fit(key, 9), KEY), action.into()]));
    introduction.iter().copied().map(Line::from).chain(keys).collect()
}

fn choice(label: &str, is_selected: bool) -> Line<'static> {
    if is_selected {
        Line::styled(format!("▶ {label}"), SELECTED)
    } else {
        Line::from(format!("  {label}"))
    }
}

fn choices(
    labels: impl Iterator<Item = String>,
    selected: Option<usize>,
    room: usize,
) -> Vec<Line<'static>> {
    let above = selected.map_or(0, |selected| (selected + 1).saturating_sub(room));
    let shown = labels.enumerate().skip(above).take(room);
    shown.map(|(index, label)| choice(&label, Some(index) == selected)).collect()
}

fn channel(Row { channel, purpose, is_nearby }: &Row) -> String {
    let usage = match purpose {
        Some(Purpose::Talk) if channel.is_listened => "PTT, always heard",
        Some(Purpose::Talk) => "PTT goes here",
        Some(Purpose::Listen) => "also heard",
        None if *is_nearby => "in use nearby",
        None => "",
    };
    let lock = match channel.lock {
        Lock::Open => "open",
        Lock::Keyed => "keyed",
        Lock::AwaitsPassphrase => "needs passphrase",
    };
    format!("{} {usage:<18} {lock:<16}", fit(&printable(&channel.address.name), 24))
}

/// The end of a long text stays in view.
fn text_box(label: &'static str, typed: &str) -> Line<'static> {
    let shown = clip_start(typed, usize::from(WIDTH) - label.len() - 5) + "_";
    vec![Span::styled(label, FAINT), Span::styled(shown, STRONG)].into()
}

fn boxed(frame: &mut Frame, title: &str, footnote: &str, lines: Vec<Line>) {
    let area = frame.area().centered(Length(WIDTH), Length(lines.len() as u16 + 2));
    let block = Block::bordered()
        .border_type(BorderType::Double)
        .title(Line::styled(format!(" {title} "), STRONG))
        .title_bottom(Line::from(footnote).right_aligned());
    frame.render_widget(Clear, area);
    framed(frame, area, block, |_, _| lines);
}
