//! Orders as Sellix's invoices: reading and changing them, and their goods.

use axum::extract::Path;
use futures::try_join;
use tillgate_model::{
    Error, Result,
    events::{Endpoint, Subject},
    input::Flag,
    sales::Order,
};
use tillgate_platform::Tx;
use tillgate_shared::{
    catalog::settings::span_of,
    events::{self, webhooks::log},
    http::{Body, Caller, OptionalBody, Params, Reply, Routes, keyed, listed, op},
    sales::{
        goods::{
            remedies::{self, OwnGoods, Replacement},
            shipments::{self, ShipmentDraft},
        },
        orders::{
            self, Filter,
            edit::{self, OrderChange},
        },
    },
};
use tillgate_wire::{Document, native, sellix};

use super::paging::Paging;

pub fn routes(api: &mut impl Routes) {
    api.section("Orders");
    api.get("/orders", list, || {
        op("list orders")
            .numbered::<sellix::OrderSummary>("orders")
            .query::<String>("status", "A status such as `COMPLETED`, or several with commas.")
            .query::<String>("email", "Part of the buyer's address.")
            .query::<bool>("unshipped", "Only paid orders with goods left to ship.")
            .within_times()
    });
    api.get("/orders/{uniqid}/details", read_details, || {
        op("get order details")
            .keyed::<native::OrderDetails>("details")
            .note("Its lines, charges, refunds and events. Amounts are in minor units, and lists are oldest first.")
    });
    api.get("/orders/{uniqid}", read, || op("get order").keyed::<sellix::Order>("order"));
    api.put("/orders/update/{uniqid}", update, || {
        op("update order").keyed::<sellix::Order>("order").example(r#"{"name": "Ann", "surname": "Example"}"#)
    });
    api.put("/orders/{uniqid}/custom_fields", update, || {
        op("set order custom fields")
            .keyed::<sellix::Order>("order")
            .example(r#"{"custom_fields": {"engraving": "For Ann"}}"#)
    });
    api.post("/orders/replacement/{uniqid}", replace, || {
        op("replace goods").keyed::<sellix::Order>("order").example(r#"{"quantity": 1}"#)
    });
    api.post("/orders/{uniqid}/goods", give, || {
        op("give goods")
            .keyed::<sellix::Order>("order")
            .note("For goods that could not be handed over.")
            .example(r#"{"text": "Your code is EEEE-5555."}"#)
    });
    api.get("/orders/{uniqid}/shipments", list_shipments, || {
        op("list shipments").listed::<native::Shipment>("shipments")
    });
    api.post("/orders/{uniqid}/shipments", ship, || {
        op("create shipment")
            .keyed::<native::Shipment>("shipment")
            .example(r#"{"carrier": "Example Post", "tracking_number": "EP123456789"}"#)
    });
    api.get("/orders/{uniqid}/shipments/{shipment}", read_shipment, || {
        op("get shipment").keyed::<native::Shipment>("shipment")
    });
    api.patch("/orders/{uniqid}/shipments/{shipment}", edit_shipment, || {
        op("update shipment").keyed::<native::Shipment>("shipment").example(r#"{"status": "delivered"}"#)
    });
}

pub fn without_a_rate(order: &Order) -> Option<String> {
    let text =
        || format!("total is null, as there is no exchange rate from {} to USD. Read total_display.", order.currency);
    order.usd_rate.is_none().then(text)
}

/// Adds the `sequence` of the order's latest event, with which a receiver can compare one that comes late.
fn with_sequence(tx: &Tx, order: &Order, shown: Document) -> Document {
    shown.numbered(events::as_left_by(tx, &order.sequence, Subject::Order(order.id)).latest())
}

/// Shows an order that this request has changed, without its webhook deliveries.
pub async fn show(tx: &Tx, key: &str, order: &Order) -> Reply {
    let (listings, handed) =
        try_join!(orders::listings_of(tx, order), tillgate_shared::sales::goods::shown(tx, order))?;
    let shown = with_sequence(tx, order, sellix::Order::new(order, &listings, &handed).document()?);
    Ok(keyed(key, shown)?.saying(without_a_rate(order)))
}

async fn filter_of(tx: &Tx, params: &Params) -> Result<Filter> {
    let (since, until) = span_of(tx, params.get("since")?, params.get("until")?).await?;
    let unknown = || Error::invalid("status", "must be an order's status, such as COMPLETED, or several with commas");
    let names = params.text("status").into_iter().flat_map(|names| names.split(','));
    Ok(Filter {
        statuses: names.map(|name| name.trim().parse().map_err(|_| unknown())).collect::<Result<_>>()?,
        email: params.text("email").map(str::to_lowercase),
        unshipped: params.get::<Flag>("unshipped")?.is_some_and(bool::from),
        since,
        until,
    })
}

async fn list(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let (filter, request) = (filter_of(&tx, &params).await?, Paging::Sellix.request::<Order>(&params)?);
    if request.skip > 0 && filter != Filter::default() {
        return Err(Error::invalid("page", "cannot be given with a filter. Pass pagination.cursor as cursor"));
    }
    let page = filter.page(&tx, request).await?;
    let cursor = page.cursor();
    let orders = page.items.into_iter().map(|order| order.as_of(tx.now()));
    let shown = orders.map(|order| Ok(with_sequence(&tx, &order, sellix::OrderSummary::from(&order).document()?)));
    Paging::Sellix.reply("orders", shown.collect::<Result<_>>()?, cursor)
}

async fn read(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    let (order, endpoints): (Order, Vec<Endpoint>) = try_join!(orders::find(&tx, &id), log::sellix_endpoints(&tx))?;
    let order = order.as_of(tx.now());
    let shown = with_sequence(&tx, &order, orders::show_in_full(&tx, &order, endpoints).await?.trimmed_document()?);
    Ok(keyed("order", shown)?.saying(without_a_rate(&order)))
}

async fn read_details(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    let order = orders::find(&tx, &id).await?;
    keyed("details", orders::details(&tx, &order).await?)
}

async fn update(Caller { tx, .. }: Caller, Path(id): Path<String>, Body(change): Body<OrderChange>) -> Reply {
    show(&tx, "order", &edit::update(&tx, orders::find(&tx, &id).await?, change).await?).await
}

async fn replace(Caller { tx, .. }: Caller, Path(id): Path<String>, request: OptionalBody<Replacement>) -> Reply {
    show(&tx, "order", &remedies::replace(&tx, orders::find(&tx, &id).await?, request.value).await?).await
}

async fn give(Caller { tx, .. }: Caller, Path(id): Path<String>, Body(goods): Body<OwnGoods>) -> Reply {
    show(&tx, "order", &remedies::give(&tx, orders::find(&tx, &id).await?, goods).await?).await
}

async fn list_shipments(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    listed("shipments", orders::find(&tx, &id).await?.shipments.iter().rev().map(native::Shipment::from), None)
}

async fn ship(Caller { tx, .. }: Caller, Path(id): Path<String>, draft: OptionalBody<ShipmentDraft>) -> Reply {
    keyed("shipment", native::Shipment::from(&shipments::ship(&tx, orders::find(&tx, &id).await?, draft.value).await?))
}

async fn read_shipment(Caller { tx, .. }: Caller, Path((order, id)): Path<(String, String)>) -> Reply {
    keyed("shipment", native::Shipment::from(&*shipments::find(&mut orders::find(&tx, &order).await?, &id)?))
}

async fn edit_shipment(
    Caller { tx, .. }: Caller,
    Path((order, id)): Path<(String, String)>,
    Body(draft): Body<ShipmentDraft>,
) -> Reply {
    keyed(
        "shipment",
        native::Shipment::from(&shipments::edit(&tx, orders::find(&tx, &order).await?, &id, draft).await?),
    )
}
