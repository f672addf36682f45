//! The users of a scenario, and what its steps mean for them.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::time::Duration;

use super::file::{self, MAX_USERS};
use super::script::{Action, Role, StepKind};
use crate::floor::Rank;
use crate::net;
use crate::radio::{self, Command};
use crate::sim::expect::Expectation;
use crate::time::Time;
use crate::toml_file::{DocumentError, MOST_MISTAKES, TomlFile};
use crate::wire::{Priority, UserId, folded, printable};

/// The time of day at which a run begins. Any would do.
const EPOCH: Duration = Duration::from_hours(500_000);

/// The roles, and the means to find them by name.
pub struct Cast<'a> {
    document: &'a TomlFile,
    pub roles: Vec<Role>,
    /// The roles that each folded name means, as their own or as their family's.
    by_name: HashMap<String, BTreeSet<usize>>,
}

impl<'a> Cast<'a> {
    /// A name that means nobody is added to the `mistakes`, and left out.
    pub fn new(
        document: &'a TomlFile,
        file: &file::File,
        mistakes: &mut Vec<DocumentError>,
    ) -> Result<Self, DocumentError> {
        let mut cast = Self { document, roles: Vec::new(), by_name: HashMap::new() };
        let mut taken = HashSet::new();
        // Which roles each entry made.
        let mut made = Vec::new();
        for (index, user) in file.user.iter().enumerate() {
            let refuse = |problem: String| document.error(&format!("user[{index}].name"), problem);
            let first = cast.roles.len();
            for name in user.names() {
                let id = name.parse::<UserId>().map_err(|error| refuse(error.to_string()))?;
                if !taken.insert(name.to_lowercase()) {
                    return Err(refuse(format!("two users are called {name}; rename one")));
                } else if taken.len() > MAX_USERS {
                    return Err(refuse(format!("a scenario has at most {MAX_USERS} users")));
                }
                for name in [name, user.family()] {
                    cast.by_name.entry(folded(&name)).or_default().insert(cast.roles.len());
                }
                cast.roles.push(role(file, user, id));
            }
            made.push(first..cast.roles.len());
        }
        if cast.roles.is_empty() {
            return Err(document.error("user", "add at least one [[user]] with a name"));
        }
        for (index, (user, roles)) in file.user.iter().zip(made).enumerate() {
            let deaf_to = cast.find(&format!("user[{index}].deaf_to"), &user.deaf_to.0);
            let peers = cast.find(&format!("user[{index}].peers"), &user.peers.0);
            let members = cast.caps(&format!("user[{index}].members"), &user.members);
            let [deaf_to, peers] =
                [deaf_to, peers].map(|it| it.map_err(|it| mistakes.push(it)).unwrap_or_default());
            let members = members.map_err(|it| mistakes.push(it)).unwrap_or_default();
            if mistakes.len() >= MOST_MISTAKES {
                break;
            }
            for role in &mut cast.roles[roles] {
                role.deaf_to.clone_from(&deaf_to);
                role.peers.clone_from(&peers);
                role.radio.channel.floor.members.clone_from(&members);
            }
        }
        Ok(cast)
    }

    fn caps(
        &self,
        key: &str,
        by_name: &BTreeMap<String, Priority>,
    ) -> Result<BTreeMap<UserId, Priority>, DocumentError> {
        let mut by_id = BTreeMap::new();
        for (name, &cap) in by_name {
            for member in self.find(key, std::slice::from_ref(name))? {
                by_id.insert(self.roles[member].radio.user.clone(), cap);
            }
        }
        Ok(by_id)
    }

    fn find(&self, key: &str, names: &[String]) -> Result<Vec<usize>, DocumentError> {
        let mut found = Vec::new();
        for name in names.iter().map(|name| name.trim()) {
            let Some(meant) = self.by_name.get(&folded(name)) else {
                let entry = |roles: &[Role]| match roles {
                    [first, .., last] => format!("{} to {}", first.radio.name, last.radio.name),
                    _ => roles.iter().map(|role| role.radio.name.as_str()).collect(),
                };
                let families: Vec<_> =
                    self.roles.chunk_by(|a, b| a.family == b.family).map(entry).collect();
                return Err(self.document.error(
                    key,
                    format!("nobody is called {name:?}; there are {}", families.join(", ")),
                ));
            };
            found.extend(meant);
        }
        Ok(found)
    }

