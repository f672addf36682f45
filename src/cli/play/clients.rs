//! The clients of the roles that this laptop plays, and all that they tell, as one stream.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use anyhow::{Result, bail};

use crate::client::{
    Client, Clock, Forward, Interest, Record, Remote, Request, Settings, Stamped, Tap,
};
use crate::radio::Snapshot;
use crate::resources;

const BACKLOG: usize = 256;

/// With the index of its client. There is no record at the end.
type Told = (usize, Option<Stamped>);

pub struct Clients {
    /// Each one's latest.
    pub radios: Vec<Option<Snapshot>>,
    sender: SyncSender<Told>,
    /// It is closed first, so that no client waits to be read.
    told: Receiver<Told>,
    running: Vec<Client>,
}

impl Clients {
    pub fn new() -> Self {
        let (sender, told) = mpsc::sync_channel(BACKLOG);
        Self { radios: Vec::new(), sender, told, running: Vec::new() }
    }

    pub fn start(
        &mut self,
        settings: Settings,
        clock: Clock,
        mut taps: Vec<Box<dyn Tap>>,
        interests: &'static [Interest],
    ) -> Result<()> {
        let (index, to_all) = (self.running.len(), self.sender.clone());
        let (sender, records) = mpsc::sync_channel(BACKLOG);
        resources::spawn(move || {
            records.into_iter().try_for_each(|it| to_all.send((index, it)).ok())
        })?;
        taps.push(Box::new(Forward::new("the scenario", sender).of(interests)));
        self.running.push(Client::start(settings, clock, taps)?);
        self.radios.push(None);
        Ok(())
    }

    pub fn remote(&self, index: usize) -> Remote {
        self.running[index].remote()
    }

    /// The next record and its client, if one comes in time. A status is kept instead.
    pub fn next(&mut self, patience: Duration) -> Result<Option<(usize, Record)>> {
        match self.told.recv_timeout(patience) {
            Ok((index, Some(Stamped { record: Record::Status(status), .. }))) => {
                self.radios[index] = Some(status.radio);
                Ok(None)
            }
            Ok((index, Some(stamped))) => Ok(Some((index, stamped.record))),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Ok((_, None)) | Err(RecvTimeoutError::Disconnected) => {
                bail!("stopped before the end of the scenario")
            }
        }
    }

    pub fn stop(self) -> Result<()> {
        self.running.iter().for_each(|client| client.remote().send(Request::Quit));
        drop(self.told);
        self.running.into_iter().try_for_each(Client::wait)
    }
}
