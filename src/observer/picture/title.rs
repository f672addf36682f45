//! By what right a radio begins to hold the floor, and so with what rank.

use crate::Time;
use crate::floor;
use crate::observer::exhibit::Offer;
use crate::observer::hold::{Bounds, Origin};
use crate::observer::radios::Radio;
use crate::wire::Indicator;

pub struct Title {
    pub origin: Origin,
    pub indicator: Option<Indicator>,
    pub priority: Bounds,
}

pub fn title(
    floor: &floor::Settings,
    now: Time,
    radio: Option<&Radio>,
    offer: Option<&Offer>,
    may_be_granted: bool,
) -> Title {
    let unseen =
        |indicator| Title { origin: Origin::Unseen, indicator, priority: Bounds::unknown() };
    let Some(radio) = radio else { return unseen(None) };
    let title = match (offer, radio.open_request(now)) {
        (Some(offer), _) => {
            let asked = radio.asking.as_ref();
            let newer = asked.filter(|asked| asked.last > offer.at);
            let priority = newer.map_or(offer.priority, |it| offer.priority.or(it.priority));
            // Its user may have changed the call type too late for the grantor to know.
            let indicator = asked.map(|it| it.indicator).or(offer.indicator);
            let is_agreed =
                indicator.map(Indicator::call_type) == offer.indicator.map(Indicator::call_type);
            Title {
                origin: if is_agreed { Origin::Granted } else { Origin::Unseen },
                indicator,
                priority,
            }
        }
        (None, Some(asked)) if may_be_granted && asked.count < floor.c201 => {
            return unseen(Some(asked.indicator));
        }
        (None, Some(asked)) => Title {
            origin: Origin::Taken,
            indicator: Some(asked.indicator),
            priority: asked.priorities,
        },
        (None, None) => return unseen(None),
    };
    let cap = |priority| radio.user.as_ref().map_or(priority, |user| floor.cap(user, priority));
    let Bounds { lowest, highest } = title.priority;
    Title { priority: Bounds { lowest: cap(lowest), highest: cap(highest) }, ..title }
}
