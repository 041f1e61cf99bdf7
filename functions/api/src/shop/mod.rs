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
    catalog::{FileRef, Listing, Product},
    sales::calendar,
    tenancy::{Channel, Environment, Global},
};
use tillgate_platform::Tx;
use tillgate_shared::accounts::{shops, shops_with_backend};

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
    /// The id in the path of a product's page.
    product: Option<String>,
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
        Ok(Self { tx: tx.of(channel), shop, frame, product: ids.product })
    }
}

impl Visit {
    fn is_sandbox(&self) -> bool {
        self.tx.owner().environment == Environment::Sandbox
    }

    fn shop_link(&self) -> String {
        self.frame.link(&buying::shop_path(self.tx.owner()))
    }

    fn product_link(&self, product: &Product) -> String {
        self.frame.link(&buying::product_path(self.tx.owner(), product.id))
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
    varies: bool,
    cadence: Option<String>,
}

impl PriceTag {
    /// Of the variants that can be bought, or of all if none can.
    fn of(listing: &Listing) -> Self {
        let product = &listing.product;
        let variants = product.variants();
        let has_none = !variants.iter().any(|variant| listing.is_available(variant));
        let shown = variants.iter().filter(|variant| has_none || listing.is_available(variant));
        let prices = Vec::from_iter(shown.map(|variant| variant.price));
        let lowest = prices.iter().min().filter(|_| !product.external_price);
        Self {
            lowest: lowest.map(|price| Money::of(product.currency, *price)),
            varies: prices.iter().any(|price| Some(price) != lowest),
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
