//! Reports of captures, and of what a log overheard.

use pcap_file::DataLink;
use serde_json::{Value, json};

use super::*;
use crate::field::Yardstick;
use crate::field::capture::tests::{Vantage, pcap, sent_in};
use crate::net::Packet;
use crate::observer::Rules;
use crate::sim::Scenario;
use crate::time::{Time, ms};
use crate::wire::{Body, FloorMessage, Indicator};

const RUN: &str = r#"
    delivery = "multicast"
    user = [{ name = "Alice", priority = 3 }, { name = "Bob", priority = 1 }, { name = "Carol" }]
    step = [
        { at = "1s", user = "Alice", talk = "3s" },
        { at = "2s", user = "Bob", talk = "4s" },
        { at = "3s", user = "Carol", do = "alert on", talk = "1s" },
        { at = "7s", user = "Carol", do = "alert off" },
    ]"#;

fn traffic() -> Vec<(Time, Packet)> {
    sent_in(&Scenario::parse("run", RUN).unwrap(), &Vantage::default())
}

fn report(mut packets: Vec<(Time, Packet)>) -> Report {
    packets.sort_by_key(|&(at, _)| at);
    let file = pcap(&packets, DataLink::RAW, &[]);
    Report::merge(read_capture("a.pcap", &file[..], &Yardstick::default()).unwrap())
}

fn json(report: &Report) -> Value {
    let mut out = Vec::new();
    write_json(&mut out, report).unwrap();
    serde_json::from_slice(&out).unwrap()
}

fn changed(change: impl Fn(&mut Time, &mut Packet)) -> Vec<(Time, Packet)> {
    let mut packets = traffic();
    for (at, packet) in &mut packets {
        change(at, packet);
    }
    packets
}

#[test]
fn a_capture_tells_the_whole_story() {
    let mut text = Vec::new();
    write_text(&mut text, &report(traffic())).unwrap();
    insta::assert_snapshot!("capture", String::from_utf8(text).unwrap());
    let first =
        json!({ "user": "Alice", "call_type": "normal", "start_ms": 1121.0, "end_ms": 3001.0 });
    let found = json(&report(traffic()));
    assert_eq!(
        (&found["verdict"], &found["findings"], &found["bursts"][0]),
        (&json!("pass"), &json!([]), &first)
    );
}

#[test]
fn duplicates_other_traffic_and_other_ports_change_nothing() {
    let wanted = json(&report(traffic()));
    let twice = [traffic(), changed(|at, _| *at += ms(1))].concat();
    let television = changed(|_, packet| {
        (packet.from, packet.to) =
            ("10.9.9.9:1".parse().unwrap(), "239.9.9.9:1234".parse().unwrap());
        packet.bytes = vec![0x80, 33, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5];
    });
    let lookups = changed(|_, packet| {
        (packet.to, packet.bytes) = ("198.18.0.99:53".parse().unwrap(), vec![0x80; 40])
    });
    let moved = changed(|_, packet| {
        let port = [(5004, 9001), (5005, 9002), (5006, 9000)]
            .into_iter()
            .find(|it| it.0 == packet.to.port());
        packet.to =
            std::net::SocketAddrV4::new([225, 1, 1, 1].into(), port.map_or(8809, |it| it.1));
    });
    for packets in [twice, [traffic(), television, lookups].concat(), moved] {
        assert_eq!(json(&report(packets)), wanted);
    }
}

#[test]
fn two_channels_are_judged_apart_even_on_one_group() {
    for (group, above) in [([239, 255, 1, 1], 0), ([239, 255, 24, 38], 1000)] {
        let mut second = changed(|at, packet| {
            *at += ms(500);
            packet.from.set_port(50_002);
            packet.to = std::net::SocketAddrV4::new(group.into(), packet.to.port() + above);
        });
        second.retain(|(_, packet)| packet.to.port() < 8809);
        let found = json(&report([traffic(), second].concat()));
        assert_eq!(
            (&found["verdict"], found["bursts"].as_array().unwrap().len()),
            (&json!("pass"), 6),
            "{found}"
        );
    }
}

