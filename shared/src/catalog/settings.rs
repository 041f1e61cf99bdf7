//! A shop's settings: where and in what it sells, and how it taxes, holds stock and renews subscriptions.

use serde::Deserialize;
use tillgate_model::{
    Error, Result,
    catalog::{Product, Settings},
    events::EventType,
    input::{CommaList, Flag, Moment, Text, Whole, assign},
    money::Currency,
    sales::Address,
    time::{Timestamp, Zone},
};
use tillgate_platform::Tx;
use tillgate_wire::native;

use super::taxes;
use crate::events::{self, Payload};

#[derive(Deserialize, schemars::JsonSchema)]
pub struct SettingsDraft {
    currency: Option<Currency>,
    /// In place of the whole address. A country alone will do, and `{}` removes it.
    #[serde(default, deserialize_with = "Address::without_unknown_fields")]
    address: Option<Address>,
    /// A name of the IANA database, such as `Europe/Rome`.
    time_zone: Option<Text<100>>,
    prices_include_tax: Option<Flag>,
    /// Prices include tax in these currencies and in no other. With none, `prices_include_tax` decides for all.
    tax_inclusive_currencies: Option<CommaList<Currency>>,
    tax_shipping: Option<Flag>,
    /// A business in another state of the EU pays the net price. Only the form of its `tax_id` is checked.
    reverse_charge: Option<Flag>,
    /// For invoices, as are `address` and `tax_id`.
    legal_name: Option<Text<255>>,
    tax_id: Option<Text<40>>,
    stock_hold_minutes: Option<Whole<1, 20_160>>,
    subscription_grace_days: Option<Whole<1, 60>>,
}

pub async fn read(tx: &Tx) -> Result<Settings> {
    Ok(tx.get(&Settings::ID).await?.unwrap_or_default())
}

/// The one that the seller chose, or else that of the first product, or else USD.
pub async fn shop_currency(tx: &Tx, settings: &Settings) -> Result<Currency> {
    match settings.currency {
        Some(currency) => Ok(currency),
        None => Ok(tx.all::<Product>(1).await?.first().map_or(Currency::USD, |first| first.currency)),
    }
}

pub async fn show(tx: &Tx, settings: &Settings) -> Result<native::Settings> {
    Ok(native::Settings::new(settings, shop_currency(tx, settings).await?))
}

pub async fn edit(tx: &Tx, draft: SettingsDraft) -> Result<Settings> {
    let mut settings = read(tx).await?;
    assign(&mut settings.currency, draft.currency);
    if let Some(address) = draft.address {
        settings.address = taxes::own_address(tx, "address", address, settings.address.as_ref()).await?;
    }
    if let Some(name) = draft.time_zone {
        let unknown = || Error::invalid("time_zone", "must be an IANA time zone, such as Europe/Rome or UTC");
        settings.time_zone = Zone::named(&name.0).ok_or_else(unknown)?.name().into();
    }
    assign(&mut settings.prices_include_tax, draft.prices_include_tax);
    assign(&mut settings.tax_inclusive_currencies, draft.tax_inclusive_currencies);
    assign(&mut settings.tax_shipping, draft.tax_shipping);
    assign(&mut settings.legal_name, draft.legal_name);
    assign(&mut settings.tax_id, draft.tax_id);
    assign(&mut settings.reverse_charge, draft.reverse_charge);
    let home = settings.address.as_ref().and_then(|address| address.address_country.as_ref());
    if settings.reverse_charge && !home.is_some_and(|country| country.is_in_eu()) {
        return Err(Error::invalid("reverse_charge", "needs the shop's address to be in a state of the EU"));
    }
    if draft.prices_include_tax.is_some_and(bool::from) && !settings.tax_inclusive_currencies.is_empty() {
        tx.notify("prices_include_tax has no effect while tax_inclusive_currencies names any.");
    }
    assign(&mut settings.stock_hold_minutes, draft.stock_hold_minutes.map(Whole::count));
    assign(&mut settings.subscription_grace_days, draft.subscription_grace_days.map(Whole::count));
    tx.put(&settings)?;
    events::emit(tx, EventType::SettingsUpdated, Payload::keyed("settings", &show(tx, &settings).await?)?)?;
    Ok(settings)
}

/// The currency of a new price that names none. It is USD until the seller has chosen the shop's.
pub(super) async fn currency_of_prices(tx: &Tx) -> Result<Currency> {
    Ok(read(tx).await?.currency.unwrap_or(Currency::USD))
}

/// The zone in which these moments are meant. The settings are read only if one of them needs it.
pub async fn zone_for(tx: &Tx, moments: &[Option<Moment>]) -> Result<Zone> {
    if !moments.iter().flatten().any(|moment| moment.needs_zone()) {
        return Ok(Zone::UTC);
    }
    zone_of(&read(tx).await?)
}

pub fn zone_of(settings: &Settings) -> Result<Zone> {
    let name = &settings.time_zone;
    Zone::named(name).ok_or_else(|| Error::internal(format!("the time zone {name} is no longer known")))
}

/// A draft's expiry, for `assign`.
pub async fn expiry_of(tx: &Tx, moment: Option<Moment>) -> Result<Option<Option<Timestamp>>> {
    let zone = zone_for(tx, &[moment]).await?;
    Ok(moment.map(|moment| moment.expiry(&zone)))
}

/// A filter's start and exclusive end. A date at either end includes its whole day.
pub async fn span_of(
    tx: &Tx,
    since: Option<Moment>,
    until: Option<Moment>,
) -> Result<(Option<Timestamp>, Option<Timestamp>)> {
    let zone = zone_for(tx, &[since, until]).await?;
    Ok((since.map(|since| since.start(&zone)), until.map(|until| until.end(&zone))))
}
