//! Checkouts.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;
use tillgate_model::{
    Result,
    catalog::MethodType,
    id::{CheckoutId, OrderId},
    input::RawObject,
    money::{Amount, Currency},
    sales::{
        Address, Attribution, Buyer, Checkout, CheckoutStatus, Discount, Fulfillment, FulfillmentMethod, Line, Metadata,
    },
    time::Timestamp,
};

use super::parts::{LineQuantity, TotalType, UcpItem, UcpMessage, UcpTotal, UcpVersion};
use crate::{Document, Rfc3339, values::absent_not_null};

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
pub struct UcpCheckout {
    ucp: UcpVersion,
    pub id: CheckoutId,
    pub status: CheckoutStatus,
    pub currency: Currency,
    pub line_items: Vec<UcpCheckoutLine>,
    pub discounts: UcpDiscounts,
    pub totals: Vec<UcpTotal>,
    /// What keeps it from completing, and what the buyer should know.
    pub messages: Vec<UcpMessage>,
    links: Vec<Value>,
    payment: UcpPayment,
    expires_at: Rfc3339,
    metadata: Metadata,
    #[serde(skip_serializing_if = "Option::is_none")]
    buyer: Option<Buyer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    billing_address: Option<Address>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fulfillment: Option<UcpFulfillment>,
    #[serde(skip_serializing_if = "Option::is_none")]
    attribution: Option<Attribution>,
    #[serde(skip_serializing_if = "Option::is_none")]
    custom_fields: Option<RawObject>,
    /// Once it has been completed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<UcpOrderLink>,
}

#[derive(Serialize, JsonSchema)]
pub struct UcpCheckoutLine {
    #[serde(flatten)]
    pub line: LineQuantity,
    pub item: UcpItem,
    pub totals: Vec<UcpTotal>,
    metadata: Metadata,
}

#[derive(Serialize, JsonSchema)]
struct UcpPayment {
    handlers: Vec<Value>,
}

#[derive(Serialize, JsonSchema)]
pub struct UcpOrderLink {
    pub id: OrderId,
    permalink_url: String,
}

impl UcpCheckout {
    pub fn new(checkout: &Checkout, now: Timestamp) -> Self {
        let line = |line: &Line| UcpCheckoutLine {
            line: LineQuantity::new(&line.id, line.quantity),
            item: line.into(),
            totals: UcpTotal::of_line(line),
            metadata: line.metadata.clone(),
        };
        let status = checkout.status(now);
        Self {
            ucp: UcpVersion::with(&["checkout", "discount", "fulfillment"]),
            id: checkout.id,
            status,
            currency: checkout.currency,
            line_items: checkout.lines.iter().map(line).collect(),
            discounts: checkout.into(),
            totals: UcpTotal::list(&checkout.totals, checkout.fulfillment.is_some()),
            messages: if status == CheckoutStatus::Canceled { Vec::new() } else { messages(checkout) },
            links: Vec::new(),
            payment: UcpPayment { handlers: Vec::new() },
            expires_at: Rfc3339(checkout.expires_at),
            metadata: checkout.metadata.clone(),
            buyer: checkout.buyer.clone(),
            billing_address: checkout.billing_address.clone(),
            fulfillment: checkout.fulfillment.as_ref().map(|chosen| UcpFulfillment::new(chosen, &checkout.lines)),
            attribution: checkout.attribution.clone(),
            custom_fields: checkout.custom_fields.clone(),
            order: checkout.order.clone().map(|(id, permalink_url)| UcpOrderLink { id, permalink_url }),
        }
    }

    pub fn document(mut self) -> Result<Document> {
        let custom_fields = self.custom_fields.take();
        Document::new(&self).with_custom_fields(custom_fields)
    }
}

fn messages(checkout: &Checkout) -> Vec<UcpMessage> {
    let problems = checkout.problems.iter().map(|problem| match problem.line {
        Some(index) => UcpMessage::error(&problem.code, &format!("$.line_items[{index}]"), &problem.content),
        None if problem.blocks => UcpMessage::error(&problem.code, "$", &problem.content),
        None => UcpMessage::warning(&problem.code, &problem.content),
    });
    let missing = |(path, name)| UcpMessage::error("missing", path, &format!("The checkout needs {name}."));
    problems.chain(checkout.missing().into_iter().map(missing)).collect()
}

const VOLUME_DISCOUNT: &str = "Volume discount";
const SHIPPING_PATH: &str = "$.totals.shipping";

