//! Checks a request for a refund, and records it.

use serde::Deserialize;
use tillgate_model::{
    Code, Error, Result,
    catalog::ProductKind,
    events::EventType,
    input::{Flag, Text, Whole, at_most},
    money::{Amount, Collector, Decision, Route},
    sales::{Charge, Line, Order, Refund, RefundStatus, refund::RefundLine, refunded_units::Refunded},
};
use tillgate_platform::Tx;

use super::{TendRefund, calls, settle};
use crate::events::audit;
use crate::money::ledger;
use crate::sales::checkout::changes::{MAX_LINES, MAX_QUANTITY};
use crate::sales::payments::function::gateway_for;
use crate::sales::{disputes, orders};

/// These keep an order, and its events, well inside an item.
const MAX_REFUNDS: usize = 50;
const MAX_REFUNDED_LINES: usize = 300;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct RefundRequest {
    amount: Option<Whole<1, 99_999_999_999_999>>,
    lines: Option<Vec<LineRequest>>,
    restock: Option<Flag>,
    reason: Option<Text<255>>,
    unmatched_payment: Option<String>,
    /// The seller has returned the money by hand, and only records it.
    offline: Option<Flag>,
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "RefundLineRequest")]
struct LineRequest {
    /// A line's id, or its variant's.
    id: String,
    quantity: Option<Whole<1, MAX_QUANTITY>>,
    /// True for units that were shipped and have come back. Without it, units that are yet to be shipped go first.
    /// False keeps `restock` from putting back any that were shipped.
    returned: Option<Flag>,
}

fn conflict<T>(message: impl Into<String>) -> Result<T> {
    Err(Code::Conflict.because(message))
}

pub async fn create(tx: &Tx, mut order: Order, request: RefundRequest) -> Result<Refund> {
    let mut refund = match &request.unmatched_payment {
        Some(id) => of_unmatched(tx, &order, id, &request)?,
        None => of_order(tx, &order, &request)?,
    };
    let lines = order.payment.refunds.iter().chain([&refund]).map(|refund| refund.lines.len());
    if order.payment.refunds.len() >= MAX_REFUNDS || lines.sum::<usize>() > MAX_REFUNDED_LINES {
        return conflict(format!("An order may have {MAX_REFUNDS} refunds, naming {MAX_REFUNDED_LINES} lines in all."));
    }
    refund.reason = request.reason.and_then(Text::filled);
    let mut charge =
        tx.follow::<Charge>(refund.unmatched.or(order.payment.charge).filter(|_| refund.amount > Amount::ZERO)).await?;
    if request.offline.is_some_and(bool::from) {
        ensure_sellers_money(charge.take().as_ref())?;
    }
    refund.charge = charge.as_ref().map(|charge| charge.id);
    let index = order.payment.refunds.len();
    order.payment.refunds.push(refund.clone());
    match charge {
        None => settle::decide(tx, &mut order, index, &Decision::Approved).await?,
        Some(charge) if charge.route.is_local() => {
            let report = calls::call(tx, &charge, &order, &refund).await??;
            settle::reported(tx, &mut order, index, &report).await?;
        }
        Some(charge) => {
            gateway_for(tx, &charge.route, &order).await?;
            // Book it now, or the seller could have this money paid out while it is on its way to the buyer.
            if charge.route.collector() == Collector::Operator && refund.unmatched.is_none() {
                ledger::refunded(tx, &mut order, refund.id, refund.amount, refund.tax()).await?;
                order.payment.refunds[index].is_booked_ahead = true;
            }
            tx.schedule_now(TendRefund(charge.id, refund.id))?;
            orders::record(tx, &order, &[EventType::OrderUpdated]).await?;
        }
    }
    Ok(order.payment.refunds.swap_remove(index))
}

