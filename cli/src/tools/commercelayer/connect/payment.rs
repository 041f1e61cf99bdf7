//! Registers the payment callback in either generation of the API, and offers it in the market.

use anyhow::{Result, ensure};

use super::pass::{Pass, marked};
use crate::tools::commercelayer::kinds::{ApiVersion, GATEWAY, Kind, PAYMENT_SETTING};
use crate::tools::commercelayer::record::{Fields, Record};

const OPERATIONS: [&str; 4] = ["capture", "void", "refund", "token"];
const NO_LIVE_GATEWAY: &str =
    "live payments need the shop's own Stripe account or function: connect Stripe, or pass --shield payment=ID";
/// The session has the shopper's token, and says which of an order's payments a transaction is about.
const SETTING_INCLUDES: [&str; 2] = ["payment_session", "order"];

pub async fn register(pass: &mut Pass<'_>) -> Result<()> {
    let market = pass.market;
    let is_legacy = pass.organization.version == ApiVersion::Legacy;
    let slot = if is_legacy { GATEWAY } else { PAYMENT_SETTING };
    // Each generation's record has its own secret, and so its own callback.
    let role = format!("{}:{}", market.record.id, slot.collection);
    let forwards = pass.options.shield_of(Kind::Payment).is_some()
        || pass.known_callback(Kind::Payment, &role).is_some_and(|callback| callback.external_resource_id.is_some());
    if !pass.shop.0.is_sandbox() && !forwards && !pass.shop.has_stripe().await? {
        ensure!(pass.options.only.is_empty(), NO_LIVE_GATEWAY);
        pass.note(format!("payment is left out, as {NO_LIVE_GATEWAY}"));
        return Ok(());
    }

    let existing = pass.ours_for_market(slot.collection, None).await?;
    let mut callback = pass.callback(Kind::Payment, &role).await?;
    let mut kept =
        OPERATIONS.into_iter().chain((!is_legacy).then_some("session")).fold(Fields::default(), |fields, operation| {
            fields.set(&format!("{operation}_url"), format!("{}/{operation}", callback.url))
        });
    if !is_legacy {
        kept = kept.including("external_includes", existing.as_ref(), &SETTING_INCLUDES);
    }
    let record = pass.join(slot, &mut callback, existing.as_ref(), kept, market.new_record()).await?;
    if is_legacy {
        pass.expect_includes(Kind::Payment, &record, &["order"]);
        offer_as_method(pass, &record).await
    } else {
        offer_as_setting(pass, &record).await
    }
}

async fn offer_as_method(pass: &mut Pass<'_>, gateway: &Record) -> Result<()> {
    let market = pass.market;
    let existing = pass.ours_for_market("payment_methods", Some("payment_gateway")).await?;
    let kept = Fields::default().relate("payment_gateway", "payment_gateways", Some(&gateway.id));
    let initial = marked(&market.record.id)
        .set("name", "Tillgate")
        .set("payment_source_type", "external_payments")
        .set("currency_code", market.currency.as_str())
        .set("price_amount_cents", 0)
        .and(market.link());
    pass.ensure(Kind::Payment, "payment_methods", existing.as_ref(), kept, initial).await.map(drop)
}

async fn offer_as_setting(pass: &mut Pass<'_>, setting: &Record) -> Result<()> {
    let market = &pass.market.record;
    // If an empty list means "all", a list of ours alone would turn the market's other ways to pay off.
    if market.texts("payment_setting_ids").is_empty() {
        let (market, setting) = (market.path(), setting.path());
        pass.note(format!("{market} lists no payment_setting_ids. If its checkout does not offer {setting}, add it"));
        return Ok(());
    }
    let listed = Fields::default().including("payment_setting_ids", Some(market), &[&setting.id]);
    pass.change(Kind::Payment, market, listed).await.map(drop)
}
