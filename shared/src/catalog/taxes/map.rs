//! Which places have a tax rate, and which of them an address is in.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Error, Result,
    catalog::{TaxRate, TaxRule, TaxSchedule},
    places::{Country, Place, Region},
    record::{Layout, Record},
    tenancy::Channel,
    words::fold,
};
use tillgate_platform::store::{MAX_PAGE, PageRequest, Range};
use tillgate_platform::{Tx, boxed};

use super::{unknown_region, zone::Zone};

const ID: &str = "-";
const MAX_RATES_IN_A_PLACE: usize = 500;
const FIELD: &str = "address_region";
/// Stands for a whole country among its regions.
const WHOLE_COUNTRY: &str = "";

/// For each country's code, the regions of its rates as they were written.
#[derive(Default, Serialize, Deserialize)]
pub struct TaxMap {
    countries: BTreeMap<String, BTreeSet<String>>,
    /// Some rate has named postal codes, so a form that asks where the buyer is must ask for one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_postal_codes: bool,
}

impl Record for TaxMap {
    type Owner = Channel;
    type Id = &'static str;
    const KIND: &str = "tax-map";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        ID
    }
}

fn written_region(rate: &TaxRate) -> &str {
    rate.region.as_deref().unwrap_or(WHOLE_COUNTRY)
}

impl TaxMap {
    /// A shop's map is made from its rates when it is first needed.
    #[boxed]
    pub async fn of(tx: &Tx) -> Result<Self> {
        if let Some(map) = tx.get(&ID).await? {
            return Ok(map);
        }
        tx.stage(Self::make).await?;
        tx.reread(&ID).await?.ok_or_else(|| Error::internal("the tax map was not stored"))
    }

    /// Builds a missing map. Every write of a rate also writes the map, so no rate can be missed.
    async fn make(tx: Tx) -> Result<()> {
        if tx.get::<Self>(&ID).await?.is_some() {
            return Ok(());
        }
        let (mut map, mut after) = (Self::default(), None);
        loop {
            let page = tx.page::<TaxRate>(PageRequest::new(Range::all().after(after), MAX_PAGE)).await?;
            page.items.iter().for_each(|rate| map.enter(rate));
            after = page.next;
            if after.is_none() {
                return tx.put(&map);
            }
        }
    }

    /// Has the map and the place's likely rates read along with whatever is read next.
    pub fn expect(tx: &Tx, place: Option<&Place>) {
        tx.expect::<Self>(&ID);
        let Some(place) = place else { return };
        let written = place.region.as_deref();
        let code = written.and_then(|text| Region::read(&place.country, text)).map(Region::local_code);
        for region in [Some(WHOLE_COUNTRY), written, code].into_iter().flatten() {
            tx.expect::<Zone>(&Zone::key_of(&place.country, region));
        }
    }

    /// Spellings that lead to one zone are listed once.
    fn enter(&mut self, rate: &TaxRate) {
        self.has_postal_codes |= !rate.rule.postal_codes.is_empty();
        if self.written_as(&rate.country, written_region(rate)).is_none() {
            self.countries.entry(rate.country.to_string()).or_default().insert(written_region(rate).into());
        }
    }

    pub(super) async fn add(&mut self, tx: &Tx, rate: &TaxRate) -> Result<()> {
        let key = Zone::key_of(&rate.country, written_region(rate));
        let mut rules = tx.get(&key).await?.map(Zone::into_rules).unwrap_or_default();
        if rules.len() == MAX_RATES_IN_A_PLACE {
            return Err(Error::invalid(
                "region",
                format!("already has {MAX_RATES_IN_A_PLACE} rates, which is the limit"),
            ));
        }
        rules.push(rate.rule.clone());
        tx.put(&Zone::new(key, rules))?;
        self.enter(rate);
        tx.put(self)
    }

