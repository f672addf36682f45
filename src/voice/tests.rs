//! The jitter buffer, with real Opus, on a virtual clock.

use super::*;
use crate::testing::{pitch, sine};
use crate::time::ms;
use crate::wire::{MediaPacket, SeqNo, Ssrc};

const BOB: Ssrc = Ssrc(1);

/// A burst's packets, and when each was sent, in milliseconds. Both counters soon wrap.
fn packets(sound: &[f32], codec: Codec, start: f64) -> Vec<(f64, MediaPacket)> {
    let mut encoder = codec::Encoder::new(codec);
    let packet = |(index, frame): (usize, &[f32])| {
        let at = start + 20.0 * index as f64;
        let timestamp = ((at * 48.0) as u32).wrapping_sub(9600);
        let sequence = SeqNo(((at / 20.0) as u64 as u16).wrapping_sub(5));
        (
            at,
            MediaPacket {
                ssrc: BOB,
                sequence,
                timestamp,
                marker: index == 0,
                payload: encoder.encode(frame, 0),
            },
        )
    };
    sound.chunks_exact(960).enumerate().map(packet).collect()
}

fn tone(seconds: f64) -> Vec<(f64, MediaPacket)> {
    packets(&sine(400.0, RATE, seconds), Codec::Opus, 0.0)
}

fn silence(seconds: usize, start: f64) -> Vec<(f64, MediaPacket)> {
    packets(&vec![0.0; seconds * 48_000], Codec::Soundless, start)
}

fn in_batches(mut packets: Vec<(f64, MediaPacket)>, batch: f64) -> Vec<(f64, MediaPacket)> {
    for (at, _) in &mut packets {
        *at = (*at / batch).ceil() * batch;
    }
    packets
}

#[derive(Debug, Default)]
struct Heard {
    sound: Vec<f32>,
    stats: BurstStats,
    /// From the arrival of the first packet to the first sound, and of the last to the last.
    first_delay: f64,
    last_delay: f64,
    /// How long the speaker had nothing to play in mid-burst.
    gaps: f64,
}

fn hear(receiver: &mut Receiver, arrivals: Vec<(f64, MediaPacket)>) -> Heard {
    hear_with_timers(receiver, arrivals, |_, due| due)
}

/// `fires` gives when a timer that is set for some time really fires.
fn hear_with_timers(
    receiver: &mut Receiver,
    mut arrivals: Vec<(f64, MediaPacket)>,
    mut fires: impl FnMut(&mut Receiver, Time) -> Time,
) -> Heard {
    arrivals.sort_by(|a, b| a.0.total_cmp(&b.0));
    let time = |at: f64| Time::ZERO + Duration::from_secs_f64(at / 1000.0);
    let first = arrivals[0].0;
    let last = arrivals[arrivals.len() - 1].0;
    let mut heard = Heard::default();
    let mut dry = None::<f64>;
    let mut now = time(first);
    receiver.follow(now, Some(arrivals[0].1.ssrc), false);
    let mut arrivals = arrivals.into_iter().peekable();
    loop {
        let due =
            receiver.next_deadline().map(|due| if due > now { fires(receiver, due) } else { now });
        if let Some((at, packet)) =
            arrivals.next_if(|(at, _)| due.is_none_or(|due| time(*at) <= due))
        {
            now = time(at);
            receiver.play(now, packet, false);
            if arrivals.peek().is_none() {
                receiver.follow(now, None, false);
            }
            continue;
        }
        now = due.unwrap();
        let at = now.elapsed().as_secs_f64() * 1000.0;
        match receiver.poll(now) {
            Some(Playback::Finished(_, stats)) => {
                return Heard { stats, last_delay: dry.unwrap() - 20.0 - last, ..heard };
            }
            Some(Playback::Sound(sound)) => {
                match dry {
                    None => heard.first_delay = at - first,
                    Some(dry) => heard.gaps += (at - dry).max(0.0).floor(),
                }
                dry = Some(dry.unwrap_or(at).max(at) + sound.len() as f64 / 48.0);
                heard.sound.extend(sound);
            }
            _ => {}
        }
    }
}

fn fresh(arrivals: Vec<(f64, MediaPacket)>) -> Heard {
    hear(&mut Receiver::new(Codec::Opus), arrivals)
}

