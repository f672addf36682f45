//! The overlays: help, a question, or a list to choose from.

use ratatui::Frame;
use ratatui::layout::Constraint::Length;
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear};

use super::framed;
use crate::ui::keys::HELP;
use crate::ui::overlay::{Overlay, Picker};
use crate::ui::theme::{FAINT, KEY, STRONG, fit};
use crate::wire::printable;

const WIDTH: u16 = 68;
const SELECTED: Style = KEY.add_modifier(Modifier::REVERSED);
const INTRODUCTION: [&str; 3] = [
    "One person talks at a time: that is having the floor. Ask while",
    "someone has it and you are queued, unless you outrank them.",
    "",
];

pub fn draw(frame: &mut Frame, overlay: &Overlay) {
    match overlay {
        Overlay::Help { selected } => {
            let keys = HELP.map(|(key, action, _)| (key, action));
            let mut lines = help_lines(&INTRODUCTION, &keys);
            if let Some(line) = selected.and_then(|row| lines.get_mut(INTRODUCTION.len() + row)) {
                line.style = SELECTED;
            }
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
            let rows = usize::from(frame.area().height).saturating_sub(6).max(1);
            boxed(
                frame,
                picker.title,
                " ↑↓ choose · ENTER use · ESC close ",
                choices(picker, rows),
            );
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

fn choices(picker: &Picker, rows: usize) -> Vec<Line<'static>> {
    let is_typing = picker.typed.as_ref().is_some_and(|typed| !typed.is_empty());
    let shown = picker
        .choices
        .iter()
        .enumerate()
        .skip((picker.selected + 1).saturating_sub(rows))
        .take(rows);
    let mut lines: Vec<_> = shown
        .map(|(index, (label, _))| choice(label, index == picker.selected && !is_typing))
        .collect();
    if let Some(typed) = &picker.typed {
        let prompt = Span::styled("or type any name: ", FAINT);
        lines.extend([
            Line::default(),
            vec![prompt, Span::styled(format!("{}_", printable(typed)), STRONG)].into(),
        ]);
    }
    lines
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
