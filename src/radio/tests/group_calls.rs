//! Announced calls with a peer that follows TS 24.379 §10.2 and §10.3, and sends nothing more.

use CallType::{Broadcast, Emergency, ImminentPeril, Normal};

use super::scripted::{BOB, EPOCH, GROUP, Scripted};
use crate::floor::StateName;
use crate::radio::*;
use crate::testing::user;
use crate::wire::{
    AlertKind, Announcement, Body, CallMessage, CallType, FloorMessage, GroupCallKey, GroupSignal,
    TypeChange,
};

const STRICT: bool = true;
const DEFAULT: bool = false;

fn change(call_type: CallType, by: &str, after: i64) -> TypeChange {
    TypeChange { call_type, time: EPOCH.saturating_add_signed(after), user: user(by) }
}

fn bobs_key() -> GroupCallKey {
    GroupCallKey { id: 7, originator: user("bob") }
}

fn bobs_call(change: TypeChange) -> Announcement {
    Announcement {
        key: bobs_key(),
        refresh_ms: 10_000,
        start_time: EPOCH - 10,
        change,
        sdp: "v=0\r\n".into(),
    }
}

fn end(by: &str, after: i64) -> GroupSignal {
    GroupSignal::End { key: bobs_key(), ended: Emergency, change: change(Normal, by, after) }
}

fn idle(strict: bool) -> Scripted {
    let mut alice = Scripted::new(Calls::Announced, strict);
    alice.wait(2000).clear();
    alice
}

fn in_call(strict: bool) -> Scripted {
    let mut alice = idle(strict);
    alice.announce(bobs_call(change(Normal, "bob", -10))).clear();
    alice
}

impl Scripted {
    fn group(&mut self, signal: GroupSignal) -> &mut Self {
        self.receive(Port::Call, &CallMessage::Group(GROUP.into(), signal).emit())
    }

    fn announce(&mut self, call: Announcement) -> &mut Self {
        self.group(GroupSignal::Announcement { call, wants_accept: false, answers_probe: false })
    }

    fn retype(&mut self, call_type: CallType, by: &str, after: i64) -> &mut Self {
        self.announce(bobs_call(change(call_type, by, after)))
    }

    /// Each as its time since the first two seconds, and its name.
    fn signals(&self) -> Vec<String> {
        let word = |(at, message): (u128, _)| {
            let name = match message {
                CallMessage::Group(_, GroupSignal::Announcement { call, answers_probe, .. }) => {
                    format!(
                        "{} {}",
                        if answers_probe { "answer" } else { "announce" },
                        call.change.call_type
                    )
                }
                CallMessage::Group(_, other) => {
                    format!("{other:?}").split([' ', '(']).next()?.into()
                }
                _ => return None,
            };
            Some(format!("{} {name}", at - 2000))
        };
        self.call_control().filter_map(word).collect()
    }

    fn announced(&self) -> Announcement {
        let call = |(_, message)| match message {
            CallMessage::Group(_, GroupSignal::Announcement { call, .. }) => Some(call),
            _ => None,
        };
        self.call_control().filter_map(call).last().unwrap()
    }

    fn call_type(&self) -> CallType {
        self.snapshot().rank.call_type
    }

    fn last_floor_message(&self) -> FloorMessage {
        FloorMessage::parse(self.sent(Port::Floor).last().unwrap().1).unwrap().remove(0)
    }
}

/// TS 24.380 §7.2.3.2.2
#[test]
fn a_press_probes_four_times_announces_and_has_the_floor_with_its_first_words() {
    let mut alice = idle(STRICT);
    alice.say("press").wait(150);
    assert_eq!(
        alice.signals(),
        ["0 Probe", "40 Probe", "80 Probe", "120 Probe", "150 announce normal"]
    );
    assert_eq!(alice.clauses(), ["7.2.3.2.2"]);
    assert_eq!(alice.sent(Port::Media).count(), 7);
    let Announcement { start_time, sdp, .. } = alice.announced();
    assert_eq!(start_time, EPOCH + 2);
    assert!(
        sdp.contains("c=IN IP4 239.1.2.3/255\r\n") && sdp.contains("m=application 6002 udp MCPTT")
    );
}

