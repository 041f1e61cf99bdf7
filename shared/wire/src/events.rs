//! The schemas of events, in each format.

use std::{borrow::Cow, collections::BTreeMap};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::{Value, json};
use tillgate_model::{events::EventType, id::EventId, schema::Either};

use crate::{Rfc3339, commercelayer::CommerceLayerNotice, native, sellix, ucp::UcpOrder};

/// The body of a `sellub` or `standard` webhook.
pub enum EventBody {}

/// The body of a `sellix` webhook.
pub enum SellixEventBody {}

/// The types of event, by what they carry.
fn by_subject() -> BTreeMap<&'static str, Vec<EventType>> {
    let mut subjects = BTreeMap::<_, Vec<_>>::new();
    for &kind in EventType::ALL {
        let subject = match kind.name().split('.').next().unwrap_or_default() {
            _ if kind == EventType::ProductDynamic => "order",
            "payment" | "fulfillment" => "order",
            "inventory" => "product",
            "credit_note" => "invoice",
            subject => subject,
        };
        subjects.entry(subject).or_default().push(kind);
    }
    subjects
}

/// A subject that is missing here allows nothing, so its sample fails the tests.
fn object(subject: &str, generator: &mut SchemaGenerator) -> Schema {
    match subject {
        "addon" => generator.subschema_for::<sellix::Addon>(),
        "blacklist" | "whitelist" => generator.subschema_for::<sellix::ListEntry>(),
        "category" => generator.subschema_for::<sellix::CategoryInEvent>(),
        "circuit" => generator.subschema_for::<native::Circuit>(),
        "coupon" => generator.subschema_for::<sellix::Coupon>(),
        "customer" => generator.subschema_for::<sellix::Customer>(),
        "feedback" => generator.subschema_for::<sellix::FeedbackSummary>(),
        "group" => generator.subschema_for::<sellix::GroupInEvent>(),
        "invoice" => generator.subschema_for::<native::Invoice>(),
        "license" => generator.subschema_for::<sellix::License>(),
        "order" => generator.subschema_for::<UcpOrder>(),
        "payout" => generator.subschema_for::<native::Payout>(),
        "plan" => generator.subschema_for::<native::Plan>(),
        "product" => generator.subschema_for::<sellix::Product>(),
        "query" => generator.subschema_for::<sellix::Query>(),
        "settings" => generator.subschema_for::<native::Settings>(),
        "shipping_method" => generator.subschema_for::<native::ShippingMethod>(),
        "subscription" => generator.subschema_for::<sellix::Subscription>(),
        "tax_rate" => generator.subschema_for::<native::TaxRate>(),
        _ => false.into(),
    }
}

/// Every one of `fields` is required, a sample also has `test`, and some subjects have a `sequence`.
fn variant(subject: &str, mut fields: Value) -> Value {
    let required = Vec::from_iter(fields.as_object().into_iter().flat_map(|fields| fields.keys().cloned()));
    fields["test"] = json!({ "description": "Marks a sample.", "type": "boolean" });
    if matches!(subject, "order" | "subscription") {
        let description = format!(
            "Rises with each event of the {subject}, from 1. An event with a lower number than one already seen holds \
             an older state. Numbers are skipped where the receiver does not get every type."
        );
        fields["sequence"] = json!({ "description": description, "type": "integer", "minimum": 0 });
    }
    json!({ "title": subject, "type": "object", "properties": fields, "required": required })
}

impl JsonSchema for EventBody {
    fn schema_name() -> Cow<'static, str> {
        "Event".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let variants = Vec::from_iter(by_subject().into_iter().map(|(subject, kinds)| {
            let data = match subject {
                "commercelayer" => generator.subschema_for::<CommerceLayerNotice>().to_value(),
                _ => {
                    let object = object(subject, generator);
                    json!({ "type": "object", "properties": { subject: object }, "required": [subject] })
                }
            };
            let (id, time) = (generator.subschema_for::<EventId>(), generator.subschema_for::<Rfc3339>());
            let kind = json!({ "type": "string", "enum": kinds });
            variant(subject, json!({ "id": id, "type": kind, "createdAt": time, "data": data }))
        }));
        json_schema!({ "oneOf": variants })
    }
}

impl JsonSchema for SellixEventBody {
    fn schema_name() -> Cow<'static, str> {
        "SellixEvent".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let variants = Vec::from_iter(by_subject().into_iter().filter_map(|(subject, kinds)| {
            let mut names = Vec::from_iter(kinds.iter().filter_map(|kind| kind.sellix_name()).map(String::from));
            let of_orders = names.iter().filter(|name| name.starts_with("order:"));
            let at_a_products_url = Vec::from_iter(of_orders.map(|name| format!("{name}:product")));
            names.extend(at_a_products_url);
            let data = match subject {
                _ if names.is_empty() => return None,
                "order" => generator.subschema_for::<Either<sellix::Order, sellix::OrderSummary>>(),
                "feedback" => generator.subschema_for::<sellix::FeedbackInEvent>(),
                _ => object(subject, generator),
            };
            Some(variant(subject, json!({ "event": { "type": "string", "enum": names }, "data": data })))
        }));
        json_schema!({ "oneOf": variants })
    }
}
