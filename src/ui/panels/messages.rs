//! The floor messages as they pass, the newest last.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::framed;
use crate::radio::{Direction, Snapshot};
use crate::ui::message_log::{MessageLog, SeenMessage};
use crate::ui::text::{clip, fit};
use crate::ui::theme::{self, FAINT, GOOD, KEY, STRONG};
use crate::wire::{Body, UserId, printable};

/// From this width, hours and the standard's full names are shown.
const WIDE: usize = 72;

pub fn draw(frame: &mut Frame, area: Rect, log: &MessageLog, radio: &Snapshot) {
    framed(frame, area, theme::panel("Floor messages"), |width, height| {
        let recent = log.0.iter().take(height).rev();
        recent.map(|seen| line(seen, radio, width >= WIDE)).collect()
    });
}

fn line(seen: &SeenMessage, radio: &Snapshot, is_wide: bool) -> Line<'static> {
    let message = &seen.message;
    let name_width = if is_wide { 14 } else { 6 };
    let name = |user: &UserId| match radio.peers.iter().find(|peer| peer.party.user == *user) {
        _ if *user == radio.me.user => "you".into(),
        Some(peer) => clip(&peer.name, name_width + 2),
        None => clip(&printable(user.short()), name_width + 2),
    };
    let sender = radio
        .peers
        .iter()
        .find(|peer| peer.party.ssrc == message.sender)
        .map(|peer| peer.name.clone());
    let names_sender =
        !matches!(message.body, Body::Granted(_) | Body::Deny { .. } | Body::PositionInfo(_));
    let (arrow, sender, style) = match seen.direction {
        Direction::Sent => ('→', "You".into(), GOOD),
        Direction::Received => {
            let unlisted =
                || if names_sender { name(&message.user) } else { message.sender.to_string() };
            ('←', sender.unwrap_or_else(unlisted), KEY)
        }
    };
    let time = seen.at.strftime(if is_wide { "%H:%M:%S%.3f " } else { "%M:%S%.3f " }).to_string();
    let kind = if is_wide { message.body.name() } else { message.body.short_name() };
    let mut line = Line::from(vec![
        Span::styled(time, FAINT),
        Span::styled(format!("{arrow} {} ", fit(&sender, name_width)), style),
        Span::styled(kind, STRONG),
        message.details(name).into(),
    ]);
    line.extend(
        message
            .claimed_call_type()
            .map(|call_type| [" ".into(), theme::call_type(call_type)])
            .into_iter()
            .flatten(),
    );
    line.extend((seen.count > 1).then(|| Span::styled(format!(" ×{}", seen.count), FAINT)));
    line
}