#[test]
fn an_originator_whose_key_is_up_lets_go_at_once_unless_strict() {
    for (strict, state) in [(STRICT, StateName::HasPermission), (DEFAULT, StateName::Silence)] {
        let mut alice = idle(strict);
        assert_eq!(alice.say("press").say("release").wait(200).snapshot().state, state);
        assert_eq!(alice.sent(Port::Media).count(), 0);
    }
}

/// TS 24.380 §7.2.3.2.3
#[test]
fn an_answered_probe_joins_and_then_asks_for_the_floor() {
    let mut alice = idle(STRICT);
    alice.say("press").wait(50).retype(ImminentPeril, "bob", 0).wait(120);
    assert_eq!(alice.clauses(), ["7.2.3.2.3", "7.2.3.3.2", "7.2.3.6.6"]);
    assert_eq!(alice.last_floor_message().indicator.call_type(), ImminentPeril);
}

#[test]
fn a_member_joins_unasked_accepts_if_that_is_wanted_and_answers_probes() {
    let mut alice = idle(STRICT);
    alice.voice(Port::Media, 96, 200);
    assert_eq!(alice.snapshot().state, StateName::StartStop);
    let call = bobs_call(change(Normal, "bob", 0));
    alice.group(GroupSignal::Announcement {
        call: call.clone(),
        wants_accept: true,
        answers_probe: false,
    });
    let signals = alice.group(GroupSignal::Probe).announce(call.clone()).wait(84).signals();
    assert!(signals[0] == "200 Accept" && signals[1].ends_with("answer normal"), "{signals:?}");
    assert_eq!(alice.announced(), call);
}

#[test]
fn it_announces_once_an_interval_unless_another_does() {
    let mut alice = in_call(STRICT);
    for _ in 0..20 {
        alice.wait(6600).retype(Normal, "bob", -10);
    }
    assert_eq!(alice.signals(), [""; 0]);
    assert!((7..=15).contains(&alice.wait(100_000).signals().len()));
}

#[test]
fn a_rival_wins_by_type_then_by_start_and_then_by_id() {
    let rival = |call_type, later: u64, id| Announcement {
        key: GroupCallKey { id, originator: user("carol") },
        start_time: EPOCH - 11 + later,
        ..bobs_call(change(call_type, "carol", 0))
    };
    for (rival, wins) in [
        (rival(Emergency, 9, 9), true),
        (rival(Normal, 0, 9), true),
        (rival(Normal, 2, 1), false),
        (rival(Normal, 1, 6), true),
        (rival(Normal, 1, 8), false),
    ] {
        let mut alice = in_call(STRICT);
        assert_eq!(
            alice.announce(rival.clone()).wait(14_000).announced() == rival,
            wins,
            "{rival:?}"
        );
        assert_eq!(alice.clauses(), ["7.2.2", "7.2.3.2.3"][..2 * usize::from(wins)]);
    }
}

#[test]
fn by_default_a_merge_cuts_nobody_off() {
    let mut alice = idle(DEFAULT);
    assert!(alice.say("press").wait(500).retype(Normal, "bob", 0).snapshot().sending.is_some());
    assert_eq!(alice.wait(14_000).announced().key, bobs_key());
}

#[test]
fn an_upgrade_is_sent_once_and_its_end_five_times_and_by_default_the_upgrade_too() {
    let ends = ["2000 End", "3000 End", "4000 End", "5000 End", "6000 End"];
    for (strict, times) in [(STRICT, &[0][..]), (DEFAULT, &[0, 100, 300, 600, 1000])] {
        let mut alice = in_call(strict);
        alice.say("call-type emergency").wait(2000).say("call-type normal").wait(4500);
        let upgrades = times.iter().map(|at| format!("{at} announce emergency"));
        assert_eq!(alice.signals(), upgrades.chain(ends.map(String::from)).collect::<Vec<_>>());
    }
}

/// TS 24.380 §7.2.1.2
#[test]
fn anothers_upgrade_is_in_our_indicator_and_then_nobody_preempts() {
    for strict in [STRICT, DEFAULT] {
        let mut alice = in_call(strict);
        assert!(alice.retype(Emergency, "bob", 0).has_sounded(Cue::Emergency));
        alice.say("press").wait(200);
        assert_eq!(alice.last_floor_message().indicator.call_type(), Emergency);
        alice.floor(Port::Floor, BOB, "bob", Emergency, Body::Request { priority: Priority::MAX });
        assert!(matches!(alice.last_floor_message().body, Body::PositionInfo(_)));
        assert_eq!(alice.group(end("carol", 5)).call_type(), Normal);
    }
}

