//! A checkout or an order as the JSON:API documents that Commerce Layer sends.

use serde_json::{Map, Value, json};
use tillgate_model::{
    catalog::MethodType,
    money::{Amount, Currency},
    sales::{Address, Buyer, Checkout, Fulfillment, Line, Order, pricing::Totals},
    tenancy::Channel,
};

use crate::{commercelayer::mode, wire::number};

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
    metadata: Value,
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
        let mut resources = self.resources();
        json!({ "data": resources.remove(0), "included": resources }).to_string()
    }

    /// With the order but not its other lines, as there may be a call for each line.
    pub fn line_document(&self, line: &Line) -> String {
        let alone = Purchase {
            lines: std::slice::from_ref(line),
            id: self.id.clone(),
            metadata: self.metadata.clone(),
            ..*self
        };
        alone.document_about("line_items")
    }

    pub fn shipment_document(&self) -> String {
        self.document_about("shipments")
    }

    /// A resource of the caller's own, such as an authorization, with the order included.
    pub fn document_of(&self, kind: &str, id: &str, attributes: Value) -> String {
        let data = self.resource(kind, id, attributes, &[("order", link("orders", &self.id))]);
        json!({ "data": data, "included": self.resources() }).to_string()
    }

    fn document_about(&self, kind: &str) -> String {
        let mut resources = self.resources();
        let position = resources.iter().position(|resource| resource["type"] == kind).unwrap_or(0);
        json!({ "data": resources.remove(position), "included": resources }).to_string()
    }

    /// The order first.
    fn resources(&self) -> Vec<Value> {
        let order = ("order", link("orders", &self.id));
        let email = self.buyer.and_then(|buyer| buyer.email.as_ref());
        let destination = self.fulfillment.and_then(|fulfillment| fulfillment.address.as_ref());
        let market = self.resource(
            "markets",
            &self.channel.shop.to_string(),
            json!({ "name": "Tillgate", "metadata": {} }),
            &[],
        );
        let customer = email.map(|email| {
            self.resource("customers", &format!("{}-customer", self.id), json!({ "email": email, "metadata": {} }), &[])
        });
        // Functions commonly read only the shipping address, so goods that are not shipped have the billing one there.
        let shipping = destination.or(self.billing_address).map(|address| self.address("shipping", address));
        let billing = self.billing_address.or(destination).map(|address| self.address("billing", address));

        let (mut line_items, mut others) = (Vec::new(), Vec::new());
        for line in self.lines {
            let (sku, code) = (line.variant.to_string(), line.sku.clone().unwrap_or_else(|| line.variant.to_string()));
            let mut attributes = json!({
                "item_type": "skus", "sku_code": code, "name": line.title(), "quantity": line.quantity,
                "currency_code": self.currency,
                "discount_cents": -(line.shares.volume_discount + line.shares.discount).minor(),
                "metadata": line.metadata,
            });
            self.amounts(
                &mut attributes,
                &[("unit", line.unit_price), ("total", line.shares.subtotal), ("tax", line.shares.tax)],
            );
            line_items.push(self.resource(
                "line_items",
                &self.line_id(line),
                attributes,
                &[order.clone(), ("item", link("skus", &sku))],
            ));
            others.push(self.resource(
                "skus",
                &sku,
                json!({ "code": code, "name": line.title(), "metadata": {} }),
                &[],
            ));
        }
        let mut shipments = Vec::new();
        if let Some(Fulfillment { method, metadata, .. }) =
            self.fulfillment.filter(|chosen| chosen.method.method_type != MethodType::Digital)
        {
            let id = format!("{}-shipment", self.id);
            let mut priced = json!({
                "name": method.name, "reference": method.id, "scheme": "external", "currency_code": self.currency,
            });
            self.amounts(&mut priced, &[("price", method.amount)]);
            others.push(self.resource("shipping_methods", &method.id, priced, &[]));
            let related = [
                order.clone(),
                ("shipping_method", link("shipping_methods", &method.id)),
                ("shipping_address", link_to(&shipping)),
            ];
            let attributes = json!({
                "status": "draft", "currency_code": self.currency, "skus_count": self.units(), "metadata": metadata,
            });
            shipments.push(self.resource("shipments", &id, attributes, &related));
            let mut attributes = json!({
                "item_type": "shipments", "name": method.name, "quantity": 1, "currency_code": self.currency,
                "discount_cents": 0,
            });
            self.amounts(&mut attributes, &[("unit", method.amount), ("total", method.amount)]);
            line_items.push(self.resource(
                "line_items",
                &self.freight_id(),
                attributes,
                &[order, ("item", link("shipments", &id))],
            ));
        }

        let links =
            |resources: &[Value]| Value::from_iter(resources.iter().map(|resource| link_to(&Some(resource.clone()))));
        let related = [
            ("market", link("markets", &self.channel.shop.to_string())),
            ("customer", link_to(&customer)),
            ("shipping_address", link_to(&shipping)),
            ("billing_address", link_to(&billing)),
            ("line_items", links(&line_items)),
            ("shipments", links(&shipments)),
        ];
        let order =
            self.resource("orders", &self.id, self.order_attributes(destination.or(self.billing_address)), &related);
        [order, market]
            .into_iter()
            .chain(customer)
            .chain(shipping)
            .chain(billing)
            .chain(line_items)
            .chain(shipments)
            .chain(others)
            .collect()
    }

    fn units(&self) -> u32 {
        self.lines.iter().map(|line| line.quantity).sum()
    }

    fn order_attributes(&self, address: Option<&Address>) -> Value {
        let Totals { subtotal, volume_discount, discount, shipping, tax, tax_included, total } = self.totals;
        let discount = volume_discount + discount;
        let mut attributes = json!({
            "number": self.number.to_string(),
            "status": self.status,
            "currency_code": self.currency,
            "customer_email": self.buyer.and_then(|buyer| buyer.email.as_ref()),
            "country_code": address.and_then(|address| address.address_country.as_ref()),
            "coupon_code": self.coupon_code,
            "tax_included": tax_included,
            "skus_count": self.units(),
            "discount_amount_cents": -discount.minor(),
            "discount_amount_float": number(-self.currency.major(discount)),
            "total_amount_with_taxes_cents": total,
            "total_amount_with_taxes_float": number(self.currency.major(total)),
            "metadata": self.metadata,
        });
        let before_tax = [("total", subtotal - discount + shipping), ("total_taxable", total - tax)];
        self.amounts(
            &mut attributes,
            &[[("subtotal", subtotal), ("shipping", shipping), ("total_tax", tax)].as_slice(), &before_tax].concat(),
        );
        attributes
    }

    fn address(&self, role: &str, address: &Address) -> Value {
        let attributes = json!({
            "first_name": address.first_name, "last_name": address.last_name, "full_name": address.full_name,
            "line_1": address.street_address, "line_2": address.extended_address, "city": address.address_locality,
            "state_code": address.address_region, "zip_code": address.postal_code,
            "country_code": address.address_country,
            "phone": address.phone_number, "metadata": {},
        });
        self.resource("addresses", &format!("{}-{role}", self.id), attributes, &[])
    }

    fn amounts(&self, attributes: &mut Value, amounts: &[(&str, Amount)]) {
        for (name, amount) in amounts {
            attributes[format!("{name}_amount_cents")] = json!(amount);
            attributes[format!("{name}_amount_float")] = number(self.currency.major(*amount));
        }
    }

    fn resource(&self, kind: &str, id: &str, attributes: Value, related: &[(&str, Value)]) -> Value {
        let relationships =
            Map::from_iter(related.iter().map(|(name, data)| ((*name).into(), json!({ "data": data }))));
        // Commerce Layer counts a few currencies in other units, so a function that serves both must tell them apart.
        let meta = json!({
            "mode": mode(self.channel.environment), "organization_id": self.channel.seller, "minor_units": "iso_4217",
        });
        json!({
            "id": id, "type": kind, "links": {}, "attributes": attributes, "relationships": relationships, "meta": meta,
        })
    }
}

fn link(kind: &str, id: &str) -> Value {
    json!({ "type": kind, "id": id })
}

fn link_to(resource: &Option<Value>) -> Value {
    json!(resource.as_ref().map(|resource| json!({ "type": resource["type"], "id": resource["id"] })))
}

fn merged(custom_fields: Value, metadata: &Map<String, Value>) -> Value {
    Value::Object(custom_fields.as_object().cloned().into_iter().flatten().chain(metadata.clone()).collect())
}
