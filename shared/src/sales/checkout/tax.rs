//! Where a checkout is taxed, which taxes apply there, and whether its buyer accounts for them.

use tillgate_model::{
    Error, Result,
    catalog::{MethodType, Settings, ShippingMethod, TaxCategory, TaxSchedule},
    places::{
        Place,
        vat_id::{self, Issuer},
    },
    sales::{Address, Checkout, TaxedAt, Warning},
};
use tillgate_platform::{Tx, boxed};

use crate::catalog::taxes::TaxMap;

pub(super) const NOT_CALCULATED: &str = "tax_not_calculated";

#[derive(Default)]
pub struct Assessment {
    pub taxes: TaxSchedule,
    pub taxed_at: Option<TaxedAt>,
    /// What the buyer must mend in an address before the tax can be known.
    pub fault: Option<Error>,
    /// The tax cannot be known, and the buyer can do nothing about that.
    pub warning: Option<Warning>,
}

/// Prefetches the rates for the checkout's tax address with the next read.
pub(super) fn expect(tx: &Tx, checkout: &Checkout) {
    TaxMap::expect(tx, checkout.tax_address().and_then(Address::place).as_ref());
}

impl Assessment {
    /// Leaves the tax to a business that is supplied in another state of the EU, if the shop does that. Returns what
    /// is wrong with the `tax_id`, if that would decide it.
    pub async fn allow_for(&mut self, tx: &Tx, tax_id: Option<&str>, settings: &Settings) -> Result<Option<Error>> {
        let home = settings.address.as_ref().and_then(Address::place).filter(|_| settings.reverse_charge);
        let (Some(tax_id), Some(home), Some(place)) = (tax_id, home, &self.taxes.place) else { return Ok(None) };
        // A rate of nothing marks a place outside the EU's area of VAT, such as the Canaries.
        let standard = TaxCategory::default();
        let is_untaxed = !self.taxes.levies(&standard).is_empty() && self.taxes.rate(&standard).is_zero();
        if !place.country.is_in_eu() || place.country == home.country || is_untaxed {
            return Ok(None);
        }
        match vat_id::issuer_of(tax_id) {
            Some(Issuer::MemberState(state)) if state != home.country.code() => {
                self.reverse_charge(tx, settings).await?
            }
            Some(_) => {}
            None => {
                let problem = "must be a VAT number with its country's prefix, such as FR40303265045, or be left out";
                return Ok(Some(Error::invalid("tax_id", problem)));
            }
        }
        Ok(None)
    }

    /// Where the shop has no rate, a price that includes tax includes that of the shop's own place.
    pub async fn reverse_charge(&mut self, tx: &Tx, settings: &Settings) -> Result<()> {
        let country = self.taxes.place.as_ref().map(|place| place.country.clone());
        if let Some(home) = settings.address.as_ref().and_then(Address::place).filter(|_| self.taxes.is_empty()) {
            let place = self.taxes.place.take();
            self.taxes = TaxMap::of(tx).await?.nearest_schedule(tx, &home).await?.0;
            self.taxes.place = place;
        }
        self.taxes.reverse_charged_to = country;
        Ok(())
    }
}

/// A renewal is taxed where it was agreed, and is never refused.
#[boxed]
pub(super) async fn assess(
    tx: &Tx,
    checkout: &Checkout,
    method: Option<&ShippingMethod>,
    settings: &Settings,
) -> Result<Assessment> {
    let mut assessment = match &checkout.renewal {
        Some(renewal) => reassess(tx, renewal.taxed_at.clone(), settings).await?,
        None => locate(tx, checkout, method, settings).await?,
    };
    let fault = assessment.allow_for(tx, checkout.business().tax_id.as_deref(), settings).await?;
    assessment.fault = assessment.fault.or(fault.filter(|_| !checkout.is_renewal()));
    Ok(assessment)
}

