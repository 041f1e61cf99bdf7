//! The shop's page: its listed products, a page at a time, from the search index.

use askama::Template;
use axum::response::Response;
use tillgate_model::{Code, Result, catalog::Listing};
use tillgate_shared::catalog::search::{self, Found, Search};
use tillgate_shared::http::Params;

use super::{PriceTag, Visit, hindrance};
use crate::buying;
use crate::pages::{Frame, render, render_refusal};

const PAGE_SIZE: usize = 24;

#[derive(Template)]
#[template(path = "shop/catalog.html")]
struct CatalogPage {
    frame: Frame,
    is_sandbox: bool,
    shop: String,
    address: String,
    query: String,
    currency: Option<String>,
    problem: Option<String>,
    tiles: Vec<Tile>,
    /// The addresses of other pages of this list.
    first: Option<String>,
    next: Option<String>,
}

struct Tile {
    link: String,
    title: String,
    image: Option<String>,
    /// Stands in for an image.
    initial: String,
    price: PriceTag,
    hindrance: Option<&'static str>,
}

pub(super) async fn show(visit: Visit, params: Params) -> Result<Response> {
    let (query, cursor) = (params.text("q"), params.text("cursor"));
    let search = Search {
        query: query.map(String::from),
        cursor: cursor.map(String::from),
        currency: visit.currency,
        limit: Some(PAGE_SIZE),
        ..Search::default()
    };
    let searching = async {
        search.check_limits()?;
        search::search(&visit.tx, &search).await
    };
    let (found, refusal) = match searching.await {
        Err(error) if error.code == Code::ValidationFailed => {
            (Found { listings: Vec::new(), cursor: None }, Some(error))
        }
        found => (found?, None),
    };
    let currency = visit.currency.map(|currency| currency.to_string());
    let path = visit.link(&buying::shop_path(visit.tx.owner()), None);
    let link_from = |cursor: Option<&str>| {
        let pairs = query.map(|query| ("q", query)).into_iter().chain(cursor.map(|cursor| ("cursor", cursor)));
        let pairs = pairs.chain(currency.as_deref().map(|currency| ("currency", currency)));
        format!("{path}?{}", url::form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish())
    };
    let page = CatalogPage {
        frame: visit.frame.clone(),
        is_sandbox: visit.is_sandbox(),
        shop: visit.shop.name.clone(),
        address: visit.shop_link(),
        query: query.unwrap_or_default().into(),
        currency: currency.clone(),
        problem: refusal.as_ref().map(|error| format!("The {}.", error.message)),
        tiles: found.listings.iter().map(|listing| tile(&visit, listing)).collect(),
        first: cursor.map(|_| link_from(None)),
        next: found.cursor.as_deref().map(|cursor| link_from(Some(cursor))),
    };
    Ok(visit.allow_images(refusal.map_or_else(|| render(&page), |error| render_refusal(&page, error))?))
}

fn tile(visit: &Visit, listing: &Listing) -> Tile {
    let product = &listing.product;
    Tile {
        link: visit.product_link(product, visit.currency),
        title: product.title.clone(),
        image: product.images.first().map(|image| visit.image_link(image)),
        initial: product.title.chars().filter(|letter| letter.is_alphanumeric()).take(1).collect(),
        price: PriceTag::of(listing, visit.currency_for(product), visit.tx.now()),
        hindrance: hindrance(listing),
    }
}
