//! A virtual machine's host may stop it for tenths of a second, which no live sound survives.

use std::io::{Write, stderr};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Instant;

const ATTEMPTS: u32 = 8;
/// Of one core.
const MOST_STOLEN: f64 = 0.02;

/// Runs a test of live sound. A failure counts unless the host stole time meanwhile, and then the
/// test is run again. It must pass in the end.
pub fn despite_stalls(test: impl Fn()) {
    for attempt in 1..ATTEMPTS {
        let (start, before) = (Instant::now(), stolen_seconds());
        let Err(failure) = catch_unwind(AssertUnwindSafe(&test)) else { return };
        let (stolen, length) = (stolen_seconds() - before, start.elapsed().as_secs_f64());
        if stolen < MOST_STOLEN * length {
            resume_unwind(failure);
        }
        // `eprintln` would be captured, and shown only if the test failed in the end.
        let name = std::thread::current().name().unwrap_or("a test").to_owned();
        let cause = format!("the host stole {stolen:.2} s of its {length:.1} s");
        let _ = writeln!(stderr(), "REPEATED: {name} failed attempt {attempt}, and {cause}");
    }
    test();
}

fn stolen_seconds() -> f64 {
    let statistics = std::fs::read_to_string("/proc/stat").unwrap();
    statistics.split_whitespace().nth(8).unwrap().parse::<f64>().unwrap() / 100.0
}
