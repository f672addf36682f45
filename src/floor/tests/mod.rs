//! One test for each row of the transition table, in strict mode, and then for each recovery rule.
//! Every assertion gives the whole output of a step.

mod conflict;
mod fixture;
mod has_no_permission;
mod has_permission;
mod pending_granted;
mod pending_request;
mod priority;
mod queued;
mod recovery;
mod search;
mod settings;
mod silence;
mod start_stop;
