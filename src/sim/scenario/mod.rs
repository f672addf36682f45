//! Who is on a channel, what each does and when, and what should come of it.

mod cast;
mod file;
mod fingerprint;
mod script;

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

pub(crate) use script::{Action, Role, Step, StepKind};

use self::cast::Cast;
use super::limits::Limits;
use super::wifi::Wifi;
use crate::floor;
use crate::impairment::Conditions;
use crate::observer::Rules;
use crate::time::{Time, ms};
use crate::toml_file::{DocumentError, MOST_MISTAKES, TomlFile};
use crate::wire::printable;

/// Without a duration, a run ends this long after its last step.
const AFTERMATH: Duration = ms(1000);

/// A checked scenario.
#[derive(Debug, Clone)]
pub struct Scenario {
    /// What it shows.
    pub title: String,
    /// Decides every random choice.
    pub seed: u64,
    /// How long it runs.
    pub duration: Duration,
    pub(crate) fingerprint: String,
    pub(crate) link: Conditions,
    pub(super) wifi: Option<Wifi>,
    pub(crate) roles: Vec<Role>,
    /// In order of time.
    pub(crate) steps: Vec<Step>,
    pub(crate) limits: Limits,
}

impl Scenario {
    /// Reads a scenario file.
    ///
    /// # Errors
    /// If it cannot be read, or anything in it is wrong.
    pub fn load(path: &Path) -> Result<Self, DocumentError> {
        Self::from_document(&TomlFile::read(path)?)
    }

    /// Reads the text of a scenario file, which errors call `name`.
    ///
    /// # Errors
    /// If anything in it is wrong.
    pub fn parse(name: &str, text: &str) -> Result<Self, DocumentError> {
        Self::from_document(&TomlFile::new(name, text))
    }

    /// The users' names. A [`Simulation`](super::Simulation) knows each by its index here.
    pub fn users(&self) -> impl ExactSizeIterator<Item = &str> {
        self.roles.iter().map(|role| role.radio.name.as_str())
    }

    /// Turns every user's recovery rules off.
    pub fn make_strict(&mut self) {
        for role in &mut self.roles {
            role.radio.channel.floor.strict = true;
        }
    }

    /// What an observer of it judges by. Each user may have caps of its own.
    pub(crate) fn rules(&self) -> Rules {
        let floor = self.roles[0].radio.channel.floor.clone();
        Rules { floor: floor::Settings { members: BTreeMap::new(), ..floor }, knows_caps: false }
    }

    /// What its network does to the radios at one time or another, in words.
    pub(crate) fn troubles(&self) -> impl Iterator<Item = String> {
        let link = |link: &Conditions| (*link != Conditions::default()).then(|| link.to_string());
        let of_step = move |step: &Step| match &step.kind {
            StepKind::Link(conditions) => link(conditions),
            StepKind::Partition(_) => Some("a partition".into()),
            _ => None,
        };
        let wifi = self
            .wifi
            .map(|wifi| format!("a model of {} Wi-Fi", format!("{wifi:?}").to_lowercase()));
        wifi.into_iter().chain(link(&self.link)).chain(self.steps.iter().filter_map(of_step))
    }

    /// Whether any of its users is someone else's radio.
    pub(crate) fn has_foreign(&self) -> bool {
        self.roles.iter().any(|role| role.is_foreign)
    }

    /// When each caption comes.
    pub(crate) fn captions(&self) -> Vec<Time> {
        let captioned = self.steps.iter().filter(|step| matches!(step.kind, StepKind::Say(_)));
        let mut times: Vec<_> = captioned.map(|step| step.at).collect();
        times.dedup();
        times
    }

    pub(crate) fn last_expectation(&self) -> Option<Time> {
        self.steps
            .iter()
            .rfind(|step| matches!(step.kind, StepKind::Expect(..)))
            .map(|step| step.at)
    }

    pub(crate) fn from_document(document: &TomlFile) -> Result<Self, DocumentError> {
        let (file, mut mistakes) = document.parse_around_mistakes::<file::File>();
        let scenario = file.and_then(|file| {
            mistakes.extend(file.floor.check(document).err());
            Self::of_file(document, file, &mut mistakes).map_err(|it| mistakes.push(it)).ok()
        });
        match (DocumentError::of_all(mistakes), scenario) {
            (None, Some(scenario)) => {
                Ok(Self { fingerprint: fingerprint::of(document.parse()?), ..scenario })
            }
            (mistakes, _) => {
                Err(mistakes.unwrap_or_else(|| document.error("", "it is no scenario")))
            }
        }
    }

    /// A step that is wrong is added to the `mistakes`, and left out.
    fn of_file(
        document: &TomlFile,
        file: file::File,
        mistakes: &mut Vec<DocumentError>,
    ) -> Result<Self, DocumentError> {
        let cast = Cast::new(document, &file, mistakes)?;
        let (mut steps, mut at) = (Vec::new(), Time::ZERO);
        for ((index, step), line) in
            file.step.into_iter().enumerate().zip(document.lines_of("step"))
        {
            let key = format!("step[{index}]");
            let timing = match (step.at, step.after) {
                (Some(_), Some(_)) => {
                    Err(document.error(&format!("{key}.after"), "give at or after, not both"))
                }
                (Some(moment), None) => Ok(Time::ZERO + moment.0),
                (None, after) => Ok(at + after.unwrap_or_default().0),
            };
            at = timing.clone().unwrap_or(at);
            let is_late = file.duration.is_some_and(|duration| duration.0 < at.elapsed());
            let late =
                is_late.then(|| document.error(&key, "it comes after the end; lengthen duration"));
            // What else is wrong with a step may follow from a key that was left out of it.
            let is_sound = !mistakes.iter().any(|mistake| mistake.is_in(&key));
            mistakes.extend(timing.err().or(late));
            match cast.expand(&key, step) {
                Ok(kinds) => steps.extend(kinds.into_iter().map(|(later, kind)| Step {
                    at: at + later,
                    line,
                    kind,
                })),
                Err(mistake) => mistakes.extend(is_sound.then_some(mistake)),
            }
            if mistakes.len() >= MOST_MISTAKES {
                break;
            }
        }
        steps.sort_by_key(|step| step.at);
        let last = steps.last().map(|step| step.at.elapsed() + AFTERMATH);
        let duration = file
            .duration
            .map(|duration| duration.0)
            .or(last)
            .or((!mistakes.is_empty()).then_some(AFTERMATH));
        let duration = duration
            .ok_or_else(|| document.error("duration", "give one, or at least one [[step]]"))?;
        let title = printable(
            file.title.as_deref().filter(|it| !it.trim().is_empty()).unwrap_or("Untitled"),
        );
        let roles = cast.roles;
        Ok(Self {
            title,
            seed: file.seed,
            duration,
            fingerprint: String::new(),
            link: file.link,
            wifi: file.wifi,
            roles,
            steps,
            limits: file.expect,
        })
    }
}
