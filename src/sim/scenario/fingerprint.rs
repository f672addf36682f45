//! How laptops tell that they have the same scenario. It goes on the wire, so it must never change.

use serde_json::Value;
use sha2::{Digest, Sha256};

/// The start of the SHA-256 of the file's values, as compact JSON with sorted keys. So comments,
/// layout and the order of keys make no difference.
pub fn of(mut values: Value) -> String {
    hide_passphrases(&mut values);
    values.sort_all_objects();
    let digest = Sha256::digest(values.to_string());
    format!("{:016x}", u64::from_be_bytes(std::array::from_fn(|at| digest[at])))
}

/// Logs hold the fingerprint, which would be a quick way to test guesses.
fn hide_passphrases(value: &mut Value) {
    match value {
        Value::Object(table) => {
            table.remove("passphrase");
            table.values_mut().for_each(hide_passphrases);
        }
        Value::Array(items) => items.iter_mut().for_each(hide_passphrases),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use crate::sim::Scenario;

    fn fingerprint(text: &str) -> String {
        Scenario::parse("test", text).unwrap().fingerprint
    }

    #[test]
    fn it_follows_the_values_alone_and_tells_nothing_of_a_passphrase() {
        // printf '{"duration":"1s","user":[{"name":"A"}]}' | sha256sum
        let known = "be8ef98012457736";
        assert_eq!(fingerprint("duration = '1s'\nuser = [{ name = 'A' }]"), known);
        assert_eq!(fingerprint("DURATION='1s' # brief\n[[user]]\npassphrase='x'\nname='A'"), known);
        assert_ne!(fingerprint("duration = '2s'\nuser = [{ name = 'A' }]"), known);
    }
}
