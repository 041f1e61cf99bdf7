//! What a buyer can do to a checkout before completing it. Every change prices it afresh.

use futures::try_join;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Code, Error, Result,
    catalog::VariantId,
    input::{RawObject, Whole, at_most},
    money::Currency,
    sales::{Address, Attribution, Buyer, Checkout, Fulfillment, Line},
    visitor::Visitor,
};
use tillgate_platform::{Tx, boxed, store};

use super::coupon_tries;
use super::quote::{self, Quote};
use crate::catalog::coupons;

pub const MAX_LINES: usize = 100;
pub const MAX_QUANTITY: i64 = 1_000_000;

pub type Quantity = Whole<0, MAX_QUANTITY>;

#[derive(Serialize, Deserialize, schemars::JsonSchema)]
pub struct NewCheckout {
    pub currency: Currency,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line_items: Option<Vec<NewLine>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub buyer: Option<Buyer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attribution: Option<Attribution>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub custom_fields: Option<RawObject>,
    /// For the shop's own rules, and so not for a backend.
    #[serde(skip_serializing)]
    pub fraud_shield: Option<Visitor>,
}

#[derive(Serialize, Deserialize, schemars::JsonSchema)]
pub struct NewLine {
    pub item: ItemReference,
    pub quantity: Whole<1, MAX_QUANTITY>,
}

#[derive(Serialize, Deserialize, schemars::JsonSchema)]
pub struct ItemReference {
    pub id: String,
}

pub async fn find(tx: &Tx, id: &str) -> Result<Checkout> {
    store::lookup(tx, id).await?.ok_or_else(|| Code::CheckoutNotFound.because("No checkout has that id."))
}

pub(super) async fn find_open(tx: &Tx, id: &str) -> Result<Checkout> {
    let checkout = find(tx, id).await?;
    checkout.ensure_open(tx.now())?;
    Ok(checkout)
}

pub async fn create(tx: &Tx, input: NewCheckout) -> Result<Checkout> {
    let checkout = Checkout {
        buyer: input.buyer,
        attribution: input.attribution,
        custom_fields: input.custom_fields,
        visitor: Some(tx.request().visitor.with_earlier(input.fraud_shield.as_ref())),
        ..Checkout::new(input.currency, tx.now())
    };
    with_lines(tx, checkout, input.line_items.unwrap_or_default()).await
}

pub async fn add_lines(tx: &Tx, id: &str, lines: Vec<NewLine>) -> Result<Checkout> {
    with_lines(tx, find_open(tx, id).await?, lines).await
}

/// A variant that is already on the checkout gets the sum of the quantities.
#[boxed]
async fn with_lines(tx: &Tx, mut checkout: Checkout, lines: Vec<NewLine>) -> Result<Checkout> {
    at_most("line_items", MAX_LINES, &lines)?;
    let mut touched = Vec::new();
    for (position, new) in lines.iter().enumerate() {
        let unknown = |_| Code::VariantNotFound.about(format!("line_items[{position}].item.id"), "is no variant's id.");
        let variant: VariantId = new.item.id.trim().parse().map_err(unknown)?;
        let index = checkout.lines.iter().position(|line| line.variant == variant).unwrap_or_else(|| {
            checkout.lines_made += 1;
            checkout.lines.push(Line::new(checkout.lines_made, variant, 0));
            checkout.lines.len() - 1
        });
        checkout.lines[index].quantity += new.quantity.count();
        if i64::from(checkout.lines[index].quantity) > MAX_QUANTITY {
            return Err(Error::invalid("quantity", format!("of a line may be at most {MAX_QUANTITY}")));
        }
        touched.push(index);
    }
    at_most("line_items", MAX_LINES, &checkout.lines)?;
    save(tx, checkout, |mut quote| touched.iter().find_map(|index| quote.line_faults.remove(index))).await
}

/// A quantity of 0 removes the line.
pub async fn set_quantity(tx: &Tx, id: &str, line_id: &str, quantity: u32) -> Result<Checkout> {
    let mut checkout = find_open(tx, id).await?;
    let index = checkout.lines.iter().position(|line| line.id == line_id);
    let index = index.ok_or_else(|| Code::LineItemNotFound.because("The checkout has no line with that id."))?;
    if quantity == 0 {
        checkout.lines.remove(index);
        return save(tx, checkout, |_| None).await;
    }
    checkout.lines[index].quantity = quantity;
    save(tx, checkout, |mut quote| quote.line_faults.remove(&index)).await
}

/// It replaces the codes that the checkout has, unless it and they are combinable.
pub async fn apply_coupon(tx: &Tx, id: &str, code: &str) -> Result<Checkout> {
    coupon_tries::count(tx, Some(id), code).await?;
    let (mut checkout, coupon) = try_join!(find_open(tx, id), coupons::id_of(tx, code))?;
    let code = coupons::CodeText::try_from(code.to_owned()).map_err(|_| coupons::unknown())?.0;
    checkout.coupons.retain(|(earlier, _)| coupon.is_some_and(|id| id != *earlier));
    checkout.coupons.extend(coupon.map(|id| (id, code.clone())));
    checkout.promotion_code = coupon.is_none().then_some(code);
    let checkout = save(tx, checkout, |quote| quote.fault_of(coupon?)).await?;
    // A code that is no coupon's is valid if the promotion function gives something with it.
    if coupon.is_none() && checkout.promotion.is_none() { Err(coupons::unknown()) } else { Ok(checkout) }
}

/// Without a code, removes them all. Automatic offers stay.
pub async fn remove_coupon(tx: &Tx, id: &str, code: Option<&str>) -> Result<Checkout> {
    let mut checkout = find_open(tx, id).await?;
    let stays = |typed: &String| code.is_some_and(|code| code.trim().to_uppercase() != typed.to_uppercase());
    checkout.coupons.retain(|(_, typed)| stays(typed));
    checkout.promotion_code = checkout.promotion_code.filter(stays);
    save(tx, checkout, |_| None).await
}

pub async fn set_fulfillment(tx: &Tx, id: &str, method_id: &str, address: Option<Address>) -> Result<Checkout> {
    let mut checkout = find_open(tx, id).await?;
    checkout.fulfillment = Some(Fulfillment::by(method_id, address, checkout.currency));
    save(tx, checkout, |quote| quote.fulfillment_lost.or(fault_in("shipping_address", quote.address_fault))).await
}

pub async fn set_buyer(tx: &Tx, id: &str, buyer: Buyer, billing_address: Option<Address>) -> Result<Checkout> {
    let checkout = find_open(tx, id).await?;
    let is_new_address = billing_address.is_some();
    let billing_address = billing_address.or(checkout.billing_address.clone());
    let is_its_fault = |fault: &Error| fault.is_about("tax_id") || is_new_address && fault.is_about("billing_address");
    let refusal = |quote: Quote| quote.address_fault.filter(is_its_fault);
    save(tx, Checkout { buyer: Some(buyer), billing_address, ..checkout }, refusal).await
}

fn fault_in(address: &str, fault: Option<Error>) -> Option<Error> {
    fault.filter(|fault| fault.is_about(address))
}

/// A fault in what this change touched refuses it. Other faults become messages, so that the buyer can mend them.
async fn save(tx: &Tx, mut checkout: Checkout, refusal: impl FnOnce(Quote) -> Option<Error>) -> Result<Checkout> {
    if let Some(error) = refusal(quote::refresh(tx, &mut checkout).await?) {
        return Err(error);
    }
    tx.put(&checkout)?;
    Ok(checkout)
}
