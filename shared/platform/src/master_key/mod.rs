//! The master key is a ring of keys, one on each line of its secret. The first seals, and any of them opens.

pub mod canary;
pub mod reseal;

use aes_gcm::aead::{Aead, Payload};
use aes_gcm::{Aes256Gcm, KeyInit};
use sha2::{Digest, Sha256};
use tillgate_model::secrets::{ExposeSecret, sha256_hex};
use tillgate_model::{Error, Result};

use crate::App;

pub const MIN_KEY_CHARS: usize = 32;
const SEALED_VERSION: u8 = 1;
const NONCE_BYTES: usize = 12;

struct Key {
    cipher: Aes256Gcm,
    fingerprint: String,
    is_short: bool,
}

impl Key {
    fn new(text: &str) -> Result<Self> {
        Ok(Self {
            cipher: Aes256Gcm::new_from_slice(&Sha256::digest(text)).map_err(Error::internal)?,
            // Prefixed, because the bare text's hash is the cipher's key.
            fingerprint: sha256_hex(format!("fingerprint/{text}")).chars().take(8).collect(),
            is_short: text.len() < MIN_KEY_CHARS,
        })
    }
}

/// AES-256-GCM. What is sealed for one owner does not open for another.
pub struct KeyRing {
    sealing: Key,
    others: Vec<Key>,
}

pub struct Opened {
    pub plain: Vec<u8>,
    /// Whether the key that opened it is the one that now seals.
    pub is_current: bool,
}

impl KeyRing {
    pub async fn of(app: &App) -> Result<Self> {
        let text = app.master_key.value(app.now()).await?;
        let mut keys = text.expose_secret().lines().map(str::trim).filter(|line| !line.is_empty()).map(Key::new);
        let sealing = keys.next().ok_or_else(|| Error::internal("the master key's secret is empty"))??;
        Ok(Self { sealing, others: keys.collect::<Result<_>>()? })
    }

    fn keys(&self) -> impl Iterator<Item = &Key> {
        std::iter::once(&self.sealing).chain(&self.others)
    }

    /// Names the key that seals, and gives nothing of it away.
    pub fn fingerprint(&self) -> &str {
        &self.sealing.fingerprint
    }

    pub fn other_fingerprints(&self) -> Vec<&str> {
        self.others.iter().map(|key| key.fingerprint.as_str()).collect()
    }

    pub fn has_short_key(&self) -> bool {
        self.keys().any(|key| key.is_short)
    }

    pub fn seal(&self, owner: &str, plain: &[u8]) -> Result<Vec<u8>> {
        let nonce: [u8; NONCE_BYTES] = rand::random();
        let sealed = self.sealing.cipher.encrypt(&nonce.into(), Payload { msg: plain, aad: owner.as_bytes() });
        Ok([&[SEALED_VERSION][..], &nonce, &sealed.map_err(Error::internal)?].concat())
    }

    /// A sealed value names no key: its tag fails under all but the right one.
    pub fn open(&self, owner: &str, sealed: &[u8]) -> Option<Opened> {
        let (nonce, msg) = sealed.strip_prefix(&[SEALED_VERSION])?.split_first_chunk::<NONCE_BYTES>()?;
        self.keys().enumerate().find_map(|(index, key)| {
            let plain = key.cipher.decrypt(nonce.into(), Payload { msg, aad: owner.as_bytes() }).ok()?;
            Some(Opened { plain, is_current: index == 0 })
        })
    }
}
