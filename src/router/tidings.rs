//! What one link has for the rest of the radio: voice, what was fetched or lost, receipts and paths.

use super::context::{Context, Message, News, Recovered, Routed};
use super::remote::Remote;
use crate::effect::{Line, Multicast};
use crate::voice::Arrival;
use crate::wire::Party;

/// Settles what can be settled with `remote`.
pub fn review(cx: Context, remote: &mut Remote, routed: &mut Routed) {
    let member = remote.ssrc.and_then(|ssrc| cx.roster.get(ssrc));
    if let Some(member) = member.filter(|it| remote.user.as_ref() != Some(&it.user)) {
        remote.user = Some(member.user.clone());
    }
    let settled = member.zip(remote.review(cx.now, member.is_some()));
    routed.news.extend(settled.map(|(member, paths)| News::Paths(member.user.clone(), paths)));
    let Some(ssrc) = remote.ssrc else { return };
    for line in Line::BOTH {
        // Voice that this step has passed on has yet to reach the jitter buffer, and will wake us
        // once it is played.
        if !routed
            .messages
            .iter()
            .any(|it| matches!(it, Message::Voice(_, Arrival::Late(..) | Arrival::Live { .. })))
        {
            let first_unplayed = cx.receivers[line as usize].first_unplayed(ssrc);
            let recovered = remote.repair[line as usize].settle(cx.now, first_unplayed);
            hand_over(remote, line, recovered, routed);
        }
        tell_of_receipts(cx, remote, line, routed);
    }
}

fn tell_of_receipts(cx: Context, remote: &mut Remote, line: Line, routed: &mut Routed) {
    let catches_up = remote.keeps_accounts();
    for (burst, status) in remote.repair[line as usize].receipts.take_news(cx.now, catches_up) {
        let Some((ssrc, user)) = remote.ssrc.zip(remote.user.clone()) else { continue };
        // One that has long been gone shows in the roster, and one that has restarted answers for itself.
        let is_replaced = cx.roster.latest_of(&user).is_some_and(|latest| latest != ssrc);
        if status.is_whole()
            || !is_replaced && (remote.is_expected(cx.now) || remote.link().is_none())
        {
            routed.news.push(News::Receipt { listener: Party { ssrc, user }, burst, status });
        }
    }
}

pub fn hand_over(remote: &Remote, line: Line, recovered: Vec<Recovered>, routed: &mut Routed) {
    let message = |it| Some(Message::Recovered(line, (remote.ssrc?, remote.user.clone()), it));
    routed.messages.extend(recovered.into_iter().filter_map(message));
}

pub fn pass_on(
    cx: Context,
    remote: &mut Remote,
    line: Line,
    arrivals: Vec<Arrival>,
    routed: &mut Routed,
) {
    for mut arrival in arrivals {
        if let Arrival::Late(_, late) = &mut arrival
            && late.is_repaired
        {
            match remote.health.verdict(cx.now) {
                Multicast::Good if line == Line::Channel => remote.health.note_loss(cx.now),
                // Late or absent multicast suggests Wi-Fi, where lost unicast means a fade.
                Multicast::Late | Multicast::Absent => late.is_fade = true,
                _ => {}
            }
        }
        routed.messages.push(Message::Voice(line, arrival));
    }
}
