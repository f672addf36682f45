use super::fixture::*;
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
