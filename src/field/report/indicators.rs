//! The Floor Indicator: the bits that each radio sent, beside those that it should have.

use std::collections::BTreeMap;

use super::account::Report;
use super::table::{Cell, Table, Tone};
use crate::observer::Indication;
use crate::wire::{CallType, Indicator};

const LEGEND: &str = "A is normal, B broadcast, C system, D emergency, E imminent peril, and F says that \
    the radio can queue. A Floor Taken has the type of its request, a Floor Granted the grantee's, and an \
    answer the talker's.";

pub fn table(report: &Report) -> Table {
    // Several logs hear one message, so the one that heard most is believed.
    let mut counts = BTreeMap::new();
    for (Indication { sender, message, sent, due }, &count) in
        report.logs.iter().flat_map(|log| &log.indications)
    {
        let user = report.user_of(sender);
        let most = counts
            .entry((report.name(&user), *message, sent.0, due.map(Indicator::of).map(|it| it.0)))
            .or_default();
        *most = count.max(*most);
    }
    let row = |((name, message, sent, due), count): ((String, &str, u16, Option<u16>), u64)| {
        let unknown = if message == "Floor Request" { "its user's choice" } else { "not known" };
        let (sent, due) = (Indicator(sent), due.map(Indicator));
        let (result, tone) = match due.map(Indicator::call_type) {
            None => ("", Tone::Plain),
            Some(CallType::Normal) if sent == Indicator::default() => {
                ("empty, which ranks as normal", Tone::Plain)
            }
            Some(due) if sent.call_type() == due => ("agrees", Tone::Good),
            Some(_) => ("DIFFERS", Tone::Bad),
        };
        let due =
            due.map_or(unknown.into(), |due| format!("{}, {}", due.letters(), due.call_type()));
        let sent = format!("{:#06x} {}", sent.0, sent.letters());
        let cells = [name, message.into(), count.to_string(), sent, due].map(Cell::from);
        cells.into_iter().chain([Cell { text: result.into(), tone, leads_to: None }]).collect()
    };
    let heads = ["radio", "message", "times", "sent", "should have", "result"];
    Table {
        legend: LEGEND.into(),
        ..Table::new::<Cell>("Floor Indicator", &heads, counts.into_iter().map(row).collect())
    }
}
