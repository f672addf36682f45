//! The lines at the foot of the screen: the latest news, or else whatever is lastingly wrong.

use ratatui::text::Line;

use crate::client::Status;
use crate::fault::Fault;
use crate::ui::notice::Notice;
use crate::ui::text::wrap;
use crate::ui::theme::{GOOD, TROUBLE};
use crate::wire::{CallType, printable};

const MOST_LINES: usize = 4;

pub fn lines(notice: Option<&Notice>, status: &Status, width: u16) -> Vec<Line<'static>> {
    let (texts, is_trouble) = match notice {
        Some(notice) => (vec![notice.text.clone()], notice.is_trouble),
        None => (standing(status), true),
    };
    let (mark, style) = if is_trouble { ('!', TROUBLE) } else { ('·', GOOD) };
    let marked = |text: &String| {
        let marks = [mark].into_iter().chain(std::iter::repeat(' '));
        wrap(&printable(text), usize::from(width).saturating_sub(" ! ".len()))
            .into_iter()
            .zip(marks)
    };
    let line = |(line, mark)| Line::styled(format!(" {mark} {line}"), style);
    texts.iter().flat_map(marked).take(MOST_LINES).map(line).collect()
}

/// What the user has switched on comes before any fault that still lets the voice out.
fn standing(Status { radio, faults, injected, .. }: &Status) -> Vec<String> {
    let (grave, lesser): (Vec<_>, Vec<_>) = faults.iter().partition(|fault| fault.stops_sending());
    let call_type = radio.asked.call_type;
    let urgency = match call_type {
        _ if radio.forbidden.contains(&call_type) => {
            Some(Fault::NotPermitted(call_type).to_string())
        }
        CallType::Emergency => Some("your calls are EMERGENCY calls; Ctrl-E ends that".into()),
        CallType::ImminentPeril => Some("your calls are IMMINENT PERIL calls; t ends that".into()),
        _ => None,
    };
    let reminders = [
        urgency,
        radio.muted.then(|| "muted: you hear only emergencies; m unmutes".into()),
        injected.as_ref().map(|faults| format!("injecting {faults}")),
    ];
    let words = |fault: &Fault| match fault {
        Fault::NeedsPassphrase(_) => format!("{fault}; press c"),
        _ => fault.to_string(),
    };
    grave
        .into_iter()
        .map(words)
        .chain(reminders.into_iter().flatten())
        .chain(lesser.into_iter().map(words))
        .collect()
}
