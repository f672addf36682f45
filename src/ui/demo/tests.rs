use crossterm::event::{Event, KeyCode};

use super::*;
use crate::Time;
use crate::floor::StateName;
use crate::radio::Effect;
use crate::ui::tests::render;
use crate::voice::loudness;

fn at(chapter: usize, seconds: u64) -> Player {
    let mut player = Player::new(crate::sim::tour());
    player.open(chapter);
    (0..seconds).for_each(|_| player.advance(ms(1000)));
    player
}

fn type_keys(player: &mut Player, keys: &str) {
    for key in keys.chars() {
        Controls::new(PttSettings::default()).handle(
            Time::ZERO,
            &Event::Key(KeyCode::Char(key).into()),
            player,
        );
    }
}

fn screen(player: &Player, size: (u16, u16)) -> String {
    render(size, |frame| screen::draw(frame, player, &mut Controls::new(PttSettings::default())))
}

#[test]
fn the_tour_looks_as_it_should() {
    insta::assert_snapshot!("hand_over", screen(&at(1, 14), (80, 24)));
    insta::assert_snapshot!("emergency", screen(&at(3, 12), (80, 24)));
    insta::assert_snapshot!("lost_message", screen(&at(5, 10), (80, 24)));
    insta::assert_snapshot!("upgrade_on_a_projector", screen(&at(6, 20), (100, 28)));
    insta::assert_snapshot!("conflict", screen(&at(4, 10), (80, 24)));
}

#[test]
fn any_size_can_be_drawn() {
    let player = at(4, 10);
    for (width, height) in [0, 1, 3, 12, 40, 160, 300]
        .into_iter()
        .flat_map(|width| [0, 1, 9, 14, 36, 70].map(|height| (width, height)))
    {
        assert_eq!(
            screen(&player, (width, height)).matches('\n').count(),
            usize::from(height) * usize::from(width > 0)
        );
    }
}

#[test]
fn it_can_be_paused_stepped_and_slowed() {
    let mut player = at(0, 5);
    type_keys(&mut player, "p");
    player.advance(ms(1000));
    type_keys(&mut player, ".");
    assert_eq!(player.now().elapsed(), ms(5040));
    type_keys(&mut player, "ps");
    player.advance(ms(100));
    assert_eq!(player.now().elapsed(), ms(5065));
}

#[test]
fn one_chapter_leads_to_the_next_unless_a_radio_was_taken_over() {
    assert_eq!(at(0, 22).chapter, 1);
    let mut player = at(0, 7);
    type_keys(&mut player, "4++ ");
    (0..15).for_each(|_| player.advance(ms(1000)));
    assert_eq!((player.chapter, player.radio(3).unwrap().state), (0, StateName::HasPermission));
}

#[test]
fn once_taken_over_the_script_waits_and_the_rulings_are_the_captions() {
    let mut player = at(1, 2);
    let mut after = |keys, seconds| {
        type_keys(&mut player, keys);
        (0..seconds).for_each(|_| player.advance(ms(1000)));
        player.story.caption().to_owned()
    };
    assert_eq!(
        after("4 ", 15),
        "Dave's priority 0 does not beat Alice's 1, so Dave is number 1 in the queue (7.2.3.5.4)."
    );
    assert_eq!(
        after("3 ", 1),
        "Carol's priority 5 beats Alice's 1, so Alice is cut off (7.2.3.5.7)."
    );
    assert_eq!(
        after(" ", 1),
        "Carol has finished, and hands the floor to Dave from the queue (7.2.3.5.6)."
    );
    assert_eq!(
        after("1e ", 1),
        "Alice's emergency beats Dave's normal call, so Dave is cut off (7.2.3.5.7)."
    );
    assert!(!player.radio(1).unwrap().pressed, "Bob's script has run");
}

#[test]
fn a_clicker_stops_at_every_caption_and_goes_back_through_the_same() {
    let mut player = at(0, 0);
    let mut click = |key: KeyCode| {
        Controls::new(PttSettings::default()).handle(
            Time::ZERO,
            &Event::Key(key.into()),
            &mut player,
        );
        (0..3).for_each(|_| player.advance(ms(1000)));
        assert!(player.is_paused);
        screen(&player, (80, 24))
    };
    let captions: usize = crate::sim::tour().iter().map(|chapter| chapter.captions().len()).sum();
    let mut stops: Vec<_> = (1..captions).map(|_| click(KeyCode::PageDown)).collect();
    assert!(
        stops.pop().unwrap().contains("Your turn") && stops.windows(2).all(|it| it[0] != it[1])
    );
    for stop in stops.iter().rev().take(7) {
        assert_eq!(click(KeyCode::PageUp), *stop);
    }
}

#[test]
fn the_viewer_hears_the_talker_once() {
    let voice = |sound| if let Effect::Play(voice) = sound { voice } else { Vec::new() };
    let heard: Vec<_> = at(0, 8).sounds.into_iter().flat_map(voice).collect();
    assert!((2.7..3.0).contains(&(heard.len() as f32 / 48_000.0)) && loudness(&heard) > 0.02);
}
