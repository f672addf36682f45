//! How long an alert's steps take.

use std::time::Duration;

use crate::time::ms;

/// Between repeats of our own alert.
pub const TFE2: Duration = ms(5000);
/// Until another's is lost.
pub const TFE1: Duration = ms(30_000);
/// Two radios may share an ID. One that still has the alert raised has this long to say so.
pub const TO_OBJECT: Duration = ms(1500);
