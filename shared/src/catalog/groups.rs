//! Groups: products that a storefront shows as one entry.

use serde::Deserialize;
use serde_json::{Value, json};
use tillgate_model::{
    Result,
    accounts::Shop,
    catalog::Group,
    events::EventType,
    id::ProductId,
    input::{Flag, Name, Whole, assign, required},
    time::seconds,
};
use tillgate_platform::Tx;

use super::bound;
use crate::resource::Resource;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct GroupDraft {
    title: Option<Name>,
    unlisted: Option<Flag>,
    sort_priority: Option<Whole<-1_000_000, 1_000_000>>,
    products_bound: Option<Vec<ProductId>>,
}

/// As a category shows it.
pub(super) fn summary(group: &Group) -> Value {
    json!({
        "uniqid": group.id,
        "title": group.title,
        "image_attachment": null,
        "created_at": seconds(group.created_at),
        "updated_at": seconds(group.updated_at),
    })
}

fn view(group: &Group, products: Vec<Value>, shop: &Shop) -> Value {
    json!({
        "id": group.id.number(),
        "uniqid": group.id,
        "shop_id": shop.id.number(),
        "title": group.title,
        "unlisted": group.unlisted,
        "sort_priority": group.sort_priority,
        "products_count": products.len(),
        "products_bound": products,
        // Sellix's document lists these two, though a group cannot hold another.
        "groups_bound": [],
        "groups_count": 0,
        "created_at": seconds(group.created_at),
        "updated_at": seconds(group.updated_at),
        "updated_by": 0,
    })
}

impl Resource for Group {
    type Draft = GroupDraft;
    const SINGULAR: &str = "group";
    const PLURAL: &str = "groups";
    const EVENTS: [EventType; 3] = [EventType::GroupCreated, EventType::GroupUpdated, EventType::GroupDeleted];

    async fn build(tx: &Tx, current: Option<Self>, draft: GroupDraft) -> Result<Self> {
        let mut group = match current {
            Some(current) => Self { updated_at: Some(tx.now()), ..current },
            None => Self::new(required("title", draft.title.clone())?.0, tx.now()),
        };
        assign(&mut group.title, draft.title);
        assign(&mut group.unlisted, draft.unlisted);
        assign(&mut group.sort_priority, draft.sort_priority.map(|priority| priority.0));
        if let Some(products) = draft.products_bound {
            group.products = bound::products(tx, &group.products, products).await?;
        }
        Ok(group)
    }

    async fn dismantle(&self, _: &Tx) -> Result<()> {
        Ok(())
    }

    async fn show(tx: &Tx, shop: &Shop, groups: &[Self]) -> Result<Vec<Value>> {
        let products = bound::summaries(tx, shop, groups.iter().map(|group| &group.products[..]).collect()).await?;
        Ok(groups.iter().zip(products).map(|(group, products)| view(group, products, shop)).collect())
    }

    /// With ids in place of the products, of which there may be too many for an event.
    async fn show_in_event(&self, _: &Tx, shop: &Shop) -> Result<Value> {
        Ok(view(self, self.products.iter().map(|id| json!(id)).collect(), shop))
    }
}

/// For the webhook simulator.
pub fn sample(tx: &Tx, shop: &Shop, _: EventType) -> Result<Value> {
    Ok(view(&Group::new("Mugs".into(), tx.now()), vec![json!(ProductId::new(tx.now()))], shop))
}

tillgate_model::shape! {
    pub GroupSummaryShape {
        uniqid: GroupId;
        title: String = "Mugs";
        image_attachment: ();
        created_at: Seconds;
        updated_at: Option<Seconds>;
    }
}

tillgate_model::shape! {
    GroupFieldsShape {
        id, shop_id, updated_by: u64;
        uniqid: GroupId;
        title: String = "Mugs";
        unlisted: bool;
        sort_priority: i64;
        products_count, groups_count: u32;
        /// Always empty.
        groups_bound: Vec<GroupId>;
        created_at: Seconds;
        updated_at: Option<Seconds>;
    }
}

tillgate_model::shape! {
    pub GroupShape extends GroupFieldsShape {
        products_bound: Vec<crate::wire::sellix::ProductSummaryShape>;
    }
}

tillgate_model::shape! { pub GroupInEventShape extends GroupFieldsShape { products_bound: Vec<ProductId>; } }
