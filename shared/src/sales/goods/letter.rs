//! The mail that brings a buyer the invoice and the goods.

use tillgate_model::Result;
use tillgate_model::catalog::ProductKind;
use tillgate_model::sales::{Handed, Order};
use tillgate_platform::Tx;

use super::kept;
use crate::{events::mail, sales::orders::order};

/// A letter is stored in its job. Goods beyond this are on the order's page.
const MAX_GOODS_BYTES: usize = 100_000;

/// Sends the invoice if it is still owed, and whatever has been handed over since the last letter.
pub(super) async fn send(tx: &Tx, order: &mut Order) -> Result<()> {
    let mut new = kept(tx, order).await?;
    new.retain(|handed| !order.goods.portions[handed.index].mailed);
    new.iter().for_each(|handed| order.goods.portions[handed.index].mailed = true);
    let is_first = !std::mem::replace(&mut order.goods.receipt_sent, true);
    let Some(to) = order.buyer.email.as_ref().filter(|_| is_first || !new.is_empty()) else { return Ok(()) };

    let (shop, total) = (&order.shop.name, order.currency.display(order.totals.total));
    let document = if order.documents.first().is_some_and(|sale| sale.is_numbered) { "invoice" } else { "receipt" };
    let mut text = match is_first {
        true => format!("Thank you for your order of {total} from {shop}. Your {document} is attached.\n\n"),
        false => format!("{shop} has sent you goods for your order.\n\n"),
    };
    for part in new.iter().map(describe) {
        if text.len() + part.len() > MAX_GOODS_BYTES {
            text += "The rest is too long for a mail. You will find it on your order's page.\n\n";
            break;
        }
        text += &part;
    }
    if order.goods.portions.iter().any(|portion| portion.failure().is_some()) {
        text += "Some of your goods could not be delivered yet. The seller has been told.\n\n";
    }
    if is_first && order.lines.iter().any(|line| line.kind == ProductKind::Physical) {
        text += &match order.fulfillment.method.pickup_notes().as_slice() {
            [] => "You will get another mail when your goods are shipped.\n\n".to_owned(),
            notes => format!("You pick your goods up:\n{}\n\n", notes.join("\n")),
        };
    }
    text += &format!("Order {}: {}\n", order.id, order.permalink_url);
    text += &format!("To ask the shop a question or leave feedback: {}\n", order::portal_url(tx, order));
    let subject = if is_first { format!("Your order from {shop}") } else { format!("Your goods from {shop}") };
    mail::tell_buyer(tx, &order.shop, to, &subject, text, is_first.then_some((order.id, None)))
}

fn describe(handed: &Handed) -> String {
    let mark = if handed.is_replacement { " (replacement)" } else { "" };
    let heading = format!("{} x {}{mark}", handed.quantity, handed.title);
    let download = handed.download_url.as_ref().map(|url| format!("Download: {url}"));
    let texts = [&download, &handed.service_text, &handed.dynamic_response, &handed.delivery_text];
    let lines = [&heading].into_iter().chain(&handed.serials).chain(texts.into_iter().flatten());
    lines.map(|line| format!("{line}\n")).collect::<String>() + "\n"
}
