//! What the demo and `watch` share: a channel as an observer sees it, with a card for each radio, a
//! sequence chart, the queue and a caption.

pub mod cards;
pub mod chart;
pub mod lines;
mod moment;
mod narrator;
mod scene;

pub use moment::{Lane, Mark, Moment};
pub use narrator::Caption;
pub use scene::{Entry, Row, Scene};

/// Real seconds to one of the channel's, at each speed.
pub const SLOWDOWNS: [u32; 4] = [1, 4, 20, 100];
