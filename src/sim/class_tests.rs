//! Many radios behind one access point.

use super::tally_for_tests::{played, scenario, snapshots_at, tally};
use super::{Happening, Scenario, Simulation};
use crate::fault::Fault;
use crate::radio::{Effect, Event, Outcome, Port, ReceiptStatus, Source};
use crate::time::{Time, ms};

const NETWORKS: [&str; 4] = ["home", "guest", "campus", "tunnel"];

/// U1 talks from 20 s on, and the last to join has an emergency at 30 s.
fn class(wifi: &str, radios: usize, more: &str) -> Scenario {
    let peers = if wifi == "tunnel" { "'U1'" } else { "[]" };
    scenario(&format!(
        "wifi = '{wifi}'\n{more}
        user = [{{ name = 'U', count = {}, peers = {peers} }}, {{ name = 'Last', joins = '2s', peers = {peers} }}]
        step = [{{ at = '20s', user = 'U1', do = 'press' }}, {{ at = '30s', user = 'Last', do = 'alert on', talk = '3s' }}, {{ at = '35s', say = '' }}]",
        radios - 1
    ))
}

#[derive(Debug)]
struct Figures {
    /// The percentage of the air in use: when idle, while one talks, and during an emergency.
    airtime: [f64; 3],
    preemption_ms: f64,
    double_talk_ms: f64,
    /// Of all speech, the percentage that was not played live.
    missed: f64,
    /// The most that was made up for one burst.
    concealed_ms: f64,
}

fn measure(mut simulation: Simulation) -> Figures {
    let (mut preemption_ms, mut concealed_ms) = (0.0, 0.0);
    let mut observe = |_, happening: Happening| match happening {
        Happening::Effect(
            _,
            Effect::Event(Event::Press { outcome: Outcome::Granted, after_ms, .. }),
        ) => preemption_ms = *after_ms,
        Happening::Effect(_, Effect::Event(Event::Burst { stats, .. })) => {
            concealed_ms = stats.concealed_ms.max(concealed_ms)
        }
        _ => {}
    };
    let [start, idle, talking, urgent] = [10, 20, 30, 33].map(|seconds| {
        simulation.run_until(Time::ZERO + ms(1000 * seconds), &mut observe);
        simulation.airtime()
    });
    let summary = simulation.finish(observe);
    let airtime =
        [10.0 * (idle - start), 10.0 * (talking - idle), 100.0 * (urgent - talking) / 3.0];
    let missed = summary.lost_percent + summary.caught_up_percent;
    Figures {
        airtime,
        preemption_ms,
        double_talk_ms: summary.longest_double_talk_ms,
        missed,
        concealed_ms,
    }
}

#[test]
fn forty_share_one_floor_and_hear_it_live_in_under_half_of_the_air() {
    for wifi in NETWORKS {
        let it = measure(Simulation::new(&class(wifi, 40, "")));
        assert!(
            it.airtime[0] < 10.0 && it.airtime[1] < 45.0 && it.preemption_ms < 50.0,
            "{wifi}: {it:?}"
        );
        assert!(it.double_talk_ms + it.missed == 0.0 && it.concealed_ms <= 20.0, "{wifi}: {it:?}");
    }
}

#[test]
fn sixty_four_with_a_passphrase_all_hear_each_burst_and_say_so() {
    let tallies = tally(&class("guest", 64, "passphrase = 'secret'"));
    let (first, last) = (&tallies[0], &tallies[63]);
    for listener in &tallies[1..63] {
        assert_eq!(played(listener), [("U1", first.spoken), ("Last", last.spoken)]);
    }
    assert_eq!(last.receipts.iter().filter(|it| it.1 == ReceiptStatus::Heard).count(), 63);
    let is_warning = |(_, event): &(_, Event)| matches!(event, Event::Warning { .. });
    assert!(tallies.iter().all(|it| !it.dropped && !it.events.iter().any(is_warning)));
}

#[test]
fn a_crew_of_ten_gets_each_packet_by_itself() {
    let talker = &tally(&class("guest", 10, ""))[0];
    assert!(
        talker.unicast_voice >= 9 * talker.spoken,
        "{} of {}",
        talker.unicast_voice,
        talker.spoken
    );
}

#[test]
fn past_the_bound_everyone_is_told_and_the_links_settle_down() {
    for (network, users) in [("", 80), ("wifi = 'guest'", 80), ("wifi = 'campus'", 65)] {
        let users = format!(
            "user = [{{ name = 'U', count = {users} }}, {{ name = 'Last', joins = '5s' }}]"
        );
        let run = scenario(&format!("{network}\nduration = '15s'\n{users}"));
        let (mut simulation, mut link_messages) = (Simulation::new(&run), 0);
        simulation.run_until(Time::ZERO + ms(15_000), |at, happening| {
            if let Happening::Effect(_, Effect::Send(sent)) = happening
                && at > Time::ZERO + ms(10_000)
            {
                link_messages += usize::from(
                    sent.port == Port::Direct && sent.bytes.get(8..12) == Some(b"TBLK"),
                );
            }
        });
        // In five seconds: a keepalive or so on each link, and the tries of those left out.
        assert!(link_messages < 80 * 64 * 5, "{network}: {link_messages}");
        for radio in (0..run.users().len()).filter_map(|user| simulation.snapshot(user)) {
            assert_eq!(radio.faults, [Fault::Crowded(64)], "{network} {}", radio.name);
        }
    }
}

#[test]
fn a_late_joiner_sees_the_queue_in_its_order() {
    for network in ["", "wifi = 'guest'"] {
        let run = scenario(&format!("{network}\nuser = [{{ name = 'U', count = 4 }}, {{ name = 'Late', joins = '6s' }}]
            step = [{{ at = '2s', user = 'U1', do = 'press' }}, {{ at = '3s', user = 'U4', do = 'press' }},
                    {{ at = '4s', user = 'U2', do = 'press' }}, {{ at = '5s', user = 'U3', do = 'press' }}, {{ at = '9s', say = '' }}]"));
        let peers = &snapshots_at(7500, &run)[4].peers;
        let queue: Vec<_> =
            peers.iter().filter_map(|it| Some((it.name.as_str(), it.position?.0))).collect();
        assert_eq!(queue, [("U4", 1), ("U2", 2), ("U3", 3)], "{network}");
    }
}

#[test]
#[ignore = "prints the table for docs/performance.md"]
fn airtime_table() {
    for (radios, wifi) in
        [10, 24, 40, 64].into_iter().flat_map(|radios| NETWORKS.map(|it| (radios, it)))
    {
        // Packets without sound are smaller.
        let figures =
            measure(Simulation::new(&class(wifi, radios, "")).with_sound(|_| Source::Tone));
        println!("{radios} {wifi} {figures:.1?}");
        assert!(figures.double_talk_ms + figures.missed == 0.0);
    }
}
