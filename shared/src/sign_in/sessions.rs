//! A signed-in browser. Its cookie holds a token, of which only the hash is stored.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Global,
    time::{Duration, Timestamp, hours},
};
use tillgate_platform::{
    Tx,
    secrets::{ExposeSecret, SecretString},
};

use super::{Door, Person, new_token};

pub const LIFETIME: Duration = hours(12);

#[derive(Clone, Serialize, Deserialize)]
pub struct Session {
    pub token_hash: String,
    pub person: Person,
    pub expires_at: Timestamp,
}

impl Record for Session {
    type Owner = Global;
    type Id = String;
    const KIND: &str = "sign_in_session";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.token_hash.clone()
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

/// Returns the token for the cookie.
pub fn open(tx: &Tx<Global>, person: Person) -> Result<SecretString> {
    let token = new_token();
    tx.put(&Session { token_hash: sha256_hex(token.expose_secret()), person, expires_at: tx.now() + LIFETIME })?;
    Ok(token)
}

pub async fn find(tx: &Tx<Global>, door: Door, token: &str) -> Result<Option<Session>> {
    Ok(tx.get::<Session>(&sha256_hex(token)).await?.filter(|session| session.person.door() == door))
}

pub fn close(tx: &Tx<Global>, session: &Session) {
    tx.erase::<Session>(&session.token_hash);
}
