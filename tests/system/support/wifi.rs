//! Hosts behind the benchmark's model of an access point.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use super::{Host, Process};

pub struct Wifi {
    point: Process,
    _host: Host,
}

impl Wifi {
    /// Host N is 10.77.0.N on `wlan0`.
    pub fn of<const N: usize>(profile: &str) -> (Self, [Host; N]) {
        let host = Host::alone();
        let laptops: [Host; N] = std::array::from_fn(|_| host.neighbour());
        let mut command = host.command("python3");
        command
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/bench/access_point.py"))
            .args([profile, "1"]);
        command.args(laptops.iter().map(|laptop| laptop.id().to_string()));
        let mut point = Process::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()));
        let first_line = BufReader::new(point.0.stdout.as_mut().unwrap()).lines().next();
        assert_eq!(first_line.expect("/dev/net/tun must be usable").unwrap(), "ready");
        (Self { point, _host: host }, laptops)
    }

    pub fn take_out_of_range(&mut self, host: usize, seconds: u32) {
        writeln!(self.point.0.stdin.as_mut().unwrap(), "away {host} {seconds}").unwrap();
    }
}