    pub(super) async fn remove(&mut self, tx: &Tx, rate: &TaxRate) -> Result<()> {
        let key = Zone::key_of(&rate.country, written_region(rate));
        let mut rules = tx.get(&key).await?.map(Zone::into_rules).unwrap_or_default();
        rules.retain(|rule| !rule.rivals(&rate.rule));
        if !rules.is_empty() {
            tx.put(&Zone::new(key, rules))?;
            return tx.put(self);
        }
        tx.delete::<Zone>(&key);
        if let Some(regions) = self.countries.get_mut(rate.country.code()) {
            regions.retain(|written| Zone::key_of(&rate.country, written) != key);
        }
        self.countries.retain(|_, regions| !regions.is_empty());
        tx.put(self)
    }

    pub fn is_empty(&self) -> bool {
        self.countries.is_empty()
    }

    fn written(&self, country: &Country) -> impl Iterator<Item = &str> {
        self.countries.get(country.code()).into_iter().flatten().map(String::as_str)
    }

    pub fn has_regional_rates(&self, country: &Country) -> bool {
        self.written(country).any(|text| text != WHOLE_COUNTRY)
    }

    /// The regions that have a rate. Where two rates name one region, the one with the code comes first.
    fn rated(&self, country: &Country) -> Vec<(Region, &str)> {
        let mut rated =
            Vec::from_iter(self.written(country).filter_map(|text| Some((Region::read(country, text)?, text))));
        rated.sort_by_key(|(region, text)| (!region.has_code(text), text.len()));
        rated
    }

    /// The rate whose region is written like this, whether or not that names a region.
    fn written_as(&self, country: &Country, text: &str) -> Option<&str> {
        let key = Zone::key_of(country, text);
        self.written(country).find(|written| Zone::key_of(country, written) == key)
    }

    fn has_rate_for(&self, place: &Place) -> bool {
        !self.spellings(place).is_empty()
    }

    /// Every spelling under which this place has rates. That of the rates in force comes first.
    fn spellings(&self, Place { country, region, .. }: &Place) -> Vec<&str> {
        let text = region.as_deref().unwrap_or(WHOLE_COUNTRY);
        match Region::read(country, text) {
            Some(region) => {
                self.rated(country).into_iter().filter(|(it, _)| *it == region).map(|(_, text)| text).collect()
            }
            None => Vec::from_iter(self.written_as(country, text)),
        }
    }

    /// The first spelling of its place that has a rate which this one would vie with.
    pub(super) async fn rival_of(&self, tx: &Tx, rate: &TaxRate) -> Result<Option<&str>> {
        let spellings = self.spellings(&rate.place());
        let zones = read_zones(tx, &rate.country, &spellings).await?;
        let has_one = |(_, rules): &(&str, Vec<TaxRule>)| rules.iter().any(|rule| rule.rivals(&rate.rule));
        Ok(spellings.into_iter().zip(zones).find(has_one).map(|(written, _)| written))
    }

    /// The written regions whose rates may apply: the country, and then each region inwards.
    pub(super) fn locate(&self, Place { country, region, .. }: &Place) -> Result<Vec<&str>> {
        let mut zones = Vec::from_iter(self.written(country).find(|text| *text == WHOLE_COUNTRY));
        if !self.has_regional_rates(country) {
            return Ok(zones);
        }
        let Some(text) = region else {
            return Err(Error::invalid(FIELD, format!("is required, as the tax in {} depends on it", country.name())));
        };
        let Some(region) = Region::read(country, text) else {
            let unknown = || Error::invalid(FIELD, unknown_region(country, text));
            zones.push(self.written_as(country, text).filter(|text| *text != WHOLE_COUNTRY).ok_or_else(unknown)?);
            return Ok(zones);
        };
        let rated = self.rated(country);
        if let Some((part, _)) = rated.iter().find(|(part, _)| *part != region && region.contains(*part)) {
            let problem = format!("must be a part of {}, such as {}, as the tax depends on it", region.name, part.name);
            return Err(Error::invalid(FIELD, problem));
        }
        for around in Vec::from_iter(region.outwards()).into_iter().rev() {
            zones.extend(rated.iter().rev().filter(|(rated, _)| *rated == around).map(|(_, text)| *text));
        }
        Ok(zones)
    }

