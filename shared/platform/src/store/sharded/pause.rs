//! Makes room for a deal. It writes every item, and so would never commit among writers who do not wait for it.

use std::time::Duration;

use tillgate_model::{Result, tenancy::Owner, time::secs};

use super::{DEAL, PAUSED_BY, PAUSED_UNTIL, Sharded, same_text};
use crate::boxed;
use crate::store::{Condition, Item, Patch, Tx, Updated};

/// A pause ends with its deal, or after this long if that never comes.
const PAUSE: tillgate_model::time::Duration = secs(2);
/// Longer than a transaction holds its items.
const DRAIN: Duration = Duration::from_millis(50);

impl Sharded {
    /// Whether this request has met other transactions `times` on the items that writers now share. If so, its count
    /// begins again.
    pub fn has_conflicted<O: Owner>(&self, tx: &Tx<O>, times: u32) -> bool {
        let shared = &self.keys[self.width().min(1)..];
        let has_conflicted = tx.request().setbacks(shared).conflicts >= times;
        if has_conflicted {
            tx.request().forget_conflicts(shared);
        }
        has_conflicted
    }

    /// Whether a deal would probably lose to other writers, unless they are paused.
    pub fn is_contested<O: Owner>(&self, tx: &Tx<O>) -> bool {
        let setbacks = tx.request().setbacks(&self.keys);
        self.width() > 0 || setbacks.conflicts + setbacks.failed_conditions > 1
    }

    /// Whether this transaction is already storing a new deal.
    pub fn is_being_dealt<O: Owner>(&self, tx: &Tx<O>) -> bool {
        tx.pending(&self.keys[0]).is_some()
    }

    fn pauser<'a, O: Owner>(main: &'a Item, tx: &Tx<O>) -> Option<&'a str> {
        main.text(PAUSED_BY).filter(|_| main.time(PAUSED_UNTIL).is_some_and(|until| tx.now() < until))
    }

    pub fn is_paused_for<O: Owner>(&self, tx: &Tx<O>) -> bool {
        Self::pauser(self.main(), tx) == Some(&tx.request().identity)
    }

    pub fn is_paused_for_another<O: Owner>(&self, tx: &Tx<O>) -> bool {
        Self::pauser(self.main(), tx).is_some() && !self.is_paused_for(tx)
    }

    /// Asks other writers to wait for this request's deal, and lets those in flight end. What was read is then stale.
    /// False if another request is dealing, or has dealt.
    #[boxed]
    pub async fn pause<O: Owner>(&self, tx: &Tx<O>) -> Result<bool> {
        tx.before_effect().await?;
        let request = tx.request().identity.as_str();
        let is_free = Condition::missing(PAUSED_UNTIL)
            .or(Condition::at_most(PAUSED_UNTIL, tx.now()))
            .or(Condition::equals(PAUSED_BY, request));
        let pause = Patch::new().set(PAUSED_BY, request).set(PAUSED_UNTIL, tx.now() + PAUSE);
        let pause = pause.when(is_free).when(same_text(self.main(), DEAL));
        let is_paused = matches!(tx.app().table.update(&self.keys[0], &pause).await?, Updated::Applied(_));
        if is_paused {
            tokio::time::sleep(DRAIN).await;
        }
        Ok(is_paused)
    }

    /// Waits while another request has paused the writers.
    #[boxed]
    pub async fn wait_for_deal<O: Owner>(&self, tx: &Tx<O>) -> Result<()> {
        let deadline = tokio::time::Instant::now() + PAUSE.unsigned_abs();
        while tokio::time::Instant::now() < deadline {
            let main = tx.app().table.get(&self.keys[0]).await?;
            if Self::pauser(&main, tx).is_none_or(|by| by == tx.request().identity) {
                break;
            }
            tokio::time::sleep(DRAIN.mul_f64(0.5 + rand::random::<f64>())).await;
        }
        Ok(())
    }
}
