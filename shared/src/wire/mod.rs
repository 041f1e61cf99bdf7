//! Shapes that both responses and events carry. They are here, not at one door, because events are serialised by
//! whichever function commits the change.

pub mod sellix;
pub mod ucp;
pub mod ucp_shapes;

use rust_decimal::Decimal;
use serde_json::{Value, json};
use tillgate_model::{accounts::PlanSubscription, time::seconds};

/// A decimal as a JSON number. Ours have at most 15 digits, so the number is written with exactly those.
pub fn number(decimal: Decimal) -> Value {
    serde_json::from_str(&decimal.normalize().to_string()).unwrap_or_default()
}

pub fn plan(subscription: &PlanSubscription) -> Value {
    json!({
        "uniqid": subscription.id,
        "plan": subscription.plan,
        "variant": subscription.variant,
        "status": subscription.status,
        "price": subscription.price,
        "currency": subscription.currency,
        "requests_per_minute": subscription.limits.map(|limits| limits.requests_per_minute),
        "webhook_concurrency": subscription.limits.map(|limits| limits.webhook_concurrency),
        "renewal_count": subscription.renewals,
        "failed_renewal_attempts": subscription.failed_renewals,
        "started_at": seconds(subscription.started_at),
        "expires_at": seconds(subscription.expires_at()),
        "ended_at": seconds(subscription.ended_at),
    })
}

/// An order or a checkout in some format, with the client's custom fields beside it byte for byte.
#[derive(serde::Serialize)]
pub struct WithCustomFields {
    #[serde(flatten)]
    object: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    custom_fields: Option<tillgate_model::input::RawObject>,
}

/// Drops the largest fields of an order that is too large to keep, and names them.
pub fn trimmed(order: Value, max_bytes: usize) -> Value {
    let Value::Object(mut fields) = order else { return order };
    let mut sizes =
        Vec::from_iter(fields.iter().map(|(name, value)| (name.len() + value.to_string().len() + 4, name.clone())));
    sizes.retain(|(_, name)| name != "id");
    sizes.sort();
    let (mut size, mut omitted) = (sizes.iter().map(|(size, _)| size).sum::<usize>(), Vec::new());
    while size > max_bytes
        && let Some((largest, name)) = sizes.pop()
    {
        size -= largest;
        fields.remove(&name);
        omitted.push(name.chars().take(80).collect::<String>());
    }
    if !omitted.is_empty() {
        omitted.truncate(20);
        fields.insert("omitted_fields".into(), json!(omitted));
    }
    Value::Object(fields)
}

impl WithCustomFields {
    pub fn trimmed(self, max_bytes: usize) -> Self {
        Self { object: trimmed(self.object, max_bytes), ..self }
    }

    pub fn overlaid(self, fields: Value) -> Self {
        Self { object: merged([self.object, fields]), ..self }
    }
}

/// The fields of several objects. A later one's win.
pub fn merged<const N: usize>(parts: [Value; N]) -> Value {
    let fields =
        parts.into_iter().filter_map(|part| if let Value::Object(fields) = part { Some(fields) } else { None });
    Value::Object(fields.flatten().collect())
}

tillgate_model::shape! {
    pub PlanShape {
        uniqid: SubscriptionId;
        plan: tillgate_model::accounts::Plan;
        variant: Option<tillgate_model::accounts::PlanVariant>;
        status: tillgate_model::accounts::PlanStatus;
        price: Amount;
        currency: Option<Currency>;
        requests_per_minute, webhook_concurrency: Option<u32>;
        renewal_count, failed_renewal_attempts: u32;
        started_at: Seconds;
        expires_at, ended_at: Option<Seconds>;
    }
}