    /// The taxes at a place, or what is wrong with its `address_region` or its `postal_code`.
    pub async fn schedule_at(&self, tx: &Tx, place: &Place) -> Result<Result<TaxSchedule, Error>> {
        let (schedule, fault) = self.nearest_schedule(tx, place).await?;
        Ok(fault.map_or(Ok(schedule), Err))
    }

    /// The taxes of as much of a place as is known, and what it lacks for those to be certain.
    #[boxed]
    pub async fn nearest_schedule(&self, tx: &Tx, place: &Place) -> Result<(TaxSchedule, Option<Error>)> {
        // Puerto Rico has its rate whether it is written as a country or as a US state.
        let rated =
            place.territory().filter(|[written, other]| !self.has_rate_for(written) && self.has_rate_for(other));
        let place = &rated.map_or(place.clone(), |[_, other]| other.with_postal_code(place.postal_code.as_deref()));
        let country = &place.country;
        let (written, mut fault) = match self.locate(place) {
            Ok(written) => (written, None),
            Err(fault) => (self.spellings(&Place::new(country.clone(), None)), Some(fault)),
        };
        let zones = read_zones(tx, country, &written).await?;
        if place.postal_code.is_none() && zones.iter().flatten().any(|rule| !rule.postal_codes.is_empty()) {
            let problem = format!("is required, as the tax in {} depends on it", country.name());
            fault.get_or_insert(Error::invalid("postal_code", problem));
        }
        let regions = written.iter().map(|text| Place::new(country.clone(), Some(text)).region_code());
        Ok((TaxSchedule::new(place, regions.zip(zones).collect()), fault))
    }

    /// For a rate that was stored before its region was checked.
    pub(super) async fn warning_about(&self, tx: &Tx, rate: &TaxRate) -> Result<Option<String>> {
        let (country, Some(text)) = (&rate.country, rate.region.as_deref()) else { return Ok(None) };
        let Some(region) = Region::read(country, text) else {
            return Ok(Some(format!(
                "\"{text}\" is no region of {}, so only an address that is written the same way gets this rate.",
                country.name()
            )));
        };
        if self.spellings(&rate.place()).len() < 2 {
            return Ok(None);
        }
        let other =
            self.rival_of(tx, rate).await?.filter(|it| Zone::key_of(country, it) != Zone::key_of(country, text));
        Ok(other.map(|other| format!("This rate is not used: the one for \"{other}\" is for {} too.", region.name)))
    }

    /// For each country with regional rates, the regions that a buyer chooses from: as wide as the rates allow.
    pub fn choices(&self) -> Vec<(Country, Vec<Region>)> {
        let countries = self.countries.keys().filter_map(|code| Country::try_from(code.clone()).ok());
        let of_country = |country: Country| {
            let rated = self.rated(&country);
            let is_split = |region: Region| rated.iter().any(|(part, _)| *part != region && region.contains(*part));
            let is_offered = |region: &Region| !is_split(*region) && region.parent().is_none_or(is_split);
            let mut regions = Vec::from_iter(Region::all_of(&country).filter(is_offered));
            regions.sort_by_cached_key(|region| fold(region.name));
            (country, regions)
        };
        countries.filter(|country| self.has_regional_rates(country)).map(of_country).collect()
    }
}

async fn read_zones(tx: &Tx, country: &Country, written: &[&str]) -> Result<Vec<Vec<TaxRule>>> {
    let zones: Vec<Zone> = tx.get_many(&Vec::from_iter(written.iter().map(|text| Zone::key_of(country, text)))).await?;
    // The map and the rates are read separately. One that is deleted in between must not be taken as 0.
    if zones.len() < written.len() {
        return Err(Error::busy("a tax rate changed while it was being read"));
    }
    Ok(zones.into_iter().map(Zone::into_rules).collect())
}
