//! A checkout or an order as the JSON:API documents that Commerce Layer sends.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value, json};
use tillgate_model::sales::Business;
use tillgate_model::{
    catalog::MethodType,
    id::SellerId,
    input::Email,
    money::Currency,
    sales::{Address, Buyer, Checkout, Fulfillment, Line, Metadata, Order, pricing::Totals},
    tenancy::Channel,
};

use super::attributes::*;
use crate::{commercelayer::mode, number};

/// What a checkout and an order have in common.
pub struct Purchase<'a> {
    channel: Channel,
    id: String,
    number: u64,
    status: &'static str,
    currency: Currency,
    lines: &'a [Line],
    totals: Totals,
    buyer: Option<&'a Buyer>,
    billing_address: Option<&'a Address>,
    fulfillment: Option<&'a Fulfillment>,
    coupon_code: Option<&'a str>,
    metadata: Metadata,
}

impl<'a> Purchase<'a> {
    pub fn of_checkout(channel: Channel, checkout: &'a Checkout) -> Self {
        Self {
            channel,
            id: checkout.id.to_string(),
            number: checkout.id.number() >> 28,
            status: if checkout.buyer.is_some() { "pending" } else { "draft" },
            currency: checkout.currency,
            lines: &checkout.lines,
            totals: checkout.totals,
            buyer: checkout.buyer.as_ref(),
            billing_address: checkout.billing_address.as_ref(),
            fulfillment: checkout.fulfillment.as_ref(),
            coupon_code: checkout.code(),
            metadata: merged(json!(checkout.custom_fields), &checkout.metadata),
        }
    }

    pub fn of_order(channel: Channel, order: &'a Order) -> Self {
        Self {
            channel,
            id: order.id.to_string(),
            number: order.id.number(),
            status: "placed",
            currency: order.currency,
            lines: &order.lines,
            totals: order.totals,
            buyer: Some(&order.buyer),
            billing_address: order.billing_address.as_ref(),
            fulfillment: Some(&order.fulfillment),
            coupon_code: order.coupon.as_ref().map(|(_, code)| code.as_str()),
            metadata: merged(json!(order.custom_fields), &order.metadata),
        }
    }

    pub fn line_id(&self, line: &Line) -> String {
        format!("{}-{}", self.id, line.id)
    }

    /// The line item that stands for the shipment's cost.
    pub fn freight_id(&self) -> String {
        format!("{}-freight", self.id)
    }

    pub fn order_document(&self) -> String {
        self.document_about("orders")
    }

    /// With the order but not its other lines, as there may be a call for each line.
    pub fn line_document(&self, line: &Line) -> String {
        let (lines, id, metadata) = (std::slice::from_ref(line), self.id.clone(), self.metadata.clone());
        Purchase { lines, id, metadata, ..*self }.document_about("line_items")
    }

    pub fn shipment_document(&self) -> String {
        self.document_about("shipments")
    }

    /// A resource of the caller's own, such as an authorization, with the order included.
    pub fn document_of(&self, kind: &'static str, id: &str, attributes: impl Serialize) -> String {
        let data = self.resource(kind, id, attributes).with("order", Identifier::new("orders", &self.id));
        json!(SentDocument { data, included: self.resources() }).to_string()
    }

