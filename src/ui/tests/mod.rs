//! The screen, on a test backend, and the keys, on a virtual clock.

mod all_day;
mod input;
mod screens;

use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::{Frame, Terminal};
use unicode_width::UnicodeWidthStr;

use super::app::App;
use super::{PttSettings, screen};
use crate::client::{Record, Status};
use crate::radio::Effect;
use crate::sim::{Happening, Scenario, Simulation};
use crate::time::{Time, millis, ms};

pub fn buffer((width, height): (u16, u16), draw: impl FnOnce(&mut Frame)) -> Buffer {
    Terminal::new(TestBackend::new(width, height)).unwrap().draw(draw).unwrap().buffer.clone()
}

pub fn render(size: (u16, u16), draw: impl FnOnce(&mut Frame)) -> String {
    let buffer = buffer(size, draw);
    let mut text = String::new();
    for row in buffer.content.chunks(usize::from(size.0).max(1)) {
        let mut cells = row.iter();
        while let Some(cell) = cells.next() {
            text += cell.symbol();
            cells.by_ref().take(cell.symbol().width().saturating_sub(1)).for_each(drop);
        }
        text = text.trim_end_matches(' ').to_owned() + "\n";
    }
    text
}

/// Alice's screen, on a channel with Bob (priority 5) and Carol, after `steps` have run for a
/// while.
struct Watched {
    app: App,
    now: Time,
}

impl Watched {
    fn after(milliseconds: u64, steps: &str) -> Self {
        let users = r#"user = [{ name = "Alice", priority = 3 }, { name = "Bob", priority = 5 }, { name = "Carol" }]"#;
        Self::scenario(milliseconds, &format!("{users}\nstep = [{steps}]"))
    }

    fn scenario(milliseconds: u64, text: &str) -> Self {
        Self::of(
            milliseconds,
            &Scenario::parse("test", &format!("duration = \"1h\"\n{text}")).unwrap(),
        )
    }

    fn of(milliseconds: u64, scenario: &Scenario) -> Self {
        let mut simulation = Simulation::new(scenario);
        let mut app = App::new(PttSettings::default(), false, jiff::tz::TimeZone::UTC);
        for now in (0..=milliseconds).step_by(10).map(|elapsed| Time::ZERO + ms(elapsed)) {
            simulation.run_until(now, |at, happening| {
                if let Happening::Effect(0, Effect::Event(event)) = happening {
                    app.learn(at, millis(at.elapsed()), Record::Event(event.clone()));
                }
            });
            let radio = simulation.snapshot(0).unwrap();
            let status = Status { radio, ..Status::example() };
            app.learn(now, millis(now.elapsed()), Record::Status(Box::new(status)));
        }
        Self { app, now: simulation.now() }
    }

    fn screen(&mut self, size: (u16, u16)) -> String {
        render(size, |frame| screen::draw(frame, &mut self.app, self.now))
    }
}
