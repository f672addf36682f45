//! Notifications, which say what is so for as long as it is.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use super::platform::Notifications;
use crate::resources;
use crate::time::ms;

/// However many alerts the network brings, the desktop is disturbed no more often than this.
const BETWEEN: Duration = ms(1000);
const MOST_WAITING: usize = 3;
/// How long quitting waits for the desktop.
const TO_TIDY: Duration = ms(500);

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notification<Topic> {
    pub topic: Topic,
    /// Safe to print, as is the body.
    pub summary: String,
    pub body: String,
    /// It stays until it is dismissed, where the desktop allows.
    pub is_urgent: bool,
    pub afterwards: Afterwards,
}

/// What becomes of a notification once its topic is over.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Afterwards {
    /// It tells of the past, and stays true.
    Stays,
    Goes,
    /// It gets this body, and is no longer urgent.
    Says(String),
}

enum Change<Topic> {
    Begun(Notification<Topic>),
    Over(Topic),
}

/// Shows them, on a thread of its own. All topics are over when it is dropped, since nobody would
/// be left to say so.
pub struct Notifier<Topic> {
    /// Unset only while it is dropped.
    changes: Option<Sender<Change<Topic>>>,
    /// Hangs up when the thread has ended.
    ended: Receiver<()>,
}

impl<Topic: PartialEq + Send + 'static> Notifier<Topic> {
    /// `fall_back` is called for each that no desktop shows.
    pub fn start(fall_back: impl Fn() + Send + 'static) -> io::Result<Self> {
        let ((changes, told), (running, ended)) = (mpsc::channel(), mpsc::channel());
        resources::spawn(move || {
            follow(&told, fall_back);
            drop(running);
        })?;
        Ok(Self { changes: Some(changes), ended })
    }

    pub fn show(&self, notification: Notification<Topic>) {
        self.changes.as_ref().map(|changes| changes.send(Change::Begun(notification)));
    }

    pub fn end(&self, topic: Topic) {
        self.changes.as_ref().map(|changes| changes.send(Change::Over(topic)));
    }
}

impl<Topic> Drop for Notifier<Topic> {
    fn drop(&mut self) {
        self.changes = None;
        let _ = self.ended.recv_timeout(TO_TIDY);
    }
}

impl<Topic> Notification<Topic> {
    /// What is left of it once its topic is over.
    fn over(self) -> Option<Self> {
        match self.afterwards {
            Afterwards::Stays => Some(self),
            Afterwards::Goes => None,
            Afterwards::Says(body) => {
                Some(Self { body, is_urgent: false, afterwards: Afterwards::Stays, ..self })
            }
        }
    }
}

fn follow<Topic: PartialEq>(told: &Receiver<Change<Topic>>, fall_back: impl Fn()) {
    let mut desktop = Notifications::default();
    let (mut waiting, mut due) = (VecDeque::<Notification<Topic>>::new(), Instant::now());
    // With the desktop's number for each.
    let mut standing = Vec::<(u32, Notification<Topic>)>::new();
    let end = |desktop: &mut Notifications, (number, shown): (u32, Notification<Topic>)| {
        let _ = match shown.over() {
            Some(sequel) => desktop.show(&sequel, Some(number)).map(drop),
            None => desktop.close(number),
        };
    };
    loop {
        let patience = waiting.front().map_or(Duration::MAX, |_| due - Instant::now());
        match told.recv_timeout(patience) {
            Ok(Change::Begun(new)) => {
                // An urgent one takes the place of the last that is not.
                let place = waiting.iter().position(|it| new.is_urgent && !it.is_urgent);
                waiting.insert(place.unwrap_or(waiting.len()), new);
                waiting.truncate(MOST_WAITING);
            }
            Ok(Change::Over(topic)) => {
                let update =
                    |it: Notification<_>| if it.topic == topic { it.over() } else { Some(it) };
                waiting = waiting.into_iter().filter_map(update).collect();
                standing
                    .extract_if(.., |it| it.1.topic == topic)
                    .for_each(|it| end(&mut desktop, it));
            }
            Err(RecvTimeoutError::Timeout) if let Some(next) = waiting.pop_front() => {
                match desktop.show(&next, None) {
                    Ok(_) if next.afterwards == Afterwards::Stays => {}
                    Ok(number) => standing.push((number, next)),
                    Err(error) => {
                        tracing::debug!(%error, "cannot show a notification");
                        fall_back();
                    }
                }
                due = Instant::now() + BETWEEN;
            }
            Err(_) => return standing.into_iter().for_each(|it| end(&mut desktop, it)),
        }
    }
}
