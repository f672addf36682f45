//! What has passed in a chapter: what an observer sees, and what only the simulation knows.

use crate::Time;
use crate::field::LogEar;
use crate::floor::Rule;
use crate::observer::Heard;
use crate::radio::{Command, Direction, Effect, Event};
use crate::sim::{Happening, Scenario};
use crate::ui::bad_news::BadNews;
use crate::ui::stage::{Caption, Entry, Scene};
use crate::ui::theme::call_type_name;
use crate::wire::UserId;

/// Each user's lane is its index.
pub struct Story {
    pub scene: Scene,
    pub bad_news: Vec<Option<BadNews>>,
    pub talking: Vec<bool>,
    /// The radios that the viewer has worked. From the first on, the tour waits.
    pub taken: Vec<bool>,
    /// The tour's own, and how many rows there were when the viewer took over.
    scripted: String,
    scripted_rows: u64,
    ears: Vec<LogEar>,
}

impl Story {
    pub fn new(scenario: &Scenario) -> Self {
        let users = scenario.users().len();
        Self {
            scene: Scene::new(scenario.rules(), scenario.roles.iter().map(|role| &role.radio.user)),
            bad_news: vec![None; users],
            talking: vec![false; users],
            taken: vec![false; users],
            scripted: String::new(),
            scripted_rows: 0,
            ears: (0..users).map(|_| LogEar::default()).collect(),
        }
    }

    pub fn is_taken_over(&self) -> bool {
        self.taken.contains(&true)
    }

    pub fn reaches(&self, one: usize, other: usize) -> bool {
        self.scene.sides.get(one) == self.scene.sides.get(other)
    }

    /// Once the viewer has taken over, it explains what the viewer causes.
    pub fn caption(&self) -> &str {
        let mut own =
            self.scene.rows_until(u64::MAX).take_while(|row| row.number > self.scripted_rows);
        own.find(|row| !row.caption.is_minor).map_or(&self.scripted, |row| &row.caption.text)
    }

    /// Whether there is anything new to read.
    pub fn note(&mut self, at: Time, happening: Happening) -> bool {
        let is_news = self.take(at, happening);
        if !self.is_taken_over() {
            self.scripted_rows = self.scene.rows.back().map_or(0, |row| row.number);
        }
        is_news
    }

    fn take(&mut self, at: Time, happening: Happening) -> bool {
        let unsaid = || Caption::new(String::new(), true);
        match happening {
            Happening::Caption(caption) => self.scripted = caption.into(),
            Happening::Command(user, command) => {
                let caption = of_command(&self.scene.members[user].name, command);
                let caption = caption.map_or_else(unsaid, |text| Caption::new(text, false));
                self.scene.add(at, Entry::Deed(user, deed(command)), caption);
            }
            Happening::Partition(sides) => {
                self.scene.sides = sides.into();
                let is_split = sides.iter().any(|&side| side != sides[0]);
                self.scene.add(at, Entry::Partition(is_split), unsaid());
            }
            // The arrows show the repeats, and late voice is too slight to show.
            Happening::Effect(user, &Effect::Event(Event::Recovery { rule }))
                if !matches!(rule, Rule::R3 | Rule::R4) =>
            {
                self.scene.add(at, Entry::Deed(user, format!("{rule}: {}", rule.deed())), unsaid());
            }
            Happening::Effect(user, Effect::Event(event)) => return self.hear(at, user, event),
            Happening::Crash(user) => self.talking[user] = false,
            _ => return false,
        }
        true
    }

    /// The observer hears what each radio sends, as it leaves.
    fn hear(&mut self, at: Time, user: usize, event: &Event) -> bool {
        BadNews::track(&mut self.bad_news[user], at, event);
        let is_own = |by: &UserId| by.as_str() == self.scene.members[user].name;
        let is_sent = match event {
            Event::Sending { active, .. } => {
                self.talking[user] = *active;
                true
            }
            Event::Floor { direction, .. } => *direction == Direction::Sent,
            Event::GroupCall { user: by, .. } | Event::Alert { user: by, .. } => is_own(by),
            Event::Ready { .. } => true,
            _ => false,
        };
        let heard =
            self.ears[user].hear(event).into_iter().filter(|it| is_sent && *it != Heard::Gap);
        heard.map(|heard| self.scene.hear(at, heard)).filter(|&is_news| is_news).count() > 0
    }
}

fn deed(command: &Command) -> String {
    match command {
        Command::Press => "presses".into(),
        Command::Release => "lets go".into(),
        Command::CallType(call_type) => call_type_name(*call_type).into(),
        other => other.to_string(),
    }
}

/// For those that send nothing at once.
fn of_command(name: &str, command: &Command) -> Option<String> {
    match command {
        Command::Priority(priority) => Some(format!("{name} will ask with priority {priority}.")),
        Command::CallType(call_type) => {
            Some(format!("{name}'s call type is now {}.", call_type_name(*call_type)))
        }
        _ => None,
    }
}
