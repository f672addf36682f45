//! Finds each burst of a talker's log in the logs of those who were there to hear it.

use std::collections::BTreeMap;

use super::account::Report;
use super::log::{Burst, Log, Reception};
use super::speech::{Delivery, Speech};
use crate::wire::Ssrc;

const TICKS_A_MS: f64 = 48.0;
/// A listener who stopped sooner after a burst may not have played it out.
const PLAY_OUT_MS: f64 = 500.0;
/// Of a burst whose packets were not counted, one this short may have had none.
const SHORTEST_UNCOUNTED_MS: f64 = 200.0;

pub fn speech(report: &Report) -> Speech {
    let users = report.loggers();
    let mut speech = Speech::default();
    for (log, talker) in report.radio_logs().filter_map(|log| Some((log, log.user()?))) {
        let mut listeners_of = vec![Vec::new(); log.bursts.len()];
        for &listener in users.iter().filter(|&&user| user != talker) {
            let receptions = report.logs_of(listener).flat_map(|it| &it.receptions);
            for (index, heard) in heard(log, receptions).into_iter().enumerate() {
                let Burst { from, to, ref audience, ssrc, timestamp, .. } = log.bursts[index];
                let spoken_ms = spoken_ms(log, &log.bursts[index]);
                let was_there = report.was_among(listener, audience, from, to + PLAY_OUT_MS);
                if spoken_ms > 0.0 && (was_there || heard.played_ms >= spoken_ms) {
                    listeners_of[index].push(listener);
                    let is_of_burst = |&(source, at): &(Ssrc, u32)| {
                        source == ssrc
                            && timestamp.is_some_and(|it| {
                                f64::from(at.wrapping_sub(it)) < spoken_ms * TICKS_A_MS
                            })
                    };
                    let is_fetched =
                        report.logs_of(listener).flat_map(|it| &it.fetched).any(is_of_burst);
                    let (talker, listener) = (talker.clone(), listener.clone());
                    let (heard_ms, concealed_ms) =
                        (heard.played_ms.min(spoken_ms), heard.concealed_ms);
                    speech.deliveries.push(Delivery {
                        from,
                        to,
                        talker,
                        listener,
                        spoken_ms,
                        heard_ms,
                        concealed_ms,
                        is_fetched,
                    });
                }
            }
        }
        for (burst, listeners) in
            log.bursts.iter().zip(listeners_of).filter(|(it, _)| spoken_ms(log, it) > 0.0)
        {
            // A listener's own log is believed, also that it was not there.
            let mut is_witnessed = !listeners.is_empty();
            for (listener, is_whole) in burst.receipts.iter().filter(|(it, _)| !users.contains(it))
            {
                let receipts =
                    speech.receipts.entry((talker.clone(), listener.clone())).or_default();
                receipts.whole += usize::from(*is_whole);
                receipts.lacking.extend((!is_whole).then_some(burst.from));
                is_witnessed = true;
            }
            *(if is_witnessed { &mut speech.witnessed } else { &mut speech.unwitnessed }) += 1;
        }
    }
    speech.deliveries.sort_by(|a, b| a.from.total_cmp(&b.from));
    speech
}

/// Without a count, it is the time on the air. That leaves out what was held before, so it errs low.
fn spoken_ms(log: &Log, burst: &Burst) -> f64 {
    let frame = log.header.frame_ms();
    match (burst.packets, burst.to - burst.from) {
        (Some(packets), _) => f64::from(packets) * frame,
        (None, ..SHORTEST_UNCOUNTED_MS) => 0.0,
        (None, length) => (length / frame).floor() * frame,
    }
}

#[derive(Clone, Default)]
struct Heard {
    played_ms: f64,
    concealed_ms: f64,
}

/// How much of each of the talker's bursts these receptions hold.
fn heard<'a>(talker: &Log, receptions: impl Iterator<Item = &'a Reception>) -> Vec<Heard> {
    let (bursts, frame) = (&talker.bursts, talker.header.frame_ms());
    let starts: BTreeMap<(Ssrc, u32), usize> = bursts
        .iter()
        .zip(0..)
        .filter_map(|(it, index)| Some(((it.ssrc, it.timestamp?), index)))
        .collect();
    let by_timestamp = |&Reception { ssrc, ref stats, .. }: &Reception| {
        let timestamp = stats.timestamp?;
        let before = |last| starts.range((ssrc, 0)..=(ssrc, last)).next_back();
        // A burst may have begun before the timestamps wrapped.
        let (&(_, start), &index) = before(timestamp).or(before(u32::MAX))?;
        let Burst { from, to, .. } = bursts[index];
        let length = spoken_ms(talker, &bursts[index]).max(to - from) + PLAY_OUT_MS;
        (f64::from(timestamp.wrapping_sub(start)) < length * TICKS_A_MS).then_some(index)
    };
    let by_time = |it: &Reception| {
        let middle = it.at - f64::from(it.stats.played) * frame / 2.0;
        bursts.partition_point(|burst| burst.from <= middle).saturating_sub(1)
    };
    let mut heard = vec![Heard::default(); bursts.len()];
    for reception in receptions.filter(|it| talker.sources.contains(&it.ssrc)) {
        let index = by_timestamp(reception).unwrap_or_else(|| by_time(reception));
        if let Some(it) = heard.get_mut(index) {
            it.played_ms += f64::from(reception.stats.played) * frame;
            it.concealed_ms += reception.stats.concealed_ms;
        }
    }
    // A listener that misses the start of a burst may play it as part of the last.
    for (index, burst) in bursts.iter().enumerate().take(bursts.len().saturating_sub(1)) {
        let excess = heard[index].played_ms - spoken_ms(talker, burst);
        if excess > if burst.packets.is_some() { 0.0 } else { PLAY_OUT_MS } {
            heard[index + 1].played_ms += excess;
        }
    }
    heard
}
