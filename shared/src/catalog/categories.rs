//! Categories. A category lists its products; the label in each product's inventory is a copy, for showing.

use std::collections::BTreeSet;

use futures::{future::try_join_all, try_join};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Error, Result,
    accounts::Shop,
    catalog::{Category, Group},
    events::EventType,
    id::{self, CategoryId, GroupId, ProductId},
    input::{Flag, Name, Whole, assign, required},
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    words::fold,
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_wire::sellix::{self, CategoryInEvent};

use super::{bound, inventory};
use crate::{catalog::resource::Resource, events::Payload};

const MAX_OF_ONE_TITLE: usize = 20;
/// Labels changed in one transaction. A job does the rest.
const LABELS_AT_ONCE: usize = 80;

/// Leads from a title to the categories that have it, for search.
#[derive(Serialize, Deserialize)]
struct Title {
    key: String,
    categories: BTreeSet<CategoryId>,
}

impl Record for Title {
    type Owner = Channel;
    type Id = String;
    const KIND: &str = "category-title";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> String {
        self.key.clone()
    }
}

fn title_key(title: &str) -> String {
    sha256_hex(fold(title.trim()))
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct CategoryDraft {
    title: Option<Name>,
    unlisted: Option<Flag>,
    sort_priority: Option<Whole<-1_000_000, 1_000_000>>,
    products_bound: Option<Vec<ProductId>>,
    groups_bound: Option<Vec<GroupId>>,
}

impl Resource for Category {
    type Draft = CategoryDraft;
    type Shown = sellix::Category;
    const SINGULAR: &str = "category";
    const PLURAL: &str = "categories";
    const EVENTS: [EventType; 3] = [EventType::CategoryCreated, EventType::CategoryUpdated, EventType::CategoryDeleted];

    async fn build(tx: &Tx, current: Option<Self>, draft: CategoryDraft) -> Result<Self> {
        let now = tx.now();
        let mut category = match &current {
            Some(current) => Self { updated_at: Some(now), ..current.clone() },
            None => {
                let (id, title) = (CategoryId::new(now), required("title", draft.title.clone())?.0);
                Self {
                    id,
                    title,
                    unlisted: false,
                    sort_priority: 0,
                    products: Vec::new(),
                    groups: Vec::new(),
                    created_at: now,
                    updated_at: None,
                }
            }
        };
        assign(&mut category.title, draft.title);
        assign(&mut category.unlisted, draft.unlisted);
        assign(&mut category.sort_priority, draft.sort_priority.map(|priority| priority.0));
        if let Some(products) = draft.products_bound {
            category.products = bound::products(tx, &category.products, products).await?;
        }
        if let Some(groups) = draft.groups_bound {
            category.groups = bound::groups(tx, &category.groups, groups).await?;
        }
        if let Some(current) = &current {
            file_under_title(tx, current, false).await?;
        }
        file_under_title(tx, &category, true).await?;

        let before = BTreeSet::from_iter(current.iter().flat_map(|current| current.products.clone()));
        let after = BTreeSet::from_iter(category.products.clone());
        let same_label = current.as_ref().is_some_and(|current| current.label() == category.label());
        let stale = if same_label { &before ^ &after } else { &before | &after };
        label(tx, category.id, Some(&category), Vec::from_iter(stale))?;
        Ok(category)
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        file_under_title(tx, self, false).await?;
        label(tx, self.id, None, self.products.clone())
    }

    async fn show(tx: &Tx, shop: &Shop, categories: &[Self]) -> Result<Vec<Self::Shown>> {
        let products = Vec::from_iter(categories.iter().map(|category| &category.products[..]));
        let groups = Vec::from_iter(categories.iter().map(|category| &category.groups[..]));
        let (products, groups) =
            try_join!(bound::summaries(tx, shop, products), bound::shown(tx, groups, |group: &Group| group.into()))?;
        let each = categories.iter().zip(products.into_iter().zip(groups));
        Ok(each.map(|(category, (products, groups))| sellix::Category::new(category, products, groups, shop)).collect())
    }

    /// With ids in place of the products and groups, of which there may be too many for an event.
    async fn payload(&self, _: &Tx, shop: &Shop) -> Result<Payload> {
        let category = sellix::Category::new(self, self.products.clone(), self.groups.clone(), shop);
        Payload::keyed(Self::SINGULAR, &CategoryInEvent { category })
    }
}

async fn file_under_title(tx: &Tx, category: &Category, present: bool) -> Result<()> {
    let key = title_key(&category.title);
    let mut title = tx.get(&key).await?.unwrap_or(Title { key, categories: BTreeSet::new() });
    title.categories.retain(|id| *id != category.id);
    title.categories.extend(present.then_some(category.id));
    match title.categories.len() {
        0 => tx.delete::<Title>(&title.key),
        1..=MAX_OF_ONE_TITLE => tx.put(&title)?,
        _ => return Err(Error::invalid("title", format!("is already that of {MAX_OF_ONE_TITLE} categories"))),
    }
    Ok(())
}

/// The products of the categories that have these titles or ids.
pub(super) async fn members(tx: &Tx, names: &[String]) -> Result<BTreeSet<ProductId>> {
    let named = try_join_all(names.iter().map(async |name| match name.parse() {
        Ok(id) => Ok(BTreeSet::from([id])),
        Err(_) => {
            tx.get::<Title>(&title_key(name)).await.map(|title| title.map(|title| title.categories).unwrap_or_default())
        }
    }));
    let ids: Vec<CategoryId> = named.await?.into_iter().flatten().collect();
    Ok(tx.get_many::<Category>(&ids).await?.into_iter().flat_map(|category| category.products).collect())
}

fn label(tx: &Tx, id: CategoryId, category: Option<&Category>, mut products: Vec<ProductId>) -> Result<()> {
    let later = products.split_off(products.len().min(LABELS_AT_ONCE));
    for product in products {
        inventory::label(
            tx,
            product,
            id,
            category.filter(|category| category.products.contains(&product)).and_then(Category::label),
        );
    }
    if later.is_empty() {
        Ok(())
    } else {
        tx.schedule_now(Relabel { category: id, token: id::token(), products: later })
    }
}

/// Goes on with the labels that did not fit into a category's own transaction.
async fn relabel(tx: Tx, id: CategoryId, products: &[ProductId]) -> Result<()> {
    let category = tx.get::<Category>(&id).await?;
    tx.depend_on::<Category>(&id);
    label(&tx, id, category.as_ref(), products.to_vec())
}

/// Brings products' category labels into line with the category.
#[derive(Clone, Serialize, Deserialize)]
pub struct Relabel {
    category: CategoryId,
    token: String,
    products: Vec<ProductId>,
}

impl Job for Relabel {
    const KIND: &str = "relabel";
    type Context = ();

    fn name(&self) -> String {
        format!("relabel/{}", self.token)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        job.finish(|tx| relabel(tx, self.category, &self.products)).await
    }
}
