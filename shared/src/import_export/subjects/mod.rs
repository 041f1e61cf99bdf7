//! What can be imported and exported, and the rows of each.

mod alias;
mod categories;
mod coupons;
mod customers;
mod orders;
pub(super) mod products;
pub(super) mod serials;
mod shipping_methods;
mod tax_rates;

use tillgate_model::{
    Result,
    accounts::Shop,
    catalog::{Category, Coupon, Product, ShippingMethod, TaxRate},
    customers::Customer,
    import_export::{Filter, Subject},
    input::Narrowing,
};
use tillgate_platform::Tx;
use tillgate_platform::csv::Cell;
use tillgate_platform::store::{PageRequest, Range};

use super::columns::{self, Column};
use super::upsert::{self, Imported};
use crate::catalog::resource::Resource;
use crate::sales::orders::upgrade;

const RECORDS_AT_ONCE: usize = 250;

/// Some rows of an export, and the id after which it goes on.
pub(super) type Rows = (Vec<Vec<Cell>>, Option<String>);

pub(super) fn narrowing_of(subject: Subject) -> Narrowing {
    match subject {
        Subject::Products => Product::NARROWING,
        Subject::Coupons => Coupon::NARROWING,
        Subject::TaxRates => TaxRate::NARROWING,
        Subject::ShippingMethods => ShippingMethod::NARROWING,
        Subject::Serials | Subject::Customers | Subject::Categories | Subject::Orders => Narrowing::NONE,
    }
}

pub(super) fn columns_of(subject: Subject) -> &'static [Column] {
    match subject {
        Subject::Products => Product::COLUMNS,
        Subject::Serials => serials::COLUMNS,
        Subject::Coupons => Coupon::COLUMNS,
        Subject::Customers => Customer::COLUMNS,
        Subject::Categories => Category::COLUMNS,
        Subject::TaxRates => TaxRate::COLUMNS,
        Subject::ShippingMethods => ShippingMethod::COLUMNS,
        Subject::Orders => orders::COLUMNS,
    }
}

/// Oldest first, so that what is made meanwhile comes at the end.
pub(super) async fn rows_of(
    tx: &Tx,
    subject: Subject,
    shop: &Shop,
    filter: &Filter,
    after: Option<String>,
) -> Result<Rows> {
    // A transaction keeps all that it reads, so each page has its own.
    let tx = &tx.app().tx(tx.owner());
    let request = PageRequest::new(Range::all().after(after), RECORDS_AT_ONCE);
    match subject {
        Subject::Products => records::<Product>(tx, shop, request).await,
        Subject::Serials => serials::rows(tx, filter, request).await,
        Subject::Coupons => records::<Coupon>(tx, shop, request).await,
        Subject::Customers => records::<Customer>(tx, shop, request).await,
        Subject::Categories => records::<Category>(tx, shop, request).await,
        Subject::TaxRates => records::<TaxRate>(tx, shop, request).await,
        Subject::ShippingMethods => records::<ShippingMethod>(tx, shop, request).await,
        Subject::Orders => orders::rows(tx, filter, request).await,
    }
}

async fn records<R: Imported>(tx: &Tx, shop: &Shop, request: PageRequest) -> Result<Rows> {
    let page = tx.page::<R>(request).await?;
    let shown = upsert::rows(tx, shop, &page.items).await?;
    Ok((shown.iter().map(|object| columns::cells(R::COLUMNS, object)).collect(), page.next))
}

/// Has the shop's orders of version 0.1.0 counted, before its stock is read or set.
pub async fn catch_up(tx: &Tx, subject: Subject) -> Result<()> {
    let apart = tx.restart();
    if matches!(subject, Subject::Products | Subject::Serials) && upgrade::is_needed(&apart).await? {
        upgrade::catch_up(&apart).await?;
    }
    Ok(())
}
