//! Who is on a channel, what each does and when, and what should come of it.

mod file;
mod fingerprint;

use std::path::Path;
use std::time::Duration;

pub(crate) use file::Deed;

use super::expect::{Expectation, Limits};
use super::habit::Habit;
use crate::document::{Document, DocumentError};
use crate::link::Conditions;
use crate::radio::{self, Command};
use crate::time::{Time, ms};
use crate::wire::{UserId, printable};

const MAX_USERS: usize = 5000;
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
    pub(crate) roles: Vec<Role>,
    /// In order of time.
    pub(crate) steps: Vec<Step>,
    pub(crate) limits: Limits,
}

#[derive(Debug, Clone)]
pub(crate) struct Role {
    pub radio: radio::Settings,
    /// The name of the entry that made it, which addresses all that it made.
    family: String,
    pub joins: Time,
    pub deaf_to: Vec<usize>,
    pub habit: Option<Habit>,
    pub passphrase: Option<radio::Passphrase>,
}

#[derive(Debug, Clone)]
pub(crate) struct Step {
    pub at: Time,
    pub line: usize,
    pub action: Action,
}

/// Users are indices into the roles.
#[derive(Debug, Clone)]
pub(crate) enum Action {
    Say(String),
    Do(Vec<usize>, Deed),
    Expect(Vec<usize>, Expectation),
    Link(Conditions),
    /// Each user's side.
    Partition(Vec<usize>),
}

impl Scenario {
    /// Reads a scenario file.
    ///
    /// # Errors
    /// If it cannot be read, or anything in it is wrong.
    pub fn load(path: &Path) -> Result<Self, DocumentError> {
        Self::from_document(&Document::read(path)?)
    }

    /// Reads the text of a scenario file, which errors call `name`.
    ///
    /// # Errors
    /// If anything in it is wrong.
    pub fn parse(name: &str, text: &str) -> Result<Self, DocumentError> {
        Self::from_document(&Document::new(name, text))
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

    pub(crate) fn from_document(document: &Document) -> Result<Self, DocumentError> {
        let file: file::File = document.parse()?;
        file.floor.check(document)?;
        let cast = Cast::new(document, &file)?;
        let (mut steps, mut at) = (Vec::new(), Time::ZERO);
        for ((index, step), line) in
            file.step.into_iter().enumerate().zip(document.lines_of("step"))
        {
            let key = format!("step[{index}]");
            at = match (step.at, step.after) {
                (Some(_), Some(_)) => {
                    return Err(
                        document.error(&format!("{key}.after"), "give at or after, not both")
                    );
                }
                (Some(moment), None) => Time::ZERO + moment.0,
                (None, after) => at + after.unwrap_or_default().0,
            };
            if file.duration.is_some_and(|duration| duration.0 < at.elapsed()) {
                return Err(document.error(&key, "it comes after the end; lengthen duration"));
            }
            let actions = cast.actions(&key, step)?.into_iter();
            steps.extend(actions.map(|(later, action)| Step { at: at + later, line, action }));
        }
        steps.sort_by_key(|step| step.at);
        let last = steps.last().map(|step| step.at.elapsed() + AFTERMATH);
        let duration = file.duration.map(|duration| duration.0).or(last);
        let duration = duration
            .ok_or_else(|| document.error("duration", "give one, or at least one [[step]]"))?;
        let (title, roles) = (printable(file.title.as_deref().unwrap_or("Untitled")), cast.roles);
        Ok(Self {
            title,
            seed: file.seed,
            duration,
            fingerprint: fingerprint::of(document.parse()?),
            link: file.link,
            roles,
            steps,
            limits: file.expect,
        })
    }
}

/// The roles, and the means to find them by name.
struct Cast<'a> {
    document: &'a Document,
    roles: Vec<Role>,
}

