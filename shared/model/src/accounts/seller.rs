//! Sellers and their shops.

use serde::{Deserialize, Serialize};

use crate::{
    id::{PlanSubscriptionId, SellerId, ShopId},
    input::Email,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::{Channel, Environment, Global},
    time::Timestamp,
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Seller {
    pub id: SellerId,
    pub name: String,
    pub email: Email,
    /// The shop of a request that names none.
    pub shop: Shop,
    /// The latest, which may have ended. Without a current one the seller is on the marketplace plan.
    pub subscription: Option<PlanSubscriptionId>,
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

pub fn name_key(name: &str) -> String {
    sha256_hex(name.trim().to_lowercase())
}
