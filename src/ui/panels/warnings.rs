//! The lines at the foot of the screen: the latest news, and whatever is lastingly wrong.

use ratatui::text::Line;

use crate::client::Status;
use crate::fault::Fault;
use crate::ui::notice::Notice;
use crate::ui::text::wrap;
use crate::ui::theme::{GOOD, TROUBLE};
use crate::wire::{CallType, printable};

const MOST_LINES: usize = 4;

pub fn lines(notice: Option<&Notice>, status: &Status, width: u16) -> Vec<Line<'static>> {
    let is_told = |text: &String| notice.is_some_and(|it| printable(text).starts_with(&it.text));
    let standing = standing(status).into_iter().filter(|it| !is_told(it)).map(|it| (it, true));
    let mut all: Vec<_> =
        notice.map(|it| (it.text.clone(), it.is_trouble)).into_iter().chain(standing).collect();
    all.sort_by_key(|&(_, is_trouble)| !is_trouble);
    let marked = |(text, is_trouble): (String, bool)| {
        let (mark, style) = if is_trouble { ('!', TROUBLE) } else { ('·', GOOD) };
        wrap(&printable(&text), usize::from(width).saturating_sub(" ! ".len()))
            .into_iter()
            .zip([mark].into_iter().chain(std::iter::repeat(' ')))
            .map(move |(line, mark)| Line::styled(format!(" {mark} {line}"), style))
    };
    all.into_iter().flat_map(marked).take(MOST_LINES).collect()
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
