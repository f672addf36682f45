//! What a card says of one radio of the demo, which can see inside it.

use super::player::Player;
use crate::radio::Snapshot;
use crate::ui::headline::Headline;
use crate::ui::stage::cards::Card;
use crate::ui::theme;
use crate::wire::CallType;

pub fn card(player: &Player, user: usize, radio: Option<&Snapshot>) -> Card {
    let name = player.scenario().users().nth(user).unwrap_or("");
    let is_taken = player.story.taken[user];
    let name = format!("{} {name}{}", user + 1, if is_taken { " (you)" } else { "" });
    let card = Card { name, is_chosen: user == player.selected, ..Card::default() };
    let Some(radio) = radio else { return Card { detail: "switched off".into(), ..card } };
    // A real screen gives another's emergency the largest word. Here that radio has its own card.
    let mut calm = Snapshot {
        alerts: Vec::new(),
        acknowledged: None,
        taken_by: None,
        out_of_range: None,
        ..radio.clone()
    };
    calm.rank.call_type = CallType::Normal;
    calm.holder.iter_mut().for_each(|holder| holder.call_type = CallType::Normal);
    let headline = Headline::of(&calm, player.story.bad_news[user].as_ref(), "", player.now());
    let is_deaf = is_deaf(player, user, radio);
    let (word, style) =
        if is_deaf { ("DEAF".into(), theme::REFUSED) } else { (headline.word, headline.style) };
    let detail = match (&headline.time_left, &radio.holder) {
        (Some(time_left), _) => {
            format!("{:.1} s {}", time_left.left.as_secs_f32(), time_left.label)
        }
        (None, Some(holder)) if is_deaf => format!("waits for {}", holder.name),
        (None, Some(holder)) if holder.since.is_some() => format!("hears {}", holder.name),
        _ => String::new(),
    };
    Card {
        word,
        style,
        detail,
        rank: format!("p{} {}", radio.rank.priority, theme::call_type_name(radio.asked.call_type)),
        has_emergency: radio.asked.call_type == CallType::Emergency,
        corner: if radio.strict && !is_taken { "strict" } else { "" },
        foot: if radio.pressed { "PTT down" } else { "" },
        ..card
    }
}

/// It waits for a talker who has stopped, while another within its reach is talking.
fn is_deaf(player: &Player, user: usize, radio: &Snapshot) -> bool {
    let talks = |(other, _): &(usize, &str)| {
        player.story.talking[*other] && player.story.reaches(*other, user)
    };
    let talkers: Vec<_> = player.scenario().users().enumerate().filter(talks).collect();
    let awaited =
        radio.holder.as_ref().filter(|holder| holder.since.is_some() && radio.output_level == 0.0);
    awaited.is_some_and(|holder| {
        !talkers.is_empty() && talkers.iter().all(|(_, name)| *name != holder.name)
    })
}
