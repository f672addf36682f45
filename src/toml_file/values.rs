//! Values that check their own limits, so that an error carries the line and key.

use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A length of time such as `"40ms"`, `"1.5 s"` or `"10min"`, within limits in milliseconds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Span<const MIN_MS: u64 = 1, const MAX_MS: u64 = 36_000_000>(pub Duration);

/// The shortest spelling that [`Span`] reads back.
pub fn spell(span: Duration) -> String {
    match span.subsec_nanos() {
        0 if !span.is_zero() => format!("{}s", span.as_secs()),
        _ => format!("{}ms", crate::time::millis(span)),
    }
}

impl<const MIN_MS: u64, const MAX_MS: u64> FromStr for Span<MIN_MS, MAX_MS> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let span = humantime::parse_duration(&text.trim().to_lowercase()).map_err(|_| {
            format!("{text:?} is not a length of time; write it as \"40ms\" or \"1.5s\"")
        })?;
        let min = Duration::from_millis(MIN_MS);
        let max = Duration::from_millis(MAX_MS);
        if !(min..=max).contains(&span) {
            return Err(format!("{text:?} is out of range; use {} to {}", spell(min), spell(max)));
        }
        Ok(Self(span))
    }
}

impl<'de, const MIN_MS: u64, const MAX_MS: u64> Deserialize<'de> for Span<MIN_MS, MAX_MS> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text.parse().map_err(de::Error::custom),
            other => Err(de::Error::custom(format!(
                "{other} needs quotes and a unit, as in \"40ms\" or \"4s\""
            ))),
        }
    }
}

impl<const MIN_MS: u64, const MAX_MS: u64> Serialize for Span<MIN_MS, MAX_MS> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&spell(self.0))
    }
}

/// A whole number within limits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "i64")]
pub struct Count<const MIN: u32, const MAX: u32>(pub u32);

impl<const MIN: u32, const MAX: u32> TryFrom<i64> for Count<MIN, MAX> {
    type Error = String;

    fn try_from(number: i64) -> Result<Self, String> {
        let count = u32::try_from(number).ok().filter(|count| (MIN..=MAX).contains(count));
        count.map(Self).ok_or_else(|| format!("{number} is out of range; use {MIN} to {MAX}"))
    }
}

/// A share such as `"5%"` or `"0.05 %"`. A bare number is refused, since 0.2 could mean either.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct Percent(pub f64);

impl Percent {
    pub fn share(self) -> f64 {
        self.0 / 100.0
    }
}

impl FromStr for Percent {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = text.trim().strip_suffix('%').and_then(|number| number.trim().parse().ok());
        let percent = number.filter(|percent| (0.0..=100.0).contains(percent)).map(Self);
        percent.ok_or_else(|| {
            format!("{text} is not a share; write \"0%\" to \"100%\", with the sign")
        })
    }
}

impl TryFrom<toml::Value> for Percent {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        value.as_str().map_or_else(|| value.to_string().parse(), str::parse)
    }
}

/// A string that is read with `T`'s own parser.
#[derive(Debug, Clone, PartialEq)]
pub struct Text<T>(pub T);

impl<'de, T: FromStr<Err: std::fmt::Display>> Deserialize<'de> for Text<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(de::Error::custom)
    }
}

/// A list, whose brackets may be left out around a single item.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct OneOrMore<T>(pub Vec<T>);

impl<T> Default for OneOrMore<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: de::DeserializeOwned> Deserialize<'de> for OneOrMore<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let items = match toml::Value::deserialize(deserializer)? {
            toml::Value::Array(items) => items,
            item => vec![item],
        };
        let parse = |item| {
            T::deserialize(item)
                .map_err(|error: toml::de::Error| de::Error::custom(error.message()))
        };
        items.into_iter().map(parse).collect::<Result<_, _>>().map(Self)
    }
}
