//! Listing, adding and removing the serials of a product or of one of its variants.

use axum::extract::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tillgate_model::catalog::serial_rules::{EditCounts, SerialEdit};
use tillgate_model::catalog::{Product, StockKey};
use tillgate_model::input::{Flag, Whole};
use tillgate_model::{Error, Result};
use tillgate_platform::store;
use tillgate_shared::catalog::serials::{self, EditTerms, SerialsDraft};
use tillgate_shared::http::{Body, Caller, Data, Params, Reply, Routes, op};
use tillgate_wire::{Verbatim, ucp::Pagination};

const MAX_PAGE: i64 = 1000;

pub fn routes(api: &mut impl Routes) {
    api.section("Serials");
    api.get("/products/{uniqid}/serials", list, || {
        op("list serials")
            .gives::<SerialsPage>()
            .query::<String>("variant", "A variant's id, title or SKU.")
            .query::<Whole<1, MAX_PAGE>>("limit", "The most on a page.")
            .with_cursor()
    });
    api.post("/products/{uniqid}/serials", add, || {
        op("add serials").gives::<EditCounts>().example(r#"{"serials": ["CCCC-3333", "DDDD-4444"]}"#)
    });
    api.post("/products/{uniqid}/serials/remove", remove, || {
        op("remove serials")
            .gives::<EditCounts>()
            .note("Takes either `serials` or `all`.")
            .example(r#"{"serials": ["CCCC-3333"]}"#)
    });
}

/// The pool of the variant with this id, title or SKU, or without one the product's own.
fn pool(product: &Product, variant: Option<&str>) -> Result<StockKey> {
    let Some(name) = variant else { return Ok(product.id.into()) };
    let unknown = || Error::invalid("variant", "must be the id, title or SKU of one of the product's variants");
    serials::pool_named(product, name).ok_or_else(unknown)
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Serials")]
struct SerialsPage {
    serials: Vec<String>,
    in_stock: u32,
    pagination: Pagination,
}

async fn list(Caller { tx, .. }: Caller, Path(id): Path<String>, params: Params) -> Reply {
    let stock = pool(&store::find(&tx, &id).await?, params.text("variant"))?;
    let limit = params.get::<Whole<1, MAX_PAGE>>("limit")?.unwrap_or(Whole(MAX_PAGE));
    let page = serials::page(&tx, stock, params.text("cursor"), limit.count()).await?;
    Data::of(&SerialsPage { serials: page.serials, in_stock: page.in_stock, pagination: page.cursor.into() })
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "SerialsAddition")]
struct Addition {
    serials: SerialsDraft,
    variant: Option<String>,
    #[serde(alias = "serials_remove_duplicates")]
    remove_duplicates: Option<Flag>,
}

async fn add(caller: Caller, Path(id): Path<String>, Body(addition): Body<Addition>) -> Reply {
    let product = store::find(&caller.tx, &id).await?;
    let terms = EditTerms { remove_duplicates: addition.remove_duplicates.is_some_and(bool::from), end_holds: false };
    let change = SerialEdit::Add(addition.serials.into_list(&product)?);
    edit(caller, product, addition.variant, change, terms).await
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "SerialsRemoval")]
struct Removal {
    serials: Option<SerialsDraft>,
    all: Option<Flag>,
    variant: Option<String>,
    end_holds: Option<Flag>,
}

async fn remove(caller: Caller, Path(id): Path<String>, Body(removal): Body<Removal>) -> Reply {
    let product = store::find(&caller.tx, &id).await?;
    let change = match (removal.serials, removal.all.is_some_and(bool::from)) {
        (Some(serials), false) => SerialEdit::Remove(serials.into_list(&product)?),
        (None, true) => SerialEdit::clear(),
        _ => return Err(Error::invalid("serials", "or all is required, and not both")),
    };
    let terms = EditTerms { remove_duplicates: false, end_holds: removal.end_holds.is_some_and(bool::from) };
    edit(caller, product, removal.variant, change, terms).await
}

async fn edit(
    Caller { tx, shop }: Caller,
    product: Product,
    variant: Option<String>,
    edit: SerialEdit,
    terms: EditTerms,
) -> Reply {
    super::resources::catch_up(&tx, std::slice::from_ref(&product)).await?;
    let edits = [(pool(&product, variant.as_deref())?.number, edit)].into();
    Data::of(&Verbatim(serials::edit(&tx, &shop, product, edits, terms).await?))
}