    fn document_about(&self, kind: &str) -> String {
        let mut included = self.resources();
        let data =
            included.remove(included.iter().position(|resource| resource.identifier.r#type == kind).unwrap_or(0));
        json!(SentDocument { data, included }).to_string()
    }

    /// The order first.
    fn resources(&self) -> Vec<SentResource> {
        let (order, currency_code) = (&Identifier::new("orders", &self.id), self.currency);
        let destination = self.fulfillment.and_then(|fulfillment| fulfillment.address.as_ref());
        let market = BriefAttributes { name: Some("Tillgate"), ..Default::default() };
        let market = self.resource("markets", &self.channel.shop.to_string(), market);
        let customer = self.email().map(|email| BriefAttributes { email: Some(email), ..Default::default() });
        let customer = customer.map(|customer| self.resource("customers", &format!("{}-customer", self.id), customer));
        // Functions commonly read only the shipping address, so goods that are not shipped have the billing one there.
        let shipping = destination.or(self.billing_address).map(|address| self.address("shipping", address));
        let billing = self.billing_address.or(destination).map(|address| self.address("billing", address));

        let (mut line_items, mut others): (Vec<_>, Vec<_>) = self.lines.iter().map(|line| self.line(line)).unzip();
        let mut shipments = Vec::new();
        if let Some(Fulfillment { method, metadata, .. }) =
            self.fulfillment.filter(|chosen| chosen.method.method_type != MethodType::Digital)
        {
            let amounts = Amounts::new(currency_code, &[("price", method.amount)]);
            let priced = ShippingMethodAttributes {
                name: &method.name,
                reference: &method.id,
                scheme: "external",
                currency_code,
                amounts,
            };
            let priced = self.resource("shipping_methods", &method.id, priced);
            let shipment = ShipmentAttributes { status: "draft", currency_code, skus_count: self.units(), metadata };
            let shipment = self
                .resource("shipments", &format!("{}-shipment", self.id), shipment)
                .with("order", order)
                .with("shipping_method", &priced.identifier)
                .with("shipping_address", identifier_of(&shipping));
            let freight = LineItemAttributes {
                item_type: "shipments",
                sku_code: None,
                name: &method.name,
                quantity: 1,
                currency_code,
                discount_cents: 0,
                amounts: Amounts::new(currency_code, &[("unit", method.amount), ("total", method.amount)]),
                metadata: None,
            };
            let freight = self.resource("line_items", &self.freight_id(), freight);
            line_items.push(freight.with("order", order).with("item", &shipment.identifier));
            others.push(priced);
            shipments.push(shipment);
        }

        let order = self
            .resource("orders", &self.id, self.order_attributes(destination.or(self.billing_address)))
            .with("market", &market.identifier)
            .with("customer", identifier_of(&customer))
            .with("shipping_address", identifier_of(&shipping))
            .with("billing_address", identifier_of(&billing))
            .with("line_items", Vec::from_iter(line_items.iter().map(|item| &item.identifier)))
            .with("shipments", Vec::from_iter(shipments.iter().map(|shipment| &shipment.identifier)));
        let single = [Some(order), Some(market), customer, shipping, billing].into_iter().flatten();
        single.chain(line_items).chain(shipments).chain(others).collect()
    }

    /// The line item and its SKU.
    fn line(&self, line: &Line) -> (SentResource, SentResource) {
        let (id, name, shares) = (line.variant.to_string(), &line.title(), line.shares);
        let code = Some(line.sku.as_deref().unwrap_or(&id));
        let sku = self.resource("skus", &id, BriefAttributes { name: Some(name), code, ..Default::default() });
        let amounts = [("unit", line.unit_price), ("total", shares.subtotal), ("tax", shares.tax)];
        let item = LineItemAttributes {
            item_type: "skus",
            sku_code: code,
            name,
            quantity: line.quantity,
            currency_code: self.currency,
            discount_cents: -(shares.volume_discount + shares.discount).minor(),
            amounts: Amounts::new(self.currency, &amounts),
            metadata: Some(&line.metadata),
        };
        let item = self.resource("line_items", &self.line_id(line), item);
        (item.with("order", Identifier::new("orders", &self.id)).with("item", &sku.identifier), sku)
    }

    fn email(&self) -> Option<&Email> {
        self.buyer?.email.as_ref()
    }

    fn units(&self) -> u32 {
        self.lines.iter().map(|line| line.quantity).sum()
    }

    fn order_attributes(&self, address: Option<&'a Address>) -> OrderAttributes<'_> {
        let Totals { subtotal, volume_discount, discount, shipping, tax, tax_included, total } = self.totals;
        let discount = volume_discount + discount;
        let parts = [("subtotal", subtotal), ("shipping", shipping), ("total_tax", tax)];
        let before_tax = [("total", subtotal - discount + shipping), ("total_taxable", total - tax)];
        OrderAttributes {
            number: self.number.to_string(),
            status: self.status,
            currency_code: self.currency,
            customer_email: self.email(),
            country_code: address.and_then(|address| address.address_country.as_ref()),
            coupon_code: self.coupon_code,
            tax_included,
            skus_count: self.units(),
            discount_amount_cents: -discount.minor(),
            discount_amount_float: number(-self.currency.major(discount)),
            total_amount_with_taxes_cents: total,
            total_amount_with_taxes_float: number(self.currency.major(total)),
            amounts: Amounts::new(self.currency, &[&parts[..], &before_tax].concat()),
            metadata: &self.metadata,
        }
    }

    fn address(&self, role: &str, address: &Address) -> SentResource {
        let Business { company, tax_id } = Business::of(self.buyer, Some(address), self.billing_address);
        let attributes = AddressAttributes {
            company,
            billing_info: tax_id,
            first_name: &address.first_name,
            last_name: &address.last_name,
            full_name: &address.full_name,
            line_1: &address.street_address,
            line_2: &address.extended_address,
            city: &address.address_locality,
            state_code: &address.address_region,
            zip_code: &address.postal_code,
            phone: &address.phone_number,
            country_code: &address.address_country,
            metadata: Metadata::new(),
        };
        self.resource("addresses", &format!("{}-{role}", self.id), attributes)
    }

    fn resource(&self, kind: &'static str, id: &str, attributes: impl Serialize) -> SentResource {
        // Commerce Layer counts a few currencies in other units, so a function that serves both must tell them apart.
        let Channel { environment, seller, .. } = self.channel;
        let meta = Meta { mode: mode(environment), organization_id: seller, minor_units: "iso_4217" };
        let (identifier, attributes) = (Identifier::new(kind, id), json!(attributes));
        SentResource { identifier, links: Map::new(), attributes, relationships: Map::new(), meta }
    }
}

#[derive(Serialize, JsonSchema)]
struct SentDocument {
    data: SentResource,
    included: Vec<SentResource>,
}

#[derive(Serialize, JsonSchema)]
struct SentResource {
    #[serde(flatten)]
    identifier: Identifier,
    links: Map<String, Value>,
    attributes: Value,
    relationships: Map<String, Value>,
    meta: Meta,
}

impl SentResource {
    fn with(mut self, relationship: &str, related: impl Serialize) -> Self {
        self.relationships.insert(relationship.into(), json!({ "data": related }));
        self
    }
}

#[derive(Serialize, JsonSchema)]
struct Identifier {
    r#type: &'static str,
    id: String,
}

impl Identifier {
    fn new(r#type: &'static str, id: &str) -> Self {
        Self { r#type, id: id.into() }
    }
}

#[derive(Serialize, JsonSchema)]
struct Meta {
    mode: &'static str,
    organization_id: SellerId,
    minor_units: &'static str,
}

fn identifier_of(resource: &Option<SentResource>) -> Option<&Identifier> {
    resource.as_ref().map(|resource| &resource.identifier)
}

fn merged(custom_fields: Value, metadata: &Metadata) -> Metadata {
    custom_fields.as_object().cloned().into_iter().flatten().chain(metadata.clone()).collect()
}
