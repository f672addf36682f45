//! What a key did to an overlay.

use crate::client::Request;
use crate::net;
use crate::radio::Purpose;
use crate::ui::keys::Action;

#[derive(Debug, Clone, PartialEq)]
pub enum Response {
    Stays(Option<Request>),
    Closes(Option<Request>),
    Chooses(Action),
    AsksName,
    AsksKey,
    AsksSuppression,
    AsksPassphrase(net::Channel, Purpose),
}
