//! Which places have a tax rate, and which of them an address is in.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Error, Result,
    catalog::TaxRate,
    places::{Country, Place, Region},
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    words::fold,
};
use tillgate_platform::store::{MAX_PAGE, PageRequest, Range};
use tillgate_platform::{Tx, boxed};

use super::unknown_region;

const ID: &str = "-";
const FIELD: &str = "address_region";
/// Stands for a whole country among its regions.
const WHOLE_COUNTRY: &str = "";

/// For each country's code, the regions of its rates as they were written.
#[derive(Default, Serialize, Deserialize)]
pub struct TaxMap {
    countries: BTreeMap<String, BTreeSet<String>>,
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

/// A copy of a rate under its place, so that it can be read together with the map.
#[derive(Serialize, Deserialize)]
struct Zone {
    key: String,
    rate: Decimal,
}

impl Record for Zone {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "tax-zone";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }
}

/// Part of the stored format.
fn zone_key(country: &Country, region: &str) -> String {
    let region = fold(region.trim());
    // ISO 3166-2 writes California as US-CA.
    format!("{country}/{}", sha256_hex(region.strip_prefix(&fold(&format!("{country}-"))).unwrap_or(&region)))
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
            tx.expect::<Zone>(&zone_key(&place.country, region));
        }
    }

    fn enter(&mut self, rate: &TaxRate) {
        self.countries.entry(rate.country.to_string()).or_default().insert(written_region(rate).into());
    }

    pub(super) async fn add(&mut self, tx: &Tx, rate: &TaxRate) -> Result<()> {
        let key = zone_key(&rate.country, written_region(rate));
        tx.get::<Zone>(&key).await?;
        tx.put(&Zone { key, rate: rate.rate })?;
        self.enter(rate);
        tx.put(self)
    }

    pub(super) async fn remove(&mut self, tx: &Tx, rate: &TaxRate) -> Result<()> {
        let key = zone_key(&rate.country, written_region(rate));
        tx.get::<Zone>(&key).await?;
        tx.delete::<Zone>(&key);
        if let Some(regions) = self.countries.get_mut(rate.country.code()) {
            regions.remove(written_region(rate));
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
        let key = zone_key(country, text);
        self.written(country).find(|written| zone_key(country, written) == key)
    }

    pub(super) fn has_rate_for(&self, Place { country, region }: &Place) -> bool {
        let text = region.as_deref().unwrap_or(WHOLE_COUNTRY);
        let region = Region::read(country, text);
        self.written_as(country, text).is_some() || self.rated(country).iter().any(|(rated, _)| Some(*rated) == region)
    }

    /// The written region of the rate that applies: the innermost region's, or else the country's, or else none.
    pub(super) fn locate(&self, Place { country, region }: &Place) -> Result<Option<&str>> {
        let of_country = self.written(country).find(|text| *text == WHOLE_COUNTRY);
        if !self.has_regional_rates(country) {
            return Ok(of_country);
        }
        let Some(text) = region else {
            return Err(Error::invalid(FIELD, format!("is required, as the tax in {} depends on it", country.name())));
        };
        let Some(region) = Region::read(country, text) else {
            let unknown = || Error::invalid(FIELD, unknown_region(country, text));
            return self.written_as(country, text).filter(|text| *text != WHOLE_COUNTRY).map(Some).ok_or_else(unknown);
        };
        let rated = self.rated(country);
        if let Some((part, _)) = rated.iter().find(|(part, _)| *part != region && region.contains(*part)) {
            let problem = format!("must be a part of {}, such as {}, as the tax depends on it", region.name, part.name);
            return Err(Error::invalid(FIELD, problem));
        }
        let own = region.outwards().find_map(|around| rated.iter().find(|(rated, _)| *rated == around));
        Ok(own.map(|(_, text)| *text).or(of_country))
    }

    /// The rate at a place, or what is wrong with its `address_region`. Rates are never added to each other.
    pub async fn rate_at(&self, tx: &Tx, place: &Place) -> Result<Result<Decimal, Error>> {
        // Puerto Rico has its rate whether it is written as a country or as a US state.
        let rated =
            place.territory().filter(|[written, other]| !self.has_rate_for(written) && self.has_rate_for(other));
        let place = rated.as_ref().map_or(place, |[_, other]| other);
        match self.locate(place) {
            Ok(written) => read_rate(tx, &place.country, written).await.map(Ok),
            Err(fault) => Ok(Err(fault)),
        }
    }

    /// The rate of the country as a whole.
    pub async fn rate_in(&self, tx: &Tx, country: &Country) -> Result<Decimal> {
        read_rate(tx, country, self.written(country).find(|text| *text == WHOLE_COUNTRY)).await
    }

    /// For a rate that was stored before its region was checked.
    pub(super) fn warning_about(&self, Place { country, region }: &Place) -> Option<String> {
        let text = region.as_deref()?;
        let Some(region) = Region::read(country, text) else {
            return Some(format!(
                "\"{text}\" is no region of {}, so only an address that is written the same way gets this rate.",
                country.name()
            ));
        };
        let (_, in_force) = self.rated(country).into_iter().find(|(rated, _)| *rated == region)?;
        (in_force != text)
            .then(|| format!("This rate is not used: the one for \"{in_force}\" is for {} too.", region.name))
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

async fn read_rate(tx: &Tx, country: &Country, written: Option<&str>) -> Result<Decimal> {
    let Some(written) = written else { return Ok(Decimal::ZERO) };
    // The map and the rate are read separately. A rate deleted in between must not be taken as 0.
    let zone = tx.get::<Zone>(&zone_key(country, written)).await?;
    zone.map(|zone| zone.rate).ok_or_else(|| Error::busy("a tax rate changed while it was being read"))
}
