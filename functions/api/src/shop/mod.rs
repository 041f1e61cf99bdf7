//! A shop's public pages: its products, and each product with the form that buys it.

mod address;
mod catalog;
mod form;
mod product;
mod sale;

use axum::{
    Extension, RequestPartsExt, Router,
    extract::{FromRequestParts, Path},
    http::request::Parts,
    response::Response,
    routing::get,
};
use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    accounts::Shop,
    catalog::{FileRef, Listing, Price, Product, Variant},
    money::Currency,
    sales::calendar,
    tenancy::{Channel, Environment, Global},
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_shared::accounts::{shops, shops_with_backend};
use tillgate_shared::http::Params;

use crate::buying;
use crate::pages::{self, Frame, Money};

pub fn routes() -> Router {
    Environment::ALL.into_iter().fold(Router::new(), |router, environment| {
        let shop = format!("{}/shop/{{shop}}", environment.path_prefix());
        router
            .route(&shop, get(catalog::show))
            .route(&format!("{shop}/{{product}}"), get(product::show).post(product::buy))
    })
}

/// The shop that a request's path names.
struct Visit {
    tx: Tx,
    shop: Shop,
    frame: Frame,
    /// The id or the slug in the path of a product's page.
    product: Option<String>,
    /// The one that the shopper has chosen, which every link then carries.
    currency: Option<Currency>,
}

#[derive(Deserialize)]
struct Ids {
    shop: String,
    product: Option<String>,
}

impl<S: Sync> FromRequestParts<S> for Visit {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let missing = || Code::NotFound.because("There is no shop at this address.");
        let Extension(tx) = parts.extract::<Extension<Tx<Global>>>().await.map_err(Error::internal)?;
        let Path(ids) = parts.extract::<Path<Ids>>().await.map_err(|_| missing())?;
        let Ok(frame) = parts.extract::<Frame>().await;
        let (seller, shop) = shops::by_id(&tx, &ids.shop).await?.ok_or_else(missing)?;
        let channel = Channel { seller, shop: shop.id, environment: Environment::of_path(parts.uri.path()) };
        // A shop with a backend sells only there, whatever the built-in store still holds.
        if shops_with_backend(&tx.of(channel.account())).await?.contains(&shop.id) {
            return Err(Code::NotFound.because(format!("{} sells on its own site, not here.", shop.name)));
        }
        let currency = Params::of_form(parts.uri.query().unwrap_or_default().as_bytes()).get("currency")?;
        Ok(Self { tx: tx.of(channel), shop, frame, product: ids.product, currency })
    }
}

impl Visit {
    fn is_sandbox(&self) -> bool {
        self.tx.owner().environment == Environment::Sandbox
    }

    fn link(&self, path: &str, currency: Option<Currency>) -> String {
        self.frame.link(path) + &currency.map(|currency| format!("?currency={currency}")).unwrap_or_default()
    }

    fn shop_link(&self) -> String {
        self.link(&buying::shop_path(self.tx.owner()), self.currency)
    }

    fn product_link(&self, product: &Product, currency: Option<Currency>) -> String {
        self.link(&buying::product_path(self.tx.owner(), product.id), currency)
    }

    /// The chosen one, if the product is sold in it.
    fn currency_for(&self, product: &Product) -> Currency {
        self.currency.filter(|chosen| !product.priced_in(*chosen).is_empty()).unwrap_or(product.currency)
    }

    fn image_link(&self, image: &FileRef) -> String {
        let Channel { seller, shop, environment } = self.tx.owner();
        self.frame.link(&format!("{}/images/{seller}/{shop}/{}", environment.path_prefix(), image.id))
    }

    /// An image's address redirects to the stack's file store.
    fn allow_images(&self, mut response: Response) -> Response {
        let sources = format!("img-src 'self' {}", self.tx.app().files.link_prefix());
        buying::with_policy(&mut response, pages::POLICY.replace("img-src 'self'", &sources));
        response
    }
}

/// A product's price, before anything is chosen.
#[derive(askama::Template)]
#[template(path = "shop/price.html")]
struct PriceTag {
    /// None if the seller's price function sets it.
    lowest: Option<Money>,
    /// What that one would otherwise cost.
    struck: Option<Money>,
    varies: bool,
    cadence: Option<String>,
}

impl PriceTag {
    /// Of the variants that can be bought, or of all if none can.
    fn of(listing: &Listing, currency: Currency, now: Timestamp) -> Self {
        let product = &listing.product;
        let variants = product.priced_in(currency);
        let is_available = |(variant, _): &&(Variant, Price)| listing.is_available(variant);
        let has_none = !variants.iter().any(|priced| is_available(&priced));
        let prices = Vec::from_iter(variants.iter().filter(|it| has_none || is_available(it)).map(|(_, price)| *price));
        let lowest = prices.iter().min_by_key(|price| price.at(now)).filter(|_| !product.external_price);
        Self {
            lowest: lowest.map(|price| Money::of(currency, price.at(now))),
            struck: lowest.and_then(|price| price.list_price(now)).map(|higher| Money::of(currency, higher)),
            varies: prices.iter().any(|price| Some(price.at(now)) != lowest.map(|lowest| lowest.at(now))),
            cadence: product.recurrence.map(calendar::in_words),
        }
    }
}

/// Why a product that is shown cannot be bought.
fn hindrance(listing: &Listing) -> Option<&'static str> {
    let product = &listing.product;
    if product.on_hold || product.lacks_its_file() {
        return Some("Not on sale just now");
    }
    (!product.variants().iter().any(|variant| listing.is_available(variant))).then_some("Sold out")
}
