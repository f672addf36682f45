//! Our mDNS, beside Avahi's.

use crate::support::*;

const UNPACKED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/target/avahi/usr");
/// Asks as a resolver does that knows only unicast DNS, and prints the answer's ID and its counts.
const LEGACY_QUERY: &str = r"
import socket, struct
s = socket.socket(type=socket.SOCK_DGRAM)
s.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton('10.77.0.2'))
s.settimeout(5)
s.sendto(struct.pack('>6H', 77, 0, 1, 0, 0, 0) + b'\x0a_talkburst\x04_udp\x05local\0\0\x0c\0\x01', ('224.0.0.251', 5353))
answer, (_, port) = s.recvfrom(1500)
print(port, *struct.unpack('>H2x4H', answer[:12]))
";

/// Avahi on a bus of its own, with its own `/run`, and root for the user that it insists on.
fn start_avahi(host: &mut Host) -> (Bus, Process) {
    let bus = Bus::start(host);
    let libraries = host.sh(&format!("echo {UNPACKED}/lib/*-linux-*")).trim().to_owned();
    let path = format!("{UNPACKED}/sbin:{UNPACKED}/bin:{}", host.sh("echo $PATH").trim());
    let address = format!("unix:path={}", host.path("bus").display());
    host.environment.extend([
        ("LD_LIBRARY_PATH", libraries),
        ("PATH", path),
        ("DBUS_SYSTEM_BUS_ADDRESS", address),
    ]);
    host.write("avahi.conf", "[server]\nuse-ipv6=no\nhost-name=gateway\n");
    host.write("passwd", "root:x:0:0::/:\navahi:x:0:0::/:\n");
    host.write("group", "root:x:0:\navahi:x:0:\n");
    let daemon = host.spawn(
        "unshare -m sh -c 'mount -t tmpfs run /run; mount --bind passwd /etc/passwd; mount --bind group /etc/group; \
         exec avahi-daemon --no-drop-root --no-chroot --no-rlimits -f $PWD/avahi.conf 2>avahi.log'",
    );
    assert!(
        eventually(|| host.read("avahi.log").contains("startup complete")),
        "{}",
        host.read("avahi.log")
    );
    (bus, daemon)
}

#[test]
fn avahi_finds_and_resolves_a_radio_and_sees_it_go_and_a_legacy_resolver_is_answered() {
    let (_lan, [here, mut there]) = Lan::of();
    let alice = Client::start(&here, "alice", "--pcap a.pcap");
    // It must ask, and not merely overhear the announcements.
    hold_for(2000);
    let _avahi = start_avahi(&mut there);
    let _browser =
        there.spawn("stdbuf -oL avahi-browse --all --resolve --parsable --no-db-lookup >found");
    let has_line = |start: &str, words: &[&str]| {
        let is_it =
            |line: &str| line.starts_with(start) && words.iter().all(|it| line.contains(it));
        eventually(|| there.read("found").lines().any(is_it))
    };
    let resolved = ["_talkburst._udp", ";10.77.0.1;", "name=main"];
    assert!(has_line("=;eth0", &resolved), "{}", there.read("found"));
    there.write("legacy.py", LEGACY_QUERY);
    assert_eq!(there.sh("python3 legacy.py").trim(), "5353 77 1 1 0 3");
    let leaving = std::time::Instant::now();
    alice.quit();
    assert!(has_line("-;eth0", &["_talkburst._udp"]) && leaving.elapsed().as_secs() < 15);

    let times = |filter: &str| -> Vec<f64> {
        let ours = "ip.src == 10.77.0.1 && ip.dst == 224.0.0.251";
        let fields = "-T fields -e frame.time_relative";
        let found =
            here.sh(&format!("tshark -r a.pcap -Y '{ours} && {filter}' {fields} 2>/dev/null"));
        let mut times: Vec<f64> = found.lines().map(|time| time.parse().unwrap()).collect();
        // Each is captured again as it loops back.
        times.dedup_by(|later, earlier| *later - *earlier < 0.1);
        times
    };
    for (filter, fewest) in [("dns.txt && dns.resp.ttl > 0", 3), ("dns.flags.response == 0", 2)] {
        let times = times(filter);
        assert!(
            times.len() >= fewest && times.windows(2).all(|it| it[1] - it[0] > 0.95),
            "{filter}: {times:?}"
        );
    }
}
