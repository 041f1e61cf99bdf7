//! Creating and finding sellers, and finding their shops by name.

use tillgate_model::{
    Code, Result,
    accounts::{Seller, Shop, seller::name_key},
    id::{SellerId, ShopId},
    input::{Email, Name},
    tenancy::Global,
};
use tillgate_platform::{App, Tx, memory::Cache, store};

use super::shops;
use crate::accounts::{plans, sign_in};
use crate::events::audit;

pub fn create(tx: &Tx<Global>, name: Name, email: Email) -> Result<Seller> {
    email.check_domain("email")?;
    let now = tx.now();
    let shop = Shop { id: ShopId::new(now), name: name.0.clone() };
    let seller = Seller { id: SellerId::new(now), name: name.0, email, shop, subscription: None, created_at: now };
    tx.put(&seller)?;
    shops::store(&tx.of(seller.id), &seller.shop)?;
    plans::set_slots(tx, &seller, None);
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
