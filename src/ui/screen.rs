//! Where each panel goes.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length, Percentage};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;

use super::app::App;
use super::headline::Headline;
use super::panels::{banner, bars, dialog, flags, machine, messages, roster, timeline, timers};
use super::view::View;
use crate::Time;
use crate::client::Status;

const SIDE_WIDTH: u16 = 29;
/// Below this, only the state is shown.
const SMALLEST: (u16, u16) = (60, 16);
/// From this up, the three views are shown together.
const ROOMY: (u16, u16) = (120, 38);

/// ```text
/// header
/// alerts, and any private call
/// ┌ banner ───────────────┐┌ roster ┐
/// └───────────────────────┘└────────┘
/// ┌ timers ┐┌ messages, timeline ───┐
/// └────────┘└ or state machine ─────┘
/// notice, keys
/// ```
pub fn draw(frame: &mut Frame, app: &mut App, now: Time) {
    let Some(status) = &app.status else {
        return frame.render_widget(Line::from(" talkburst is starting"), frame.area());
    };
    let flags = flags::lines(&status.radio, now);
    let [top, flagged, body, notice, bottom] =
        Layout::vertical([Length(1), Length(flags.len() as u16), Fill(1), Length(1), Length(1)])
            .areas(frame.area());
    let verb = if app.talk_key.spacebar.settings.latch { "Tap" } else { "Hold" };
    let fault = status
        .interface
        .as_ref()
        .map_or(Some("There is no network"), |_| status.send_error.as_deref());
    let headline = Headline::of(&status.radio, app.bad_news.as_ref(), verb, now).unheard(
        &status.radio,
        fault,
        status.microphone,
    );
    bars::header(frame, top, status);
    flags::draw(frame, flagged, flags);
    bars::notice(frame, notice, app, status);
    bars::keys(frame, bottom, &status.radio, verb);
    let main = panels(frame, body, app, status, headline.is_alarm, now);
    banner::draw(
        frame,
        main,
        &headline,
        status.radio.state,
        bars::ptt_method(&app.talk_key.spacebar),
    );
    if let Some(overlay) = &app.overlay {
        dialog::draw(frame, overlay);
    }
    app.talk_key.button = main;
}

/// Draws everything around the banner, and returns the room left for that.
fn panels(
    frame: &mut Frame,
    body: Rect,
    app: &App,
    status: &Status,
    is_alarm: bool,
    now: Time,
) -> Rect {
    let radio = &status.radio;
    let size = frame.area();
    let at_least = |(width, height)| size.width >= width && size.height >= height;
    let column = Length(SIDE_WIDTH.max(body.width / 4));
    if !at_least(SMALLEST) {
        return body;
    }
    let lower_height = match app.lower.view {
        _ if is_alarm => Length((body.height / 4).max(6)),
        _ if at_least(ROOMY) => Length((body.height * 3 / 5).max(machine::HEIGHT + 9)),
        View::Machine => Length(machine::HEIGHT),
        _ => Percentage(48),
    };
    let [upper, mut lower] = Layout::vertical([Fill(1), lower_height]).areas(body);
    let [main, people] =
        Layout::horizontal([Fill(1), if is_alarm { Length(0) } else { column }]).areas(upper);
    roster::draw(frame, people, radio, now);
    let view = if is_alarm || at_least(ROOMY) { View::Messages } else { app.lower.view };
    if at_least(ROOMY) && !is_alarm {
        let [rest, last] = Layout::vertical([Fill(1), Length(machine::HEIGHT)]).areas(lower);
        let [diagram, turns] = Layout::horizontal([Length(machine::WIDTH), Fill(1)]).areas(last);
        machine::draw(frame, diagram, radio);
        timeline::draw(frame, turns, &app.history, app.lower.scroll, now);
        lower = rest;
    }
    let [clocks, detail] = Layout::horizontal([column, Fill(1)]).areas(lower);
    match view {
        View::Messages => messages::draw(frame, detail, &app.history, radio),
        View::Timeline => timeline::draw(frame, detail, &app.history, app.lower.scroll, now),
        View::Machine => machine::draw(frame, lower, radio),
    }
    if view != View::Machine {
        timers::draw(frame, clocks, status, now);
    }
    main
}
