//! Leads from what a file called a record, such as its id elsewhere or its title, to the record that was made of it.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
};
use tillgate_platform::{Tx, store};

#[derive(Serialize, Deserialize)]
struct Alias {
    key: String,
    /// Version 0.1.0 had aliases only for products.
    #[serde(rename = "product")]
    record: String,
}

impl Record for Alias {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "imported-product";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }
}

pub fn remember(tx: &Tx, name: &str, record: impl ToString) -> Result<()> {
    tx.overwrite(&Alias { key: sha256_hex(name), record: record.to_string() })
}

pub async fn find<R: Record<Owner = Channel, Id: FromStr>>(tx: &Tx, name: &str) -> Result<Option<R>> {
    let id = tx.get::<Alias>(&sha256_hex(name)).await?.map(|alias| alias.record);
    store::lookup(tx, &id.unwrap_or_default()).await
}
