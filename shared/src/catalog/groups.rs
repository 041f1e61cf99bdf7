//! Groups: products that a storefront shows as one entry.

use serde::Deserialize;
use tillgate_model::{
    Result,
    accounts::Shop,
    catalog::Group,
    events::EventType,
    id::ProductId,
    input::{Flag, Name, Whole, assign, required},
};
use tillgate_platform::Tx;
use tillgate_wire::sellix::{self, GroupInEvent};

use super::bound;
use crate::{catalog::resource::Resource, events::Payload};

#[derive(Deserialize, schemars::JsonSchema)]
pub struct GroupDraft {
    title: Option<Name>,
    unlisted: Option<Flag>,
    sort_priority: Option<Whole<-1_000_000, 1_000_000>>,
    products_bound: Option<Vec<ProductId>>,
}

impl Resource for Group {
    type Draft = GroupDraft;
    type Shown = sellix::Group;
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

    async fn show(tx: &Tx, shop: &Shop, groups: &[Self]) -> Result<Vec<Self::Shown>> {
        let products = bound::summaries(tx, shop, groups.iter().map(|group| &group.products[..]).collect()).await?;
        Ok(groups.iter().zip(products).map(|(group, products)| sellix::Group::new(group, products, shop)).collect())
    }

    /// With ids in place of the products, of which there may be too many for an event.
    async fn payload(&self, _: &Tx, shop: &Shop) -> Result<Payload> {
        Payload::keyed(Self::SINGULAR, &GroupInEvent { group: sellix::Group::new(self, self.products.clone(), shop) })
    }
}
