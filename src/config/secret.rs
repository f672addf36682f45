//! Where a passphrase can come from. Never an argument, which other users could see.

use std::env::{self, VarError};
use std::path::Path;

use crate::secure::Passphrase;
use crate::toml_file::{DocumentError, TomlFile};

const VARIABLE: &str = "TALKBURST_PASSPHRASE";

/// A file that holds nothing else, saved in any of the ways that a config may be.
pub fn from_file(path: &Path) -> Result<Passphrase, String> {
    let document = TomlFile::read(path).map_err(|error| error.to_string())?;
    Passphrase::new(document.text()).ok_or_else(|| format!("{} is empty", path.display()))
}

/// For the channels that have none of their own. An empty value is a mistake, not an open channel.
pub fn from_environment() -> Result<Option<Passphrase>, DocumentError> {
    let refuse = |problem| TomlFile::new("the environment", "").error(VARIABLE, problem);
    match env::var(VARIABLE) {
        Ok(text) => Passphrase::new(&text)
            .map(Some)
            .ok_or_else(|| refuse("it is empty; set it, or unset it for an open channel")),
        Err(VarError::NotPresent) => Ok(None),
        Err(VarError::NotUnicode(_)) => Err(refuse("it is not Unicode")),
    }
}