#[test]
fn traffic_that_cannot_be_read_is_a_finding_by_sender_and_reason() {
    let found = json(&report(changed(|_, packet| {
        if packet.to.port() == 5006 && packet.from.ip().octets()[3] == 1 {
            packet.bytes[3] += 9;
        }
    })));
    let message =
        found["findings"].as_array().unwrap().last().unwrap()["message"].as_str().unwrap();
    assert!(
        message.ends_with(
            "from 198.18.0.1 could not be read: damaged floor control, cut short in its fields."
        ),
        "{message}"
    );
    assert_eq!(found["verdict"], "inconclusive");
    assert_eq!(json(&report(Vec::new()))["verdict"], "inconclusive");
}

#[test]
fn a_fault_is_in_the_json_the_matrix_and_the_sequence_chart() {
    // Carol's requests lose their emergency, so Alice seems to give way to priority 0.
    let report = report(changed(|_, packet| {
        if let Ok([message @ FloorMessage { body: Body::Request { .. }, .. }]) =
            FloorMessage::parse(&packet.bytes).as_deref()
        {
            packet.bytes = FloorMessage { indicator: Indicator(0x8400), ..message.clone() }.emit();
        }
    }));
    let found = json(&report);
    let faults: Vec<_> =
        found["findings"].as_array().unwrap().iter().filter(|it| it["level"] == "fail").collect();
    let message =
        "Alice gave way to Carol, though normal 0 does not pre-empt its own normal 3 (step 2).";
    assert_eq!(
        faults,
        [
            &json!({ "level": "fail", "message": message, "user": "Alice", "clause": "7.2.1.2", "time_ms": 3002.0 })
        ]
    );
    let mut page = Vec::new();
    write_html(&mut page, &report).unwrap();
    let page = String::from_utf8(page).unwrap();
    assert!(
        ["WRONG: pre-empted", "href=\"#at-3002\"", "id=\"at-3002\""]
            .iter()
            .all(|it| page.contains(it))
    );
}

fn log(lines: &[Value]) -> Value {
    let ready = json!({ "event": "ready", "time_ms": 0, "ssrc": 1, "user": "me", "name": "Me", "channel": "main", "channel_id": "", "keyed": false });
    let text: Vec<_> = [&ready].into_iter().chain(lines).map(Value::to_string).collect();
    json(&Report::merge(vec![
        Log::read("me.log", text.join("\n").as_bytes(), Rules::default()).unwrap(),
    ]))
}

#[test]
fn a_ruling_that_a_log_only_overheard_is_judged() {
    let floor = |at: u64, sender: u32, user: &str, kind: &str, priority: u8| {
        json!({
            "event": "floor", "time_ms": at, "direction": "received", "sender": sender, "user": user, "kind": kind,
            "priority": priority, "indicator": 0x1400, "call_type": "emergency", "ssrc": 3, "seconds": 30, "queue": [],
        })
    };
    let asks = [2000, 2040, 2080].map(|at| floor(at, 2, "other", "request", 3));
    let rest = [
        floor(2120, 2, "other", "taken", 0),
        floor(3000, 3, "third", "request", 5),
        floor(3001, 2, "third", "granted", 5),
    ];
    let found = log(&[&asks[..], &rest].concat());
    let fault =
        found["findings"].as_array().unwrap().iter().find(|it| it["level"] == "fail").unwrap();
    assert_eq!(
        (&found["verdict"], &fault["user"], &fault["clause"]),
        (&json!("fail"), &json!("other"), &json!("7.2.1.2"))
    );
}

#[test]
fn a_log_that_dropped_what_it_got_is_no_pass() {
    let check = json!({ "event": "check", "time_ms": 900, "line": 1, "expected": "Me: voice on" });
    let dropped = json!({ "event": "dropped", "time_ms": 1000, "count": 64, "reason": "not RTP", "from": "10.1.1.1" });
    assert_eq!(log(std::slice::from_ref(&check))["verdict"], "pass");
    let found = log(&[check, dropped]);
    assert_eq!(found["verdict"], "inconclusive");
    assert_eq!(
        found["findings"][0]["message"],
        "Me could not read 64 datagrams or more; the last from 10.1.1.1 was not RTP."
    );
}
