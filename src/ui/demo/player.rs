//! The demo's state: which chapter plays, how fast, and how far. No IO and no clock.

use std::time::Duration;

use super::sound;
use super::story::Story;
use crate::Time;
use crate::radio::{Command, Effect, Snapshot};
use crate::sim::{Happening, Scenario, Simulation};
use crate::time::ms;
use crate::ui::stage::SLOWDOWNS;

/// A step gives up after this long with nothing to show, and a suspended process loses the time.
const LONGEST_STEP: Duration = ms(10_000);
/// After a click, what a caption explains is played for this long, and then held on the screen.
const AFTER_A_CLICK: Duration = ms(1450);

pub struct Player {
    pub chapters: Vec<Scenario>,
    pub chapter: usize,
    pub story: Story,
    pub selected: usize,
    pub is_paused: bool,
    /// What the viewer is to hear.
    pub sounds: Vec<Effect>,
    simulation: Simulation,
    speed: usize,
    /// When it pauses by itself.
    holds_at: Option<Time>,
    /// The script's position. It stops when the viewer takes over.
    script_at: Time,
}

impl Player {
    pub fn new(chapters: Vec<Scenario>) -> Self {
        let mut player = Self {
            simulation: Simulation::new(&chapters[0]),
            story: Story::new(&chapters[0]),
            chapters,
            chapter: 0,
            selected: 0,
            is_paused: false,
            sounds: Vec::new(),
            speed: 0,
            holds_at: None,
            script_at: Time::ZERO,
        };
        player.open(0);
        player
    }

    /// Starts a chapter from its beginning.
    pub fn open(&mut self, chapter: usize) {
        self.chapter = chapter.min(self.chapters.len() - 1);
        self.simulation = Simulation::new(self.scenario()).with_sound(sound::voice);
        self.story = Story::new(self.scenario());
        self.selected = self.selected.min(self.story.talking.len() - 1);
        self.holds_at = None;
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

    pub fn switch_pause(&mut self) {
        (self.is_paused, self.holds_at) = (!self.is_paused, None);
    }

    pub fn advance(&mut self, real: Duration) {
        if !self.is_paused && !self.turn_page() {
            let until = self.now() + real.min(LONGEST_STEP) / self.slowdown();
            let hold = self.holds_at.take_if(|hold| *hold <= until);
            self.run_until(hold.unwrap_or(until));
            self.is_paused = hold.is_some();
        }
    }

    /// Pauses, after the next thing that the chart or the caption shows.
    pub fn step(&mut self) {
        (self.is_paused, self.holds_at) = (true, None);
        let limit = self.now() + LONGEST_STEP;
        while !self.turn_page() && self.now() < limit {
            let next = self.simulation.next_deadline().map_or(limit, |next| next.min(limit));
            if self.run_until(next) {
                break;
            }
        }
    }

    /// Plays what the next caption explains, and holds there.
    pub fn next_caption(&mut self) {
        let captions = self.scenario().captions();
        match captions.iter().position(|&at| at > self.script_at) {
            Some(index) => self.show(self.chapter, index),
            None if captions.is_empty() && self.now().elapsed() < self.scenario().duration => {
                self.step()
            }
            None if self.chapter + 1 < self.chapters.len() => self.show(self.chapter + 1, 0),
            None => {}
        }
    }

    pub fn previous_caption(&mut self) {
        let shown = self.scenario().captions().partition_point(|&at| at <= self.script_at);
        match (shown.checked_sub(2), self.chapter.checked_sub(1)) {
            (Some(index), _) => self.show(self.chapter, index),
            (None, Some(before)) => {
                self.show(before, self.chapters[before].captions().len().saturating_sub(1))
            }
            (None, None) => self.show(0, 0),
        }
    }

    /// Takes over from the script, and works the selected radio.
    pub fn command(&mut self, command: Command) {
        let is_pressed = self.radio(self.selected).is_some_and(|radio| radio.pressed);
        // The chart says which way the button went.
        let command = match command {
            Command::Toggle if is_pressed => Command::Release,
            Command::Toggle => Command::Press,
            other => other,
        };
        // Whoever came by clicker did not ask for the pause, and wants to see what follows.
        if !self.story.is_taken_over() {
            (self.is_paused, self.holds_at) = (false, None);
        }
        self.story.taken[self.selected] = true;
        self.simulation.hold_script();
        self.simulation.command(self.selected, command);
        self.run_until(self.now());
    }

    /// A run always repeats, so the way back is to run the chapter again.
    fn show(&mut self, chapter: usize, caption: usize) {
        let captions = self.chapters[chapter].captions();
        let at = captions.get(caption).copied().unwrap_or_default();
        if chapter != self.chapter || at < self.now() || self.story.is_taken_over() {
            self.open(chapter);
        }
        self.run_until(at - ms(1));
        self.sounds.clear();
        self.is_paused = false;
        self.run_until(at);
        let next =
            captions.get(caption + 1).copied().unwrap_or(Time::ZERO + self.scenario().duration);
        self.holds_at = Some((at + AFTER_A_CLICK).min(next - ms(1)).max(at));
    }

    fn turn_page(&mut self) -> bool {
        let is_over =
            self.now().elapsed() >= self.scenario().duration && !self.story.is_taken_over();
        let turns = is_over && self.chapter + 1 < self.chapters.len();
        if turns {
            self.open(self.chapter + 1);
        }
        turns
    }

    /// Whether there is anything new to read.
    fn run_until(&mut self, until: Time) -> bool {
        let is_real_time = !self.is_paused && self.slowdown() == 1;
        let users = self.story.talking.len();
        let mut is_news = false;
        self.simulation.run_until(until, |at, happening| {
            is_news |= self.story.note(at, happening);
            // The viewer hears every radio's cues, and the voice as the selected radio or, while
            // that one talks, its neighbour hears it.
            let ear = (self.selected + usize::from(self.story.talking[self.selected])) % users;
            match happening {
                Happening::Effect(user, voice @ Effect::Play(_)) if user == ear && is_real_time => {
                    self.sounds.push(voice.clone());
                }
                Happening::Effect(_, cue @ Effect::Cue { .. }) => self.sounds.push(cue.clone()),
                _ => {}
            }
        });
        is_news |= self.story.scene.advance(self.simulation.now());
        if !self.story.is_taken_over() {
            self.script_at = self.now();
        }
        is_news
    }
}
