//! A signed-in browser. Its cookie holds a token, of which only the hash is stored.

use tillgate_model::{
    Result,
    accounts::{Person, Session, Site},
    secrets::{ExposeSecret, SecretString, sha256_hex},
    tenancy::Global,
    time::{Duration, hours},
};
use tillgate_platform::Tx;

use super::new_token;

pub const LIFETIME: Duration = hours(12);

/// Returns the token for the cookie.
pub fn open(tx: &Tx<Global>, person: Person) -> Result<SecretString> {
    let token = new_token();
    tx.put(&Session { token_hash: sha256_hex(token.expose_secret()), person, expires_at: tx.now() + LIFETIME })?;
    Ok(token)
}

pub async fn find(tx: &Tx<Global>, site: Site, token: &str) -> Result<Option<Session>> {
    Ok(tx.get::<Session>(&sha256_hex(token)).await?.filter(|session| session.person.site() == site))
}

pub fn close(tx: &Tx<Global>, session: &Session) {
    tx.erase::<Session>(&session.token_hash);
}
