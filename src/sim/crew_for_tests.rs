//! Alice on `main`, listening to `stage` and `door`, and others on one channel each.

use super::{Happening, Scenario, Simulation};
use crate::radio::history::Entry;
use crate::radio::{Effect, Event, Radio, Snapshot, Source};
use crate::testing::{pitch, sine};
use crate::time::{Time, ms};
use crate::voice::Codec;

pub const ALICE: usize = 0;
pub const BOB: usize = 1;
pub const CAROL: usize = 2;
pub const DAVE: usize = 3;
pub const ERIN: usize = 4;
const SCENARIO: &str = r#"
    user = [{ name = "Alice" }, { name = "Bob" }, { name = "Carol" }, { name = "Dave" }, { name = "Erin" }]
    step = [
        { user = "Alice", do = ["listen stage", "listen door"] },
        { user = "Dave", do = "channel stage" },
        { user = "Erin", do = "channel door" },
    ]"#;

pub struct Crew {
    simulation: Simulation,
    /// What each radio has told its user, and played.
    pub events: [Vec<Event>; 5],
    pub sound: [Vec<f32>; 5],
}

/// Each voice is a tone of its own.
fn hertz(who: usize) -> f32 {
    300.0 + 200.0 * who as f32
}

impl Crew {
    pub fn new(codec: Codec) -> Self {
        let mut simulation = Simulation::new(&Scenario::parse("crew", SCENARIO).unwrap());
        if codec == Codec::Opus {
            simulation = simulation
                .with_sound(|who| Source::Clip(sine(hertz(who).into(), 48_000, 5.0).into()));
        }
        let (events, sound) = Default::default();
        let mut crew = Self { simulation, events, sound };
        crew.wait(2000);
        crew
    }

    pub fn with(&mut self, who: usize, input: impl FnOnce(&mut Radio, Time) -> Vec<Effect>) {
        let now = self.simulation.now();
        self.observing(|it, observe| it.drive(who, observe, |radio| input(radio, now)));
        self.wait(5);
    }

    /// Commands, parted by semicolons.
    pub fn say(&mut self, who: usize, commands: &str) {
        commands.split(';').for_each(|it| self.simulation.command(who, it.parse().unwrap()));
        self.wait(5);
    }

    pub fn talk(&mut self, who: usize, milliseconds: u64) {
        self.say(who, "press");
        self.wait(milliseconds);
        self.say(who, "release");
        self.wait(600);
    }

    pub fn wait(&mut self, milliseconds: u64) {
        self.observing(|it, observe| it.run_until(it.now() + ms(milliseconds), observe));
    }

    /// Whose voice `listener` plays once things have settled. It must be one voice, in real time.
    #[track_caller]
    pub fn heard_by(&mut self, listener: usize) -> Option<usize> {
        self.wait(500);
        self.sound[listener].clear();
        self.wait(300);
        let sound = &self.sound[listener];
        assert!(sound.len() < 48 * 350, "{} samples", sound.len());
        let is_heard = |&who: &usize| (pitch(sound) - hertz(who)).abs() < 30.0;
        (crate::voice::loudness(sound) > 0.0).then(|| (0..5).find(is_heard).unwrap())
    }

    pub fn snapshot(&self, who: usize) -> Snapshot {
        self.simulation.snapshot(who).unwrap()
    }

    pub fn history(&self) -> Vec<Entry> {
        self.snapshot(ALICE).history.iter().cloned().collect()
    }

    fn observing(&mut self, run: impl FnOnce(&mut Simulation, &mut dyn FnMut(Time, Happening))) {
        run(&mut self.simulation, &mut |_, happening| match happening {
            Happening::Effect(who, Effect::Event(event)) => self.events[who].push(event.clone()),
            Happening::Effect(who, Effect::Play(sound)) => self.sound[who].extend(sound),
            _ => {}
        });
    }
}
