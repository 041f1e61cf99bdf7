//! Licences: keys that a seller's software can check, each for one product and, once bound, for one machine.

use futures::future::try_join_all;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::Product,
    events::EventType,
    id::{self, LicenceId, OrderId, ProductId},
    input::{Email, Flag, Moment, Narrowing, Text, assign, required},
    record::{Layout, Record},
    sales::{Licence, Order},
    secrets::sha256_hex,
    tenancy::Channel,
    time::{Timestamp, days},
};
use tillgate_platform::Tx;
use tillgate_wire::sellix;

use crate::catalog::resource::{self, Resource};
use crate::catalog::settings;
use crate::sales::goods;

type KeyText = Text<2000>;
type HardwareId = Text<500>;

/// Leads from a product and a key to their licence.
#[derive(Serialize, Deserialize)]
struct Pointer {
    name: String,
    licence: LicenceId,
}

impl Record for Pointer {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "license-key";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.name.clone()
    }
}

fn pointer_name(product: ProductId, key: &str) -> String {
    format!("{product}/{}", sha256_hex(key.trim()))
}

fn pointer_to(licence: &Licence) -> Pointer {
    Pointer { name: pointer_name(licence.product, &licence.key), licence: licence.id }
}

/// Whether the money for it has gone back: its whole order's, or its own unit's.
async fn is_refunded(tx: &Tx, licence: &Licence) -> Result<bool> {
    match tx.follow::<Order>(licence.order).await? {
        Some(order) => Ok(!goods::keeps_serial(tx, &order, licence.product, &licence.key).await?),
        None => Ok(false),
    }
}

pub async fn show(tx: &Tx, licence: &Licence, shop: &Shop) -> Result<sellix::License> {
    Ok(sellix::License::new(licence, shop, tx.now(), licence.revoked || is_refunded(tx, licence).await?))
}

#[derive(Default, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "LicenseDraft")]
pub struct LicenceDraft {
    product_id: Option<ProductId>,
    key: Option<KeyText>,
    customer_email: Option<Email>,
    hardware_id: Option<HardwareId>,
    revoked: Option<Flag>,
    /// A date is the last day on which it is valid. 0 removes the expiry.
    expires_at: Option<Moment>,
}

impl Resource for Licence {
    type Draft = LicenceDraft;
    type Shown = sellix::License;
    const SINGULAR: &str = "license";
    const PLURAL: &str = "licenses";
    const EVENTS: [EventType; 3] = [EventType::LicenceCreated, EventType::LicenceUpdated, EventType::LicenceDeleted];
    const NARROWING: Narrowing = Narrowing { fields: &["expires_at", "hardware_id", "revoked"], ..Narrowing::NONE };

    async fn build(tx: &Tx, current: Option<Self>, draft: LicenceDraft) -> Result<Self> {
        let key = draft.key.and_then(Text::filled);
        let mut licence = match current {
            None => grant(tx, required("product_id", draft.product_id)?, key.unwrap_or_else(id::token)).await?,
            Some(current) if key.as_ref().is_some_and(|key| *key != current.key) => {
                return Err(Error::invalid("key", "cannot change. Create another license."));
            }
            Some(current) if draft.product_id.is_some_and(|product| product != current.product) => {
                return Err(Error::invalid("product_id", "cannot change. Create another license."));
            }
            Some(current) => Self { updated_at: Some(tx.now()), ..current },
        };
        if let Some(email) = draft.customer_email.as_ref().filter(|email| licence.email.as_ref() != Some(email)) {
            email.check_domain("customer_email")?;
        }
        assign(&mut licence.email, draft.customer_email);
        assign(&mut licence.hardware_id, draft.hardware_id);
        assign(&mut licence.revoked, draft.revoked);
        assign(&mut licence.expires_at, settings::expiry_of(tx, draft.expires_at).await?);
        Ok(licence)
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        tx.erase::<Pointer>(&pointer_to(self).name);
        Ok(())
    }

    async fn show(tx: &Tx, shop: &Shop, licences: &[Self]) -> Result<Vec<Self::Shown>> {
        try_join_all(licences.iter().map(|licence| show(tx, licence, shop))).await
    }
}

