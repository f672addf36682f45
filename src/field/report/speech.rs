//! What was spoken, beside what each listener played of it.

use std::collections::BTreeMap;

use super::stamp::Stamp;
use crate::wire::UserId;

/// One burst, at one listener who kept a log and was there to hear it.
#[derive(Debug, Clone)]
pub struct Delivery {
    pub from: Stamp,
    pub to: Stamp,
    pub talker: UserId,
    pub listener: UserId,
    pub spoken_ms: f64,
    pub heard_ms: f64,
    /// Of what was not heard, what was made up. The rest was one or more long gaps.
    pub concealed_ms: f64,
    /// Some or all of that came afterwards, into the history.
    pub is_fetched: bool,
}

impl Delivery {
    /// Too little came for anyone to follow.
    pub fn is_missed(&self) -> bool {
        self.heard_ms < self.spoken_ms / 2.0
    }

    pub fn lost_ms(&self) -> f64 {
        self.spoken_ms - self.heard_ms
    }
}

/// What a talker's log knows of a listener who kept none.
#[derive(Debug, Clone, Default)]
pub struct Receipts {
    pub whole: usize,
    /// When each of the other bursts began.
    pub lacking: Vec<Stamp>,
}

/// A talker, and a listener.
pub type Pair = (UserId, UserId);

#[derive(Debug, Default)]
pub struct Speech {
    /// In order of time.
    pub deliveries: Vec<Delivery>,
    pub receipts: BTreeMap<Pair, Receipts>,
    /// How many bursts have a delivery or a receipt, and how many have neither.
    pub witnessed: usize,
    pub unwitnessed: usize,
}

impl Speech {
    pub fn by_pair(&self) -> BTreeMap<Pair, Vec<&Delivery>> {
        let mut pairs = BTreeMap::<_, Vec<_>>::new();
        for it in &self.deliveries {
            pairs.entry((it.talker.clone(), it.listener.clone())).or_default().push(it);
        }
        pairs
    }
}

/// Of all that was spoken in these, unless nothing was.
pub fn lost_percent<'a>(deliveries: impl IntoIterator<Item = &'a Delivery>) -> Option<f64> {
    let sums = deliveries.into_iter().map(|it| (it.lost_ms(), it.spoken_ms));
    let (lost, spoken) = sums.reduce(|sum, it| (sum.0 + it.0, sum.1 + it.1))?;
    Some(100.0 * lost / spoken)
}
