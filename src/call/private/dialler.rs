//! Finds whom the user means to call.

use std::net::SocketAddrV4;
use std::time::Duration;

use crate::fault::Fault;
use crate::roster::Roster;
use crate::time::{Time, ms};
use crate::wire::UserId;

/// Just after joining, the roster takes this long to fill.
const PATIENCE: Duration = ms(1000);

/// A call that waits for its callee to appear in the roster.
#[derive(Debug)]
pub struct Dialler {
    whom: String,
    /// Of the call that it will be.
    pub id: u16,
    pub is_emergency: bool,
    pub deadline: Time,
}

impl Dialler {
    pub fn new(now: Time, whom: &str, id: u16, is_emergency: bool) -> Self {
        Self { whom: whom.to_owned(), id, is_emergency, deadline: now + PATIENCE }
    }

    /// The callee and its address, or why there is none. Unset while it may yet appear.
    pub fn find(
        &self,
        now: Time,
        roster: &Roster,
    ) -> Option<Result<(UserId, SocketAddrV4), Fault>> {
        let whom = self.whom.clone();
        Some(match &roster.callees(&whom)[..] {
            [] if now < self.deadline => return None,
            [] if !roster.named(&whom).is_empty() => Err(Fault::CalleeListens(whom)),
            [] => Err(Fault::UnknownCallee(whom)),
            [callee] => Ok(callee.clone()),
            several => {
                let ids: Vec<_> = several.iter().map(|(user, _)| user.as_str()).collect();
                Err(Fault::SeveralCallees { whom, ids: ids.join(", ") })
            }
        })
    }
}
