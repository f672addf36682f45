use super::*;
use crate::radio::Command;
use crate::testing::user;
use crate::time::ms;
use crate::wire::{Body, CallType, FloorMessage, Indicator, Priority, Ssrc};

const PLAN: &str = r#"
    user = [{ name = "Radio", foreign = true, priority = 3 }, { name = "Alice" }]
    step = [
        { at = "1s", user = "Radio", do = ["call-type emergency", "press"] },
        { user = "Alice", do = "press" },
        { after = "100ms", user = "Radio", expect = { call_type = "emergency" } },
    ]"#;

fn play() -> LivePlay {
    LivePlay::new(&Scenario::parse("plan", PLAN).unwrap(), [1])
}

fn advance(play: &mut LivePlay, at: u64) -> Vec<Instruction> {
    let all = play.advance(Time::ZERO + ms(at), &[None]).into_iter().map(|(_, it)| it);
    all.filter(|it| *it != Instruction::Power(true)).collect()
}

fn ask(play: &mut LivePlay, at: u64, priority: u8) -> Instructions {
    let body = Body::Request { priority: Priority::saturating(priority) };
    let message = FloorMessage::new(Ssrc(9), user("sip:x@y"), body);
    let message = FloorMessage { indicator: Indicator::new(CallType::Normal, true), ..message };
    play.hear(Time::ZERO + ms(at), Heard::Floor(message), &[None])
}

#[test]
fn the_script_stands_still_until_the_wire_shows_what_the_operator_was_told() {
    let mut play = play();
    let prompt = "Radio: choose priority 3 and the call type emergency, then press PTT and hold it";
    assert_eq!(advance(&mut play, 1000), [Instruction::Prompt(prompt.into())]);
    assert_eq!(advance(&mut play, 60_000), []);
    assert!(
        matches!(&ask(&mut play, 60_000, 3)[..], [(_, Instruction::Met(name, _))] if name == "Radio")
    );
    assert_eq!(advance(&mut play, 60_000), [Instruction::Command(Command::Press)]);
    assert_eq!(play.next_deadline(Time::ZERO + ms(60_000)), Some(Time::ZERO + ms(60_100)));
    let [Instruction::Check(check)] = &advance(&mut play, 60_100)[..] else { panic!() };
    assert_eq!(check.failure.as_deref(), Some("call type normal"));
}

#[test]
fn a_radio_with_another_priority_than_the_scenarios_is_not_judged() {
    let mut play = play();
    advance(&mut play, 1000);
    ask(&mut play, 2000, 0);
    let [Instruction::GiveUp(why), ..] = &advance(&mut play, 2000)[..] else { panic!() };
    assert!(why.starts_with("Radio asked with priority 0, and the scenario needs 3"), "{why}");
}

#[test]
fn what_the_wire_cannot_show_of_a_foreign_radio_is_refused() {
    let plan = PLAN
        .replace("call-type emergency", "mute on")
        .replace("call_type = \"emergency\"", "hears = \"Alice\"");
    let mistakes = Scenario::parse("plan", &plan).unwrap_err().to_string();
    assert_eq!(
        mistakes.matches("Radio is foreign, and the wire shows only").count(),
        2,
        "{mistakes}"
    );
}