#[derive(Serialize, JsonSchema)]
pub struct UcpDiscounts {
    pub codes: Vec<String>,
    /// In the order in which they are taken off. What a coupon waives of shipping is not in the total `discount`.
    applied: Vec<UcpDiscount>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
struct UcpDiscount {
    #[schemars(example = &"WELCOME10")]
    title: String,
    automatic: bool,
    amount: Amount,
    allocations: Vec<UcpAllocation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(example = &"WELCOME10")]
    code: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct UcpAllocation {
    #[schemars(example = &"$.line_items[0]")]
    path: String,
    amount: Amount,
}

impl UcpDiscounts {
    /// What each coupon and promotion takes off the goods.
    pub fn by_title(&self) -> Vec<(String, Amount)> {
        let off_goods = |discount: &UcpDiscount| {
            let of_lines = discount.allocations.iter().filter(|share| share.path != SHIPPING_PATH);
            (discount.title.clone(), of_lines.map(|share| share.amount).sum())
        };
        self.applied.iter().filter(|discount| discount.title != VOLUME_DISCOUNT).map(off_goods).collect()
    }
}

impl UcpDiscount {
    fn new(title: &str, code: Option<&String>, lines: &[Amount], shipping: Option<Amount>) -> Self {
        let of_lines = lines.iter().enumerate().map(|(index, amount)| (format!("$.line_items[{index}]"), *amount));
        let shares = of_lines.chain(shipping.map(|amount| (SHIPPING_PATH.into(), amount)));
        let shares = shares.filter(|(_, amount)| *amount > Amount::ZERO);
        let allocations = Vec::from_iter(shares.map(|(path, amount)| UcpAllocation { path, amount }));
        let amount = allocations.iter().map(|allocation| allocation.amount).sum();
        Self { title: title.into(), automatic: code.is_none(), amount, allocations, code: code.cloned() }
    }
}

impl From<&Checkout> for UcpDiscounts {
    fn from(checkout: &Checkout) -> Self {
        let of_lines = |title: &str, code: Option<&String>, share: fn(&Line) -> Amount| {
            UcpDiscount::new(title, code, &Vec::from_iter(checkout.lines.iter().map(share)), None)
        };
        let of_coupon = |discount: &Discount| {
            let code = Some(&discount.code).filter(|_| !discount.is_automatic);
            UcpDiscount::new(discount.title(), code, &discount.lines, discount.shipping)
        };
        let mut applied = vec![of_lines(VOLUME_DISCOUNT, None, |line| line.shares.volume_discount)];
        applied.extend(checkout.all_discounts().iter().map(of_coupon));
        if let Some(name) = &checkout.promotion {
            applied.push(of_lines(name, checkout.promotion_code.as_ref(), |line| line.shares.promotion));
        }
        applied.retain(|discount| discount.amount > Amount::ZERO);
        let codes = checkout.coupons.iter().map(|(_, code)| code).chain(&checkout.promotion_code);
        Self { codes: codes.cloned().collect(), applied }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct UcpFulfillment {
    /// Empty for a digital method.
    methods: Vec<UcpMethod>,
    selected_method: FulfillmentMethod,
    metadata: Metadata,
}

#[derive(Serialize, JsonSchema)]
#[schemars(transform = absent_not_null)]
struct UcpMethod {
    id: String,
    r#type: MethodType,
    line_item_ids: Vec<String>,
    destinations: Vec<UcpDestination>,
    groups: Vec<UcpGroup>,
    #[serde(skip_serializing_if = "Option::is_none")]
    selected_destination_id: Option<&'static str>,
}

#[derive(Serialize, JsonSchema)]
struct UcpDestination {
    id: &'static str,
    #[serde(flatten)]
    address: Address,
}

#[derive(Serialize, JsonSchema)]
struct UcpGroup {
    id: &'static str,
    selected_option_id: String,
    line_item_ids: Vec<String>,
    options: Vec<UcpOption>,
}

#[derive(Serialize, JsonSchema)]
struct UcpOption {
    id: String,
    #[schemars(example = &"Standard")]
    title: String,
    totals: Vec<UcpTotal>,
}

impl UcpFulfillment {
    fn new(Fulfillment { method, address, metadata, .. }: &Fulfillment, lines: &[Line]) -> Self {
        let line_item_ids = Vec::from_iter(lines.iter().map(|line| line.id.clone()));
        let destination = address.clone().map(|address| UcpDestination { id: "destination", address });
        let totals = vec![UcpTotal::new(TotalType::Total, method.amount)];
        let group = UcpGroup {
            id: "group",
            selected_option_id: method.id.clone(),
            line_item_ids: line_item_ids.clone(),
            options: vec![UcpOption { id: method.id.clone(), title: method.name.clone(), totals }],
        };
        let chosen = UcpMethod {
            id: method.id.clone(),
            r#type: method.method_type,
            line_item_ids,
            selected_destination_id: destination.as_ref().map(|destination| destination.id),
            destinations: Vec::from_iter(destination),
            groups: vec![group],
        };
        // UCP's fulfillment extension knows only shipping and pickup.
        let methods = Vec::from_iter((method.method_type != MethodType::Digital).then_some(chosen));
        Self { methods, selected_method: method.clone(), metadata: metadata.clone() }
    }
}
