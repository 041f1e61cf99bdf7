//! One walk over what should exist. Every write is here, so a pass that only plans can make none.

use anyhow::{Result, bail};
use serde::Serialize;
use serde_json::{Value, json};
use url::Url;

use super::{Options, market::Market};
use crate::tools::commercelayer::{
    kinds::{Kind, Slot},
    organization::Organization,
    record::{Fields, Record},
    shop::{Callback, Shop, reference_prefix},
};
use crate::tools::output;

/// The `reference_origin` of the records that `connect` makes.
pub const ORIGIN: &str = "tillgate";
/// Stands for the id or URL of what a plan has yet to create.
const NEW: &str = "(new)";

#[derive(Serialize)]
pub struct Step {
    kind: &'static str,
    side: &'static str,
    action: &'static str,
    record: String,
    /// Names only: the values include secrets.
    fields: String,
}

pub struct Pass<'a> {
    pub shop: &'a Shop,
    pub organization: &'a Organization,
    pub market: &'a Market,
    pub options: &'a Options,
    pub callbacks: Vec<Callback>,
    pub steps: Vec<Step>,
    pub notes: Vec<String>,
    pub conflicts: Vec<String>,
    writes: bool,
}

/// The mark by which a later run finds a record again.
pub fn marked(reference: &str) -> Fields {
    Fields::default().set("reference", reference).set("reference_origin", ORIGIN)
}

pub fn has_mark(record: &Record, reference: &str) -> bool {
    record.text("reference_origin") == Some(ORIGIN) && record.text("reference") == Some(reference)
}

impl<'a> Pass<'a> {
    pub async fn plan(
        shop: &'a Shop,
        organization: &'a Organization,
        market: &'a Market,
        options: &'a Options,
    ) -> Result<Self> {
        let (steps, notes, conflicts) = Default::default();
        let callbacks = shop.callbacks().await?;
        Ok(Self { shop, organization, market, options, callbacks, steps, notes, conflicts, writes: false })
    }

    pub fn for_real(self) -> Self {
        Self { writes: true, ..self }
    }

    pub fn note(&mut self, text: String) {
        self.notes.push(output::cell(&text.into()));
    }

    /// Must come before a write that takes something from its present use.
    pub fn take_over(&mut self, what: String) -> Result<()> {
        let what = output::cell(&what.into());
        match (self.options.replace, self.writes) {
            (true, _) => self.note(format!("replacing: {what}")),
            (false, false) => self.conflicts.push(what),
            (false, true) => bail!("since the plan was made, {what}"),
        }
        Ok(())
    }

    pub fn known_callback(&self, kind: Kind, role: &str) -> Option<&Callback> {
        let reference = Some(self.reference(kind, role));
        // The oldest, should two runs at the same moment have made one each.
        self.callbacks.iter().rev().find(|callback| callback.reference == reference && callback.kind == kind.name())
    }

    fn reference(&self, kind: Kind, role: &str) -> String {
        format!("{}{}:{role}", reference_prefix(&self.organization.slug), kind.name())
    }

    /// The callback that has this role among those of its kind, made if there is none.
    pub async fn callback(&mut self, kind: Kind, role: &str) -> Result<Callback> {
        let shield = self.options.shield_of(kind);
        if let Some(mut callback) = self.known_callback(kind, role).cloned() {
            if shield.is_some() && shield != callback.external_resource_id.as_deref() {
                self.edit_callback(kind, &mut callback, json!({ "external_resource_id": shield })).await?;
            }
            return Ok(callback);
        }
        let mut fields = json!({ "kind": kind.name(), "reference": self.reference(kind, role) });
        if let Some(shield) = shield {
            fields["external_resource_id"] = shield.into();
        }
        let callback = if self.writes {
            self.shop.create_callback(&fields).await?
        } else {
            Callback { uniqid: NEW.into(), url: NEW.into(), ..Callback::default() }
        };
        self.tillgate_step(kind, "create", &callback, &fields);
        Ok(callback)
    }

    /// Gives the callback what Commerce Layer generated for `record`.
    pub async fn store_secret(&mut self, kind: Kind, callback: &mut Callback, record: &Record) -> Result<()> {
        let secret = match record.text("shared_secret") {
            Some(secret) => secret,
            None if !self.writes => NEW,
            None => bail!(
                "Commerce Layer shows no shared secret for {}: the integration needs the admin role",
                record.path()
            ),
        };
        let mut fields = serde_json::Map::new();
        if !callback.holds(secret) {
            fields.insert("shared_secret".into(), secret.into());
        }
        let endpoint = record.text("webhook_endpoint_url");
        if endpoint.is_some() && endpoint != callback.webhook_endpoint_url.as_deref() {
            fields.insert("webhook_endpoint_url".into(), endpoint.into());
        }
        if !fields.is_empty() {
            self.edit_callback(kind, callback, fields.into()).await?;
            callback.secret_fingerprint = Some(callback.fingerprint_of(secret));
        }
        Ok(())
    }

