use super::*;

fn after_a_call() -> Switchboard {
    let mut switchboard = Switchboard::new();
    switchboard.set_route(Time::ZERO, Route::Private, false);
    switchboard.set_route(Time::ZERO, Route::Channel, false);
    switchboard
}

#[test]
fn just_after_a_call_a_key_opens_the_channel_only_for_an_emergency() {
    let opens = |after, is_emergency| {
        [Gesture::Hold, Gesture::Toggle, Gesture::Press].map(|gesture| {
            after_a_call().work_ptt(Time::ZERO + ms(after), gesture, false, is_emergency).is_some()
        })
    };
    assert_eq!(opens(999, false), [false, false, true]);
    assert_eq!([opens(1000, false), opens(0, true)], [[true; 3]; 2]);
}

#[test]
fn a_press_after_answering_waits_for_the_call_and_lapses_with_it() {
    for (route, waited) in [(Route::Private, Some(Ptt::Down)), (Route::Channel, None)] {
        let mut switchboard = Switchboard::new();
        switchboard.set_route(Time::ZERO, Route::Answered, false);
        assert_eq!(switchboard.work_ptt(Time::ZERO, Gesture::Press, false, false), None);
        assert_eq!(switchboard.set_route(Time::ZERO, route, false), waited);
    }
}

#[test]
fn the_siren_or_else_the_last_cue_is_the_one_that_sounds() {
    let mut switchboard = Switchboard::new();
    let sounds = |switchboard: &Switchboard, first: Cue| {
        switchboard.choose_cue(&mut vec![first.into(), Cue::Queued.into()])
    };
    assert_eq!(sounds(&switchboard, Cue::Denied), Some(Cue::Queued));
    assert_eq!(sounds(&switchboard, Cue::Emergency), Some(Cue::Emergency));
    switchboard.set_muted(true);
    assert_eq!(
        [Cue::Denied, Cue::Emergency].map(|cue| sounds(&switchboard, cue)),
        [None, Some(Cue::Emergency)]
    );
}