#[test]
fn a_clean_link_is_played_whole_and_at_once_across_both_wraps() {
    let heard = fresh(tone(2.0));
    let timestamp = heard.stats.timestamp;
    assert_eq!(heard.stats, BurstStats { played: 100, timestamp, ..BurstStats::default() });
    assert_eq!(heard.sound.len(), 96_000);
    assert!(heard.first_delay < 5.0 && heard.last_delay < 5.0, "{}", heard.last_delay);
}

#[test]
fn reordered_and_doubled_packets_are_played_once_and_in_order() {
    let mut arrivals = tone(4.0);
    for (at, _) in arrivals.iter_mut().step_by(5) {
        *at += 30.0;
    }
    arrivals.extend(arrivals[10..190].iter().step_by(10).cloned().collect::<Vec<_>>());
    let Heard { stats, sound, .. } = fresh(arrivals);
    // Late packets in the first seconds teach the buffer what it needs.
    assert!(stats.played + stats.discarded == 218 && stats.played >= 188, "{stats:?}");
    assert!((pitch(&sound[96_000..]) - 400.0).abs() < 2.0);
}

#[test]
fn on_a_lossy_link_the_buffer_waits_for_the_fec() {
    let mut arrivals = tone(4.0);
    arrivals.retain(|(at, _)| *at as u32 % 200 != 100);
    let heard = fresh(arrivals);
    assert!(heard.stats.lost == 20 && heard.stats.recovered >= 18, "{:?}", heard.stats);
    assert!(heard.gaps == 0.0 && heard.last_delay < 30.0, "{}", heard.last_delay);
    assert!(heard.sound[48_000..].chunks_exact(480).all(|block| loudness(block) > 0.1));
}

#[test]
fn timers_that_are_15_ms_late_leave_no_gaps_once_they_are_allowed_for() {
    let always_late: fn(Time) -> Time = |due| due + ms(15);
    let on_a_tick = |due: Time| {
        Time::ZERO
            + Duration::from_micros((due.elapsed().as_micros() as u64).next_multiple_of(15_625))
    };
    for timer in [always_late, on_a_tick] {
        let hear = |is_allowed_for: bool| {
            let mut arrivals = tone(6.0);
            arrivals.retain(|(at, _)| !(500..540).contains(&(*at as u32 % 700)));
            let mut slack = TimerSlack::default();
            hear_with_timers(&mut Receiver::new(Codec::Opus), arrivals, |receiver, due| {
                if is_allowed_for {
                    receiver.set_timer_slack(slack.note(timer(due) - due));
                }
                timer(due)
            })
        };
        let (plain, allowed) = (hear(false), hear(true));
        assert!(plain.gaps > 20.0 && allowed.gaps == 0.0, "{} {}", plain.gaps, allowed.gaps);
        assert!(
            allowed.stats.played == 284 && allowed.last_delay < 60.0,
            "{:?} {}",
            allowed.stats,
            allowed.last_delay
        );
    }
}

#[test]
fn one_late_timer_adds_no_delay() {
    let mut slack = TimerSlack::default();
    assert_eq!([1, 1, 40, 1].map(|late| slack.note(ms(late))), [Duration::ZERO; 4]);
}

#[test]
fn batches_are_ridden_out_remembered_and_then_forgotten() {
    for batch in [100.0, 205.0, 300.0] {
        let mut receiver = Receiver::new(Codec::Soundless);
        let first = hear(&mut receiver, in_batches(silence(4, 0.0), batch));
        assert_eq!(first.stats.played, 200);
        let second = hear(&mut receiver, in_batches(silence(4, 60_000.0), batch));
        assert_eq!(
            (second.stats.played, second.stats.concealed_ms, second.gaps),
            (200, 0.0, 0.0),
            "{batch}"
        );
        assert!(second.last_delay < batch + 20.0, "{}", second.last_delay);
        assert!(hear(&mut receiver, silence(10, 120_000.0)).last_delay < 12.0);
    }
}

#[test]
fn clocks_500_ppm_apart_cause_no_creep_even_without_pauses() {
    for skew in [0.9995, 1.0005] {
        let arrivals = tone(90.0).into_iter().map(|(at, packet)| (at * skew, packet));
        let heard = fresh(arrivals.collect());
        assert!(
            heard.last_delay < 15.0 && heard.gaps == 0.0 && heard.stats.played == 4500,
            "{skew}: {}",
            heard.last_delay
        );
    }
}

