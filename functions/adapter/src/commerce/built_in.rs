//! The 14 methods on the built-in store.

use async_trait::async_trait;
use tillgate_model::{Code, Result, money::Currency, sales::Order};
use tillgate_platform::Tx;
use tillgate_platform::store::{self, MAX_PAGE, PageRequest};
use tillgate_shared::catalog::inventory;
use tillgate_shared::catalog::search::{self, Search, counts};
use tillgate_shared::http::Caller;
use tillgate_shared::sales::checkout::{self, changes};
use tillgate_wire::ucp::{SearchResult, UcpCheckout, UcpProduct};

use super::call::{SearchInput, amount};
use super::{Answer, Call, Commerce};

pub struct BuiltIn(pub Caller);

#[async_trait]
impl Commerce for BuiltIn {
    async fn answer(&self, _: &str, call: Call) -> Result<Answer> {
        let Caller { tx, shop } = &self.0;
        call.check()?;
        let checkout = match call {
            Call::SearchProducts { input } => {
                let (counts_facets, search) = (input.refinements.counts_facets, Search::from(input));
                search.check_limits()?;
                return search_products(tx, &search, counts_facets).await;
            }
            Call::GetProduct { id, currency } => return get_product(tx, &id, currency).await,
            Call::GetOrder { id } => return get_order(tx, &id).await,
            Call::ListOrders {} => return list_orders(tx).await,
            Call::ListFulfillmentMethods { checkout_id } => {
                let offered = checkout::fulfillment_methods(tx, &checkout_id, None).await?;
                return Ok(Answer::Methods(offered.into_iter().map(|offered| offered.method).collect()));
            }
            Call::CompleteCheckout { checkout_id, expected_total } => {
                let order = checkout::complete(tx, shop, &checkout_id, expected_total.map(amount)).await?;
                return Ok(Answer::Order(Box::new((&order).into())));
            }
            Call::CreateCheckout { input } => changes::create(tx, input).await,
            Call::GetCheckout { id } => changes::find(tx, &id).await,
            Call::AddLineItems { checkout_id, line_items } => changes::add_lines(tx, &checkout_id, line_items).await,
            Call::UpdateLineItem { checkout_id, line_item_id, quantity } => {
                changes::set_quantity(tx, &checkout_id, &line_item_id, quantity.count()).await
            }
            Call::RemoveLineItem { checkout_id, line_item_id } => {
                changes::set_quantity(tx, &checkout_id, &line_item_id, 0).await
            }
            Call::ApplyDiscount { checkout_id, code } => changes::apply_coupon(tx, &checkout_id, &code).await,
            Call::SetFulfillment { checkout_id, fulfillment_method_id, shipping_address } => {
                changes::set_fulfillment(tx, &checkout_id, &fulfillment_method_id, shipping_address).await
            }
            Call::SetBuyer { checkout_id, buyer, billing_address } => {
                changes::set_buyer(tx, &checkout_id, buyer, billing_address).await
            }
        };
        Ok(Answer::Checkout(Box::new(UcpCheckout::new(&checkout?, tx.now()))))
    }
}

impl From<SearchInput> for Search {
    fn from(input: SearchInput) -> Self {
        let (filters, paging) = (input.filters.unwrap_or_default(), input.pagination.unwrap_or_default());
        let price = filters.price.unwrap_or_default();
        Self {
            query: input.query,
            categories: filters.categories.unwrap_or_default(),
            attributes: input.refinements.attributes,
            currency: input.refinements.currency,
            sort: input.refinements.sort,
            price_min: price.min.map(amount),
            price_max: price.max.map(amount),
            cursor: paging.cursor,
            limit: paging.limit.map(|limit| limit.0 as usize),
        }
    }
}

pub async fn search_products(tx: &Tx, search: &Search, counts_facets: bool) -> Result<Answer> {
    let facets = async { if counts_facets { counts::facets(tx, search).await.map(Some) } else { Ok(None) } };
    let (found, facets) = futures::try_join!(search::search(tx, search), facets)?;
    let products = found.listings.iter().map(|listing| UcpProduct::new(listing, search.currency, tx.now())).collect();
    Ok(Answer::Products(SearchResult { products, pagination: found.cursor.into(), facets }))
}

/// By its id or its slug.
async fn get_product(tx: &Tx, name: &str, currency: Option<Currency>) -> Result<Answer> {
    let listing = inventory::listing_named(tx, name).await?;
    let listing = listing.ok_or_else(|| Code::ProductNotFound.because("No product has that id."))?;
    if let Some(currency) = currency.filter(|currency| listing.product.priced_in(*currency).is_empty()) {
        return Err(listing.product.not_sold_in(&listing.product.title, currency));
    }
    Ok(Answer::Product(UcpProduct::new(&listing, currency, tx.now())))
}

async fn get_order(tx: &Tx, id: &str) -> Result<Answer> {
    let order = store::lookup::<Order>(tx, id).await?.filter(|order| order.remote.is_none());
    let order = order.ok_or_else(|| Code::OrderNotFound.because("No order has that id."))?;
    Ok(Answer::Order(Box::new((&order.as_of(tx.now())).into())))
}

/// Orders that a backend placed are not this store's.
async fn list_orders(tx: &Tx) -> Result<Answer> {
    let request = PageRequest::newest_first::<Order>(None, MAX_PAGE)?;
    let page = tx.page_where(request, |order: &Order| order.remote.is_none()).await?;
    Ok(Answer::Orders(page.items.into_iter().map(|order| (&order.as_of(tx.now())).into()).collect()))
}
