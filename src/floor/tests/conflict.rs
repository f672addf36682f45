use super::fixture::*;

fn overlapping(packets: usize) -> Alice {
    Alice::talking(strict()).after(vec![ZOE.media(); packets])
}

/// §7.2.3.5.12
#[test]
fn a_second_talkers_media_starts_t203_once() {
    let mut alice = overlapping(1).after_waiting(1000);
    alice.on(ZOE.media(), &[]);
    alice.runs(&[(T203, 3000), (T206, 26_000)]);
}

/// §7.2.3.5.13
#[test]
fn only_a_conflict_that_reaches_c20x_is_queried() {
    overlapping(49).in_ms(4000, &[]);
    overlapping(50).in_ms(4000, &["PositionRequest"]);
}

/// §7.2.3.5.14
#[test]
fn an_unanswered_query_is_repeated() {
    let mut alice = overlapping(50).after_waiting(4000).after([ZOE.media()]);
    alice.runs(&[(T204, 80), (T206, 23_000)]);
    alice.in_ms(80, &["PositionRequest"]);
}

/// §7.2.3.5.15
#[test]
fn the_query_is_given_up_at_c204() {
    let mut alice = overlapping(50).after_waiting(4160);
    alice.in_ms(80, &[]);
    alice.runs(&[(T206, 22_760)]);
}

/// §7.2.3.5.16
#[test]
fn a_lower_rival_is_talked_over() {
    let mut alice = overlapping(50).after_waiting(4000);
    alice.on(BOB.tells(ALICE, 254), &[]);
    alice.runs(&[(T206, 23_000)]);
    Alice::talking_as(ALICE.at(1), strict()).on(ZOE.tells(ALICE, 254), &[]);
}

/// §7.2.3.5.16
#[test]
fn a_higher_rival_is_granted_the_floor_and_the_queue_is_dissolved() {
    let mut alice = overlapping(50).after([CAROL.requests()]).after_waiting(4000);
    alice.on(
        BOB.at(2).calling(System).tells(ALICE, 254),
        &[
            "Info 254 p2 to carol as alice",
            "Granted to bob p2 system",
            "cut off by bob",
            "has-no-permission by 7.2.3.5.16",
        ],
    );
    alice.on(ZOE.media(), &[]);
    alice.on(BOB.media(), &["hear #2", "play"]);
}

/// §7.2.3.5.16
#[test]
fn by_the_letter_an_emergency_loses_to_a_higher_ssrc() {
    let mut alice = overlapping(50).ranked(ALICE.calling(Emergency));
    alice.on(
        ZOE.tells(ALICE, 254),
        &["Granted to zoe p0", "cut off by zoe", "has-no-permission by 7.2.3.5.16"],
    );
}
