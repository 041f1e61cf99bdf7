//! Limits on what someone without an API key may try. A count is written at once, apart from the request's
//! transaction, so that a refused try counts too.

use std::net::IpAddr;

use serde_json::value::to_raw_value;
use tillgate_model::{
    Code, Error, Result,
    secrets::sha256_hex,
    tenancy::{Global, Owner},
    time::{Duration, seconds_until},
};

use crate::store::{Condition, Key, Patch, Updated};
use crate::{App, Tx};

#[derive(Clone, Copy)]
pub struct Throttle {
    /// What is counted, in the plural. It is part of the refusal and of the stored key.
    pub what: &'static str,
    pub limit: i64,
    pub window: Duration,
}

impl Throttle {
    /// Counts one try by `who`, or refuses it with `rate_limited`.
    pub async fn count(&self, app: &App, who: &str) -> Result<()> {
        let key = Key::alone(&Global, "throttle", sha256_hex(format!("{}/{who}", self.what)));
        // A window opens with the first try after the last one closed. A rival may open it between the two updates.
        for _ in 0..3 {
            let now = app.now();
            let within = Patch::new().add_within("count", 1, 0..=self.limit).when(Condition::above("ends", now));
            let Updated::Refused(item) = app.table.update(&key, &within).await? else { return Ok(()) };
            if let Some(ends) = item.time("ends").filter(|ends| *ends > now) {
                return Err(self.refusal(seconds_until(ends, now)));
            }
            let (ends, closed) = (now + self.window, Condition::missing("ends").or(Condition::at_most("ends", now)));
            let first = Patch::new().set("count", 1).set("ends", ends).set("ttl", ends.as_second() + 1).when(closed);
            if let Updated::Applied(_) = app.table.update(&key, &first).await? {
                return Ok(());
            }
        }
        Err(Error::busy("a throttle's window kept changing"))
    }

    fn refusal(&self, seconds: i64) -> Error {
        let message = format!("There have been too many {}. Try again in {}.", self.what, wait_in_words(seconds));
        Code::RateLimited.because(message).retry_after(seconds)
    }

    /// Like `count`, for a handler, which runs again if its commit loses a race.
    pub async fn count_once<O: Owner>(&self, tx: &Tx<O>, who: &str) -> Result<()> {
        self.count_attempt(tx, who, "").await
    }

    /// Like `count_once`, for a request that can hold several tries. Each distinct `attempt` counts.
    pub async fn count_attempt<O: Owner>(&self, tx: &Tx<O>, who: &str, attempt: &str) -> Result<()> {
        let effect = format!("throttle/{}/{who}/{attempt}", self.what);
        if tx.request().recall(&effect).is_none() {
            self.count(tx.app(), who).await?;
            tx.request().remember(effect, to_raw_value(&())?);
        }
        Ok(())
    }

    /// Counts one try by the visitor behind the request.
    pub async fn count_visitor<O: Owner>(&self, tx: &Tx<O>) -> Result<()> {
        self.count_once(tx, &visitor(tx)).await
    }
}

pub fn wait_in_words(seconds: i64) -> String {
    if seconds > 60 { format!("{} minutes", (seconds + 59) / 60) } else { "a minute".into() }
}

/// A name for the visitor behind a request, for limits.
pub fn visitor<O: Owner>(tx: &Tx<O>) -> String {
    visitor_at(tx.request().visitor.ip.map(|ip| ip.0))
}

/// Like `visitor`, but counted separately for each owner.
pub fn owners_visitor<O: Owner>(tx: &Tx<O>) -> String {
    format!("{}/{}", tx.owner().prefix(), visitor(tx))
}

pub fn visitor_at(address: Option<IpAddr>) -> String {
    address.map_or_else(|| "unknown".into(), network_of)
}

/// One IPv6 subscriber has at least a /64 to choose addresses from.
fn network_of(address: IpAddr) -> String {
    match address.to_canonical() {
        IpAddr::V4(address) => address.to_string(),
        IpAddr::V6(address) => format!("{:016x}/64", address.to_bits() >> 64),
    }
}

#[cfg(test)]
mod tests {
    use super::network_of;

    #[test]
    fn a_visitor_is_an_ipv4_address_or_an_ipv6_network() {
        let name = |address: &str| network_of(address.parse().unwrap());

        assert_eq!(name("2001:db8:0:1::1"), name("2001:db8:0:1:ffff::2"));
        assert_ne!(name("2001:db8:0:1::1"), name("2001:db8:0:2::1"));
        assert_eq!(name("::ffff:192.0.2.1"), name("192.0.2.1"));
        assert_ne!(name("192.0.2.1"), name("192.0.2.2"));
    }
}
