//! Threads and runtimes, for which the system may have no room.
//!
//! The standard library and tokio panic then, and a failed allocation aborts. So each is started
//! here, after a trial that gives an error instead.

use std::io;
use std::sync::mpsc;
use std::thread::{Builder, JoinHandle};

use tokio::runtime::{self, Runtime};

/// A thread's stack, and as much again for its work.
const FOR_A_THREAD: usize = 4 << 20;
/// With a pair of files each: more than a runtime and its signals take.
const PIPES_FOR_A_RUNTIME: usize = 4;

pub fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> io::Result<JoinHandle<T>> {
    check_memory(FOR_A_THREAD)?;
    let (starting, started) = mpsc::channel::<()>();
    let thread = Builder::new().spawn(move || {
        drop(starting);
        work()
    });
    // A thread takes more memory as it starts, which the next trial must not count as free.
    let _ = started.recv();
    thread.map_err(|error| shortage("cannot start a thread", &error))
}

/// One that runs on the caller's thread.
pub fn runtime() -> io::Result<Runtime> {
    let trial: io::Result<Vec<_>> = (0..PIPES_FOR_A_RUNTIME).map(|_| io::pipe()).collect();
    drop(trial.map_err(|error| shortage("cannot open enough files", &error))?);
    runtime::Builder::new_current_thread().enable_all().build()
}

pub fn check_memory(bytes: usize) -> io::Result<()> {
    let mut trial = Vec::<u8>::new();
    // The compiler would leave out an allocation that nothing uses.
    let outcome = std::hint::black_box(&mut trial).try_reserve_exact(bytes);
    // glibc would keep later blocks of the size that it saw freed, where no thread's stack can go.
    std::hint::black_box(&mut trial).shrink_to(1);
    outcome
        .map_err(|error| shortage(&format!("cannot get {} MiB more", bytes >> 20), &error.into()))
}

fn shortage(what: &str, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{what}: {error}"))
}
