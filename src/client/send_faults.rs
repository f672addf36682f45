//! Whether what we say gets out of this machine. A fault stands for as long as it lasts.

use std::io;
use std::net::SocketAddrV4;
use std::time::Duration;

use crate::fault::{Fault, Relief};
use crate::net;
use crate::radio::{Event, Port};
use crate::time::{Time, ms};

/// Longer than the pause between two reports, each of which renews a fault that lasts.
const STANDS_FOR: Duration = ms(10_000);

#[derive(Debug)]
struct Failure {
    port: Port,
    fault: Fault,
    seen: Time,
}

#[derive(Debug, Default)]
pub struct SendFaults {
    /// One for each port, since a firewall may block voice and pass the rest.
    standing: Vec<Failure>,
    /// What became of this step's datagrams for everyone, and whether any unicast copy went.
    step: Vec<(Port, io::Result<()>)>,
    has_copy_gone: bool,
    /// A port that failed has since worked. Otherwise a failure has merely not been tried again.
    has_recovered: bool,
}

impl SendFaults {
    pub fn current(&self) -> Option<&Fault> {
        self.standing.first().map(|failure| &failure.fault)
    }

    pub fn note(&mut self, port: Port, to: Option<SocketAddrV4>, outcome: io::Result<()>) {
        match port {
            Port::Discovery | Port::Mdns => {}
            _ if to.is_none() || port == Port::PrivateMedia => self.step.push((port, outcome)),
            _ => self.has_copy_gone |= outcome.is_ok(),
        }
    }

    /// What to tell the user of the step's datagrams. Multicast may fail while unicast works, as on
    /// a tunnel, and that is no fault.
    pub fn end_step(&mut self, now: Time) -> Option<Event> {
        let was_failing = !self.standing.is_empty();
        let has_copy_gone = std::mem::take(&mut self.has_copy_gone);
        for (port, outcome) in self.step.drain(..) {
            let error = outcome.err().filter(|_| !has_copy_gone);
            if self.standing.iter().any(|it| it.port == port) {
                self.has_recovered = error.is_none();
            }
            self.standing.retain(|it| it.port != port && now - it.seen < STANDS_FOR);
            if let Some(error) = error {
                let fault =
                    Fault::CannotSend { hint: net::send_hint(&error), error: error.to_string() };
                self.standing.push(Failure { port, fault, seen: now });
            }
        }
        match self.current() {
            Some(fault) if !was_failing => Some(fault.clone().into()),
            None => std::mem::take(&mut self.has_recovered).then(|| Relief::Sending.into()),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocked_voice_is_told_once_and_stands_though_floor_control_gets_out() {
        let mut faults = SendFaults::default();
        let mut send = |port, goes: bool| {
            let outcome = if goes { Ok(()) } else { Err(io::ErrorKind::PermissionDenied.into()) };
            faults.note(port, None, outcome);
            (faults.end_step(Time::ZERO).is_some(), faults.current().is_some())
        };
        let told =
            [(Port::Media, false), (Port::Floor, true), (Port::Media, false), (Port::Media, true)]
                .map(|(port, goes)| send(port, goes));
        assert_eq!(told, [(true, true), (false, true), (false, true), (true, false)]);
    }

    #[test]
    fn a_failure_that_has_only_grown_old_brings_no_good_news() {
        for (has_report_failed, news) in [(false, None), (true, Some(Relief::Sending.into()))] {
            let mut faults = SendFaults::default();
            let blocked = || Err(io::ErrorKind::PermissionDenied.into());
            faults.note(Port::Media, None, blocked());
            faults.note(Port::Report, None, if has_report_failed { blocked() } else { Ok(()) });
            assert!(faults.end_step(Time::ZERO).is_some());
            faults.note(Port::Report, None, Ok(()));
            assert_eq!((faults.end_step(Time::ZERO + STANDS_FOR), faults.current()), (news, None));
        }
    }
}