impl<'a> Cast<'a> {
    fn new(document: &'a Document, file: &file::File) -> Result<Self, DocumentError> {
        let (mut cast, mut names) =
            (Self { document, roles: Vec::new() }, std::collections::HashSet::new());
        for (index, user) in file.user.iter().enumerate() {
            let refuse = |problem: String| document.error(&format!("user[{index}].name"), problem);
            let family = printable(user.name.trim());
            for number in 1..=user.count.map_or(1, |count| count.0) {
                let name =
                    if user.count.is_some() { format!("{family}{number}") } else { family.clone() };
                let mut radio = radio::Settings::new(
                    name.parse::<UserId>().map_err(|error| refuse(error.to_string()))?,
                );
                if !names.insert(name.to_lowercase()) {
                    return Err(refuse(format!("two users are called {name}; rename one")));
                } else if names.len() > MAX_USERS {
                    return Err(refuse(format!("a scenario has at most {MAX_USERS} users")));
                }
                (radio.name, radio.channel.floor) = (name, file.floor.settings());
                (radio.rank.priority, radio.rank.call_type) = (user.priority, user.call_type);
                radio.channel.floor.strict = user.strict.unwrap_or(radio.channel.floor.strict);
                radio.channel.floor.queue =
                    user.queue.map_or(radio.channel.floor.queue, |queue| queue.0 as usize);
                let (family, joins) = (family.clone(), Time::ZERO + user.joins.0);
                cast.roles.push(Role {
                    radio,
                    family,
                    joins,
                    deaf_to: Vec::new(),
                    habit: user.random,
                    passphrase: user.passphrase.clone().or(file.passphrase.clone()),
                });
            }
        }
        if cast.roles.is_empty() {
            return Err(document.error("user", "add at least one [[user]] with a name"));
        }
        let mut first = 0;
        for (index, user) in file.user.iter().enumerate() {
            let deaf_to = cast.find(&format!("user[{index}].deaf_to"), &user.deaf_to.0)?;
            let mut members = std::collections::BTreeMap::new();
            for (name, &cap) in &user.members {
                let meant =
                    cast.find(&format!("user[{index}].members"), std::slice::from_ref(name))?;
                members.extend(
                    meant.into_iter().map(|member| (cast.roles[member].radio.user.clone(), cap)),
                );
            }
            let count = user.count.map_or(1, |count| count.0 as usize);
            for role in &mut cast.roles[first..first + count] {
                (role.deaf_to, role.radio.channel.floor.members) =
                    (deaf_to.clone(), members.clone());
            }
            first += count;
        }
        Ok(cast)
    }

    fn find(&self, key: &str, names: &[String]) -> Result<Vec<usize>, DocumentError> {
        let mut found = Vec::new();
        for name in names.iter().map(|name| name.trim()) {
            let is_meant = |role: &Role| {
                [&role.radio.name, &role.family]
                    .iter()
                    .any(|known| known.eq_ignore_ascii_case(name))
            };
            let before = found.len();
            found.extend((0..self.roles.len()).filter(|&index| is_meant(&self.roles[index])));
            if found.len() == before {
                let mut families: Vec<_> =
                    self.roles.iter().map(|role| role.family.as_str()).collect();
                families.dedup();
                return Err(self.document.error(
                    key,
                    format!("nobody is called {name:?}; there are {}", families.join(", ")),
                ));
            }
        }
        Ok(found)
    }

    /// What a step does, each with its delay from the step's time.
    fn actions(
        &self,
        key: &str,
        step: file::Step,
    ) -> Result<Vec<(Duration, Action)>, DocumentError> {
        let users = self.find(&format!("{key}.user"), &step.user.0)?;
        let is_personal = step.expect.as_ref().is_some_and(Expectation::is_personal);
        if users.is_empty() && (is_personal || step.talk.is_some() || !step.deeds.0.is_empty()) {
            return Err(self.document.error(key, "say whom it is about, with user = \"NAME\""));
        }
        let mut actions: Vec<_> =
            step.say.iter().map(|caption| Action::Say(printable(caption))).collect();
        actions.extend(step.link.map(Action::Link));
        if let Some(groups) = step.partition {
            let mut sides = vec![0; self.roles.len()];
            for (side, group) in groups.iter().enumerate() {
                self.find(&format!("{key}.partition"), &group.0)?
                    .into_iter()
                    .for_each(|user| sides[user] = side + 1);
            }
            actions.push(Action::Partition(sides));
        }
        if let Some(mut expectation) = step.expect {
            for name in expectation.names() {
                let user = self.find(&format!("{key}.expect"), std::slice::from_ref(name))?[0];
                name.clone_from(&self.roles[user].radio.name);
            }
            let everyone = || (0..self.roles.len()).collect();
            actions.push(Action::Expect(
                if users.is_empty() { everyone() } else { users.clone() },
                expectation,
            ));
        }
        let deeds = step
            .deeds
            .0
            .into_iter()
            .map(|deed| deed.0)
            .chain(step.talk.map(|_| Deed::Command(Command::Press)));
        actions.extend(deeds.map(|deed| Action::Do(users.clone(), deed)));
        let release =
            step.talk.map(|length| (length.0, Action::Do(users, Deed::Command(Command::Release))));
        Ok(actions.into_iter().map(|action| (Duration::ZERO, action)).chain(release).collect())
    }
}