async fn grant(tx: &Tx, product: ProductId, key: String) -> Result<Licence> {
    let product = tx.get::<Product>(&product).await?;
    let product = product.ok_or_else(|| Error::invalid("product_id", "names no product of this shop"))?;
    let licence = Licence { expires_at: expiry(&product, tx.now()), ..Licence::new(product.id, key, tx.now()) };
    if let Some(taken) = tx.get::<Pointer>(&pointer_to(&licence).name).await? {
        return Err(Code::Conflict.about("key", format!("is already that of the license {}.", taken.licence)));
    }
    tx.put(&pointer_to(&licence))?;
    Ok(licence)
}

fn expiry(product: &Product, now: Timestamp) -> Option<Timestamp> {
    now.checked_add(days(product.licensing.as_ref()?.days?.into())).ok()
}

pub async fn with_keys(tx: &Tx, product: ProductId, keys: &[String]) -> Result<Vec<Licence>> {
    let names = Vec::from_iter(keys.iter().map(|key| pointer_name(product, key)));
    let ids = Vec::from_iter(tx.get_many::<Pointer>(&names).await?.iter().map(|pointer| pointer.licence));
    tx.get_many(&ids).await
}

/// The licences among an order's serials, unless they have since passed to another buyer.
pub async fn sold_with(tx: &Tx, order: OrderId, product: ProductId, keys: &[String]) -> Result<Vec<Licence>> {
    let mut licences = with_keys(tx, product, keys).await?;
    licences.retain(|licence| licence.order == Some(order));
    Ok(licences)
}

/// Makes licences of sold serials, with two actions each. A key that is sold again passes to its new buyer.
pub async fn issue(tx: &Tx, order: &Order, product: &Product, keys: &[String]) -> Result<()> {
    // Loads them into the transaction's cache, so that the loop makes no further reads.
    with_keys(tx, product.id, keys).await?;
    for key in keys {
        let earlier = with_keys(tx, product.id, std::slice::from_ref(key)).await?.pop();
        let fresh = Licence::new(product.id, key.trim().into(), tx.now());
        let licence = Licence {
            id: earlier.map_or(fresh.id, |earlier| earlier.id),
            order: Some(order.id),
            email: order.buyer.email.clone(),
            expires_at: expiry(product, tx.now()),
            ..fresh
        };
        tx.put(&pointer_to(&licence))?;
        tx.overwrite(&licence)?;
    }
    Ok(())
}

/// What the software presents.
#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "LicenseClaim")]
pub struct LicenceCheck {
    product_id: String,
    key: KeyText,
    hardware_id: Option<HardwareId>,
}

impl LicenceCheck {
    fn machine(&self) -> Option<String> {
        self.hardware_id.clone().and_then(Text::filled)
    }

    /// The licence, whatever its state.
    pub async fn find(&self, tx: &Tx) -> Result<Licence> {
        let licence = match self.product_id.trim().parse() {
            Ok(product) => with_keys(tx, product, std::slice::from_ref(&self.key.0)).await?.pop(),
            Err(_) => None,
        };
        licence.ok_or_else(|| Code::NotFound.because("That product has no license with that key."))
    }

    async fn licence_in_force(&self, tx: &Tx) -> Result<Licence> {
        let licence = self.find(tx).await?;
        let why = match is_refunded(tx, &licence).await? {
            _ if licence.revoked => "has been revoked",
            _ if licence.has_expired(tx.now()) => "has expired",
            true => "was part of a payment that has been returned",
            false => return Ok(licence),
        };
        Err(refusal(why))
    }
}

fn refusal(why: &str) -> Error {
    Code::LicenseInvalid.because(format!("The license {why}."))
}

/// Changes nothing: a licence that is not bound is good on any machine.
pub async fn check(tx: &Tx, claim: &LicenceCheck) -> Result<Licence> {
    let licence = claim.licence_in_force(tx).await?;
    if licence.hardware_id.is_some() && licence.hardware_id != claim.machine() {
        return Err(refusal("is bound to another hardware_id"));
    }
    Ok(licence)
}

/// `may_move` is false for an API key shipped inside the software, or its users could pass one licence around.
pub async fn bind(tx: &Tx, shop: &Shop, claim: &LicenceCheck, may_move: bool) -> Result<Licence> {
    let machine = required("hardware_id", claim.machine())?;
    let licence = if may_move { claim.licence_in_force(tx).await? } else { check(tx, claim).await? };
    if licence.hardware_id.as_ref() == Some(&machine) {
        return Ok(licence);
    }
    let draft = LicenceDraft { hardware_id: Some(Text(machine)), ..Default::default() };
    resource::save(tx, shop, Some(licence), draft).await
}
