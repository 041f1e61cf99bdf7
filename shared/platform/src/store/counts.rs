//! Caps on how many records of a kind an owner may have.

use tillgate_model::{Error, Result, record::Record, tenancy::Owner};

use super::Patch;
use crate::Tx;

impl<O: Owner> Tx<O> {
    /// How many records there are of a kind that is capped.
    pub async fn count<R: Record<Owner = O>>(&self) -> Result<i64> {
        Ok(self.item(&self.key("count", R::KIND)).await?.number("count").unwrap_or(0))
    }

    /// Counts one more record of a kind that is capped at `limit`.
    pub async fn count_in<R: Record<Owner = O>>(&self, limit: usize) -> Result<()> {
        if self.count::<R>().await? >= limit as i64 {
            let kind = R::KIND.replace('-', " ");
            return Err(Error::invalid(
                kind,
                format!("would be one more than the limit of {limit}. Delete one first."),
            ));
        }
        self.patch(self.key("count", R::KIND), Patch::new().add_within("count", 1, 0..=limit as i64));
        Ok(())
    }

    pub fn count_out<R: Record<Owner = O>>(&self) {
        self.patch(self.key("count", R::KIND), Patch::new().add("count", -1));
    }
}
