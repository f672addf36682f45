//! What has passed in a chapter, as the screen shows it.

use std::collections::VecDeque;

use crate::Time;
use crate::radio::{Command, Direction, Effect, Event, GroupCallChange, GroupCallStatus};
use crate::sim::Happening;
use crate::ui::bad_news::BadNews;
use crate::wire::{CallType, FloorMessage};

const ROWS: usize = 200;

#[derive(Debug, PartialEq)]
pub enum Entry {
    Command(usize, Command),
    Message(usize, FloorMessage),
    /// One of call control, by its name.
    Call(usize, &'static str, CallType),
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
    pub bad_news: Vec<Option<BadNews>>,
    pub talking: Vec<bool>,
    /// The radios that the viewer has worked. From the first on, the tour waits.
    pub taken: Vec<bool>,
    /// Each radio's user ID.
    users: Vec<String>,
    sides: Vec<usize>,
}

impl Scene {
    pub fn new(users: Vec<String>) -> Self {
        let nobody = vec![false; users.len()];
        Self {
            bad_news: vec![None; users.len()],
            talking: nobody.clone(),
            taken: nobody,
            sides: vec![0; users.len()],
            users,
            ..Self::default()
        }
    }

    pub fn is_taken_over(&self) -> bool {
        self.taken.contains(&true)
    }

    pub fn reaches(&self, one: usize, other: usize) -> bool {
        self.sides[one] == self.sides[other]
    }

    /// Whether there is anything new to read.
    pub fn note(&mut self, at: Time, happening: Happening) -> bool {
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
            Happening::Effect(
                user,
                Effect::Event(Event::GroupCall { status, call_type, user: by, reason }),
            ) if by.as_str() == self.users[user]
                && let Some(name) = message_of(*status, *call_type, *reason) =>
            {
                Entry::Call(user, name, *call_type)
            }
            Happening::Effect(user, Effect::Event(event)) => {
                BadNews::track(&mut self.bad_news[user], at, event);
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

/// What the user who makes this change sends.
fn message_of(
    status: GroupCallStatus,
    call_type: CallType,
    why: GroupCallChange,
) -> Option<&'static str> {
    Some(match (status, call_type, why) {
        (GroupCallStatus::Probing, ..) => "Probe",
        (GroupCallStatus::Ended, CallType::Broadcast, _) => "Broadcast End",
        (_, CallType::Broadcast, _) => "Broadcast",
        (_, _, GroupCallChange::Started | GroupCallChange::Upgraded) => "Announcement",
        (_, _, GroupCallChange::Downgraded) => "End of the upgrade",
        _ => return None,
    })
}
