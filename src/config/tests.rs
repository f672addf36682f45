use super::*;
use crate::fault::Fault;
use crate::toml_file::TomlFile;

const CLEAN: &str = "[user]\nname = \"Zoë\"\n[floor]\nt203 = \"5s\"\npriority_levels = 5\n\
    [[channel]]\nmembers = { \"sip:Bob-2@x\" = 3 }\nemergency_users = \"sip:Bob-2@x\"\n";

fn parse(bytes: &[u8]) -> Result<Config, String> {
    let document = TomlFile::decode("config.toml", bytes).map_err(|error| error.to_string())?;
    Config::parse(&document).map_err(|error| error.to_string())
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn the_example_gives_the_defaults() {
    assert_eq!(parse(EXAMPLE.as_bytes()), parse(b""));
}

#[test]
fn the_example_mentions_every_key() {
    let is_key = |line: &&str| line.split_once(" = ").is_some_and(|(key, _)| !key.contains(' '));
    let uncommented =
        EXAMPLE.lines().map(|line| line.strip_prefix("# ").filter(is_key).unwrap_or(line));
    let uncommented = uncommented.collect::<Vec<_>>().join("\n");
    let mut documented: serde_json::Value = toml::from_str(&uncommented).unwrap();
    // The one key that is never written out.
    documented["channel"][0].as_object_mut().unwrap().remove("passphrase").unwrap();
    let serde_json::Value::Object(tables) = serde_json::to_value(parse(b"").unwrap()).unwrap()
    else {
        panic!()
    };
    for (name, table) in tables {
        let keys = |table: &serde_json::Value| {
            table.get(0).unwrap_or(table).as_object().unwrap().keys().cloned().collect::<Vec<_>>()
        };
        assert_eq!(keys(&documented[&name]), keys(&table), "in [{name}]");
    }
}

#[test]
fn what_check_prints_reads_back_the_same() {
    let text = CLEAN.replace("Zoë", r#"\u001b[2J\u009b\u202e'\"\n"#);
    let document = TomlFile::new("config.toml", &text);
    let resolved = Options::default().resolve_from(document, memory::Memory::default()).unwrap();
    let printed = explain(&resolved).unwrap();
    assert!(!printed.replace('\n', "").contains(crate::wire::is_unprintable), "{printed}");
    assert_eq!(parse(printed.as_bytes()), parse(text.as_bytes()));
}

#[test]
fn a_renamed_channel_gets_its_own_address_or_else_a_warning() {
    let warnings = |text: &str| parse(text.as_bytes()).unwrap().warnings();
    let renamed = EXAMPLE.replace("name = \"main\"", "name = \"crew\"");
    assert_eq!(parse(renamed.as_bytes()), parse(b"[[channel]]\nname = 'crew'"));
    assert_eq!(warnings(&renamed), []);
    assert_eq!(
        warnings(&renamed.replace("# group =", "group =")),
        [Fault::AddressOfMain("crew".into())]
    );
    let twins =
        "channel = [{ name = 'a', group = '239.1.1.1' }, { name = 'b', group = '239.1.1.1' }]";
    assert_eq!(warnings(twins), [Fault::SharedAddress("a".into(), "b".into())]);
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let clean = parse(CLEAN.as_bytes()).unwrap();
    assert_eq!(clean.floor.settings().t203.as_millis(), 5000);
    assert_eq!(
        clean.client().channels.known[0].permissions.members.keys().next().unwrap().as_str(),
        "sip:Bob-2@x"
    );
    let marked = format!("\u{feff}{CLEAN}");
    let variants = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        CLEAN.replace("t203", "T203").replace("[floor]", "[Floor]").replace('_', "-").into_bytes(),
        CLEAN.replace("5s", "5000 ms").into_bytes(),
        CLEAN.replace("5s", " 5.0 S").into_bytes(),
    ];
    for variant in variants {
        assert_eq!(parse(&variant).as_ref(), Ok(&clean), "{variant:?}");
    }
}

#[test]
fn an_error_names_the_file_the_line_the_key_and_the_fix() {
    let cases: [(&[u8], &str); 15] = [
        (b"[[channel]]\nfloor_port = 5005", "channel[0].floor_port: 5004, the next and 8809 have"),
        (b"[floor]\nquue = 3", "floor.quue: unknown key; did you mean queue?"),
        (b"[floor]\nt203 = \"7s\"", "floor.t203: \"7s\" is out of range; use 1ms to 6s"),
        (b"[floor]\nt233 = \"5001ms\"", "floor.t233: \"5001ms\" is out of range; use 1ms to 5s"),
        (b"[floor]\nt201 = \"0ms\"", "floor.t201: \"0ms\" is out of range; use 1ms to"),
        (b"[floor]\nt201 = 40", "floor.t201: 40 needs quotes and a unit, as in \"40ms\""),
        (b"[floor]\nc201 = 0", "floor.c201: 0 is out of range; use 1 to 1000"),
        (b"[floor]\nt230 = \"4s\"", "floor.t230: make it longer than t203, which is 4s"),
        (b"[user]\npriority = 8", "user.priority: a priority is a whole number from 0 to 7, not 8"),
        (b"[[channel]]\nport = 8808", "channel[0].port: it and the next two must leave 8809"),
        (b"[audio]\nframe = \"30ms\"", "audio.frame: use \"20ms\" or \"10ms\", not 30ms"),
        (
            b"[[channel]]\ngroup = \"10.0.0.1\"",
            "channel[0].group: \"10.0.0.1\" is not an IPv4 multicast address; use",
        ),
        (b"\n[channel]", "channel: write its heading with double brackets"),
        (
            b"[[channel]]\n[[channel]]",
            "channel[1].name: two channels are called \"main\"; rename one",
        ),
        (b"[user]\nname = \"Zo\xeb\"", "this is not UTF-8 or UTF-16; save the file as UTF-8"),
    ];
    for (text, expected) in cases {
        let error = parse(text).unwrap_err();
        assert!(error.starts_with(&format!("config.toml, line 2: {expected}")), "{error}");
    }
}

#[test]
fn one_key_in_two_spellings_is_refused() {
    let error = parse(b"[floor]\nT203 = \"5s\"\nt203 = \"4s\"").unwrap_err();
    assert!(error.ends_with("t203: it is given twice; remove one"), "{error}");
}

#[test]
fn without_an_id_each_client_gets_its_own() {
    let config = parse(b"").unwrap();
    let ids: std::collections::BTreeSet<_> = (0..3).map(|_| config.client().radio.user).collect();
    assert!(ids.len() > 1);
}

#[test]
fn no_error_quotes_a_passphrase() {
    for line in [
        "passphrase: 4711x==",
        "passphrase \"4711x ==\"",
        "passphrase = 4711",
        "passphrase = 4711x",
        "pasphrase = \"4711\"",
    ] {
        let error = parse(format!("[[channel]]\n{line}").as_bytes()).unwrap_err();
        assert!(error.contains("line 2") && !error.contains("4711"), "{error}");
    }
}

#[test]
fn an_empty_name_is_the_default_one() {
    let settings =
        parse(b"[user]\nid = 'sip:zoe@x'\nname = ' '\n[[channel]]\nname = ''").unwrap().client();
    assert_eq!((&*settings.radio.name, &*settings.channels.known[0].address.name), ("zoe", "main"));
}

#[test]
fn two_channels_that_look_the_same_are_refused() {
    let text = "channel = [{ name = 'R\u{e9}gie' }, { name = 'Re\u{301}gie', port = 6000 }]";
    assert!(parse(text.as_bytes()).unwrap_err().contains("rename one"));
}