#[test]
fn by_default_the_upgrader_cuts_off_a_burst_that_began_before_and_asks_at_the_top() {
    for strict in [STRICT, DEFAULT] {
        let mut alice = in_call(strict);
        alice.say("press").wait(200).retype(Emergency, "bob", 0);
        let request = || Body::Request { priority: Priority::default() };
        assert!(
            alice
                .floor(Port::Floor, Ssrc(3), "carol", Emergency, request())
                .snapshot()
                .sending
                .is_some()
        );
        alice.floor(Port::Floor, BOB, "bob", Emergency, request());
        assert_eq!(alice.snapshot().sending.is_some(), strict);
        assert_eq!(
            alice.say("alert on").snapshot().rank.priority.level(),
            if strict { 0 } else { 7 }
        );
    }
}

#[test]
fn the_standards_table_decides_between_two_types_of_one_call() {
    for (call_type, by, after, then) in [
        (Normal, "bob", 6, Normal),
        (Normal, "bob", 5, ImminentPeril),
        (Emergency, "bob", 5, ImminentPeril),
        (Normal, "carol", 9, ImminentPeril),
        (Emergency, "carol", -5, Emergency),
    ] {
        let mut alice = in_call(STRICT);
        alice.retype(ImminentPeril, "bob", 5).retype(call_type, by, after);
        assert_eq!(alice.call_type(), then, "{call_type} by {by} at {after}");
    }
}

#[test]
fn an_upgrade_lapses_by_its_stamp_if_strict_and_else_from_when_it_was_heard() {
    for (strict, seconds) in [(STRICT, 53), (DEFAULT, 255)] {
        let mut alice = in_call(strict);
        assert_eq!(
            alice.retype(Emergency, "carol", -200).wait(seconds * 1000 - 1).call_type(),
            Emergency
        );
        assert_eq!(alice.clear().wait(1).call_type(), Normal);
        assert!(
            alice
                .events()
                .any(|it| matches!(it, Event::GroupCall { reason: GroupCallChange::Lapsed, .. }))
        );
    }
}

#[test]
fn by_default_only_its_own_user_ends_the_emergency_of_an_alert() {
    for (command, then) in [("call-type emergency", Normal), ("alert on", Emergency)] {
        let mut alice = in_call(DEFAULT);
        alice.say(command).wait(2000).group(end("bob", 4));
        assert_eq!((alice.call_type(), alice.snapshot().asked.call_type), (then, then));
        assert_eq!(alice.say(command).wait(590_000).call_type(), then);
    }
}

#[test]
fn by_default_an_ended_emergency_stays_ended_and_an_old_end_ends_no_new_one() {
    for strict in [STRICT, DEFAULT] {
        let mut alice = in_call(strict);
        alice.retype(Emergency, "bob", 0).group(end("carol", 1)).retype(Emergency, "bob", 0);
        assert_eq!(alice.call_type() == Emergency, strict);
        assert_eq!(alice.signals(), ["0 End"][..usize::from(!strict)]);
        alice.retype(Emergency, "dave", 2).wait(6000).group(end("carol", 1));
        assert_eq!(alice.call_type() == Normal, strict);
    }
}

#[test]
fn by_default_an_emergency_that_finds_a_basic_call_upgrades_it_with_a_later_stamp() {
    for strict in [STRICT, DEFAULT] {
        let mut alice = idle(strict);
        alice.say("call-type emergency").say("press").retype(Normal, "bob", 300).wait(14_000);
        let expected =
            if strict { change(Normal, "bob", 300) } else { change(Emergency, "alice", 301) };
        assert_eq!(alice.announced().change, expected);
    }
}

