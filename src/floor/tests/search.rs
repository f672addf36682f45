//! An exhaustive search of three real participants, for holes in the protocol.
//!
//! A script fixes each one's rank, when it presses, and whether it lets go. For each script, every
//! way of losing or delaying a bounded number of deliveries is tried. Then the network is left
//! alone, and the channel must be in good order.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::floor::{CallKind, Effect, Input, Participant, Rank, Settings, Speech, StateName};
use crate::testing::user;
use crate::time::{Time, ms};
use crate::wire::{CallType, Party, Priority, Ssrc};

/// Every default timer is a multiple of this many milliseconds, and so is a media packet.
const TICK: u64 = 20;
const FAULTS_UNTIL: u64 = 440;
const JUDGED_AT: u64 = 1200;
/// Longer than T201, so that a message is overtaken by its own repeat.
const DELAY: u64 = 60;
const SHORT_PRESS: u64 = 160;

#[derive(Debug, Clone, Copy)]
struct Part {
    rank: Rank,
    presses_at: u64,
    lets_go: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Hole {
    TwoTalkers,
    NoTimerRuns,
    VoiceWithoutPtt,
    EmergencyWaitsBehindLesserCall,
    EmergencyShutOut,
    ListenerIsDeaf,
    WaiterIsInNoQueue,
    RequestHangs,
}

#[derive(Clone)]
struct World {
    now: u64,
    radios: Vec<Participant>,
    /// To be delivered in this tick, and after a delay.
    in_flight: VecDeque<(usize, Input)>,
    delayed: Vec<(u64, usize, Input)>,
    faults_left: u8,
    /// For the report of a counterexample.
    faults: Vec<String>,
}

impl World {
    fn new(script: &[Part; 3], strict: bool, faults: u8) -> Self {
        let radio = |index: u32| {
            let me = Party { ssrc: Ssrc(index), user: user(&format!("u{index}")) };
            Participant::new(me, Settings { strict, ..Settings::default() })
        };
        let mut world = Self {
            now: 0,
            radios: (0..3).map(radio).collect(),
            in_flight: VecDeque::new(),
            delayed: Vec::new(),
            faults_left: faults,
            faults: vec![],
        };
        for (index, part) in script.iter().enumerate() {
            world.handle(index, &Input::Rank(part.rank));
            world.handle(index, &Input::CallJoined(CallKind::Group));
        }
        world
    }

    fn handle(&mut self, index: usize, input: &Input) {
        let effects = self.radios[index].handle(Time::ZERO + ms(self.now), input);
        self.carry_out(index, effects);
    }

    fn carry_out(&mut self, index: usize, effects: Vec<Effect>) {
        for effect in effects {
            if let Effect::Send(message) = effect {
                self.broadcast(index, &Input::Message(message));
            }
        }
    }

    fn broadcast(&mut self, from: usize, input: &Input) {
        self.in_flight.extend((0..3).filter(|&to| to != from).map(|to| (to, input.clone())));
    }

    fn tick(&mut self, script: &[Part; 3]) -> Option<Hole> {
        self.now += TICK;
        let due = self.delayed.extract_if(.., |(at, ..)| *at == self.now).collect::<Vec<_>>();
        for (_, to, input) in due {
            self.handle(to, &input);
        }
        for (index, part) in script.iter().enumerate() {
            let down = TICK + part.presses_at;
            let up = TICK + part.presses_at + SHORT_PRESS;
            if self.radios[index].speech() == Speech::Send {
                if self.now <= down || part.lets_go && self.now > up {
                    return Some(Hole::VoiceWithoutPtt);
                }
                self.broadcast(index, &Input::Media(Ssrc(index as u32)));
                self.handle(index, &Input::MediaSent);
            }
            let effects = self.radios[index].advance(Time::ZERO + ms(self.now));
            self.carry_out(index, effects);
            if self.now == down {
                self.handle(index, &Input::Press);
            } else if self.now == up && part.lets_go {
                self.handle(index, &Input::Release);
                self.handle(index, &Input::Drained);
            }
        }
        None
    }

    fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.now, &self.delayed, self.faults_left).hash(&mut hasher);
        self.radios.iter().for_each(|radio| radio.fingerprint(&mut hasher));
        hasher.finish()
    }

    fn judge(&self, script: &[Part; 3]) -> Option<Hole> {
        let mut talkers = self.radios.iter().filter(|radio| radio.speech() == Speech::Send);
        let talker = talkers.next();
        if talkers.next().is_some() {
            return Some(Hole::TwoTalkers);
        }
        let is_emergency = |radio: &Participant| radio.rank().call_type == CallType::Emergency;
        self.radios.iter().zip(script).find_map(|(radio, part)| match (radio.state(), talker) {
            _ if radio.next_deadline().is_none() => Some(Hole::NoTimerRuns),
            (StateName::PendingRequest, _) => Some(Hole::RequestHangs),
            (StateName::HasPermission, _) | (_, None) => None,
            (StateName::Queued, Some(talker)) if is_emergency(radio) && !is_emergency(talker) => {
                Some(Hole::EmergencyWaitsBehindLesserCall)
            }
            (_, Some(talker)) if is_emergency(radio) && !part.lets_go && !is_emergency(talker) => {
                // One that lost to another emergency, since ended, has rightly to press again.
                let is_the_only =
                    self.radios.iter().filter(|other| is_emergency(other)).count() == 1;
                is_the_only.then_some(Hole::EmergencyShutOut)
            }
            (_, Some(talker))
                if radio.talker().is_none_or(|heard| heard.ssrc != talker.party().ssrc) =>
            {
                Some(Hole::ListenerIsDeaf)
            }
            (StateName::Queued, Some(talker))
                if talker.queue().all(|claim| claim.party != *radio.party()) =>
            {
                Some(Hole::WaiterIsInNoQueue)
            }
            _ => None,
        })
    }
}

#[derive(Debug, Default)]
struct Findings {
    states: usize,
    /// The first counterexample of each kind.
    holes: BTreeMap<Hole, String>,
}

impl Findings {
    fn explore(&mut self, script: &[Part; 3], strict: bool, faults: u8) {
        let mut open = vec![World::new(script, strict, faults)];
        let mut seen = HashSet::new();
        while let Some(mut world) = open.pop() {
            let hole = loop {
                while let Some((to, input)) = world.in_flight.pop_front() {
                    if world.faults_left > 0 && world.now <= FAULTS_UNTIL {
                        let mut lost = world.clone();
                        lost.faults_left -= 1;
                        let mut late = lost.clone();
                        lost.faults.push(format!("{} ms, lost to u{to}: {input:?}", world.now));
                        late.faults.push(format!("{} ms, late to u{to}: {input:?}", world.now));
                        late.delayed.push((world.now + DELAY, to, input.clone()));
                        open.extend([lost, late]);
                    }
                    world.handle(to, &input);
                }
                if !seen.insert(world.fingerprint()) {
                    break None;
                } else if world.now == JUDGED_AT {
                    break world.judge(script);
                } else if let Some(hole) = world.tick(script) {
                    break Some(hole);
                }
            };
            if let Some(hole) = hole {
                self.holes
                    .entry(hole)
                    .or_insert_with(|| format!("{script:?}\n{}", world.faults.join("\n")));
            }
        }
        self.states += seen.len();
    }
}

/// Every script in which somebody presses at once, and the others at any of `moments`.
fn search(strict: bool, faults: u8, moments: &[u64]) -> Findings {
    let rank = |call_type, level| Rank { call_type, priority: Priority::saturating(level) };
    let mut parts = Vec::new();
    for rank in [rank(CallType::Normal, 0), rank(CallType::Normal, 3), rank(CallType::Emergency, 0)]
    {
        for &presses_at in moments {
            parts.extend([false, true].map(|lets_go| Part { rank, presses_at, lets_go }));
        }
    }
    let mut findings = Findings::default();
    let count = parts.len();
    for index in 0..count.pow(3) {
        let script =
            [index % count, index / count % count, index / count / count].map(|part| parts[part]);
        if script.iter().any(|part| part.presses_at == 0) {
            findings.explore(&script, strict, faults);
        }
    }
    println!(
        "{} states, with up to {faults} faults; holes: {:?}",
        findings.states,
        findings.holes.keys()
    );
    findings
}

#[track_caller]
fn assert_sound(findings: &Findings) {
    let report: Vec<_> =
        findings.holes.iter().map(|(hole, example)| format!("{hole:?}: {example}")).collect();
    assert!(findings.states > 0 && report.is_empty(), "{}", report.join("\n\n"));
}

#[test]
fn no_single_lost_or_late_packet_leaves_a_hole() {
    assert_sound(&search(false, 1, &[0, 140]));
}

#[test]
#[ignore = "takes several minutes"]
fn no_two_lost_or_late_packets_leave_a_hole() {
    assert_sound(&search(false, 2, &[0, 140, 160]));
}

/// This also shows that the search can find a hole.
#[test]
fn by_the_letter_of_the_standard_one_packet_does() {
    let holes: Vec<_> = search(true, 1, &[0, 140]).holes.into_keys().collect();
    let known = [
        Hole::TwoTalkers,
        Hole::EmergencyWaitsBehindLesserCall,
        Hole::EmergencyShutOut,
        Hole::ListenerIsDeaf,
    ];
    assert_eq!(holes, known);
}
