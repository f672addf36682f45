use super::fixture::*;
use crate::Time;
use crate::floor::{Permissions, StateName};
use crate::testing::user;
use crate::wire::Priority;

/// §7.2.1.2
#[test]
fn preemption_goes_by_call_type_then_priority_and_never_cuts_an_emergency() {
    // The least priority that pre-empts a talker at 3, for each request (row) and talker (column).
    let ranked = [Normal, ImminentPeril, Emergency];
    let table = [[Some(4), None, None], [Some(0), Some(4), None], [Some(0), Some(0), None]];
    for (request, row) in ranked.into_iter().zip(table) {
        for (talker, least) in ranked.into_iter().zip(row) {
            let talker = ALICE.at(3).calling(talker).rank();
            let preempts = |&level: &u8| BOB.at(level).calling(request).rank().preempts(talker);
            assert_eq!((0..=7).find(preempts), least, "{request} against {talker:?}");
        }
    }
}

/// §7.2.1.2
#[test]
fn broadcast_and_system_calls_rank_as_normal() {
    for call_type in [Broadcast, System] {
        assert!(!BOB.calling(call_type).rank().preempts(ALICE.rank()));
        assert!(BOB.at(1).calling(call_type).rank().preempts(ALICE.rank()));
    }
    assert!(BOB.at(1).rank().preempts(ALICE.calling(System).rank()));
}

fn capped(member: &str) -> Settings {
    let members = [(user(member), Priority::saturating(2))].into();
    Settings { members, priority_levels: Priority::saturating(4), ..strict() }
}

/// §7.2.1.2
#[test]
fn a_request_is_capped_by_member_and_by_level() {
    let mut alice = Alice::talking_as(ALICE.at(4), capped("bob"));
    alice.on(BOB.at(7).requests(), &["Info 1 p2 to bob as bob", "rule on bob"]);
    alice.on(CAROL.at(7).requests(), &["Info 1 p4 to carol as carol", "rule on carol"]);
}

/// §7.2.1.2
#[test]
fn our_own_priority_is_capped_before_it_is_sent() {
    let mut alice = Alice::silent(capped("alice")).ranked(ALICE.at(7));
    alice.on(Input::Press, &["pending-request by 7.2.3.3.2", "Request p2"]);
}

#[test]
fn whoever_is_not_listed_has_the_cap_of_the_star_which_no_later_limit_raises() {
    let members = [(user("*"), Priority::saturating(1)), (user("bob"), Priority::saturating(3))];
    let mut settings = strict();
    settings.limit(user("carol"), Priority::saturating(6));
    settings.adopt(Permissions { members: members.into(), ..Permissions::default() });
    let mut alice = Alice::talking_as(ALICE.at(1), settings);
    alice.on(CAROL.at(7).requests(), &["Info 1 p1 to carol as carol", "rule on carol"]);
    alice.on(DAVE.at(7).requests(), &["Info 2 p1 to dave as dave", "rule on dave"]);
    assert_eq!(alice.floor.settings().cap(&user("bob"), Priority::MAX).level(), 3);
}

fn only_for_bob() -> Settings {
    let (emergency_users, nobody) = (Some([user("bob")].into()), Some([].into()));
    Settings { emergency_users, imminent_peril_users: nobody, ..recovering() }
}

#[test]
fn an_urgent_request_without_permission_is_weighed_as_normal() {
    let mut alice = Alice::talking_as(ALICE.at(4), only_for_bob());
    alice.on(DAVE.at(1).requests(), &["Info 1 p1 to dave as dave", "rule on dave"]);
    alice
        .on(CAROL.calling(Emergency).requests(), &["Info 2 p0 to carol as carol", "rule on carol"]);
    alice.on(BOB.calling(ImminentPeril).requests(), &["Info 3 p0 to bob as bob", "rule on bob"]);
    let _ = alice.floor.handle(Time::ZERO, &BOB.calling(Emergency).requests());
    assert_eq!(alice.floor.state(), StateName::PendingGranted);
}

#[test]
fn our_own_urgent_call_without_permission_is_sent_as_normal() {
    for call_type in [ImminentPeril, Emergency] {
        let mut alice = Alice::silent(only_for_bob()).ranked(ALICE.at(2).calling(call_type));
        alice.on(Input::Press, &["pending-request by 7.2.3.3.2", "Request p2"]);
    }
}
