//! What a scenario that is played live asks of its driver.

use crate::impairment::Conditions;
use crate::observer::Level;
use crate::radio::Command;
use crate::sim::Check;
use crate::wire::Party;

#[derive(Debug, Clone, PartialEq)]
pub enum Instruction {
    Command(Command),
    /// Come on the air, or go off it without a word.
    Power(bool),
    /// Say goodbye, and go off the air.
    Leave,
    Link(Conditions),
    /// Hear nothing from the users of these names.
    Deaf(Vec<String>),
    Say(String),
    Check(Check),
    /// Tell a foreign radio's operator to do this.
    Prompt(String),
    /// The wire has shown which radio is the foreign user of this name.
    Met(String, Party),
    /// The observer has found this, in words.
    Found(Level, String),
    /// The scenario cannot go on, for this reason.
    GiveUp(String),
}
