//! A seller's further shops. They share the seller's keys, plan and rate limits, and no other data.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    id::{SellerId, ShopId},
    input::Name,
    record::{Layout, Record},
    tenancy::Global,
};
use tillgate_platform::{Tx, store};

use crate::events::audit;

/// Besides the one that a seller starts with.
const MAX_FURTHER_SHOPS: usize = 50;

/// Finds a shop by its id alone, which is all that its pages' URLs hold.
#[derive(Serialize, Deserialize)]
struct Sign {
    seller: SellerId,
    shop: Shop,
}

impl Record for Sign {
    type Owner = Global;
    type Id = ShopId;
    const KIND: &str = "shop-sign";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> ShopId {
        self.shop.id
    }
}

/// Every new shop is stored through this.
pub(super) fn store(tx: &Tx<SellerId>, shop: &Shop) -> Result<()> {
    tx.put(shop)?;
    tx.of(Global).put(&Sign { seller: tx.owner(), shop: shop.clone() })
}

pub async fn by_id(tx: &Tx<Global>, id: &str) -> Result<Option<(SellerId, Shop)>> {
    Ok(store::lookup::<Sign>(tx, id).await?.map(|sign| (sign.seller, sign.shop)))
}

pub async fn create(tx: &Tx<SellerId>, Name(name): Name) -> Result<Shop> {
    if !name.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic()) {
        return Err(Error::invalid("name", "must be printable ASCII, as clients send it in a header"));
    }
    let shop = Shop { id: ShopId::new(tx.now()), name };
    if let Some(taken) = tx.get::<Shop>(&Record::id(&shop)).await? {
        return Err(Code::Conflict.about("name", format!("is already that of the shop {}.", taken.name)));
    }
    tx.count_in::<Shop>(MAX_FURTHER_SHOPS).await?;
    store(tx, &shop)?;
    audit::record(tx, "shop.created", shop.id, None, shop.name.clone())?;
    Ok(shop)
}

/// Newest first, so the last is the shop of a request that names none.
pub async fn all(tx: &Tx<SellerId>) -> Result<Vec<Shop>> {
    let mut shops: Vec<Shop> = tx.all(MAX_FURTHER_SHOPS + 1).await?;
    shops.sort_by_key(|shop| Reverse(shop.id));
    Ok(shops)
}
