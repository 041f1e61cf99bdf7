//! A shop's gateway connections, which only an owner changes.

use axum::extract::Path;
use tillgate_model::money::{Connection, GatewayName, Holder};
use tillgate_platform::Tx;
use tillgate_shared::http::{Body, Caller, Owner, Reply, Routes, keyed, listed, op};
use tillgate_shared::money::gateways::Offer;
use tillgate_shared::money::gateways::connections::{self, ConnectionDraft};
use tillgate_wire::native;

pub fn routes(api: &mut impl Routes) {
    api.section("Gateways");
    api.get("/gateways", list, || op("list gateways").listed::<native::Gateway>("gateways"));
    api.post("/gateways", create, || {
        op("create gateway")
            .keyed::<native::Gateway>("gateway")
            .needs(&["provider"])
            .example(r#"{"provider": "manual", "credentials": {"instructions": "Send {total}, quoting {order}."}}"#)
    });
    api.get("/gateways/available", available, || op("list available gateways").keyed::<Vec<GatewayName>>("gateways"));
    api.get("/gateways/{uniqid}", read, || op("get gateway").keyed::<native::Gateway>("gateway"));
    api.patch("/gateways/{uniqid}", edit, || {
        op("update gateway").keyed::<native::Gateway>("gateway").example(r#"{"enabled": false}"#)
    });
    api.delete("/gateways/{uniqid}", delete, || op("delete gateway").deleted());
}

fn held(tx: &Tx) -> Tx<Holder> {
    tx.of(Holder::Shop(tx.owner()))
}

async fn list(Owner(Caller { tx, .. }): Owner) -> Reply {
    let tx = held(&tx);
    listed(
        "gateways",
        connections::all(&tx).await?.list.iter().rev().map(|connection| connections::show(&tx, connection)),
        None,
    )
}

async fn available(Caller { tx, .. }: Caller) -> Reply {
    keyed("gateways", Offer::of(&tx).await?.names())
}

async fn save(tx: &Tx<Holder>, current: Option<Connection>, draft: ConnectionDraft) -> Reply {
    let (connection, warning) = connections::save(tx, current, draft).await?;
    Ok(keyed("gateway", connections::show(tx, &connection))?.saying(warning))
}

async fn create(Owner(Caller { tx, .. }): Owner, Body(draft): Body<ConnectionDraft>) -> Reply {
    save(&held(&tx), None, draft).await
}

async fn read(Owner(Caller { tx, .. }): Owner, Path(id): Path<String>) -> Reply {
    let tx = held(&tx);
    keyed("gateway", connections::show(&tx, &connections::find(&tx, &id).await?))
}

async fn edit(Owner(Caller { tx, .. }): Owner, Path(id): Path<String>, Body(draft): Body<ConnectionDraft>) -> Reply {
    let tx = held(&tx);
    save(&tx, Some(connections::find(&tx, &id).await?), draft).await
}

async fn delete(Owner(Caller { tx, .. }): Owner, Path(id): Path<String>) -> Reply {
    let tx = held(&tx);
    connections::delete(&tx, &connections::find(&tx, &id).await?).await?;
    keyed("uniqid", id)
}
