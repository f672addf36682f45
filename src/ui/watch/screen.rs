//! The layout of `watch`.

use std::time::Duration;

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::{Block, Borders};

use super::keys::{HELP, INTRODUCTION};
use super::viewer::Viewer;
use crate::time::{Time, ms};
use crate::ui::panels::{bars, dialog};
use crate::ui::stage::cards::{self, Card};
use crate::ui::stage::chart::{self, Chart};
use crate::ui::stage::lines;
use crate::ui::stage::{Lane, Mark, Moment};
use crate::ui::text::{SHORT_NAME_WIDTH, bar, clip, wrap};
use crate::ui::theme::{self, DANGER, FAINT, GOOD, KEY, STRONG, TROUBLE};
use crate::wire::{CallType, printable};

const NARROWEST_CARD: u16 = 16;
const TIME_BAR: usize = 16;
const MOST_FINDINGS: usize = 2;
/// A radio with no message among so many has the least claim to a lifeline.
const RECENT_ROWS: usize = 100;
/// How long a radio that has left keeps its card.
const LINGERS: Duration = ms(30_000);

/// ```text
/// channel                          time
/// small cards, for a crowd
/// ┌ Alice ┐┌ Bob ──┐┌ Carol ┐┌ Dave ─┐
/// └───────┘└───────┘└───────┘└───────┘
///     ●── sequence chart ─▶──────▶
/// ──────────────────────────────────────
/// the floor, the queue, the findings
/// ─ caption ────────────────────────────
/// keys
/// ```
pub fn draw(frame: &mut Frame, viewer: &Viewer, shows_help: bool) {
    let (area, nothing) = (frame.area(), Moment::default());
    let moment = viewer.row().map_or(&nothing, |row| &row.moment);
    let (large, small) = cast(viewer, moment, (area.width / NARROWEST_CARD).max(1).into());
    let across = usize::from((area.width / cards::SMALL_WIDTH).max(1));
    let crowd_rows = small.len().div_ceil(across).min(usize::from(area.height) / 5);
    let findings = findings(viewer, area.width.into());
    let above = [1, crowd_rows as u16, cards::HEIGHT].map(Length);
    let below = [2, 1, findings.len() as u16, lines::CAPTION_HEIGHT, 1].map(Length);
    let [top, crowd, row, sequence, floor, queue, found, words, bottom] =
        Layout::vertical(above.into_iter().chain([Fill(1)]).chain(below)).areas(area);

    header(frame, top, viewer, large.len() + small.len());
    draw_crowd(frame, crowd, viewer, moment, &small, across);
    let places = Layout::horizontal(vec![Fill(1); large.len()]).split(row);
    let lanes: Vec<_> = large.into_iter().zip(places.iter().copied()).collect();
    for &(lane, place) in &lanes {
        card(viewer, moment, lane).draw(frame, place);
    }
    if lanes.is_empty() {
        frame
            .render_widget(Text::styled("\n\nNo radio has been heard yet.", FAINT).centered(), row);
    }
    Chart { scene: &viewer.scene, until: viewer.until, lanes, origin: viewer.origin }
        .draw(frame, sequence);
    let rule = Block::new().borders(Borders::TOP).border_style(FAINT);
    frame.render_widget(floor_line(viewer, moment), rule.inner(floor));
    frame.render_widget(rule, floor);
    lines::queue(frame, queue, &viewer.scene, moment, viewer.at);
    frame.render_widget(Text::from(findings), found);
    let mut captions = viewer.scene.rows_until(viewer.until).map(|row| &row.caption);
    let caption = captions.find(|caption| viewer.is_paused || !caption.is_minor);
    lines::caption(frame, words, "", caption.map_or("", |caption| &caption.text));
    keys(frame, bottom, viewer);
    if shows_help {
        dialog::help(frame, &INTRODUCTION, &HELP);
    }
}