/// Goods are taxed where they are sent or handed over. The rest is taxed where the buyer is, or else at the shop.
async fn locate(
    tx: &Tx,
    checkout: &Checkout,
    method: Option<&ShippingMethod>,
    settings: &Settings,
) -> Result<Assessment> {
    let map = TaxMap::of(tx).await?;
    let chosen = checkout.fulfillment.as_ref();
    if let Some(pickup) = method.filter(|method| chosen.is_some() && method.method_type == MethodType::Pickup) {
        return at_pickup(tx, &map, pickup, checkout, settings).await;
    }
    let has_parcel = checkout.parcel().next().is_some();
    // Until the goods are known and have a method, the billing address may yet turn out not to matter.
    let is_estimate = chosen.is_none() && (has_parcel || checkout.lines.is_empty());

    let shipping = chosen.and_then(|chosen| chosen.address.as_ref()).map(|address| ("shipping_address", address));
    let billing = checkout.billing_address.as_ref().map(|address| ("billing_address", address));
    let given = Vec::from_iter(shipping.into_iter().chain(billing).filter(|(_, address)| address.says_where()));
    let located = given.iter().find_map(|(field, address)| Some((field, address.place()?)));
    let mut assessment = match (located, given.first()) {
        (Some((field, place)), _) => {
            let (taxes, fault) = match map.schedule_at(tx, &place).await? {
                Ok(taxes) => (taxes, None),
                Err(fault) => (TaxSchedule::default(), Some(fault.within(field))),
            };
            Assessment { taxes, taxed_at: Some(TaxedAt::Place(place)), fault, warning: None }
        }
        (None, Some((field, _))) if !map.is_empty() => {
            let fault = Error::invalid(format!("{field}.address_country"), "is required, as the tax depends on it");
            Assessment { fault: Some(fault), ..Assessment::default() }
        }
        _ if is_estimate => Assessment::default(),
        _ => settle(tx, &map, settings.address.as_ref().map(|_| TaxedAt::Shop), settings).await?,
    };
    assessment.fault = assessment.fault.filter(|_| !is_estimate);
    Ok(assessment)
}

/// For a place that was agreed earlier. It is never refused.
pub async fn reassess(tx: &Tx, taxed_at: Option<TaxedAt>, settings: &Settings) -> Result<Assessment> {
    settle(tx, &TaxMap::of(tx).await?, taxed_at, settings).await
}

/// A place whose region or postal code is not known gets the rates of the place around it, with a warning.
async fn settle(tx: &Tx, map: &TaxMap, taxed_at: Option<TaxedAt>, settings: &Settings) -> Result<Assessment> {
    let (place, whose) = match &taxed_at {
        Some(TaxedAt::Place(place)) => (Some(place.clone()), "the address"),
        Some(TaxedAt::Shop) => (settings.address.as_ref().and_then(Address::place), "the shop's address"),
        None => (None, ""),
    };
    let Some(place) = place else {
        let warning = not_worked_out("the order has no address, and neither has the shop");
        return Ok(Assessment { warning: (!map.is_empty()).then_some(warning), ..Assessment::default() });
    };
    let (taxes, fault) = map.nearest_schedule(tx, &place).await?;
    if fault.is_none() {
        return Ok(Assessment { taxes, taxed_at, ..Assessment::default() });
    }
    let mut warning = not_worked_out(&format!("{whose} does not say where in {} it is", place.country.name()));
    if !taxes.rate(&TaxCategory::default()).is_zero() {
        warning.content += " The rate for the whole country applies.";
    }
    Ok(Assessment { taxes, taxed_at, fault: None, warning: Some(warning) })
}

/// At the method's own address. Without one: at the shop's, at the buyer's, or in the method's only country.
async fn at_pickup(
    tx: &Tx,
    map: &TaxMap,
    method: &ShippingMethod,
    checkout: &Checkout,
    settings: &Settings,
) -> Result<Assessment> {
    let mut places = Vec::from_iter(method.pickup_address.as_ref().and_then(Address::place));
    if places.is_empty() {
        let nearby = [settings.address.as_ref(), checkout.tax_address()].into_iter().flatten();
        places.extend(nearby.filter_map(Address::place).filter(|place| method.reaches(&place.country)));
        if let [only] = method.countries.as_slice() {
            places.push(Place::new(only.clone(), None));
        }
    }
    let Some(first) = places.first() else {
        let warning = not_worked_out("the shop has not said where the goods are picked up");
        return Ok(Assessment { warning: (!map.is_empty()).then_some(warning), ..Assessment::default() });
    };
    // A later place in the same country may name the region that the first leaves out.
    for place in places.iter().filter(|place| place.country == first.country) {
        if let Ok(taxes) = map.schedule_at(tx, place).await? {
            return Ok(Assessment { taxes, taxed_at: Some(TaxedAt::Place(place.clone())), ..Assessment::default() });
        }
    }
    settle(tx, map, Some(TaxedAt::Place(first.clone())), settings).await
}

fn not_worked_out(why: &str) -> Warning {
    Warning { code: NOT_CALCULATED.into(), content: format!("The tax was not worked out, because {why}.") }
}
