//! Webhook endpoints: their settings, their secrets, and disabling those that have stopped working.

use serde::Deserialize;
use tillgate_model::{
    Error, Result,
    events::{
        Disabled, Endpoint, Filter, Format,
        own_secret::{self, STANDARD_FORM},
        signing,
    },
    id::EndpointId,
    input::{Flag, Text, assign, required},
    secrets::{RotatingSecret, SecretString},
    tenancy::Channel,
    time::{Duration, Timestamp, days},
};
use tillgate_platform::{Tx, secrets::Vault};

use crate::events::{audit, mail};

const MAX_ENDPOINTS: usize = 20;
const DISABLE_AFTER: Duration = days(5);

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(rename = "WebhookDraft")]
pub struct EndpointDraft {
    url: Option<String>,
    description: Option<Text<255>>,
    format: Option<Format>,
    events: Option<Vec<String>>,
    enabled: Option<Flag>,
    /// On creation only: the one that the receiver already holds. For `standard`, `whsec_` and base64.
    #[schemars(length(min = 16, max = 255))]
    pub secret: Option<String>,
}

pub async fn all(tx: &Tx) -> Result<Vec<Endpoint>> {
    tx.all(MAX_ENDPOINTS).await
}

pub async fn create(tx: &Tx, mut draft: EndpointDraft) -> Result<(Endpoint, SecretString)> {
    required("url", draft.url.as_ref())?;
    tx.count_in::<Endpoint>(MAX_ENDPOINTS).await?;
    let secret = own_or_new(draft.secret.take(), draft.format.unwrap_or_default())?;
    let now = tx.now();
    let endpoint = Endpoint {
        id: EndpointId::new(now),
        url: String::new(),
        description: None,
        format: Format::default(),
        events: Filter::default(),
        secret: RotatingSecret::new(Vault::of(tx.app(), &tx.owner()).await?.seal(&secret)?),
        of_product: false,
        disabled: None,
        failing_since: None,
        created_at: now,
        updated_at: None,
    };
    Ok((save(tx, apply(tx, endpoint, draft)?, "webhook.created")?, secret))
}

fn own_or_new(own: Option<String>, format: Format) -> Result<SecretString> {
    own.map_or_else(|| Ok(signing::new_secret()), |own| own_secret::checked(own, format))
}

pub async fn edit(tx: &Tx, endpoint: Endpoint, draft: EndpointDraft) -> Result<Endpoint> {
    if let Some(format) = draft.format.filter(|format| *format != endpoint.format) {
        ensure_secrets_suit(tx, &endpoint, format).await?;
    }
    let action = match (endpoint.disabled, draft.enabled) {
        (Some(_), Some(Flag(true))) => "webhook.enabled",
        (None, Some(Flag(false))) => "webhook.disabled",
        _ => "webhook.updated",
    };
    save(tx, Endpoint { updated_at: Some(tx.now()), ..apply(tx, endpoint, draft)? }, action)
}

async fn ensure_secrets_suit(tx: &Tx, endpoint: &Endpoint, format: Format) -> Result<()> {
    let secrets = Vault::of(tx.app(), &tx.owner()).await?.open_all(&endpoint.secret, tx.now())?;
    if secrets.iter().all(|secret| own_secret::can_sign(secret, format)) {
        return Ok(());
    }
    let form = STANDARD_FORM;
    let problem = format!("cannot be {format} with a secret that is not {form}. First rotate it, with no overlap");
    Err(Error::invalid("format", problem))
}

fn apply(tx: &Tx, mut endpoint: Endpoint, draft: EndpointDraft) -> Result<Endpoint> {
    if let Some(url) = draft.url {
        let url = tx.app().outbound.check("url", &url)?;
        endpoint.failing_since = endpoint.failing_since.filter(|_| url == endpoint.url);
        endpoint.url = url;
    }
    assign(&mut endpoint.description, draft.description);
    assign(&mut endpoint.format, draft.format);
    endpoint.events = Filter::new("events", endpoint.format, draft.events.unwrap_or(endpoint.events.0))?;
    match (draft.enabled, endpoint.disabled) {
        (Some(Flag(true)), Some(_)) => {
            endpoint.disabled = None;
            endpoint.failing_since = None;
        }
        (Some(Flag(false)), None) => endpoint.disabled = Some((Disabled::ByRequest, tx.now())),
        _ => {}
    }
    Ok(endpoint)
}

