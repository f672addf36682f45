//! The lines at the foot of the screen: the latest news, or else whatever is lastingly wrong.

use ratatui::text::Line;

use crate::client::{Lock, Microphone, Status};
use crate::ui::notice::Notice;
use crate::ui::text::wrap;
use crate::ui::theme::{GOOD, TROUBLE};
use crate::wire::{CallType, printable};

const MOST_LINES: usize = 4;

pub fn lines(notice: Option<&Notice>, status: &Status, width: u16) -> Vec<Line<'static>> {
    let (text, is_trouble) = match notice {
        Some(notice) => (notice.text.clone(), notice.is_trouble),
        None => (standing(status).map(|text| printable(&text)).unwrap_or_default(), true),
    };
    let (mark, style) = if is_trouble { ('!', TROUBLE) } else { ('·', GOOD) };
    let marks = [mark].into_iter().chain(std::iter::repeat(' '));
    let lines = wrap(&text, usize::from(width).saturating_sub(" ! ".len()));
    let line = |(line, mark)| Line::styled(format!(" {mark} {line}"), style);
    lines.into_iter().take(MOST_LINES).zip(marks).map(line).collect()
}

fn standing(status: &Status) -> Option<String> {
    let radio = &status.radio;
    let locked = status.heard_channels().find(|channel| channel.lock == Lock::AwaitsPassphrase);
    let text = match (&status.input, &status.output) {
        _ if status.interface.is_none() => "waiting for the network",
        _ if let Some(error) = &status.send_error => error,
        _ if radio.asked.call_type == CallType::Emergency => {
            "your calls are EMERGENCY calls; Ctrl-E ends that"
        }
        _ if let Some(locked) = locked => {
            return Some(format!("{} needs its passphrase again; press c", locked.address.name));
        }
        _ if radio.undecryptable => "traffic that I cannot decrypt: check the passphrase",
        _ if let Some(other) = radio.listened.iter().find(|other| other.undecryptable) => {
            return Some(format!("traffic that I cannot decrypt on {}", other.name));
        }
        (Err(_), Err(_)) => "no microphone and no speaker: only floor control works",
        (Err(_), _) => "no microphone: others cannot hear you",
        _ if status.microphone == Microphone::Dead => {
            "the microphone gives pure silence: is it muted?"
        }
        (_, Err(_)) => "no speaker: you cannot hear others",
        _ if radio.muted => "muted: you hear only emergencies; m unmutes",
        _ if let Some(faults) = &status.injected => return Some(format!("injecting {faults}")),
        _ => status.key.as_ref()?.label.as_ref()?.as_ref().err()?,
    };
    Some(text.into())
}