#[test]
fn a_call_that_was_left_is_ignored_until_a_press_or_by_default_an_emergency() {
    for strict in [STRICT, DEFAULT] {
        let mut alice = in_call(strict);
        alice
            .say("hang-up")
            .wait(20_000)
            .retype(Normal, "bob", -10)
            .wait(20_000)
            .retype(Normal, "bob", -10);
        assert_eq!(alice.voice(Port::Media, 96, 200).clauses(), ["7.2.2"]);
        assert_eq!(alice.signals(), [""; 0]);
        assert_eq!(
            alice.retype(Emergency, "bob", 40).snapshot().state == StateName::StartStop,
            strict
        );
        assert_eq!(alice.say("press").snapshot().state, StateName::PendingRequest);
    }
}

#[test]
fn t230_releases_the_call() {
    let mut alice = in_call(STRICT);
    assert_eq!(alice.wait(600_000).clauses(), ["7.2.3.3.7"]);
    assert_eq!(alice.clear().wait(60_000).signals(), [""; 0]);
}

#[test]
fn another_group_and_a_call_at_another_address_are_ignored_with_one_warning_each() {
    let mut alice = idle(DEFAULT);
    let alert = CallMessage::Alert {
        group: "sip:other@x".into(),
        originator: user("bob"),
        kind: AlertKind::Raise(crate::wire::AlertNumber::NONE),
    };
    let sdp =
        "c=IN IP4 239.9.9.9\nm=audio 6000\na=rtpmap:96 opus/48000/2\nm=application 6002".into();
    let elsewhere = Announcement { sdp, ..bobs_call(change(Normal, "bob", 0)) };
    for _ in 0..2 {
        alice.receive(Port::Call, &alert.emit()).announce(elsewhere.clone());
    }
    assert!(alice.snapshot().alerts.is_empty() && alice.snapshot().group_call.is_none());
    assert_eq!(alice.events().filter(|event| matches!(event, Event::Warning { .. })).count(), 2);
}

/// TS 24.380 §7.2.3.2.9
#[test]
fn a_broadcasts_listener_cannot_ask_until_its_end_except_by_default_in_an_emergency() {
    for strict in [STRICT, DEFAULT] {
        let mut alice = idle(strict);
        alice
            .group(GroupSignal::Broadcast { key: bobs_key(), sdp: "v=0".into() })
            .say("press")
            .wait(5000);
        assert_eq!(alice.say("press").clauses(), ["7.2.3.2.9", "7.2.3.4.4"]);
        assert_eq!(alice.events().filter(|event| matches!(event, Event::Denied { .. })).count(), 2);
        assert_eq!(alice.say("alert on").say("press").snapshot().pressed, !strict);
        assert!(alice.group(GroupSignal::BroadcastEnd(bobs_key())).say("press").snapshot().pressed);
    }
}

#[test]
fn our_broadcast_lasts_as_long_as_its_burst_and_may_be_an_emergency() {
    let mut alice = idle(STRICT);
    alice.say("call-type broadcast").say("press");
    assert_eq!(alice.last_floor_message().indicator.call_type(), Broadcast);
    alice.wait(3500).say("release").wait(1000);
    assert_eq!(alice.signals(), ["0 Broadcast", "3000 Broadcast", "3620 BroadcastEnd"]);
    let indicator = alice
        .say("alert on")
        .say("call-type broadcast")
        .say("press")
        .last_floor_message()
        .indicator;
    assert!(indicator.is_broadcast() && indicator.call_type() == Emergency);
}

#[test]
fn the_repeats_of_our_end_stop_at_anothers_new_emergency() {
    for strict in [STRICT, DEFAULT] {
        let mut alice = in_call(strict);
        alice.say("call-type emergency").wait(2000).say("call-type normal").wait(1500);
        alice.retype(Emergency, "bob", 20).clear().wait(4000);
        assert!(!alice.signals().iter().any(|signal| signal.ends_with("End")), "{strict}");
        assert_eq!(alice.call_type(), Emergency);
    }
}

#[test]
fn a_call_at_another_address_is_ignored_whatever_its_codec() {
    let sdp = "c=IN IP4 10.9.9.9\r\nm=audio 7000 RTP/AVP 97\r\na=rtpmap:97 AMR-WB/16000\r\nm=application 7002 udp MCPTT\r\n";
    let call = Announcement { sdp: sdp.into(), ..bobs_call(change(Normal, "bob", 0)) };
    assert_eq!(idle(DEFAULT).announce(call).snapshot().group_call, None);
}
