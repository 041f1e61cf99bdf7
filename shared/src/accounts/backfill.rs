//! Goes through every shop of the stack once, a batch of sellers in each sweep, to add what an upgrade needs.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    accounts::Seller,
    tenancy::{Channel, Environment, Global},
};
use tillgate_platform::Tx;
use tillgate_platform::store::{PageRequest, Range};

use super::shops;

/// Of the one record that keeps a backfill's progress.
pub const ID: &str = "all";
pub const CHANNELS_AT_ONCE: usize = 20;
const SELLERS_PER_SWEEP: usize = 20;

#[derive(Default, Serialize, Deserialize)]
pub struct Backfill {
    after_seller: Option<String>,
    is_done: bool,
}

impl Backfill {
    pub fn is_at_its_start(&self) -> bool {
        self.after_seller.is_none() && !self.is_done
    }

    /// The next channels, and the progress to store once they are done. `None` when all have been.
    pub async fn next_batch(&self, tx: &Tx<Global>) -> Result<Option<(Vec<Channel>, Self)>> {
        if self.is_done {
            return Ok(None);
        }
        let range = Range::all().after(self.after_seller.clone());
        let sellers = tx.page::<Seller>(PageRequest::new(range, SELLERS_PER_SWEEP)).await?;
        let mut channels = Vec::new();
        for seller in &sellers.items {
            for shop in shops::all(&tx.of(seller.id)).await? {
                channels.extend(Environment::ALL.map(|environment| Channel {
                    seller: seller.id,
                    shop: shop.id,
                    environment,
                }));
            }
        }
        Ok(Some((channels, Self { is_done: sellers.next.is_none(), after_seller: sellers.next })))
    }
}
