//! What can be imported and exported, and the rows of each.

mod coupons;
mod customers;
mod orders;
mod products;
pub(super) mod serials;

use serde::{Deserialize, Serialize};
use tillgate_model::{Result, input::Narrowing, time::Timestamp};
use tillgate_platform::{
    Tx,
    store::{PageRequest, Range},
};

use super::{
    Cell,
    columns::{self, Column},
    upsert::{self, Imported},
};
use crate::{
    access::Shop,
    catalog::{Coupon, Product},
    customers::Customer,
    resource::Resource,
};

const RECORDS_AT_ONCE: usize = 250;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString, schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case", try_from = "String")]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
#[schemars(!try_from, rename = "TransferSubject")]
pub enum Subject {
    Products,
    Serials,
    Coupons,
    Customers,
    Orders,
}

tillgate_model::input::read_by_name!(Subject, "must be products, serials, coupons, customers or orders");

/// Narrows an export: orders by when they were placed, and serials to one product.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Filter {
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    pub product: Option<String>,
}

/// Some rows of an export, and the id after which it goes on.
pub(super) type Rows = (Vec<Vec<Cell>>, Option<String>);

impl Subject {
    pub const IMPORTED: [Self; 4] = [Self::Products, Self::Serials, Self::Coupons, Self::Customers];

    pub(super) fn narrowing(self) -> Narrowing {
        match self {
            Self::Products => Product::NARROWING,
            Self::Coupons => Coupon::NARROWING,
            Self::Serials | Self::Customers | Self::Orders => Narrowing::NONE,
        }
    }

    pub(super) fn columns(self) -> &'static [Column] {
        match self {
            Self::Products => Product::COLUMNS,
            Self::Serials => serials::COLUMNS,
            Self::Coupons => Coupon::COLUMNS,
            Self::Customers => Customer::COLUMNS,
            Self::Orders => orders::COLUMNS,
        }
    }

    /// Oldest first, so that what is made meanwhile comes at the end.
    pub(super) async fn rows(self, tx: &Tx, shop: &Shop, filter: &Filter, after: Option<String>) -> Result<Rows> {
        // A transaction keeps all that it reads, so each page has its own.
        let tx = &tx.app().tx(tx.owner());
        let request = PageRequest::new(Range::all().after(after), RECORDS_AT_ONCE);
        match self {
            Self::Products => records::<Product>(tx, shop, request).await,
            Self::Serials => serials::rows(tx, filter, request).await,
            Self::Coupons => records::<Coupon>(tx, shop, request).await,
            Self::Customers => records::<Customer>(tx, shop, request).await,
            Self::Orders => orders::rows(tx, filter, request).await,
        }
    }
}

async fn records<R: Imported>(tx: &Tx, shop: &Shop, request: PageRequest) -> Result<Rows> {
    let page = tx.page::<R>(request).await?;
    let shown = upsert::rows(tx, shop, &page.items).await?;
    Ok((shown.iter().map(|object| columns::cells(R::COLUMNS, object)).collect(), page.next))
}
