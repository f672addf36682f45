//! The demo's state: which chapter plays, how fast, and what has passed. No IO and no clock.

use std::collections::VecDeque;
use std::time::Duration;

use super::sound;
use crate::Time;
use crate::radio::{Command, Direction, Effect, Event, Snapshot};
use crate::sim::{Happening, Scenario, Simulation};
use crate::time::ms;
use crate::ui::bad_news::BadNews;
use crate::wire::FloorMessage;

/// Real seconds to a virtual one.
const SLOWDOWNS: [u32; 4] = [1, 4, 20, 100];
const ROWS: usize = 200;
/// A step gives up after this long with nothing to show, and a suspended process loses the time.
const LONGEST_STEP: Duration = ms(10_000);

#[derive(Debug, PartialEq)]
pub enum Entry {
    Command(usize, Command),
    Message(usize, FloorMessage),
    Partition(bool),
}

/// A line of the sequence chart.
#[derive(Debug)]
pub struct Row {
    pub at: Time,
    pub entry: Entry,
    /// Repeats in a row are shown once.
    pub count: u32,
    /// Whose voice was going out.
    pub talking: Vec<bool>,
    /// Those on the same side could reach each other.
    pub sides: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct Scene {
    pub caption: String,
    /// The newest first.
    pub rows: VecDeque<Row>,
    pub setbacks: Vec<Option<BadNews>>,
    pub talking: Vec<bool>,
    /// The radios that the viewer has taken over. The tour stays on a chapter that has any.
    pub taken: Vec<bool>,
    sides: Vec<usize>,
}

pub struct Player {
    pub chapters: Vec<Scenario>,
    pub chapter: usize,
    pub scene: Scene,
    pub selected: usize,
    pub is_paused: bool,
    /// What the viewer is to hear.
    pub sounds: Vec<Effect>,
    simulation: Simulation,
    speed: usize,
}

impl Player {
    pub fn new(chapters: Vec<Scenario>) -> Self {
        let mut player = Self {
            simulation: Simulation::new(&chapters[0]),
            chapters,
            chapter: 0,
            scene: Scene::default(),
            selected: 0,
            is_paused: false,
            sounds: Vec::new(),
            speed: 0,
        };
        player.open(0);
        player
    }

    /// Starts a chapter from its beginning.
    pub fn open(&mut self, chapter: usize) {
        self.chapter = chapter.min(self.chapters.len() - 1);
        let users = self.scenario().users().len();
        self.simulation = Simulation::new(self.scenario()).with_sound(sound::voice);
        let setbacks = vec![None; users];
        let nobody = vec![false; users];
        self.scene = Scene {
            setbacks,
            talking: nobody.clone(),
            taken: nobody,
            sides: vec![0; users],
            ..Scene::default()
        };
        self.selected = self.selected.min(users - 1);
        self.run_until(Time::ZERO);
    }

    pub fn scenario(&self) -> &Scenario {
        &self.chapters[self.chapter]
    }

    pub fn now(&self) -> Time {
        self.simulation.now()
    }

    pub fn radio(&self, user: usize) -> Option<Snapshot> {
        self.simulation.snapshot(user)
    }

    pub fn slowdown(&self) -> u32 {
        SLOWDOWNS[self.speed]
    }

    pub fn change_speed(&mut self) {
        self.speed = (self.speed + 1) % SLOWDOWNS.len();
    }

    pub fn advance(&mut self, real: Duration) {
        if !self.is_paused && !self.turn_page() {
            self.run_until(self.now() + real.min(LONGEST_STEP) / self.slowdown());
        }
    }

    /// Pauses, after the next thing that the chart or the caption shows.
    pub fn step(&mut self) {
        self.is_paused = true;
        let limit = self.now() + LONGEST_STEP;
        while !self.turn_page() && self.now() < limit {
            let next = self.simulation.next_deadline().map_or(limit, |next| next.min(limit));
            if self.run_until(next) {
                break;
            }
        }
    }

    /// Takes the selected radio over.
    pub fn command(&mut self, command: Command) {
        let is_pressed = self.radio(self.selected).is_some_and(|radio| radio.pressed);
        // The chart says which way the button went.
        let command = match command {
            Command::Toggle if is_pressed => Command::Release,
            Command::Toggle => Command::Press,
            other => other,
        };
        self.scene.taken[self.selected] = true;
        self.simulation.command(self.selected, command);
        self.run_until(self.now());
    }

    fn turn_page(&mut self) -> bool {
        let is_over =
            self.now().elapsed() >= self.scenario().duration && !self.scene.taken.contains(&true);
        let turns = is_over && self.chapter + 1 < self.chapters.len();
        if turns {
            self.open(self.chapter + 1);
        }
        turns
    }

    /// Whether there is anything new to read.
    fn run_until(&mut self, until: Time) -> bool {
        let is_real_time = !self.is_paused && self.slowdown() == 1;
        let mut is_news = false;
        self.simulation.run_until(until, |at, happening| {
            is_news |= self.scene.note(at, happening);
            // The viewer hears every radio's cues, and the voice as the selected radio or, while
            // that one talks, its neighbour hears it.
            let ear = (self.selected + usize::from(self.scene.talking[self.selected]))
                % self.scene.talking.len();
            match happening {
                Happening::Effect(user, voice @ Effect::Play(_)) if user == ear && is_real_time => {
                    self.sounds.push(voice.clone());
                }
                Happening::Effect(_, cue @ Effect::Cue { .. }) => self.sounds.push(cue.clone()),
                _ => {}
            }
        });
        is_news
    }
}

impl Scene {
    fn note(&mut self, at: Time, happening: Happening) -> bool {
        let entry = match happening {
            Happening::Caption(caption) => {
                self.caption = caption.into();
                return true;
            }
            Happening::Command(user, command) => Entry::Command(user, command.clone()),
            Happening::Partition(sides) => {
                self.sides = sides.into();
                Entry::Partition(sides.iter().any(|&side| side != sides[0]))
            }
            Happening::Effect(
                user,
                Effect::Event(Event::Floor { direction: Direction::Sent, message, .. }),
            ) => Entry::Message(user, message.clone()),
            Happening::Effect(user, Effect::Event(event)) => {
                BadNews::track(&mut self.setbacks[user], at, event);
                if let Event::Sending { active, .. } = event {
                    self.talking[user] = *active;
                }
                return false;
            }
            Happening::Crash(user) => {
                self.talking[user] = false;
                return true;
            }
            _ => return false,
        };
        // Two talkers' repeats alternate, so the row before the last counts too.
        let is_message = |row: &&mut Row| matches!(row.entry, Entry::Message(..));
        let reach = if self.talking.iter().filter(|&&talking| talking).count() > 1 { 2 } else { 1 };
        match self.rows.iter_mut().take(reach).take_while(is_message).find(|row| row.entry == entry)
        {
            Some(row) => row.count += 1,
            None => self.rows.push_front(Row {
                at,
                entry,
                count: 1,
                talking: self.talking.clone(),
                sides: self.sides.clone(),
            }),
        }
        self.rows.truncate(ROWS);
        true
    }
}
