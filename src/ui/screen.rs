//! Where each panel goes.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;

use super::app::App;
use super::headline::{Headline, Lead};
use super::panels::{
    self, banner, bars, compact, dialog, draft, flags, gauges, history, machine, messages, roster,
    walk, warnings,
};
use super::view::View;
use crate::Time;
use crate::client::Status;
use crate::wire::printable;

const SIDE_WIDTH: u16 = 29;
/// With fewer rows there are no frames and no header.
const FEWEST_ROWS: u16 = 9;
/// Below this, only the state is shown.
const SMALLEST: (u16, u16) = (60, 16);
/// From this up, the three views are shown together.
const ROOMY: (u16, u16) = (120, 38);

/// ```text
/// header
/// the channels heard, alerts, and any private call
/// ┌ banner ───────────────┐┌ roster ┐
/// └───────────────────────┘└────────┘
/// ┌ history, messages ────┐┌ gauges ┐
/// └ or state machine ─────┘└────────┘
/// warnings, keys
/// ```
pub fn draw(frame: &mut Frame, app: &mut App, now: Time) {
    let (Some(status), Some(headline)) = (&app.status, app.headline(now)) else {
        return frame.render_widget(Line::from(" talkburst is starting"), frame.area());
    };
    let flags = flags::lines(&status.radio, now);
    let (width, typed) = (frame.area().width, app.draft.typed());
    let draft = Vec::from_iter(typed.map(|typed| draft::line(typed, &status.channel.name, width)));
    let warnings = warnings::lines(app.notice.as_ref(), status, width);
    let (button, shows_history) = if frame.area().height < FEWEST_ROWS {
        let channel = printable(&status.channel.name);
        compact::draw(frame, frame.area(), &headline, &channel, [draft, flags, warnings].concat());
        (frame.area(), false)
    } else {
        let flags: Vec<_> = flags::channels(status).into_iter().chain(flags).collect();
        let spacebar = &app.talk_key.spacebar;
        let technical = app.view.is_technical().then(|| bars::technical(status, spacebar));
        let warnings: Vec<_> = technical.into_iter().chain(warnings).chain(draft).collect();
        let (above, below) = (flags.len() as u16, warnings.len().max(1) as u16);
        let [top, flagged, body, warned, bottom] =
            Layout::vertical([Length(1), Length(above), Fill(1), Length(below), Length(1)])
                .areas(frame.area());
        bars::header(frame, top, status);
        panels::rows(frame, flagged, flags);
        panels::rows(frame, warned, warnings);
        match typed {
            Some(typed) => draft::keys(frame, bottom, typed),
            None => bars::keys(frame, bottom, &status.radio),
        }
        let (main, view) = around_banner(frame, body, app, status, &headline, now);
        banner::draw(frame, main, &headline, status.radio.state, bars::latch(spacebar));
        (main, view == Some(View::History))
    };
    if let Some(overlay) = &app.overlay {
        dialog::draw(frame, overlay, status);
    }
    (app.talk_key.button, app.shows_history) = (button, shows_history);
}

fn is_at_least(frame: &Frame, (width, height): (u16, u16)) -> bool {
    frame.area().width >= width && frame.area().height >= height
}

/// Draws everything around the banner, and returns the room left for that, and the view that is shown.
fn around_banner(
    frame: &mut Frame,
    body: Rect,
    app: &App,
    status: &Status,
    headline: &Headline,
    now: Time,
) -> (Rect, Option<View>) {
    let radio = &status.radio;
    let is_alarm = matches!(headline.lead, Lead::Alarm(_));
    let column = Length(SIDE_WIDTH.max(body.width / 4));
    if let Some(test) = radio.walk.as_ref().filter(|_| !is_alarm) {
        let [upper, lower] = Layout::vertical([Fill(2), Fill(1)]).areas(body);
        let column = if is_at_least(frame, SMALLEST) { column } else { Length(0) };
        let [main, places] = Layout::horizontal([Fill(1), column]).areas(lower);
        walk::links(frame, upper, test, now);
        walk::places(frame, places, test, now);
        return (main, None);
    } else if !is_at_least(frame, SMALLEST) {
        return (body, None);
    }
    let shows_all = is_at_least(frame, ROOMY);
    let view = match app.view {
        _ if shows_all => View::History,
        View::Machine if is_alarm => View::History,
        chosen => chosen,
    };
    let lower_height = match view {
        _ if shows_all => Length((body.height * 3 / 5).max(machine::HEIGHT + 9)),
        View::Machine => Length(machine::HEIGHT.min(body.height.saturating_sub(3))),
        _ => Length((body.height * 12 / 25).min(body.height.saturating_sub(banner::HEIGHT)).max(4)),
    };
    let [upper, mut lower] = Layout::vertical([Fill(1), lower_height]).areas(body);
    let [main, people] = Layout::horizontal([Fill(1), column]).areas(upper);
    roster::draw(frame, people, radio, app.view.is_technical(), now);
    if shows_all {
        let [rest, last] = Layout::vertical([Fill(1), Length(machine::HEIGHT)]).areas(lower);
        let [diagram, log] = Layout::horizontal([Length(machine::WIDTH), Fill(1)]).areas(last);
        machine::draw(frame, diagram, "State machine", radio);
        messages::draw(frame, log, &app.messages, radio);
        lower = rest;
    }
    let [detail, clocks] = Layout::horizontal([Fill(1), column]).areas(lower);
    match view {
        View::History => history::draw(frame, detail, &app.history, status),
        View::Messages => messages::draw(frame, detail, &app.messages, radio),
        View::Machine => machine::draw(frame, lower, "State machine", radio),
    }
    if view != View::Machine {
        gauges::draw(frame, clocks, status, now);
    }
    (main, Some(view))
}
