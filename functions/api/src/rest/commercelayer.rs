//! Callbacks, which Commerce Layer calls, and external resources, which Tillgate calls. Only an owner changes them.

use std::str::FromStr;

use axum::extract::Path;
use futures::future::try_join_all;
use tillgate_model::{
    external::ExternalResource, integrations::Callback, record::Record, secrets::ExposeSecret, tenancy::Channel,
};
use tillgate_platform::{Tx, store::find};
use tillgate_shared::external::calls;
use tillgate_shared::external::resources::{self, ResourceDraft};
use tillgate_shared::http::{Body, Caller, OptionalBody, Owner, Params, Reply, Routes, keyed, listed, op};
use tillgate_shared::integrations::commercelayer::callbacks::{self, CallbackDraft};
use tillgate_wire::native;

pub fn routes(api: &mut impl Routes) {
    api.section("Commerce Layer callbacks");
    api.get("/callbacks", list_callbacks, || op("list callbacks").paged::<native::Callback>("callbacks"));
    api.post("/callbacks", create_callback, || {
        op("create callback").keyed::<native::Callback>("callback").needs(&["kind"]).example(r#"{"kind": "price"}"#)
    });
    api.get("/callbacks/{uniqid}", read_callback, || op("get callback").keyed::<native::Callback>("callback"));
    api.patch("/callbacks/{uniqid}", edit_callback, || {
        op("update callback")
            .keyed::<native::Callback>("callback")
            .example(r#"{"shared_secret": "the-one-that-commerce-layer-made"}"#)
    });
    api.delete("/callbacks/{uniqid}", delete_callback, || op("delete callback").deleted());
    api.get("/callbacks/{uniqid}/calls", list_calls::<Callback>, || {
        op("list callback calls").paged::<native::Call>("calls")
    });
    api.section("External resources");
    api.get("/external-resources", list_functions, || {
        op("list external resources").paged::<native::ExternalResource>("external_resources")
    });
    api.post("/external-resources", create_function, || {
        op("create external resource")
            .keyed::<native::ExternalResource>("external_resource")
            .note("It needs `kind` and `url`, which may be inside `data.attributes`.")
            .example(r#"{"kind": "tax", "url": "https://functions.example.com/tax", "in_checkout": false}"#)
    });
    api.get("/external-resources/{uniqid}", read_function, || {
        op("get external resource").keyed::<native::ExternalResource>("external_resource")
    });
    api.patch("/external-resources/{uniqid}", edit_function, || {
        op("update external resource")
            .keyed::<native::ExternalResource>("external_resource")
            .example(r#"{"_reset_circuit": true}"#)
    });
    api.delete("/external-resources/{uniqid}", delete_function, || op("delete external resource").deleted());
    api.get("/external-resources/{uniqid}/calls", list_calls::<ExternalResource>, || {
        op("list external resource calls").paged::<native::Call>("calls")
    });
}

async fn list_calls<R: Record<Owner = Channel, Id: FromStr>>(
    Caller { tx, .. }: Caller,
    Path(id): Path<String>,
    params: Params,
) -> Reply {
    let connection = find::<R>(&tx, &id).await?.id().to_string();
    let page = calls::page(&tx, &connection, params.text("cursor"), params.limit()?).await?;
    listed("calls", page.items.iter().map(native::Call::from), page.cursor())
}

async fn list_callbacks(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let page = tx.page::<Callback>(params.newest_first::<Callback>()?).await?;
    listed("callbacks", page.items.iter().map(|callback| callbacks::show(&tx, callback)), page.cursor())
}

async fn create_callback(Owner(Caller { tx, .. }): Owner, draft: OptionalBody<CallbackDraft>) -> Reply {
    keyed("callback", callbacks::show(&tx, &draft.needed_by(|draft| callbacks::save(&tx, None, draft)).await?))
}

async fn read_callback(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("callback", callbacks::show(&tx, &find::<Callback>(&tx, &id).await?))
}

async fn edit_callback(
    Owner(Caller { tx, .. }): Owner,
    Path(id): Path<String>,
    Body(draft): Body<CallbackDraft>,
) -> Reply {
    keyed("callback", callbacks::show(&tx, &callbacks::save(&tx, Some(find(&tx, &id).await?), draft).await?))
}

async fn delete_callback(Owner(Caller { tx, .. }): Owner, Path(id): Path<String>) -> Reply {
    callbacks::delete(&tx, &find(&tx, &id).await?)?;
    keyed("uniqid", id)
}

/// A function's URL may hold a secret, so only an owner reads it.
async fn list_functions(Owner(Caller { tx, .. }): Owner, params: Params) -> Reply {
    let page = tx.page::<ExternalResource>(params.newest_first::<ExternalResource>()?).await?;
    listed(
        "external_resources",
        try_join_all(page.items.iter().map(|function| resources::show(&tx, function))).await?,
        page.cursor(),
    )
}

async fn save_function(tx: &Tx, current: Option<ExternalResource>, draft: ResourceDraft) -> Reply {
    let (function, secret) = resources::save(tx, current, draft).await?;
    let mut shown = resources::show(tx, &function).await?;
    shown.shared_secret = secret.map(|secret| secret.expose_secret().into());
    keyed("external_resource", shown)
}

async fn create_function(Owner(Caller { tx, .. }): Owner, draft: OptionalBody<ResourceDraft>) -> Reply {
    draft.needed_by(|draft| save_function(&tx, None, draft)).await
}

async fn read_function(Owner(Caller { tx, .. }): Owner, Path(id): Path<String>) -> Reply {
    keyed("external_resource", resources::show(&tx, &find::<ExternalResource>(&tx, &id).await?).await?)
}

async fn edit_function(
    Owner(Caller { tx, .. }): Owner,
    Path(id): Path<String>,
    Body(draft): Body<ResourceDraft>,
) -> Reply {
    save_function(&tx, Some(find(&tx, &id).await?), draft).await
}

async fn delete_function(Owner(Caller { tx, .. }): Owner, Path(id): Path<String>) -> Reply {
    resources::delete(&tx, &find(&tx, &id).await?)?;
    keyed("uniqid", id)
}
