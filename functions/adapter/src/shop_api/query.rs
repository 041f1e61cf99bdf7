//! The Shop API's queries.

use async_graphql::{Context, ID, Object, SimpleObject};
use tillgate_model::money::{GatewayName, Route};
use tillgate_model::{Error, Result};

use super::{
    browse, details,
    order::Order,
    order_parts::ShippingMethodQuote,
    placing,
    product::Product,
    product_list::{self, ProductList, ProductListOptions},
    search::{self, SearchInput, SearchResponse},
    session::Step,
};

pub struct Query;

#[derive(SimpleObject)]
struct PaymentMethodQuote {
    id: ID,
    code: String,
    name: String,
    description: &'static str,
    is_eligible: bool,
    eligibility_message: Option<String>,
}

/// Counting can mean reading the whole catalogue, so it is done only for those who ask.
fn is_counted(context: &Context<'_>) -> bool {
    context.look_ahead().field("totalItems").exists()
}

#[Object]
impl Query {
    async fn products(&self, context: &Context<'_>, options: Option<ProductListOptions>) -> Result<ProductList> {
        product_list::list(&Step::of(context)?, options.unwrap_or_default(), is_counted(context)).await
    }

    async fn product(&self, context: &Context<'_>, id: Option<ID>, slug: Option<String>) -> Result<Option<Product>> {
        let step = Step::of(context)?;
        let found = match (id, slug) {
            (Some(id), slug) => {
                let found = browse::by_id(&step, id.0).await?;
                found.filter(|product| slug.is_none_or(|slug| product.handle == slug))
            }
            (None, Some(slug)) => browse::by_slug(&step, &slug).await?,
            (None, None) => return Err(Error::invalid("id", "or slug is required")),
        };
        Ok(found.map(Product::new))
    }

    async fn search(&self, context: &Context<'_>, input: SearchInput) -> Result<SearchResponse> {
        search::search(&Step::of(context)?, input, is_counted(context)).await
    }

    async fn active_order(&self, context: &Context<'_>) -> Result<Option<Order>> {
        Step::of(context)?.active().await
    }

    async fn order_by_code(&self, context: &Context<'_>, code: String) -> Result<Option<Order>> {
        let step = Step::of(context)?;
        match step.cart_by_code(&code).await? {
            Some(cart) => step.load(cart).await,
            None => Ok(None),
        }
    }

    async fn eligible_shipping_methods(&self, context: &Context<'_>) -> Result<Vec<ShippingMethodQuote>> {
        let step = Step::of(context)?;
        let Some(cart) = step.cart().await?.filter(|cart| cart.placed.is_none()) else { return Ok(Vec::new()) };
        details::shipping_methods(&step, &cart).await
    }

    async fn eligible_payment_methods(&self, context: &Context<'_>) -> Result<Vec<PaymentMethodQuote>> {
        let quote = |(name, route): (GatewayName, Route)| PaymentMethodQuote {
            id: name.as_str().to_lowercase().into(),
            code: name.as_str().to_lowercase(),
            name: name.to_string(),
            description: if route == Route::Sandbox { "The test gateway. No money moves." } else { "" },
            is_eligible: true,
            eligibility_message: None,
        };
        Ok(placing::payment_methods(&Step::of(context)?).await?.into_iter().map(quote).collect())
    }
}