    async fn edit_callback(&mut self, kind: Kind, callback: &mut Callback, fields: Value) -> Result<()> {
        if self.writes {
            *callback = self.shop.edit_callback(&callback.uniqid, &fields).await?;
        }
        self.tillgate_step(kind, "update", callback, &fields);
        Ok(())
    }

    /// Points a record at a callback, and leaves the callback with its secret. `kept` is restored on every run, and
    /// `initial` is the seller's to change later.
    pub async fn join(
        &mut self,
        slot: Slot,
        callback: &mut Callback,
        existing: Option<&Record>,
        kept: Fields,
        initial: Fields,
    ) -> Result<Record> {
        let url = slot.value_for(&callback.url);
        if let Some(record) = existing {
            if let Some(other) = record.text(slot.field).filter(|current| *current != url) {
                self.take_over(format!("{} of {} is {}", slot.field, record.path(), without_credentials(other)))?;
            }
            // The secret goes first where it is known, so that no call arrives before it.
            if record.text("shared_secret").is_some() {
                self.store_secret(slot.kind, callback, record).await?;
            }
        }
        let record = self.ensure(slot.kind, slot.collection, existing, kept.set(slot.field, url), initial).await?;
        self.store_secret(slot.kind, callback, &record).await?;
        if record.text("circuit_state") == Some("open") {
            self.note(format!("the circuit of {} is open: run `tillgate commercelayer reset`", record.path()));
        }
        Ok(record)
    }

    /// Creates the record, or sends the part of `kept` that it lacks.
    pub async fn ensure(
        &mut self,
        kind: Kind,
        collection: &str,
        existing: Option<&Record>,
        kept: Fields,
        initial: Fields,
    ) -> Result<Record> {
        let Some(existing) = existing else {
            let fields = initial.and(kept);
            let record = if self.writes {
                self.organization.create(collection, &fields).await?
            } else {
                Record { id: NEW.into(), collection: collection.into(), ..Record::default() }
            };
            self.commercelayer_step(kind, "create", &record, &fields);
            return Ok(record);
        };
        let disabled = format!("{} is disabled, and stays so", existing.path());
        if existing.text("disabled_at").is_some() && !self.notes.contains(&disabled) {
            self.note(disabled);
        }
        self.change(kind, existing, kept).await
    }

    pub async fn change(&mut self, kind: Kind, record: &Record, fields: Fields) -> Result<Record> {
        let fields = fields.missing_from(record);
        if fields.names().is_empty() {
            return Ok(record.clone());
        }
        let changed = if self.writes {
            self.organization.update(&record.collection, &record.id, &fields).await?
        } else {
            record.clone()
        };
        self.commercelayer_step(kind, "update", record, &fields);
        Ok(changed)
    }

    /// Commerce Layer's default includes are enough. A list of the seller's own may not be.
    pub fn expect_includes(&mut self, kind: Kind, record: &Record, needed: &[&str]) {
        let listed = record.texts("external_includes");
        let is_listed = |name: &str| listed.iter().any(|path| path.split('.').any(|part| part == name));
        let absent: Vec<_> = needed.iter().copied().filter(|name| !is_listed(name)).collect();
        if !listed.is_empty() && !absent.is_empty() {
            let (path, absent, kind) = (record.path(), absent.join(", "), kind.name());
            self.note(format!("external_includes of {path} lacks {absent}, which the {kind} callback reads"));
        }
    }

    /// The records that `connect` made in a collection.
    pub async fn ours(&self, collection: &str, include: Option<&str>) -> Result<Vec<Record>> {
        let mut query = vec![("filter[q][reference_origin_eq]", ORIGIN)];
        query.extend(include.map(|relationship| ("include", relationship)));
        Ok(self.organization.list(collection, &query).await?.records)
    }

    /// The record that `connect` made in a collection for this market.
    pub async fn ours_for_market(&self, collection: &str, include: Option<&str>) -> Result<Option<Record>> {
        let records = self.ours(collection, include).await?;
        Ok(records.into_iter().find(|record| has_mark(record, &self.market.record.id)))
    }

    fn tillgate_step(&mut self, kind: Kind, action: &'static str, callback: &Callback, fields: &Value) {
        let names: Vec<_> = fields.as_object().into_iter().flatten().map(|(name, _)| name.as_str()).collect();
        let record = format!("callbacks/{}", callback.uniqid);
        self.steps.push(Step { kind: kind.name(), side: "tillgate", action, record, fields: names.join(" ") });
    }

    fn commercelayer_step(&mut self, kind: Kind, action: &'static str, record: &Record, fields: &Fields) {
        let (record, fields) = (record.path(), fields.names().join(" "));
        self.steps.push(Step { kind: kind.name(), side: "commercelayer", action, record, fields });
    }
}

/// Another service's URL may carry its key in the query or before the host.
fn without_credentials(url: &str) -> String {
    Url::parse(url).map_or_else(|_| "set".into(), |url| url.origin().ascii_serialization() + url.path())
}
