//! One effect for a form, however often a browser sends it.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    time::{Duration, Timestamp, days},
};
use tillgate_platform::Tx;

const KEPT: Duration = days(1);

#[derive(Serialize, Deserialize)]
struct Submission {
    id: String,
    next_page: String,
    at: Timestamp,
}

impl Record for Submission {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "submission";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.id.clone()
    }

    fn kept_until(&self) -> Option<Timestamp> {
        Some(self.at + KEPT)
    }
}

/// `act` returns the path of the page to show next, and so does this. `form` is all that was sent, and must hold
/// something that cannot be guessed.
pub async fn once(tx: &Tx, form: &str, act: impl Future<Output = Result<String>>) -> Result<String> {
    let id = sha256_hex(form);
    if let Some(earlier) = tx.get::<Submission>(&id).await? {
        return Ok(earlier.next_page);
    }
    match tx.all_or_nothing(act).await {
        Ok(next_page) => tx.put(&Submission { id, next_page: next_page.clone(), at: tx.now() }).map(|()| next_page),
        // A duplicate submission may just have taken the last unit, or the coupon's last use.
        Err(error) => tx.reread::<Submission>(&id).await?.map(|twin| twin.next_page).ok_or(error),
    }
}
