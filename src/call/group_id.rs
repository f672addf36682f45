//! The MCPTT group ID of a channel. Channels that differ only in their port share the port of call
//! control, so it is also what tells their messages apart.

use tracing::debug;

use crate::fault::Fault;

const SCHEME: &str = "talkburst:";

#[derive(Debug)]
pub struct GroupId {
    /// What every radio without a configured one uses.
    derived: String,
    configured: Option<String>,
    has_warned: bool,
}

impl GroupId {
    pub fn new(channel_id: &str, configured: Option<String>) -> Self {
        Self { derived: format!("{SCHEME}{channel_id}"), configured, has_warned: false }
    }

    pub fn as_str(&self) -> &str {
        self.configured.as_deref().unwrap_or(&self.derived)
    }

    pub fn is(&self, group: &str) -> bool {
        group == self.as_str() || group == self.derived
    }

    /// Another group at our address may be a mistake in someone's config, so that is said once.
    pub fn ignore(&mut self, group: &str) -> Option<Fault> {
        debug!(?group, "ignored call control: it is for another group");
        let is_news = !group.starts_with(SCHEME) && !std::mem::replace(&mut self.has_warned, true);
        is_news.then(|| Fault::OtherGroup(group[..group.floor_char_boundary(80)].into()))
    }
}
