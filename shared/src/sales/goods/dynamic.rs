//! Asks a seller's server for a dynamic product's goods: one signed request, never repeated.

use std::time::{Duration, Instant};

use tillgate_model::{
    Result,
    catalog::{Product, ProductKind},
    events::{EventType, Format},
    sales::{Order, Portion, PortionState},
    time::Timestamp,
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::LEASE;
use tillgate_platform::outbound::{Answer, Call, Cut};
use tillgate_wire::sellix;

use super::{handover::fail, portion::Words};
use crate::events::{
    self, Payload,
    webhooks::{GoodsRequest, shop_secret},
};
use crate::sales::orders;

const TIMEOUT: Duration = Duration::from_secs(15);
/// Small enough that an order with a hundred dynamic goods still fits into a response.
const MAX_GOODS_BYTES: usize = 32 * 1024;

/// What came of asking for one portion: the goods, or why there are none.
pub(super) struct Outcome {
    index: usize,
    goods: Result<String, String>,
    /// `None` if an interrupted worker made the request.
    request: Option<GoodsRequest>,
}

/// Until when another worker may still be waiting for an answer.
pub(super) fn awaited_until(order: &Order, now: Timestamp) -> Option<Timestamp> {
    let asked = |portion: &Portion| if let PortionState::Asked(at) = portion.state { Some(at + LEASE) } else { None };
    order.goods.portions.iter().filter_map(asked).find(|until| now < *until)
}

/// Asks for the first dynamic portion that is due, if there is one.
pub(super) async fn ask(tx: &Tx, order: &Order) -> Result<Option<Outcome>> {
    let portions = || order.goods.portions.iter().enumerate();
    if let Some((index, _)) = portions().find(|(_, portion)| matches!(portion.state, PortionState::Asked(_))) {
        let why = "Tillgate was interrupted while it asked for the goods, and the request may have arrived";
        return Ok(Some(Outcome { index, goods: Err(why.into()), request: None }));
    }
    if portions().all(|(_, portion)| portion.state != PortionState::Due) {
        return Ok(None);
    }
    let listings = orders::listings_of(tx, order).await?;
    let due = portions().filter(|(_, portion)| portion.state == PortionState::Due).find_map(|(index, portion)| {
        let listing = listings.iter().find(|listing| listing.product.id == portion.product)?;
        let url = listing.product.dynamic_webhook.as_ref();
        Some((index, portion, listing, url.filter(|_| listing.product.delivered_as() == ProductKind::Dynamic)?))
    });
    let Some((index, portion, listing, url)) = due else { return Ok(None) };

    let invoice = sellix::Order::new(order, &listings, &[]).about(listing, portion.quantity, &order.shop);
    // Reuses the order's latest sequence number. A new one would make events still in the queue look outdated.
    let payload = Payload::of_order(order, invoice, order.sequence.latest())?;
    let event = events::build(EventType::ProductDynamic, &payload, tx.now())?;
    let Some(message) = Format::Sellix.message(&event) else { return Ok(None) };
    let mut headers = Format::Sellix.headers(&message, &shop_secret::open(tx).await?, tx.now());
    headers.push(("x-sellix-product-id", portion.product.to_string()));

    let call = Call {
        url,
        headers,
        body: message.body.into(),
        timeout: TIMEOUT,
        body_timeout: TIMEOUT,
        max_body_bytes: MAX_GOODS_BYTES,
    };
    let mut request = GoodsRequest::new(tx, event.clone(), &call);
    if !tx.stage(|tx| note_asked(tx, order, index, &request)).await? {
        return Ok(None);
    }

    let stopwatch = Instant::now();
    let answer = tx.app().outbound.post(call).await.map_err(|why| why.to_string());
    let goods = answer.as_ref().map_err(String::clone).and_then(goods_in);
    let problem = goods.as_ref().err().map(String::as_str);
    request.ended(answer.as_ref().ok(), problem, stopwatch.elapsed().as_millis() as u64);
    let goods = goods.map_err(|why| format!("its webhook failed ({why})"));
    Ok(Some(Outcome { index, goods, request: Some(request) }))
}

/// Committed before the request is sent. False if another worker got there first.
async fn note_asked(tx: Tx, order: &Order, index: usize, request: &GoodsRequest) -> Result<bool> {
    let mut order = orders::find(&tx, &order.id.to_string()).await?;
    if order.goods.portions[index].state != PortionState::Due {
        return Ok(false);
    }
    order.goods.portions[index].state = PortionState::Asked(tx.now());
    order.note_event(&request.event);
    request.log_start(&tx)?;
    tx.put(&order).map(|()| true)
}

fn goods_in(answer: &Answer) -> Result<String, String> {
    match answer.cut {
        _ if !(200..300).contains(&answer.status) => Err(format!("it answered {}", answer.status)),
        Some(Cut::TooLarge) => Err(format!("the answer has more than {MAX_GOODS_BYTES} bytes")),
        Some(_) => Err("the answer did not arrive whole".into()),
        None => match str::from_utf8(&answer.body) {
            Ok(text) if text.trim().is_empty() => Err("the answer is empty".into()),
            Ok(text) => Ok(text.into()),
            Err(_) => Err("the answer is not UTF-8 text".into()),
        },
    }
}

impl Outcome {
    /// Only logs the answer if the seller has given the goods meanwhile.
    pub(super) async fn apply(&self, tx: &Tx, order: &mut Order) -> Result<()> {
        if let Some(request) = &self.request {
            request.log_end(tx).await?;
        }
        let portion = &order.goods.portions[self.index];
        match &self.goods {
            _ if portion.state == PortionState::Handed => Ok(()),
            Ok(goods) => {
                let delivery_text =
                    tx.get::<Product>(&portion.product).await?.and_then(|product| product.delivery_text);
                let words = Words { dynamic_response: Some(goods.clone()), delivery_text, ..Words::default() };
                words.hand_over(tx, order, self.index)
            }
            Err(why) => fail(tx, order, self.index, why),
        }
    }
}
