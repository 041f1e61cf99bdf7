//! The rate limiter: one small item for each account. One conditional update of it checks a request's key and plan, and
//! counts it. Its size is fixed and under one write unit, so it takes 1,000 requests a second.

use std::sync::Arc;

use futures::future::{OptionFuture, join3, try_join};
use tillgate_model::{
    Code, Error, Result,
    accounts::Grant,
    id::{KeyId, ShopId},
    tenancy::Account,
    time::{Duration, Timestamp, seconds_until, secs},
};
use tillgate_platform::memory::Cache;
use tillgate_platform::store::{Condition, Item, Key, Patch, Updated};
use tillgate_platform::{App, Tx};

use super::active_keys::{self, ActiveKeys};
use super::history::Window;
use super::last_use::Use;

/// A window opens with the first request after the last one closed.
const WINDOW: Duration = secs(60);

/// For the `RateLimit-*` headers.
#[derive(Clone, Copy)]
pub struct Usage {
    pub limit: i64,
    pub remaining: i64,
    pub reset_seconds: i64,
    /// The window before the one that this request has opened.
    closed: Option<Window>,
    used: Option<Use>,
}

impl Usage {
    /// Runs `work` while recording the closed window and the key's use, so that those add no round trip.
    pub async fn recording<T>(self, app: &App, work: impl Future<Output = T>) -> T {
        let closed = OptionFuture::from(self.closed.map(|window| window.record(app)));
        let used = OptionFuture::from(self.used.map(|used| used.record(app)));
        join3(closed, used, work).await.2
    }

    pub fn refusal(self) -> Error {
        Code::RateLimited
            .because(format!("The plan allows {} requests a minute.", self.limit))
            .retry_after(self.reset_seconds)
    }
}

pub enum Admission {
    /// With the account's shops that have a backend.
    Admitted(Usage, Vec<ShopId>),
    Limited(Usage),
}

struct ActiveKeysByAccount;

impl Cache for ActiveKeysByAccount {
    type Key = Account;
    type Value = Arc<ActiveKeys>;
}

struct WindowEnds;

impl Cache for WindowEnds {
    type Key = Account;
    type Value = Timestamp;
}

pub(super) struct RateLimiter(Item);

impl RateLimiter {
    pub fn limit(&self) -> i64 {
        self.0.number("limit").unwrap_or(0)
    }

    /// The latest, which may have closed.
    pub fn window(&self, account: Account) -> Option<Window> {
        let (ends, count) = (self.0.time("window_ends")?, self.0.number("count")?);
        Some(Window { account, opened_at: ends - WINDOW, count, limit: self.limit() })
    }

    fn usage(&self, now: Timestamp, closed: Option<Window>) -> Usage {
        let limit = self.limit();
        let remaining = (limit - self.0.number("count").unwrap_or(0)).max(0);
        let reset_seconds = seconds_until(self.0.time("window_ends").unwrap_or(now), now);
        Usage { limit, remaining, reset_seconds, closed, used: None }
    }
}

pub(super) fn key_of(account: &Account) -> Key {
    Key::alone(account, "gate", "-")
}

pub(super) async fn read(tx: &Tx<Account>) -> Result<RateLimiter> {
    tx.item(&key_of(&tx.owner())).await.map(RateLimiter)
}

pub fn set_plan(tx: &Tx<Account>, requests_per_minute: i64, access_until: Timestamp) {
    tx.patch(key_of(&tx.owner()), Patch::new().set("limit", requests_per_minute).set("access_until", access_until));
}

/// For an API that takes no key and spends none of the rate limit.
pub async fn ensure_entitled(tx: &Tx<Account>) -> Result<()> {
    if read(tx).await?.0.time("access_until") <= Some(tx.now()) { Err(no_plan()) } else { Ok(()) }
}

fn no_plan() -> Error {
    Code::PlanInsufficient.because("The API needs the COMMERCE_API plan, which this seller does not have.")
}

pub async fn admit(app: &App, grant: &Grant) -> Result<Admission> {
    count_request(app, grant.account, Some(grant.key)).await
}

/// Checks the plan and the rate limit for a request that its signature has authenticated.
pub async fn admit_without_key(app: &App, account: Account) -> Result<Admission> {
    count_request(app, account, None).await
}

/// Reads and caches the active keys. Also caches the window's end, which saves `count_request` a wrong guess.
async fn learn(app: &App, account: Account) -> Result<Arc<ActiveKeys>> {
    let tx = app.tx(account);
    let (active, limiter) = try_join(active_keys::read(&tx), read(&tx)).await?;
    let active = Arc::new(active);
    app.memory.insert::<ActiveKeysByAccount>(account, active.clone());
    app.memory.insert::<WindowEnds>(account, limiter.0.time("window_ends").unwrap_or(Timestamp::UNIX_EPOCH));
    Ok(active)
}

async fn count_request(app: &App, account: Account, key: Option<KeyId>) -> Result<Admission> {
    let mut remembered = app.memory.get::<ActiveKeysByAccount>(&account);
    // An update cannot branch, so this guesses whether a window is open. A wrong guess costs a second update.
    for _ in 0..6 {
        let active = match remembered.take().filter(|active| active.allows(key, app.now())) {
            Some(active) => active,
            None => learn(app, account).await?,
        };
        let now = app.now();
        if !active.allows(key, now) {
            return Err(Code::ApiKeyInvalid.because("The API key has been revoked or rotated."));
        }
        let request = Patch::new().when(active.is_current()).when(Condition::above("access_until", now));
        let is_open = app.memory.get::<WindowEnds>(&account) > Some(now);
        let request = if is_open {
            request.add("count", 1).when(Condition::above("window_ends", now)).when(Condition::Below("count", "limit"))
        } else {
            let closed = Condition::missing("window_ends").or(Condition::at_most("window_ends", now));
            request.set("count", 1).set("window_ends", now + WINDOW).when(closed)
        };
        let (before, updated) = app.table.exchange(&key_of(&account), &request).await?;
        let (limiter, admitted) = match updated {
            Updated::Applied(item) => (RateLimiter(item), true),
            Updated::Refused(item) => (RateLimiter(item), false),
        };
        let window_ends = limiter.0.time("window_ends").unwrap_or(now);
        app.memory.insert::<WindowEnds>(account, window_ends);
        // Another instance may have opened the window after `now` was read.
        let usage =
            limiter.usage(now.max(window_ends - WINDOW), RateLimiter(before).window(account).filter(|_| !is_open));
        if admitted {
            let used = key.map(|key| Use { account, key, at: now });
            return Ok(Admission::Admitted(Usage { used, ..usage }, active.shops_with_backend()));
        }
        if !active.matches(&limiter.0) {
            continue;
        }
        remembered = Some(active);
        if limiter.0.time("access_until") <= Some(now) {
            return Err(no_plan());
        }
        if window_ends > now && usage.remaining == 0 {
            return Ok(Admission::Limited(usage));
        }
    }
    Err(Error::busy("the rate limiter kept changing"))
}
