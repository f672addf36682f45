//! Files of packets: ours to write, and anyone's to read.

mod reader;
#[cfg(test)]
pub mod tests;
mod writer;

pub use reader::{Captured, Reader, is_capture};
pub use writer::Capture;
