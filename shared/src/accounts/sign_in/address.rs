//! A hashed mail address, which owns the pointers to its sellers and purchases.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tillgate_model::{
    Result,
    id::SellerId,
    input::Email,
    record::{Layout, Record},
    tenancy::{Global, Owner},
};
use tillgate_platform::Tx;

/// The most sellers that one mail offers links for.
const MAX_SELLERS: usize = 20;

#[derive(Clone, Copy)]
pub struct Address([u8; 32]);

impl Address {
    pub fn of(email: &Email) -> Self {
        Self(Sha256::digest(email.to_string()).into())
    }
}

impl Owner for Address {
    fn prefix(&self) -> String {
        format!("{}/address/{}", Global.prefix(), hex::encode(self.0))
    }
}

#[derive(Serialize, Deserialize)]
struct SellerPointer {
    seller: SellerId,
}

impl Record for SellerPointer {
    type Owner = Address;
    type Id = SellerId;
    const KIND: &str = "address_seller";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> SellerId {
        self.seller
    }
}

pub fn note_seller(tx: &Tx<Global>, email: &Email, seller: SellerId) -> Result<()> {
    tx.of(Address::of(email)).put(&SellerPointer { seller })
}

pub(super) async fn sellers_at(tx: &Tx<Global>, email: &Email) -> Result<Vec<SellerId>> {
    let pointers: Vec<SellerPointer> = tx.of(Address::of(email)).all(MAX_SELLERS).await?;
    Ok(pointers.iter().map(|pointer| pointer.seller).collect())
}