/// Those who get a large card and a lifeline, and the rest. The first keep the order that they came in.
fn cast(viewer: &Viewer, moment: &Moment, places: usize) -> (Vec<Lane>, Vec<Lane>) {
    let members = viewer.scene.members.iter().enumerate();
    let is_here = members.filter(|(_, it)| {
        it.joined <= viewer.at && it.left.is_none_or(|left| viewer.at - left < LINGERS)
    });
    let mut all: Vec<_> = is_here.map(|(lane, _)| lane).collect();
    let last_seen = |lane: Lane| {
        viewer
            .scene
            .rows_until(viewer.until)
            .take(RECENT_ROWS)
            .position(|row| row.entry.lane() == Some(lane))
    };
    all.sort_by_cached_key(|&lane| {
        let is_urgent = moment.talker(lane).is_some() || moment.has_emergency(lane, viewer.at);
        (!is_urgent, last_seen(lane).unwrap_or(RECENT_ROWS))
    });
    let mut small = all.split_off(places.min(all.len()));
    all.sort_unstable();
    small.sort_by_key(|&lane| {
        let name = &viewer.scene.members[lane].name;
        // So that Crew9 comes before Crew10.
        (name.trim_end_matches(char::is_numeric), name.len(), name)
    });
    (all, small)
}

fn draw_crowd(
    frame: &mut Frame,
    area: Rect,
    viewer: &Viewer,
    moment: &Moment,
    lanes: &[Lane],
    across: usize,
) {
    let places =
        area.rows().flat_map(|row| Layout::horizontal(vec![Fill(1); across]).split(row).to_vec());
    let places: Vec<_> = places.collect();
    let mut cards: Vec<_> = lanes.iter().map(|&lane| card(viewer, moment, lane)).collect();
    if cards.len() > places.len() {
        cards.sort_by_key(|card| !card.is_of_note());
        let more = cards.split_off(places.len().saturating_sub(1)).len();
        cards.push(Card { name: format!("and {more} more"), ..Card::default() });
    }
    cards.iter().zip(places).for_each(|(card, place)| card.draw_small(frame, place));
}

fn card(viewer: &Viewer, moment: &Moment, lane: Lane) -> Card {
    let (member, now) = (&viewer.scene.members[lane], viewer.at);
    let seconds = |until: Time, what| format!("{:.1} s {what}", (until - now).as_secs_f32());
    let offered = moment.offered.filter(|&(grantee, until)| grantee == lane && now < until);
    let (word, style, detail) =
        match (moment.talker(lane), moment.place(lane), moment.mark(lane, now)) {
            _ if member.left.is_some_and(|left| left <= now) => {
                ("LEFT".into(), FAINT, String::new())
            }
            (Some(talker), ..) => {
                ("TALKING".into(), theme::ON_AIR, seconds(talker.ends_by, "left"))
            }
            _ if let Some((_, until)) = offered => {
                ("ITS TURN".into(), theme::INVITED, seconds(until, "to take"))
            }
            (_, Some(place), _) => (format!("QUEUED #{place}"), theme::WAITING, String::new()),
            (.., Some(Mark::Asking)) => ("ASKING".into(), theme::WAITING, String::new()),
            (.., Some(Mark::CutOff)) => ("CUT OFF".into(), theme::REFUSED, String::new()),
            (.., Some(Mark::Denied)) => ("DENIED".into(), theme::REFUSED, String::new()),
            // The wire does not show what a radio hears.
            _ => ("quiet".into(), Style::new(), String::new()),
        };
    let held = moment.talker(lane).and_then(|talker| talker.held.rank());
    let rank = held.or(moment.rank(lane)).map_or(String::new(), |rank| {
        // An emergency that is not its own, or is over, must not look as if it were.
        let call_type = Some(rank.call_type).filter(|&it| it != CallType::Emergency);
        format!("p{} {}", rank.priority, call_type.map_or("", theme::call_type_name)).trim().into()
    });
    let has_emergency = moment.has_emergency(lane, now);
    Card { name: member.name.clone(), word, style, detail, rank, has_emergency, ..Card::default() }
}

