//! Gives the products and categories of version 0.1.0 their slugs, and the products today's search entries.
//!
//! Any of them gets these when it is next edited. A job, which the first search or slug starts, does the rest.

use serde::{Deserialize, Serialize};
use tillgate_model::{
    Result,
    catalog::{Category, Product},
    id::{CategoryId, ProductId},
    record::{Layout, Record},
    tenancy::Channel,
};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::store::{PageRequest, Range};
use tillgate_platform::{Tx, boxed, memory::Cache};

use super::{search::index, slugs};

const ID: &str = "-";
const IN_A_STEP: usize = 20;

#[derive(Serialize, Deserialize)]
struct Progress {
    is_done: bool,
}

impl Record for Progress {
    type Owner = Channel;
    type Id = &'static str;
    const KIND: &str = "catalog-upgrade";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        ID
    }
}

/// The shops whose upgrade has finished, which it then stays.
struct Finished;

impl Cache for Finished {
    type Key = Channel;
    type Value = ();
}

/// Whether the shop has no product of version 0.1.0 left. Starts the job if it may have.
#[boxed]
pub(super) async fn is_done(tx: &Tx) -> Result<bool> {
    let memory = &tx.app().memory;
    if memory.get::<Finished>(&tx.owner()).is_some() {
        return Ok(true);
    }
    let is_done = match tx.get::<Progress>(&ID).await? {
        Some(progress) => progress.is_done,
        None => !tx.is_rehearsal() && tx.stage(start).await?,
    };
    if is_done {
        memory.insert::<Finished>(tx.owner(), ());
    }
    Ok(is_done)
}

async fn start(tx: Tx) -> Result<bool> {
    if let Some(progress) = tx.get::<Progress>(&ID).await? {
        return Ok(progress.is_done);
    }
    let is_done = tx.all::<Product>(1).await?.is_empty();
    if !is_done {
        tx.schedule_now(UpgradeCatalog::Products { after: None })?;
    }
    tx.put(&Progress { is_done }).map(|()| is_done)
}

async fn upgrade_product(tx: Tx, id: ProductId) -> Result<()> {
    let Some(before) = tx.get::<Product>(&id).await?.filter(|product| product.slug.is_none()) else { return Ok(()) };
    let mut product = Product { slug: Some(slugs::inherit(&tx, &before).await?), ..before.clone() };
    index::reindex(&tx, Some(&before), &mut product).await?;
    tx.put(&product)
}

async fn upgrade_category(tx: Tx, id: CategoryId) -> Result<()> {
    let Some(category) = tx.get::<Category>(&id).await? else { return Ok(()) };
    tx.put(&Category { slug: Some(slugs::settle(&tx, &category, None, None).await?), ..category })
}

/// Oldest first, so that of two with one title the older keeps the plain slug.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum UpgradeCatalog {
    Products { after: Option<String> },
    Categories { after: Option<String> },
}

impl UpgradeCatalog {
    /// Returns the next step, if there is one.
    async fn step(&self, tx: &Tx) -> Result<Option<Self>> {
        let (Self::Products { after } | Self::Categories { after }) = self;
        let request = PageRequest::new(Range::all().after(after.clone()), IN_A_STEP);
        if matches!(self, Self::Products { .. }) {
            let page = tx.page_where(request, |product: &Product| product.slug.is_none()).await?;
            for product in &page.items {
                tx.stage(|tx| Box::pin(upgrade_product(tx, product.id))).await?;
            }
            let after = page.next;
            return Ok(Some(if after.is_some() { Self::Products { after } } else { Self::Categories { after } }));
        }
        let page = tx.page_where(request, |category: &Category| category.slug.is_none()).await?;
        for category in &page.items {
            tx.stage(|tx| Box::pin(upgrade_category(tx, category.id))).await?;
        }
        Ok(page.next.map(|after| Self::Categories { after: Some(after) }))
    }
}

impl Job for UpgradeCatalog {
    const KIND: &str = "catalog/upgrade";
    const RECURS: bool = true;
    type Context = ();

    fn name(&self) -> String {
        "catalog/upgrade".into()
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        let next = &self.step(&job.tx).await?;
        job.finish(|tx| async move {
            match next {
                Some(next) => tx.schedule_now(next.clone()),
                None => tx.overwrite(&Progress { is_done: true }),
            }
        })
        .await
    }
}
