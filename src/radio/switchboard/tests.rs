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
fn the_last_cue_that_can_be_heard_is_the_one_that_sounds() {
    let mut switchboard = Switchboard::new();
    let cues = || vec![Cue::Emergency.into(), Cue::Queued.into()];
    assert_eq!(switchboard.choose_cue(&mut cues()), Some(Cue::Queued));
    switchboard.set_muted(true);
    assert_eq!(switchboard.choose_cue(&mut cues()), Some(Cue::Emergency));
}