#[test]
fn held_speech_is_caught_up_in_a_pause_and_is_not_taken_for_jitter() {
    let word = sine(400.0, RATE, 0.4);
    let mut arrivals =
        packets(&[&word[..], &vec![0.0; 24_000], &word[..]].concat(), Codec::Opus, 0.0);
    for (at, _) in &mut arrivals {
        *at = at.max(120.0);
    }
    let heard = fresh(arrivals);
    let voiced = heard.sound.chunks_exact(480).filter(|block| loudness(block) > 0.1).count();
    assert!(
        (79..=81).contains(&voiced) && heard.last_delay < 12.0,
        "{voiced}, {}",
        heard.last_delay
    );
}

#[test]
fn the_first_packet_is_waited_for_if_others_overtake_it() {
    let mut arrivals = tone(1.0);
    for (index, (at, _)) in arrivals.iter_mut().enumerate().take(6) {
        *at = 110.0 - 2.0 * index as f64;
    }
    assert_eq!(fresh(arrivals).stats.played, 50);
}

#[test]
fn nothing_of_one_burst_is_heard_in_the_next() {
    for ssrc in [BOB, Ssrc(2)] {
        let mut receiver = Receiver::new(Codec::Opus);
        hear(&mut receiver, tone(1.0));
        let mut next = packets(&vec![0.0; 48_000], Codec::Opus, 1200.0).split_off(1);
        for (_, packet) in &mut next {
            packet.ssrc = ssrc;
        }
        assert!(hear(&mut receiver, next).sound.iter().all(|sample| sample.abs() < 1e-3));
    }
}

#[test]
fn an_outage_is_concealed_briefly_and_adds_no_delay() {
    let mut arrivals = tone(3.0);
    arrivals.drain(50..100);
    let heard = fresh(arrivals);
    assert_eq!((heard.stats.lost, heard.stats.concealed_ms), (50, 120.0));
    assert!(heard.last_delay < 5.0);
}

#[test]
fn the_notch_takes_out_the_talkers_cues_and_spares_the_voice() {
    let through =
        |sound: &[f32]| loudness(&notch::Notch::at(Cue::TALKER_HZ).apply(sound)) / loudness(sound);
    for cue in [Cue::GoAhead, Cue::TimeNearlyUp] {
        assert!(through(&cue.samples(RATE).collect::<Vec<_>>()) < 0.01, "{cue:?}");
    }
    assert!(through(&sine(1000.0, RATE, 0.2)) > 0.98);
}

#[test]
fn a_repair_that_is_a_little_late_leaves_the_delay_as_it_was_and_a_later_one_costs_60_ms_at_most() {
    // The first fade sets the depth, of about 160 ms, before anything is played.
    let length_ms = |second_fade: u64| {
        let mut receiver = Receiver::new(Codec::Opus);
        receiver.follow(Time::ZERO, Some(BOB), false);
        let (mut unsent, mut samples, mut frames) = (tone(2.0).into_iter().peekable(), 0, 0);
        for at in 30..3000 {
            let (now, is_faded) = (Time::ZERO + ms(at), (1000..1000 + second_fade).contains(&at));
            while let Some((sent, packet)) = unsent.next_if(|it| it.0 <= at as f64 && !is_faded) {
                let spoken = Time::from_millis(sent);
                let late = Late { spoken, is_emergency: false, is_repaired: true, is_fade: true };
                if spoken < now {
                    receiver.play_late(now, packet, late)
                } else {
                    receiver.play(now, packet, true)
                }
            }
            receiver.follow(now, unsent.peek().map(|_| BOB), false);
            while let Some(playback) = receiver.poll(now) {
                match playback {
                    Playback::Sound(sound) => samples += sound.len(),
                    Playback::Frame(frame) => frames += usize::from(frame.timestamp.is_some()),
                    Playback::Finished(..) => {}
                }
            }
        }
        assert_eq!(frames, 100, "the history keeps all of it");
        samples / 48
    };
    let lengths = [0, 150, 200, 260].map(length_ms);
    assert!(lengths[..3] == [2000; 3] && (2030..=2060).contains(&lengths[3]), "{lengths:?}");
}
