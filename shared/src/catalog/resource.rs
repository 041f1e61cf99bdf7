//! What the collections with the same five routes have in common. Each one's file holds only what is its own.

use std::str::FromStr;

use serde::{Serialize, de::DeserializeOwned};
use tillgate_model::{
    Error, Result, accounts::Shop, events::EventType, input::Narrowing, record::Record, tenancy::Channel,
};
use tillgate_platform::Tx;

use crate::events::{self, Payload};

pub trait Resource: Record<Owner = Channel, Id: FromStr> + Clone {
    /// A request to create or edit a record. An edit leaves absent fields unchanged.
    type Draft: DeserializeOwned + schemars::JsonSchema + Send + 'static;

    /// A record as the API shows it.
    type Shown: Serialize + schemars::JsonSchema + Send;

    /// A record's JSON key in a response or an event.
    const SINGULAR: &str;
    const PLURAL: &str;
    /// For created, updated and deleted.
    const EVENTS: [EventType; 3];
    /// Which unknown fields are refused. The others are ignored, and named in the answer.
    const NARROWING: Narrowing = Narrowing::NONE;

    /// Checks the draft, and writes whatever must change along with the record.
    fn build(tx: &Tx, current: Option<Self>, draft: Self::Draft) -> impl Future<Output = Result<Self>> + Send;

    /// The fields of the draft that will have no effect on this record, though they have one on others.
    fn ignored(_current: Option<&Self>, _draft: &Self::Draft) -> Vec<&'static str> {
        Vec::new()
    }

    /// Marks of figures that change without an edit. They are part of the record's `ETag`.
    fn marks(&self, _tx: &Tx) -> impl Future<Output = Result<Vec<String>>> + Send {
        async { Ok(Vec::new()) }
    }

    /// For each of the marks, whether the draft sets its figures, and so must have seen them as they are.
    fn overwrites(_draft: &Self::Draft) -> Vec<bool> {
        Vec::new()
    }

    /// Whether its figures are right only once the shop's orders of version 0.1.0 have been counted.
    fn lacks_older_orders(&self) -> bool {
        false
    }

    /// Removes whatever `build` wrote beside the record.
    fn dismantle(&self, tx: &Tx) -> impl Future<Output = Result<()>> + Send;

    /// The records as the API shows them.
    fn show(tx: &Tx, shop: &Shop, records: &[Self]) -> impl Future<Output = Result<Vec<Self::Shown>>> + Send;

    /// Reads what `show` will need and the id alone can name, while the record itself is being read.
    fn prefetch(_tx: &Tx, _id: &str) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }

    /// For a request that reads this one record.
    fn show_alone(&self, tx: &Tx, shop: &Shop) -> impl Future<Output = Result<Self::Shown>> + Send {
        show_one(tx, shop, self)
    }

    fn payload(&self, tx: &Tx, shop: &Shop) -> impl Future<Output = Result<Payload>> + Send {
        async { Payload::keyed(Self::SINGULAR, &show_one(tx, shop, self).await?) }
    }
}

pub async fn show_one<R: Resource>(tx: &Tx, shop: &Shop, record: &R) -> Result<R::Shown> {
    let shown = R::show(tx, shop, std::slice::from_ref(record)).await?.pop();
    shown.ok_or_else(|| Error::internal(format!("a {} was not shown", R::SINGULAR)))
}

pub async fn save<R: Resource>(tx: &Tx, shop: &Shop, current: Option<R>, draft: R::Draft) -> Result<R> {
    let event = R::EVENTS[usize::from(current.is_some())];
    let record = R::build(tx, current, draft).await?;
    store(tx, shop, &record, event).await?;
    Ok(record)
}

pub async fn store<R: Resource>(tx: &Tx, shop: &Shop, record: &R, event: EventType) -> Result<()> {
    tx.put(record)?;
    events::emit(tx, event, record.payload(tx, shop).await?).map(drop)
}

pub async fn delete<R: Resource>(tx: &Tx, shop: &Shop, record: R) -> Result<()> {
    events::emit(tx, R::EVENTS[2], record.payload(tx, shop).await?)?;
    record.dismantle(tx).await?;
    tx.delete::<R>(&record.id());
    Ok(())
}
