//! Writing to the terminal, on a thread of its own. A terminal may stop taking output and still
//! send keys, and whoever reads those must notice that the spacebar has come up.

use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, Sender};

use crate::resources;

/// Only [`wait`](Self::wait) blocks.
pub struct Output {
    unflushed: Vec<u8>,
    to_thread: Sender<Vec<u8>>,
    /// One for each flush, once the terminal has taken it.
    outcomes: Receiver<io::Result<()>>,
    under_way: usize,
}

impl Output {
    pub fn start() -> io::Result<Self> {
        let (to_thread, flushed) = mpsc::channel::<Vec<u8>>();
        let (tell, outcomes) = mpsc::channel();
        let write =
            |bytes: &[u8]| io::stdout().write_all(bytes).and_then(|()| io::stdout().flush());
        resources::spawn(move || flushed.iter().try_for_each(|bytes| tell.send(write(&bytes))))?;
        Ok(Self { unflushed: Vec::new(), to_thread, outcomes, under_way: 0 })
    }

    /// Whether the terminal is so slow that it should be given no more. It fails if a write has.
    pub fn is_behind(&mut self) -> io::Result<bool> {
        /// A few frames, since the thread need not have had its turn between two.
        const USUAL: usize = 4;
        for outcome in self.outcomes.try_iter() {
            self.under_way -= 1;
            outcome?;
        }
        Ok(self.under_way > USUAL)
    }

    /// Until the terminal has taken everything.
    pub fn wait(&mut self) {
        self.outcomes.iter().take(std::mem::take(&mut self.under_way)).for_each(drop);
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.unflushed.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.unflushed.is_empty() {
            self.to_thread.send(std::mem::take(&mut self.unflushed)).map_err(io::Error::other)?;
            self.under_way += 1;
        }
        Ok(())
    }
}