    /// Of someone else's radio, only what the wire shows can be waited for or expected.
    fn check_foreign(&self, key: &str, name: &str, step: &file::Step) -> Result<(), DocumentError> {
        let refuse = |part, allowed| {
            Err(self.document.error(
                &format!("{key}.{part}"),
                format!("{name} is foreign, and the wire shows only {allowed}"),
            ))
        };
        if !step.actions.0.iter().all(|action| action.0.shows_on_the_wire()) {
            refuse("do", "press, release, cancel, priority, call-type and alert")
        } else if step.expect.as_ref().is_some_and(Expectation::needs_a_log) {
            refuse("expect", "state, position, offered, outcome, cause, call_type and talkers")
        } else {
            Ok(())
        }
    }

    /// What a step does, each with its delay from the step's time.
    pub fn expand(
        &self,
        key: &str,
        step: file::Step,
    ) -> Result<Vec<(Duration, StepKind)>, DocumentError> {
        let users = self.find(&format!("{key}.user"), &step.user.0)?;
        let is_personal = step.expect.as_ref().is_some_and(Expectation::is_personal);
        if users.is_empty() && (is_personal || step.talk.is_some() || !step.actions.0.is_empty()) {
            return Err(self.document.error(key, "say whom it is about, with user = \"NAME\""));
        }
        if let Some(foreign) = users.iter().map(|&user| &self.roles[user]).find(|it| it.is_foreign)
        {
            self.check_foreign(key, &foreign.radio.name, &step)?;
        }
        let mut kinds: Vec<_> =
            step.say.iter().map(|caption| StepKind::Say(printable(caption))).collect();
        kinds.extend(step.link.map(StepKind::Link));
        if let Some(groups) = step.partition {
            let mut sides = vec![0; self.roles.len()];
            for (side, group) in groups.iter().enumerate() {
                for user in self.find(&format!("{key}.partition"), &group.0)? {
                    sides[user] = side + 1;
                }
            }
            kinds.push(StepKind::Partition(sides));
        }
        if let Some(mut expectation) = step.expect {
            expectation.resolve(|name| {
                let members = self.find(&format!("{key}.expect"), std::slice::from_ref(name));
                members.map(|all| all.iter().map(|&it| self.roles[it].radio.name.clone()).collect())
            })?;
            let everyone = || (0..self.roles.len()).collect();
            kinds.push(StepKind::Expect(
                if users.is_empty() { everyone() } else { users.clone() },
                expectation,
            ));
        }
        let actions = step
            .actions
            .0
            .into_iter()
            .map(|action| action.0)
            .chain(step.talk.map(|_| Action::Command(Command::Press)));
        kinds.extend(actions.map(|action| StepKind::Do(users.clone(), action)));
        let release = step
            .talk
            .map(|length| (length.0, StepKind::Do(users, Action::Command(Command::Release))));
        Ok(kinds.into_iter().map(|kind| (Duration::ZERO, kind)).chain(release).collect())
    }
}

fn role(file: &file::File, user: &file::User, id: UserId) -> Role {
    let mut floor = file.floor.settings();
    floor.strict = user.strict.unwrap_or(floor.strict || user.foreign);
    floor.queue = user.queue.map_or(floor.queue, |queue| queue.0 as usize);
    Role {
        radio: radio::Settings {
            name: id.to_string(),
            rank: Rank { call_type: user.call_type, priority: user.priority },
            channel: radio::Channel {
                name: net::Channel::DEFAULT_NAME.into(),
                calls: file.calls,
                delivery: file.delivery,
                epoch: EPOCH + user.clock_ahead.0,
                floor,
                ..radio::Channel::default()
            },
            ..radio::Settings::new(id)
        },
        family: user.family(),
        is_foreign: user.foreign,
        joins: Time::ZERO + user.joins.0,
        deaf_to: Vec::new(),
        peers: Vec::new(),
        random_talk: user.random,
        walks: user.walks,
        passphrase: user.passphrase.clone().or(file.passphrase.clone()),
    }
}
