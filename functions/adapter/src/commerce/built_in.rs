//! The 14 methods on the built-in store.

use async_trait::async_trait;
use tillgate_model::{Code, Result, sales::Order};
use tillgate_platform::Tx;
use tillgate_platform::store::{self, MAX_PAGE, PageRequest};
use tillgate_shared::catalog::inventory;
use tillgate_shared::catalog::search::{self, Search};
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
                let search = Search::from(input);
                search.check_limits()?;
                return search_products(tx, search).await;
            }
            Call::GetProduct { id } => return get_product(tx, &id).await,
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
            price_min: price.min.map(amount),
            price_max: price.max.map(amount),
            cursor: paging.cursor,
            limit: paging.limit.map(|limit| limit.0 as usize),
        }
    }
}

pub async fn search_products(tx: &Tx, search: Search) -> Result<Answer> {
    let found = search::search(tx, search).await?;
    let products = Vec::from_iter(found.listings.iter().map(UcpProduct::from));
    Ok(Answer::Products(SearchResult { products, pagination: found.cursor.into() }))
}

async fn get_product(tx: &Tx, id: &str) -> Result<Answer> {
    let listing = inventory::listings(tx, id.parse().ok().as_slice()).await?.pop();
    let listing = listing.ok_or_else(|| Code::ProductNotFound.because("No product has that id."))?;
    Ok(Answer::Product((&listing).into()))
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