/// Without a secret of the seller's own, makes one.
pub async fn rotate_secret(
    tx: &Tx,
    mut endpoint: Endpoint,
    own: Option<String>,
    overlap: Duration,
) -> Result<(Endpoint, SecretString)> {
    let secret = own_or_new(own, endpoint.format)?;
    endpoint.secret.rotate(Vault::of(tx.app(), &tx.owner()).await?.seal(&secret)?, tx.now(), overlap);
    Ok((save(tx, Endpoint { updated_at: Some(tx.now()), ..endpoint }, "webhook.secret_rotated")?, secret))
}

/// Its deliveries stay in the log, and those that are waiting end when they fall due.
pub fn delete(tx: &Tx, endpoint: &Endpoint) -> Result<()> {
    tx.delete::<Endpoint>(&endpoint.id);
    tx.count_out::<Endpoint>();
    log(tx, endpoint, "webhook.deleted")
}

/// Writes only when an endpoint starts or stops failing, so that its deliveries do not conflict over it.
/// Returns whether the endpoint is still enabled.
pub(super) fn note_answer(tx: &Tx, mut endpoint: Endpoint, status: u16, event_time: Timestamp) -> Result<bool> {
    let now = tx.now();
    let reason = match (status, endpoint.failing_since) {
        _ if endpoint.id.is_listener() => return Ok(true),
        _ if endpoint.disabled.is_some() => return Ok(false),
        (410, _) => Disabled::Gone,
        (200..300, None) => return Ok(true),
        (200..300, Some(_)) => return tx.put(&Endpoint { failing_since: None, ..endpoint }).map(|()| true),
        (_, None) => return tx.put(&Endpoint { failing_since: Some(now), ..endpoint }).map(|()| true),
        (_, Some(since)) if now < since + DISABLE_AFTER => return Ok(true),
        (_, Some(_)) => Disabled::Failing,
    };
    endpoint.disabled = Some((reason, now));
    let endpoint = save(tx, endpoint, "webhook.disabled")?;
    // Recovering from too early costs nothing, since what was delivered is not sent again.
    let since = endpoint.failing_since.map_or(event_time, |since| since.min(event_time)) - days(2);
    mail::tell_seller(tx, "A webhook endpoint has been disabled", disabled_letter(tx, &endpoint, reason, since))?;
    Ok(false)
}

fn disabled_letter(tx: &Tx, endpoint: &Endpoint, reason: Disabled, since: Timestamp) -> String {
    let why = if reason == Disabled::Gone { "it answered 410 Gone" } else { "every attempt has failed for five days" };
    let path = format!("{}/v1/webhooks/{}", tx.owner().environment.path_prefix(), endpoint.id);
    format!(
        "Webhooks to {} have stopped, because {why}.\n\n\
         No event is lost: events are kept for 90 days. When the receiver works again, enable the endpoint and recover \
         what it missed:\n\n\
         PATCH {path} {{\"enabled\": true}}\n\
         POST {path}/recoveries {{\"since\": {}}}\n",
        endpoint.address(),
        since.as_second(),
    )
}

fn save(tx: &Tx, endpoint: Endpoint, action: &str) -> Result<Endpoint> {
    tx.put(&endpoint)?;
    log(tx, &endpoint, action)?;
    Ok(endpoint)
}

fn log(tx: &Tx, endpoint: &Endpoint, action: &str) -> Result<()> {
    let Channel { seller, environment, .. } = tx.owner();
    audit::record(&tx.of(seller), action, endpoint.id, Some(environment), endpoint.address().into())
}