fn floor_line(viewer: &Viewer, moment: &Moment) -> Line<'static> {
    let name =
        |lane: Lane| Span::styled(clip(&viewer.scene.members[lane].name, SHORT_NAME_WIDTH), STRONG);
    let mut line = Line::from(Span::styled(" Floor   ", KEY));
    match &moment.talkers[..] {
        [] => match moment.offered.filter(|&(_, until)| viewer.at < until) {
            Some((grantee, _)) => line.extend(["passing to ".into(), name(grantee)]),
            None => line.push_span(Span::styled("free", FAINT)),
        },
        [talker] => {
            let left = talker.ends_by - viewer.at;
            let (filled, empty) = bar(left.div_duration_f32(talker.limit), TIME_BAR);
            let priority = talker.held.priority.map_or(String::new(), |it| format!(" p{it}"));
            line.extend([
                name(talker.lane),
                format!("{priority} ").into(),
                theme::call_type(talker.held.call_type),
                "  ".into(),
            ]);
            line.extend([Span::styled(filled, GOOD), Span::styled(empty, FAINT)]);
            line.push_span(format!(" {:.1} s left", left.as_secs_f32()));
        }
        several => {
            line.push_span(Span::styled("DOUBLE TALK", DANGER));
            line.extend(several.iter().flat_map(|talker| ["  ".into(), name(talker.lane)]));
        }
    }
    if let Some((call_type, set_by)) = moment.call.filter(|(call_type, _)| call_type.is_urgent()) {
        line.extend([
            "   ".into(),
            name(set_by),
            " made the call ".into(),
            theme::call_type(call_type),
        ]);
    }
    line
}

/// The last pre-emption and the latest findings stay in view, however the chart moves on.
fn findings(viewer: &Viewer, width: usize) -> Vec<Line<'static>> {
    let rows = viewer.scene.rows_until(viewer.until);
    let stamp = |at: Time| format!("{} ", lines::clock(Time::ZERO + (at - viewer.origin)));
    let labelled = |label, text: String| {
        Line::from(vec![Span::styled(label, KEY), clip(&text, width.saturating_sub(9)).into()])
    };
    let cut = rows.clone().find(|row| row.caption.is_preemption);
    let mut all = Vec::from_iter(cut.map(|row| {
        labelled(" Cut off ", format!("{} {}", stamp(row.at).trim_start(), row.caption.text))
    }));
    let mut found: Vec<_> = rows.filter_map(|row| Some((row.entry.departure()?, row.at))).collect();
    let count = viewer.scene.forgotten + found.len();
    found.truncate(MOST_FINDINGS);
    let (shown, earlier) = (found.len(), count - found.len());
    for (index, ((level, text), at)) in found.into_iter().enumerate().rev() {
        let earlier = if index + 1 == shown && earlier > 0 {
            format!("({earlier} before) ")
        } else {
            String::new()
        };
        all.push(chart::finding(
            level,
            &format!("{earlier}{} {text}", stamp(at).trim_start()),
            width,
        ));
    }
    let trouble =
        viewer.trouble.iter().flat_map(|it| wrap(&printable(it), width.saturating_sub(1)));
    all.extend(trouble.map(|line| Line::styled(format!(" {line}"), TROUBLE)));
    if shown == 0 {
        let words = match count {
            0 => Span::styled("no departure from the standard so far", FAINT),
            _ => Span::styled(format!("faults and doubts, too old to show: {count}"), TROUBLE),
        };
        all.push(Line::from(vec![Span::styled(" Found   ", KEY), words]));
    }
    all
}

fn header(frame: &mut Frame, area: Rect, viewer: &Viewer, radios: usize) {
    let title = format!("{} · {radios} radio{}", viewer.title, if radios == 1 { "" } else { "s" });
    let state = match (viewer.is_paused, viewer.is_live(), viewer.slowdown()) {
        (true, true, _) => format!("PAUSED, {} behind", viewer.behind()),
        _ if viewer.has_ended() => "THE END".into(),
        (true, ..) => "PAUSED".into(),
        (_, true, _) => format!("{}LIVE", if viewer.is_muted { "muted · " } else { "" }),
        (.., 1) => String::new(),
        (.., slowdown) => format!("{slowdown}× slower"),
    };
    lines::header(frame, area, ("watch", &title), &state, Time::ZERO + (viewer.at - viewer.origin));
}

fn keys(frame: &mut Frame, area: Rect, viewer: &Viewer) {
    let hints = [
        ("p", if viewer.is_paused { "go on" } else { "pause" }),
        ("PGUP", "back"),
        ("PGDN", "next"),
        ("f", "finding"),
        if viewer.is_live() { ("m", "mute") } else { ("s", "slow") },
        ("HOME", "start"),
        ("END", if viewer.is_live() { "now" } else { "end" }),
    ];
    bars::hints(frame, area, hints.into_iter(), &[("?", "help"), ("q", "quit")]);
}
