//! SRTP and SRTCP with `AEAD_AES_128_GCM` (RFC 7714), for packets with a plain 12-octet RTP header.

use aes::Aes128;
use aes::cipher::BlockCipherEncrypt;
use aes_gcm::Aes128Gcm;
use aes_gcm::aead::{Aead, KeyInit, Payload};
use zeroize::Zeroizing;

const RTP_HEADER: usize = 12;
const RTCP_HEADER: usize = 8;
/// The E flag, above the 31 bits of an SRTCP index.
const ENCRYPTED: u32 = 1 << 31;

/// A master key of 16 octets, and a master salt of 12.
pub type Master = [u8; 28];

/// The session key and salt for one kind of packet. The cipher wipes its key when it is dropped.
pub struct SessionKeys {
    cipher: Aes128Gcm,
    salt: [u8; 12],
}

impl SessionKeys {
    pub fn for_rtp(master: &Master) -> Self {
        Self::derive(master, [0, 2])
    }

    pub fn for_rtcp(master: &Master) -> Self {
        Self::derive(master, [3, 5])
    }

    /// `rollovers` is how often the sequence number has wrapped.
    pub fn seal_rtp(&self, packet: &[u8], rollovers: u32) -> Option<Vec<u8>> {
        let (aad, msg) = packet.split_first_chunk::<RTP_HEADER>()?;
        let sealed = self
            .cipher
            .encrypt(&self.rtp_nonce(aad, rollovers).into(), Payload { msg, aad })
            .ok()?;
        Some([&aad[..], &sealed].concat())
    }

    pub fn open_rtp(&self, packet: &[u8], rollovers: u32) -> Option<Vec<u8>> {
        let (aad, msg) = packet.split_first_chunk::<RTP_HEADER>()?;
        let opened = self
            .cipher
            .decrypt(&self.rtp_nonce(aad, rollovers).into(), Payload { msg, aad })
            .ok()?;
        Some([&aad[..], &opened].concat())
    }

    /// Refuses an index of more than 31 bits, which would repeat a nonce.
    pub fn seal_rtcp(&self, packet: &[u8], index: u64) -> Option<Vec<u8>> {
        let index = u32::try_from(index).ok().filter(|&index| index < ENCRYPTED)?;
        let (header, msg) = packet.split_first_chunk::<RTCP_HEADER>()?;
        let trailer = (ENCRYPTED | index).to_be_bytes();
        let nonce = self.nonce(&header[4..], index.into());
        let aad = [&header[..], &trailer].concat();
        let sealed = self.cipher.encrypt(&nonce.into(), Payload { msg, aad: &aad }).ok()?;
        Some([&header[..], &sealed, &trailer].concat())
    }

    /// The packet, and its index.
    pub fn open_rtcp(&self, packet: &[u8]) -> Option<(Vec<u8>, u64)> {
        let (header, rest) = packet.split_first_chunk::<RTCP_HEADER>()?;
        let (msg, trailer) = rest.split_last_chunk::<4>()?;
        let index = u32::from_be_bytes(*trailer).checked_sub(ENCRYPTED)?.into();
        let nonce = self.nonce(&header[4..], index);
        let aad = [&header[..], trailer].concat();
        let opened = self.cipher.decrypt(&nonce.into(), Payload { msg, aad: &aad }).ok()?;
        Some(([&header[..], &opened].concat(), index))
    }

    /// RFC 3711 §4.3, at a derivation rate of zero. Each value is one block of AES in counter mode.
    fn derive(master: &Master, labels: [u8; 2]) -> Self {
        let aes = Aes128::new((&*Zeroizing::new(first::<16>(master))).into());
        let [key, salt] = labels.map(|label| {
            let mut block = Zeroizing::new([0; 16]);
            block[..12].copy_from_slice(&master[16..]);
            block[7] ^= label;
            aes.encrypt_block((&mut *block).into());
            block
        });
        Self { cipher: Aes128Gcm::new((&*key).into()), salt: first(&*salt) }
    }

    fn rtp_nonce(&self, header: &[u8; RTP_HEADER], rollovers: u32) -> [u8; 12] {
        self.nonce(&header[8..], rtp_index(header, rollovers).unwrap_or_default())
    }

    /// §8.1 and §9.1: two zero octets, the SSRC and 48 bits of index, under the salt.
    fn nonce(&self, ssrc: &[u8], index: u64) -> [u8; 12] {
        let plain = [&[0, 0], ssrc, &index.to_be_bytes()[2..]].concat();
        std::array::from_fn(|at| plain[at] ^ self.salt[at])
    }
}

/// RFC 3711 §3.3.1: a packet's place in its stream.
pub fn rtp_index(packet: &[u8], rollovers: u32) -> Option<u64> {
    Some(
        u64::from(rollovers) << 16
            | u64::from(u16::from_be_bytes(*packet.get(2..)?.first_chunk()?)),
    )
}

fn first<const N: usize>(octets: &[u8]) -> [u8; N] {
    std::array::from_fn(|at| octets[at])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hex(text: &str) -> Vec<u8> {
        let digits: Vec<_> = text.chars().filter_map(|digit| digit.to_digit(16)).collect();
        digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
    }

    fn keys() -> SessionKeys {
        let key: [u8; 16] = std::array::from_fn(|at| at as u8);
        SessionKeys { cipher: Aes128Gcm::new(&key.into()), salt: *b"Quid pro quo" }
    }

    /// RFC 7714 §16.1.1 and §16.1.2
    #[test]
    fn srtp_matches_the_rfcs_vector() {
        let plain =
            [hex("8040f17b 8041f8d3 5501a0b2"), b"Gallia est omnis divisa in partes tres".into()]
                .concat();
        let sealed =
            hex("8040f17b 8041f8d3 5501a0b2 f24de3a3 fb34de6c acba861c 9d7e4bca be633bd5 0d294e6f
                          42a5f47a 51c7d19b 36de3adf 8833899d 7f27beb1 6a9152cf 765ee439 0cce");
        assert_eq!(keys().seal_rtp(&plain, 0), Some(sealed.clone()));
        assert_eq!((keys().open_rtp(&sealed, 0), keys().open_rtp(&sealed, 1)), (Some(plain), None));
    }

    /// RFC 7714 §17.1
    #[test]
    fn srtcp_matches_the_rfcs_vector() {
        let plain = hex("81c8000d 4d617273 4e545031 4e545032 52545020 0000042a 0000e930 4c756e61
                         deadbeef deadbeef deadbeef deadbeef deadbeef");
        let sealed = hex("81c8000d 4d617273 63e94885 dcdab67c a727d766 2f6b7e99 7ff5c0f7 6c06f32d c676a5f1
                          730d6fda 4ce09b46 86303ded 0bb9275b c84aa458 96cf4d2f c5abf872 45d9eade 800005d4");
        assert_eq!(keys().seal_rtcp(&plain, 0x5d4), Some(sealed.clone()));
        assert_eq!(keys().seal_rtcp(&plain, 1 << 31), None);
        assert_eq!(keys().open_rtcp(&sealed), Some((plain, 0x5d4)));
    }
}
