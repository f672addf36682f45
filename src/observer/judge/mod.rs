//! Holds what each radio did against the standard.
//!
//! The observer listens in one place. A message that it heard may not have reached a radio, and one
//! that it missed may have. So each rule says on what grounds it stands, and only proof is a fault.

mod claims;
mod evidence;
mod indicator;
mod queueing;
mod rulings;
mod talking;

use std::collections::{HashSet, VecDeque};
use std::mem::{Discriminant, discriminant};
use std::time::Duration;

pub use self::evidence::HINDSIGHT;
use self::evidence::{Charge, Evidence};
use super::departure::{Departure, Finding, Level};
use super::exhibit::{Act, Exhibit};
use super::observation::Observation;
use super::picture::Picture;
use crate::time::{Time, ms};
use crate::wire::Ssrc;

/// Longer than a grant can wait to be taken up.
const REMEMBERED: Duration = ms(8000);
const MAX_EXHIBITS: usize = 512;
const MAX_ODDITIES: usize = 1024;

#[derive(Debug, Default)]
pub struct Judge {
    exhibits: VecDeque<Exhibit>,
    /// How many of the newest have yet to be judged.
    waiting: usize,
    /// When it last had to forget something that was still of use.
    overwhelmed: Option<Time>,
    /// Each is told once of a radio.
    oddities: HashSet<(Ssrc, Discriminant<Departure>)>,
}

impl Judge {
    pub fn admit(&mut self, exhibit: Exhibit) {
        while self.exhibits.pop_front_if(|oldest| exhibit.at - oldest.at > REMEMBERED).is_some() {}
        if self.exhibits.len() >= MAX_EXHIBITS {
            self.exhibits.pop_front();
            self.overwhelmed = Some(exhibit.at);
        }
        self.exhibits.push_back(exhibit);
        self.waiting = (self.waiting + 1).min(self.exhibits.len());
    }

    pub fn next_deadline(&self) -> Option<Time> {
        Some(self.exhibits.get(self.exhibits.len() - self.waiting)?.at + HINDSIGHT)
    }

    pub fn advance(&mut self, now: Time, picture: &Picture) -> Vec<Observation> {
        let mut observations = Vec::new();
        while self.next_deadline().is_some_and(|due| due <= now) {
            let exhibit = &self.exhibits[self.exhibits.len() - self.waiting];
            self.waiting -= 1;
            let last_loss = picture.last_loss.max(self.overwhelmed);
            let evidence = Evidence { exhibits: &self.exhibits, exhibit, picture, last_loss };
            for Charge { radio, departure, grounds } in charges(&evidence, &mut observations) {
                let Some(level) = evidence.level(grounds) else {
                    observations.push(Observation::SetAside(picture.radios.party(radio)));
                    continue;
                };
                let is_new = level > Level::Oddity
                    || self.oddities.len() < MAX_ODDITIES
                        && self.oddities.insert((radio, discriminant(&departure)));
                let (at, radio) = (exhibit.at, picture.radios.party(radio));
                let finding = Box::new(Finding { at, radio, level, departure });
                observations.extend(is_new.then_some(Observation::Finding(finding)));
            }
        }
        observations
    }
}

fn charges(evidence: &Evidence, observations: &mut Vec<Observation>) -> Vec<Charge> {
    let sent = match &evidence.exhibit.act {
        Act::Sent(sent) => sent,
        Act::Began(onset) => return Vec::from_iter(talking::onset(evidence, onset)),
    };
    let indication = indicator::indication(evidence, sent);
    let mut charges = indicator::oddities(evidence, sent, &indication);
    observations.push(Observation::Indication(indication));
    if let Some(ruling) = &sent.seen.ruling {
        let (soundness, charge) = rulings::weigh(evidence, sent, ruling);
        observations.push(Observation::Weighed(Box::new(ruling.clone()), soundness));
        charges.extend(charge);
    }
    let rules = [
        rulings::cap,
        queueing::support,
        queueing::cause,
        queueing::order,
        queueing::turn,
        queueing::dropped,
        talking::ignored,
        talking::after_giving_up,
        claims::taken,
        claims::in_broadcast,
        claims::in_urgent_call,
    ];
    charges.extend(rules.into_iter().filter_map(|rule| rule(evidence, sent)));
    charges
}
