//! The collections of the catalogue.

use axum::extract::Path;
use tillgate_model::catalog::{Addon, Category, Coupon, Group, Product, ShippingMethod, TaxRate};
use tillgate_platform::store;
use tillgate_shared::catalog::inventory::log;
use tillgate_shared::http::{Caller, Params, Reply, Routes, listed, op};
use tillgate_wire::native;

use super::paging::Paging;
use super::resources::{self, Collection};

pub fn routes(api: &mut impl Routes) {
    api.section("Products");
    resources::routes::<Product>(
        api,
        Collection {
            path: "/products",
            paging: Paging::Sellix,
            needs: &["type", "title", "price"],
            new: r#"{"type": "PHYSICAL", "title": "Enamel mug", "price": "12.50", "currency": "USD", "stock": 100}"#,
            change: r#"{"price": "14.00"}"#,
        },
    );
    api.get("/products/{uniqid}/movements", movements, || {
        op("list movements").paged::<native::Movement>("movements").note("Of its counted stock, newest first.")
    });
    resources::routes::<Addon>(
        api,
        Collection {
            path: "/addons",
            paging: Paging::Sellix,
            needs: &["title", "price"],
            new: r#"{"title": "Gift wrap", "price": 2, "currency": "USD"}"#,
            change: r#"{"price": 3}"#,
        },
    );
    api.section("Categories and groups");
    resources::routes::<Category>(
        api,
        Collection {
            path: "/categories",
            paging: Paging::Sellix,
            needs: &["title"],
            new: r#"{"title": "Kitchen", "products_bound": ["prd_…"]}"#,
            change: r#"{"unlisted": true}"#,
        },
    );
    resources::routes::<Group>(
        api,
        Collection {
            path: "/groups",
            paging: Paging::Sellix,
            needs: &["title"],
            new: r#"{"title": "Mugs", "products_bound": ["prd_…"]}"#,
            change: r#"{"unlisted": true}"#,
        },
    );
    api.section("Coupons");
    resources::routes::<Coupon>(
        api,
        Collection {
            path: "/coupons",
            paging: Paging::Sellix,
            needs: &["code", "discount_value"],
            new: r#"{"code": "SPRING", "discount_value": 15, "discount_type": "PERCENTAGE"}"#,
            change: r#"{"max_uses": 50}"#,
        },
    );
    api.section("Shipping and tax");
    resources::routes::<ShippingMethod>(
        api,
        Collection {
            path: "/shipping-methods",
            paging: Paging::Cursor,
            needs: &["name", "amount", "currency"],
            new: r#"{"name": "Express", "amount": 1500, "currency": "USD", "countries": ["US"]}"#,
            change: r#"{"amount": 1200}"#,
        },
    );
    resources::routes::<TaxRate>(
        api,
        Collection {
            path: "/tax-rates",
            paging: Paging::Cursor,
            needs: &["country", "rate"],
            new: r#"{"country": "DE", "rate": "0.19"}"#,
            change: r#"{"rate": "0.07"}"#,
        },
    );
}

async fn movements(Caller { tx, .. }: Caller, Path(id): Path<String>, params: Params) -> Reply {
    let product = store::find::<Product>(&tx, &id).await?;
    let (movements, cursor) = log::page(&tx, product.id, params.text("cursor"), params.limit()?).await?;
    listed("movements", movements, cursor)
}
