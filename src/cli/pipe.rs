//! Output whose reader may stop early, as `head` does.

use std::io::{self, Write};

/// What is written after the reader has gone is dropped, so that the exit status is still the command's.
pub struct Pipe<W>(pub W);

pub fn stdout() -> Pipe<io::Stdout> {
    Pipe(io::stdout())
}

impl<W: Write> Write for Pipe<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.0.flush(), ())
    }
}

fn unless_closed<T>(outcome: io::Result<T>, done: T) -> io::Result<T> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(done),
        other => other,
    }
}