/// The seller cannot record a refund of money that the operator's gateway took. Only that gateway can report it.
fn ensure_sellers_money(charge: Option<&Charge>) -> Result<()> {
    match charge.map(|charge| &charge.route) {
        Some(route) if route.collector() == Collector::Operator && *route != Route::Sandbox => {
            conflict("The operator's gateway took this money, and only that gateway can say what was returned.")
        }
        _ => Ok(()),
    }
}

fn within(request: &RefundRequest, by_lines: Option<Amount>, left: Amount, shown: &str) -> Result<Amount> {
    match request.amount.and_then(|amount| Amount::new(amount.0)).or(by_lines).unwrap_or(left) {
        amount if amount > left || left == Amount::ZERO => conflict(format!("Only {shown} is left to refund.")),
        amount => Ok(amount),
    }
}

fn of_unmatched(tx: &Tx, order: &Order, id: &str, request: &RefundRequest) -> Result<Refund> {
    let found = order.payment.unmatched.iter().find(|flagged| flagged.charge.to_string() == id);
    let unknown = || Error::invalid("unmatched_payment", "must be the uniqid of one of the order's unmatched_payments");
    let flagged = found.ok_or_else(unknown)?;
    if request.lines.is_some() || request.restock.is_some_and(bool::from) {
        return Err(Error::invalid("unmatched_payment", "bought nothing, so it takes neither lines nor restock"));
    }
    let left = flagged.amount - order.payment.taken_from(Some(flagged.charge));
    let amount = within(request, None, left, &flagged.currency.display(left))?;
    Ok(Refund { unmatched: Some(flagged.charge), ..Refund::new(amount, flagged.currency, tx.now()) })
}

fn of_order(tx: &Tx, order: &Order, request: &RefundRequest) -> Result<Refund> {
    if order.paid_at.is_none() {
        return conflict("The order has not been paid.");
    }
    if disputes::blocks_refund(order) {
        return conflict("The payment is disputed with its provider, which may return the money itself.");
    }
    if request.lines.is_some() && request.amount.is_some_and(|amount| amount.0 != order.refundable().minor()) {
        return Err(Error::invalid(
            "amount",
            "cannot be given with lines, whose shares set it, unless it is all that is left",
        ));
    }
    let lines = request.lines.as_deref().map(|asked| shares(order, asked)).transpose()?;
    let (left, by_lines) = (order.refundable(), lines.as_ref().map(|lines| lines.iter().map(|line| line.amount).sum()));
    // Goods that cost nothing are refunded too, as that is how they are taken back.
    let is_free = by_lines.unwrap_or(order.totals.total) == Amount::ZERO && request.amount.is_none();
    let amount = match is_free && order.gives_access() {
        true => Amount::ZERO,
        false => within(request, by_lines, left, &order.currency.display(left))?,
    };
    let mut restock = request.restock.is_some_and(bool::from);
    if restock && lines.is_none() && amount < left {
        return Err(Error::invalid("restock", "needs lines, unless all that is left is refunded"));
    }
    let is_named = |at: &usize| lines.as_ref().is_none_or(|lines| lines.iter().any(|it| it.id == order.lines[*at].id));
    let named = Vec::from_iter((0..order.lines.len()).filter(is_named));
    if restock && named.iter().any(|at| order.has_serials_at(*at)) {
        tx.notify("Serials that the buyer has seen are not restocked. To sell one again, add it to the product.");
        restock = named.iter().any(|at| order.is_restockable(*at));
    }
    Ok(Refund { lines: lines.unwrap_or_default(), restock, ..Refund::new(amount, order.currency, tx.now()) })
}

