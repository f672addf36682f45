//! The overlays: help, a question, or a list to choose from.

use ratatui::Frame;
use ratatui::layout::Constraint::Length;
use ratatui::style::Modifier;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear};

use super::framed;
use crate::ui::keys::HELP;
use crate::ui::overlay::{Overlay, Picker};
use crate::ui::theme::{FAINT, KEY, STRONG, fit};
use crate::wire::printable;

const WIDTH: u16 = 68;
const INTRODUCTION: [&str; 3] = [
    "One person talks at a time: that is having the floor. Ask while",
    "someone has it and you are queued, unless you outrank them.",
    "",
];

pub fn draw(frame: &mut Frame, overlay: &Overlay) {
    match overlay {
        Overlay::Help => help(frame, &INTRODUCTION, &HELP),
        Overlay::Confirm { question, detail, .. } => {
            let answer = vec![
                Span::styled("y", KEY),
                " yes    ".into(),
                Span::styled("any other key", KEY),
                " no".into(),
            ];
            let lines = [
                "".into(),
                Line::from(*detail).centered(),
                "".into(),
                Line::from(answer).centered(),
                "".into(),
            ];
            boxed(frame, question, "", lines.into());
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
    let keys = keys
        .iter()
        .map(|&(key, action)| Line::from(vec![Span::styled(fit(key, 9), KEY), action.into()]));
    boxed(
        frame,
        "Help",
        " any key closes ",
        introduction.iter().copied().map(Line::from).chain(keys).collect(),
    );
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
        .map(|(index, (label, _))| {
            if index == picker.selected && !is_typing {
                Line::styled(format!("▶ {label}"), KEY.add_modifier(Modifier::REVERSED))
            } else {
                Line::from(format!("  {label}"))
            }
        })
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
