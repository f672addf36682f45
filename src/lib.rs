//! x
pub mod floor;
#[cfg(test)]
mod testing;
mod time;
pub mod wire;

pub use time::Time;
