//! Categories. A category lists its products; the label in each product's inventory is a copy, for showing.

use std::collections::BTreeSet;

use futures::{future::try_join_all, try_join};
use serde::{Deserialize, Serialize};
use tillgate_model::{
    Error, Result,
    accounts::Shop,
    catalog::{Category, FileOwner, Group, Slug},
    events::EventType,
    id::{self, CategoryId, FileId, GroupId, ProductId},
    input::{Clearable, Flag, Name, Text, Whole, assign, required},
    record::{Layout, Record},
    secrets::sha256_hex,
    tenancy::Channel,
    words::{fold, normalize},
};
use tillgate_platform::Tx;
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_wire::sellix::{self, CategoryInEvent};

pub use super::bound::MAX_PRODUCTS;
use super::{bound, category_tree, files::attach, inventory, slugs};
use crate::{catalog::resource::Resource, events::Payload};

const MAX_OF_ONE_TITLE: usize = 20;
/// Labels changed in one transaction. A job does the rest.
const LABELS_AT_ONCE: usize = 80;
/// Leaves room for the category, its event and the answer.
const ROOM: usize = 88;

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
    slug: Option<Slug>,
    /// It is never set. It shows that a new category is a copy of another, and so is not to have that one's slug.
    #[schemars(skip)]
    uniqid: Option<serde_json::Value>,
    description: Option<Text<10_000>>,
    /// A search in that category then finds this one's products too.
    parent_id: Option<Clearable<CategoryId>>,
    /// An uploaded file.
    image_id: Option<Clearable<FileId>>,
    image_alt_text: Option<Text<512>>,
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
            None => Self::new(required("title", draft.title.clone())?.0, now),
        };
        assign(&mut category.title, draft.title);
        assign(&mut category.description, draft.description);
        let copy_of = draft.uniqid.unwrap_or_default();
        // Version 0.1.0 stored none, so the one that was shown may be another's too.
        let was_shown = |Slug(wanted): &Slug| current.iter().any(|old| old.slug.is_none() && old.handle() == *wanted);
        let wanted = draft.slug.filter(|wanted| !was_shown(wanted));
        category.slug = Some(slugs::settle(tx, &category, wanted, copy_of.as_str()).await?);
        if let Some(Clearable(parent)) = draft.parent_id {
            category_tree::move_under(tx, &mut category, parent).await?;
        }
        if let Some(Clearable(image)) = draft.image_id {
            category.image =
                attach::as_sole_image(tx, FileOwner::Category(category.id), category.image.take(), image).await?;
        }
        if let Some(image) = &mut category.image {
            assign(&mut image.alt_text, draft.image_alt_text);
        }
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

    fn ignored(_: Option<&Self>, draft: &CategoryDraft) -> Vec<&'static str> {
        Vec::from_iter(draft.uniqid.is_some().then_some("uniqid"))
    }

    async fn dismantle(&self, tx: &Tx) -> Result<()> {
        category_tree::remove(tx, self).await?;
        slugs::release(tx, self).await?;
        attach::as_sole_image(tx, FileOwner::Category(self.id), self.image.clone(), None).await?;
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

/// The categories that have this title.
pub async fn titled(tx: &Tx, title: &str) -> Result<Vec<Category>> {
    let ids = tx.get::<Title>(&title_key(title)).await?.map(|title| title.categories).unwrap_or_default();
    let mut categories: Vec<Category> = tx.get_many(&Vec::from_iter(ids)).await?;
    categories.retain(|category| normalize(&category.title) == normalize(title.trim()));
    Ok(categories)
}

/// The categories that have this id, or else this title or slug.
pub async fn named(tx: &Tx, name: &str) -> Result<Vec<Category>> {
    if let Ok(id) = name.parse() {
        return tx.get_many(&[id]).await;
    }
    let (titled, by_slug) = try_join!(titled(tx, name), slugs::find::<Category>(tx, name))?;
    Ok(if titled.is_empty() { Vec::from_iter(by_slug) } else { titled })
}

/// The products of these categories, and of those below them.
pub(super) async fn members(tx: &Tx, names: &[String]) -> Result<BTreeSet<ProductId>> {
    let named = try_join_all(names.iter().map(|name| named(tx, name))).await?.concat();
    let levels = category_tree::levels_from(tx, named).await?;
    Ok(levels.into_iter().flatten().flat_map(|category| category.products).collect())
}

fn label(tx: &Tx, id: CategoryId, category: Option<&Category>, mut products: Vec<ProductId>) -> Result<()> {
    let later = products.split_off(products.len().min(LABELS_AT_ONCE).min(ROOM.saturating_sub(tx.actions())));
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
