//! Where the sound server may be, as libpulse looks for it. One on another machine is left to ALSA's
//! plug-in.

use std::fs;
use std::path::{Path, PathBuf};

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{AtomEnum, ConnectionExt};

const SYSTEM_WIDE: &str = "/var/run/pulse/native";

/// To be tried in this order.
pub fn sockets() -> Vec<PathBuf> {
    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let folders = directories::BaseDirs::new();
    let own =
        folders.iter().flat_map(|it| [it.config_dir().join("pulse"), it.home_dir().join(".pulse")]);
    let machine_id = ["/etc/machine-id", "/var/lib/dbus/machine-id"]
        .into_iter()
        .flat_map(fs::read_to_string)
        .next();
    let host = gethostname::gethostname().to_string_lossy().into_owned();
    let machine = machine_id.as_deref().map_or(&*host, str::trim);
    let configured = || {
        let usual = own.clone().chain(["/etc/pulse".into()]).map(|it| it.join("client.conf"));
        let mut files = variable("PULSE_CLIENTCONFIG").map(PathBuf::from).into_iter().chain(usual);
        default_server(&files.find(|file| file.exists())?)
    };
    if let Some(servers) = variable("PULSE_SERVER").or_else(published).or_else(configured) {
        return local(&servers, [machine, &host]);
    }
    let runtime =
        variable("PULSE_RUNTIME_PATH").or_else(|| Some(variable("XDG_RUNTIME_DIR")? + "/pulse"));
    let linked =
        || own.clone().map(|it| it.join(format!("{machine}-runtime"))).find(|it| it.exists());
    let per_user = runtime.map(PathBuf::from).or_else(linked).map(|folder| folder.join("native"));
    per_user.into_iter().chain([SYSTEM_WIDE.into()]).collect()
}

/// What a server has left on the X display.
fn published() -> Option<String> {
    const MOST_WORDS: u32 = 256;
    let (display, screen) = x11rb::connect(None).ok()?;
    let root = display.setup().roots.get(screen)?.root;
    let name = display.intern_atom(true, b"PULSE_SERVER").ok()?.reply().ok()?.atom;
    let asked = display.get_property(false, root, name, AtomEnum::STRING, 0, MOST_WORDS).ok()?;
    String::from_utf8(asked.reply().ok()?.value).ok().filter(|servers| !servers.is_empty())
}

/// The files in `client.conf.d` are read first, by their names, and the last word holds.
fn default_server(file: &Path) -> Option<String> {
    let additions = file.with_added_extension("d").read_dir().into_iter().flatten().flatten();
    let mut files: Vec<_> = additions.map(|entry| entry.path()).collect();
    files.retain(|it| it.extension() == Some("conf".as_ref()));
    files.sort();
    files.push(file.into());
    let text = files.iter().flat_map(fs::read_to_string).collect::<Vec<_>>().join("\n");
    let value = |line: &str| {
        let (key, value) = line.split(['#', ';']).next()?.split_once('=')?;
        (key.trim() == "default-server").then(|| value.trim().to_owned())
    };
    text.lines().rev().find_map(value).filter(|servers| !servers.is_empty())
}

/// Of a list of `servers`, each of which may be only for the machine that is named in braces before it.
fn local(servers: &str, our_names: [&str; 2]) -> Vec<PathBuf> {
    let socket = |entry: &str| {
        let entry = match entry.strip_prefix('{').and_then(|it| it.split_once('}')) {
            Some((machine, rest)) => our_names.contains(&machine).then_some(rest)?,
            None => entry,
        };
        Some(PathBuf::from(entry.strip_prefix("unix:").unwrap_or(entry)))
            .filter(|it| it.is_absolute())
    };
    servers.split_whitespace().filter_map(socket).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_gives_the_sockets_of_this_machine_in_order() {
        let list = "{other}unix:/a tcp:far:4713 {abc}unix:/b  /c {laptop}/d unix:relative";
        assert_eq!(local(list, ["abc", "laptop"]), ["/b", "/c", "/d"].map(PathBuf::from));
    }
}