/// Units get their part of what is left of their line's frozen total, so the parts add up to it.
fn shares(order: &Order, asked: &[LineRequest]) -> Result<Vec<RefundLine>> {
    at_most("lines", MAX_LINES, asked)?;
    if asked.is_empty() {
        return Err(Error::invalid("lines", "must not be empty"));
    }
    let (mut lines, refunded) = (Vec::<RefundLine>::new(), order.refunded());
    for (position, LineRequest { id, quantity, returned }) in asked.iter().enumerate() {
        let line = order.lines.iter().find(|line| line.id == *id || line.variant.to_string() == *id);
        let line = line.ok_or_else(|| Error::invalid(format!("lines[{position}].id"), "is no line of this order"))?;
        let earlier = order.payment.standing(None).flat_map(|refund| &refund.lines).chain(&lines);
        let (units, total, tax) = earlier
            .filter(|part| part.id == line.id)
            .fold((line.quantity, line.shares.total, line.shares.tax), |(units, total, tax), part| {
                (units.saturating_sub(part.quantity), total - part.amount, tax - part.tax)
            });
        let returned = returned.map(bool::from);
        let mut most = units;
        if returned == Some(true) {
            let named = lines.iter().filter(|part| part.id == line.id && part.returned == returned);
            let named = named.map(|part| part.quantity).sum();
            most = returnable(order, line, &refunded, position)?.saturating_sub(named).min(units);
            if most == 0 || quantity.is_some_and(|quantity| quantity.count() > most) {
                return conflict(format!("Only {most} of {} have been shipped and can be returned.", line.title()));
            }
        }
        let quantity = quantity.map_or(most, Whole::count);
        if quantity > units || units == 0 {
            return conflict(format!("Only {units} of {} can still be refunded.", line.title()));
        }
        let part = |whole: Amount| whole.portion(quantity.into(), units.into());
        lines.push(RefundLine { id: line.id.clone(), quantity, amount: part(total), tax: part(tax), returned });
    }
    Ok(lines)
}

fn returnable(order: &Order, line: &Line, refunded: &Refunded, position: usize) -> Result<u32> {
    if line.kind != ProductKind::Physical {
        return Err(Error::invalid(format!("lines[{position}].returned"), "is only for goods that are shipped"));
    }
    Ok(order.returnable_units(line, refunded))
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "RefundResolution")]
pub struct Resolution {
    status: RefundStatus,
}

/// Takes the seller's word for a refund whose outcome is unknown.
pub async fn resolve(tx: &Tx, mut order: Order, id: &str, Resolution { status }: Resolution) -> Result<Refund> {
    let decision = match status {
        RefundStatus::Succeeded => Decision::Approved,
        RefundStatus::Failed => Decision::Declined("The seller says that it was not made.".into()),
        _ => return Err(Error::invalid("status", "must be succeeded or failed")),
    };
    let index = unknown_refund(&order, id)?;
    ensure_sellers_money(tx.follow::<Charge>(order.payment.refunds[index].charge).await?.as_ref())?;
    settle::decide(tx, &mut order, index, &decision).await?;
    Ok(order.payment.refunds.swap_remove(index))
}

/// Takes the operator's word, which also holds for what the operator's gateway took.
pub async fn resolve_for_operator(tx: &Tx, mut order: Order, id: &str, was_made: bool) -> Result<Refund> {
    let not_made = Decision::Declined("The operator says that it was not made.".into());
    let (index, decision) = (unknown_refund(&order, id)?, if was_made { Decision::Approved } else { not_made });
    settle::decide(tx, &mut order, index, &decision).await?;
    let (channel, detail) = (tx.owner(), format!("of order {}, made: {was_made}", order.id));
    audit::record(&tx.of(channel.seller), "refund.resolved", id, Some(channel.environment), detail)?;
    Ok(order.payment.refunds.swap_remove(index))
}

fn unknown_refund(order: &Order, id: &str) -> Result<usize> {
    let index = order.payment.refunds.iter().position(|refund| refund.id.to_string() == id);
    let index = index.ok_or_else(|| Code::NotFound.because("The order has no refund with that id."))?;
    if order.payment.refunds[index].status != RefundStatus::Unknown {
        return conflict("Only a refund whose status is unknown can be settled by hand.");
    }
    Ok(index)
}
