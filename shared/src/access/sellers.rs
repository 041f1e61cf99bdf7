//! Sellers and their shops.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Result,
    id::{SellerId, ShopId, SubscriptionId},
    input::{Email, Name},
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::{Channel, Environment, Global},
    time::Timestamp,
};
use tillgate_platform::{App, Tx, memory::Cache, store};

use super::{audit, billing, shops};
use crate::sign_in;

#[derive(Clone, Serialize, Deserialize)]
pub struct Seller {
    pub id: SellerId,
    pub name: String,
    pub email: Email,
    /// The shop of a request that names none.
    pub shop: Shop,
    /// The latest, which may have ended. Without a current one the seller is on the marketplace plan.
    pub subscription: Option<SubscriptionId>,
    pub created_at: Timestamp,
}

impl Record for Seller {
    type Owner = Global;
    type Id = SellerId;
    const KIND: &str = "seller";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> SellerId {
        self.id
    }
}

impl Seller {
    pub fn channel(&self, environment: Environment) -> Channel {
        Channel { seller: self.id, shop: self.shop.id, environment }
    }
}

/// A shop's id and name never change, so they may be cached.
#[derive(Clone, Serialize, Deserialize)]
pub struct Shop {
    pub id: ShopId,
    pub name: String,
}

impl Record for Shop {
    type Owner = SellerId;
    type Id = String;
    const KIND: &str = "shop";
    const LAYOUT: Layout = Layout::Listed { shards: 1 };

    fn id(&self) -> String {
        name_key(&self.name)
    }
}

fn name_key(name: &str) -> String {
    sha256_hex(name.trim().to_lowercase())
}

pub fn create(tx: &Tx<Global>, name: Name, email: Email) -> Result<Seller> {
    email.check_domain("email")?;
    let now = tx.now();
    let shop = Shop { id: ShopId::new(now), name: name.0.clone() };
    let seller = Seller { id: SellerId::new(now), name: name.0, email, shop, subscription: None, created_at: now };
    tx.put(&seller)?;
    shops::store(&tx.of(seller.id), &seller.shop)?;
    billing::set_slots(tx, &seller, None);
    sign_in::note_seller(tx, &seller.email, seller.id)?;
    audit::record(&tx.of(seller.id), "seller.created", seller.id, None, seller.name.clone())?;
    Ok(seller)
}

struct ShopsByName;

impl Cache for ShopsByName {
    type Key = (SellerId, String);
    type Value = Shop;
}

pub async fn find(tx: &Tx<Global>, id: impl ToString) -> Result<Seller> {
    store::find(tx, &id.to_string()).await
}

pub async fn shop_named(app: &App, seller: SellerId, name: &str) -> Result<Shop> {
    let cache_key = (seller, name_key(name));
    if let Some(shop) = app.memory.get::<ShopsByName>(&cache_key) {
        return Ok(shop);
    }
    let shop: Option<Shop> = app.tx(seller).get(&cache_key.1).await?;
    let shop = shop.ok_or_else(|| Code::NotFound.because("X-Sellix-Merchant names none of this seller's shops."))?;
    app.memory.insert::<ShopsByName>(cache_key, shop.clone());
    Ok(shop)
}
