//! PTT by a key that works whichever window has the focus.

use super::request::{Mail, Remote};
use super::tap::KeyStatus;
use crate::desktop::{GlobalKey, KeyNews, KeyWatcher};
use crate::fault::{Fault, Relief};
use crate::radio::{Command, Event};
use crate::wire::printable;

#[derive(Debug)]
pub struct GlobalPtt {
    remote: Remote,
    watched: Option<(KeyStatus, Option<KeyWatcher>)>,
    /// How many keys have been set. The thread of an earlier one may still have news on its way.
    generation: u32,
}

impl GlobalPtt {
    pub fn new(remote: Remote) -> Self {
        Self { remote, watched: None, generation: 0 }
    }

    pub fn status(&self) -> Option<&KeyStatus> {
        self.watched.as_ref().map(|(status, _)| status)
    }

    pub fn fault(&self) -> Option<Fault> {
        self.status()?.label.clone()?.err().map(Fault::GlobalKey)
    }

    /// Gives the release of the old key, if that is down.
    pub fn set(&mut self, key: Option<GlobalKey>) -> Option<Command> {
        let was_down = self.status().is_some_and(|status| status.is_down);
        self.generation += 1;
        let (remote, generation) = (self.remote.clone(), self.generation);
        let tell = move |news| drop(remote.0.blocking_send(Mail::Key(generation, news)));
        self.watched = key.map(|key| {
            let watcher = KeyWatcher::start(key, tell);
            let label = watcher.as_ref().err().map(|error| Err(format!("{key} is dead: {error}")));
            (KeyStatus { key, label, is_down: false }, watcher.ok())
        });
        was_down.then_some(Command::Release)
    }

    /// What the radio is to do, and what the user is to be told.
    pub fn hear(&mut self, generation: u32, news: KeyNews) -> (Option<Command>, Option<Event>) {
        let Some((status, _)) = self.watched.as_mut().filter(|_| generation == self.generation)
        else {
            return (None, None);
        };
        let was_down = std::mem::replace(&mut status.is_down, news == KeyNews::Down);
        let command =
            if status.is_down { Some(Command::Hold) } else { was_down.then_some(Command::Release) };
        let event = match news {
            KeyNews::Down | KeyNews::Up => None,
            KeyNews::Ready { label } => {
                status.label = Some(Ok(printable(&label)));
                Some(Relief::GlobalKey(printable(&label)).into())
            }
            KeyNews::Failed(why) => {
                status.label = Some(Err(printable(&why)));
                Some(Fault::GlobalKey(why).into())
            }
        };
        (command, event)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_other_news_ends_a_hold() {
        for news in
            [KeyNews::Up, KeyNews::Ready { label: "F9".into() }, KeyNews::Failed("gone".into())]
        {
            let mut ptt = GlobalPtt::new(Remote::new().0);
            let status = KeyStatus { key: "F9".parse().unwrap(), label: None, is_down: false };
            ptt.watched = Some((status, None));
            let commands = [KeyNews::Down, news, KeyNews::Up].map(|news| ptt.hear(0, news).0);
            assert_eq!(commands, [Some(Command::Hold), Some(Command::Release), None]);
        }
    }
}
