//! Licences, and the two calls that a seller's software makes about one.

use tillgate_model::{Result, sales::Licence};
use tillgate_shared::http::{Body, Caller, Reply, Routes, Shopper, keyed, op};
use tillgate_shared::sales::licences::{self, LicenceCheck};
use tillgate_wire::sellix;

use crate::rest::paging::Paging;
use crate::rest::resources::{self, Collection};

pub fn routes(api: &mut impl Routes) {
    api.section("Licences");
    resources::routes::<Licence>(
        api,
        Collection {
            path: "/licenses",
            paging: Paging::Cursor,
            needs: &["product_id"],
            new: r#"{"product_id": "prd_…", "customer_email": "ann@example.com"}"#,
            change: r#"{"hardware_id": "laptop-1"}"#,
        },
    );
    api.post("/licenses/find", find, || {
        op("find license").keyed::<sellix::License>("license").example(r#"{"product_id": "prd_…", "key": "AAAA-1111"}"#)
    });
    api.post("/products/licensing/check", check, || {
        op("check license")
            .keyed::<sellix::License>("license")
            .note("A licence that does not hold is refused with `license_invalid`.")
            .example(r#"{"product_id": "prd_…", "key": "AAAA-1111", "hardware_id": "laptop-1"}"#)
    });
    api.put("/products/licensing/hardware_id", bind, || {
        op("bind license")
            .keyed::<sellix::License>("license")
            .needs(&["hardware_id"])
            .example(r#"{"product_id": "prd_…", "key": "AAAA-1111", "hardware_id": "laptop-1"}"#)
    });
}

/// A storefront key is public, so a leaked licence key must not lead to its buyer's address.
async fn show(caller: &Caller, licence: &Licence, trusted: bool) -> Reply {
    let mut shown = licences::show(&caller.tx, licence, &caller.shop).await?;
    if !trusted {
        shown.customer_email = None;
    }
    keyed("license", shown)
}

/// A POST, so that the key is in no URL.
async fn find(caller: Caller, Body(claim): Body<LicenceCheck>) -> Reply {
    show(&caller, &claim.find(&caller.tx).await?, true).await
}

async fn check(Shopper(caller): Shopper, partner: Result<Caller>, Body(claim): Body<LicenceCheck>) -> Reply {
    show(&caller, &licences::check(&caller.tx, &claim).await?, partner.is_ok()).await
}

async fn bind(Shopper(caller): Shopper, partner: Result<Caller>, Body(claim): Body<LicenceCheck>) -> Reply {
    let trusted = partner.is_ok();
    show(&caller, &licences::bind(&caller.tx, &caller.shop, &claim, trusted).await?, trusted).await
}
