//! What a receiver is sent, in each format.

use schemars::SchemaGenerator;
use serde_json::{Value, json};
use tillgate_model::events::{EventType, Format, Message};
use tillgate_model::schema::EXAMPLE_ID;
use tillgate_model::time::from_millis;
use tillgate_wire::events::{EventBody, SellixEventBody};

use super::{components::Components, operation::joined};

const KIND: EventType = EventType::QueryCreated;
const SENT_AT: i64 = 1_767_225_600;

pub fn describe(components: &mut Components) -> Value {
    let formats = [Format::Sellub, Format::Standard, Format::Sellix];
    formats.into_iter().map(|format| (format.to_string(), json!({ "post": webhook(format, components) }))).collect()
}

fn webhook(format: Format, components: &mut Components) -> Value {
    let (id, name) = (format!("evt_{EXAMPLE_ID}"), format.name_of(KIND).unwrap_or_default());
    let (schema, example) = if format == Format::Sellix {
        let body = json!({ "event": name, "data": query() });
        (components.output(SchemaGenerator::subschema_for::<SellixEventBody>), body)
    } else {
        let body =
            json!({ "id": id, "type": name, "createdAt": "2026-01-01T00:00:00.000Z", "data": { "query": query() } });
        (components.output(SchemaGenerator::subschema_for::<EventBody>), body)
    };
    json!({
        "operationId": format!("receive{}Webhook", joined(&format.to_string())),
        "summary": format!("The {format} format"),
        "description": how_it_is_signed(format),
        "security": [],
        "parameters": headers(format, Message { id, name: name.into(), body: example.to_string().into(), test: true }),
        "requestBody": {
            "required": true,
            "content": { "application/json": { "schema": schema, "example": example } },
        },
        "responses": {
            "2XX": { "description": "Delivered, if it comes within 15 seconds." },
            "410": { "description": "Disables the endpoint." },
            "default": { "description": "The delivery is tried again later." },
        },
    })
}

fn how_it_is_signed(format: Format) -> &'static str {
    match format {
        Format::Sellub => "Each `v1` of `sellub-signature` is the HMAC-SHA256, in hex, of `id.timestamp.body`.",
        Format::Standard => "As the Standard Webhooks specification says, so its libraries verify it.",
        Format::Sellix => {
            "`x-sellix-signature` is the HMAC-SHA512, in hex, of the body. Only Sellix's events are sent."
        }
    }
}

/// Those that the signer really adds.
fn headers(format: Format, message: Message<'_>) -> Vec<Value> {
    let headers = format.headers(&message, &["whsec_ZXhhbXBsZQ==".into()], from_millis(SENT_AT * 1000));
    let described = headers.into_iter().filter(|(name, _)| *name != "content-type").map(|(name, example)| {
        let (required, schema) = (name != "tillgate-test", json!({ "type": "string" }));
        json!({ "name": name, "in": "header", "required": required, "schema": schema, "example": example })
    });
    described.collect()
}

fn query() -> Value {
    json!({
        "id": 1_809_639_014_400_000_u64, "uniqid": format!("qry_{EXAMPLE_ID}"), "shop_id": 1_809_550_540_800_000_u64,
        "invoice_id": null, "customer_email": "ann@example.com", "title": "Care", "status": "PENDING",
        "messages": [{ "role": "CUSTOMER", "message": "Is it dishwasher safe?", "created_at": SENT_AT }],
        "shopper_url": format!("https://api.example.com/v1/shopper/queries/{EXAMPLE_ID}"),
        "day_value": 1, "day": "Thu", "month": "Jan", "year": 2026,
        "created_at": SENT_AT, "updated_at": null, "updated_by": 0,
    })
}
