//! A level meter.

use ratatui::text::{Line, Span};

use crate::ui::text;
use crate::ui::theme::{DANGER, FAINT, GOOD};
use crate::voice::{amplitude, decibels};

const RANGE_DB: f32 = 54.0;
const STEP_DB: f32 = 3.0;
/// A sine wave clips at -3 dB.
const TOO_LOUD_DB: f32 = -6.0;

/// The level nearest to `level` that a meter tells apart.
pub fn rounded(level: f32) -> f32 {
    let steps = (decibels(level) / STEP_DB).round();
    if steps * STEP_DB <= -RANGE_DB { 0.0 } else { amplitude(steps * STEP_DB) }
}

pub fn line(label: &str, level: f32, width: usize) -> Line<'static> {
    let (filled, empty) =
        text::bar(1.0 + decibels(level) / RANGE_DB, width.saturating_sub(label.chars().count()));
    let style = if decibels(level) > TOO_LOUD_DB { DANGER } else { GOOD };
    vec![label.to_owned().into(), Span::styled(filled, style), Span::styled(empty, FAINT)].into()
}
