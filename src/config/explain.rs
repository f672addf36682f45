//! The settings in force as TOML, each with where it came from.

use std::collections::HashMap;
use std::fmt::Write;

use anyhow::Result;
use toml::{Table, Value};

use super::resolve::Resolved;
use super::tables::Channel;
use crate::client::Lock;
use crate::net;
use crate::wire::escaped;

const HEADING: &str =
    "# The settings of the client with the screen. A headless one ignores what is remembered.\n";

/// One table: as the file states it, and as it is with the file, the memory and the options.
type Layers<'a> = [Option<&'a Value>; 4];

pub fn explain(
    Resolved { config, document, of_file, with_memory, .. }: &Resolved,
) -> Result<String> {
    let mut text = HEADING.to_owned();
    for channel in config.channels().known {
        let name = &channel.address.name;
        match channel.lock() {
            Lock::Open => {}
            Lock::Keyed => {
                writeln!(text, "# Channel {name:?} is keyed. Its passphrase is not shown.")?
            }
            Lock::AwaitsPassphrase => {
                writeln!(text, "# Channel {name:?} had a passphrase, which is asked for.")?
            }
        }
    }
    if let Some(volume) = config.remembered.volume {
        writeln!(text, "# The volume is remembered as {volume} %.")?;
    }
    let layers: [Table; 4] = [
        document.parse()?,
        Table::try_from(of_file)?,
        Table::try_from(with_memory)?,
        Table::try_from(config)?,
    ];
    for name in layers[3].keys().filter(|name| *name != "channel") {
        writeln!(text, "\n[{name}]")?;
        write_table(&mut text, layers.each_ref().map(|layer| layer.get(name)))?;
    }
    let [stated, file, memory, all] = layers
        .each_ref()
        .map(|layer| layer.get("channel").and_then(Value::as_array).map_or(&[][..], Vec::as_slice));
    let by_name = |of: &'_ [Value]| of.iter().map(name_of).zip(0..).collect::<HashMap<_, usize>>();
    let (in_file, in_memory) = (by_name(file), by_name(memory));
    let joined = source("name", [stated, file, memory, all].map(<[_]>::first));
    for (index, channel) in all.iter().enumerate() {
        let name = name_of(channel);
        let mut unconfigured = Value::try_from(Channel::at(&net::Channel::named(&name)))?;
        unconfigured.as_table_mut().map(|table| table.remove("name"));
        let [file_at, memory_at] = [&in_file, &in_memory].map(|layer| layer.get(&name).copied());
        let [file, memory] = [file_at.map(|at| &file[at]), memory_at.map(|at| &memory[at])]
            .map(|it| it.or(Some(&unconfigured)));
        writeln!(
            text,
            "\n[[channel]]{}",
            if index == 0 { format!("  # joined: {joined}") } else { String::new() }
        )?;
        write_table(
            &mut text,
            [file_at.and_then(|at| stated.get(at)), file, memory, Some(channel)],
        )?;
    }
    Ok(text)
}

fn name_of(channel: &Value) -> String {
    channel.get("name").and_then(Value::as_str).unwrap_or_default().into()
}

fn write_table(text: &mut String, layers: Layers) -> std::fmt::Result {
    let mut values = layers[3].and_then(Value::as_table).into_iter().flatten();
    values.try_for_each(|(key, value)| {
        writeln!(text, "{:36} # {}", format!("{key} = {}", literal(value)), source(key, layers))
    })
}

fn source(key: &str, layers: Layers) -> String {
    match layers.map(|layer| layer?.get(key)) {
        [_, _, memory, all] if all != memory => "option".into(),
        [_, Some(file), memory, _] if memory != Some(file) => {
            format!("remembered, in place of {}", literal(file))
        }
        [_, None, ..] => "remembered".into(),
        [Some(_), ..] => "config file".into(),
        _ if key == "group" => "follows from the name".into(),
        _ => "default".into(),
    }
}

/// On one line, and safe to print.
fn literal(value: &Value) -> String {
    let quoted = |text: &str| escaped(&serde_json::Value::from(text).to_string());
    let list = |items: Vec<String>| items.join(", ");
    match value {
        Value::String(text) => quoted(text),
        Value::Array(items) => format!("[{}]", list(items.iter().map(literal).collect())),
        Value::Table(table) => format!(
            "{{{}}}",
            list(
                table
                    .iter()
                    .map(|(key, it)| format!("{} = {}", quoted(key), literal(it)))
                    .collect()
            )
        ),
        other => other.to_string(),
    }
}
