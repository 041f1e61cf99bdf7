//! The `products_bound` and `groups_bound` lists of categories, groups and coupons.

use std::collections::{BTreeMap, BTreeSet};

use tillgate_model::{
    Error, Result,
    accounts::Shop,
    catalog::{Group, Product},
    id::{GroupId, ProductId},
    input::at_most,
    record::Record,
    tenancy::Channel,
};
use tillgate_platform::Tx;
use tillgate_wire::sellix::ProductSummary;

pub const MAX_PRODUCTS: usize = 2000;
const MAX_GROUPS: usize = 100;

pub async fn products(tx: &Tx, already: &[ProductId], wanted: Vec<ProductId>) -> Result<Vec<ProductId>> {
    checked::<Product>(tx, MAX_PRODUCTS, already, wanted).await
}

pub async fn groups(tx: &Tx, already: &[GroupId], wanted: Vec<GroupId>) -> Result<Vec<GroupId>> {
    checked::<Group>(tx, MAX_GROUPS, already, wanted).await
}

/// Drops repeats and refuses unknown ids. Ids in `already` may stay even if their records have been deleted.
async fn checked<R: Record<Owner = Channel, Id: Copy + Ord>>(
    tx: &Tx,
    limit: usize,
    already: &[R::Id],
    mut wanted: Vec<R::Id>,
) -> Result<Vec<R::Id>> {
    let field = format!("{}s_bound", R::KIND);
    at_most(&field, limit, &wanted)?;
    let mut seen = BTreeSet::new();
    wanted.retain(|id| seen.insert(*id));
    let mut unknown = &seen - &BTreeSet::from_iter(already.iter().copied());
    for record in tx.get_many::<R>(&Vec::from_iter(unknown.clone())).await? {
        unknown.remove(&record.id());
    }
    match unknown.first() {
        Some(id) => Err(Error::invalid(field, format!("names {id}, which is no {} of this shop", R::KIND))),
        None => Ok(wanted),
    }
}

/// For each list, those of its products that still exist.
pub async fn summaries(tx: &Tx, shop: &Shop, lists: Vec<&[ProductId]>) -> Result<Vec<Vec<ProductSummary>>> {
    shown(tx, lists, |product: &Product| ProductSummary::new(product, shop)).await
}

/// Reads each record once, however many lists name it.
pub async fn shown<R: Record<Owner = Channel, Id: Copy + Ord>, T: Clone>(
    tx: &Tx,
    lists: Vec<&[R::Id]>,
    show: impl Fn(&R) -> T,
) -> Result<Vec<Vec<T>>> {
    let ids = Vec::from_iter(BTreeSet::from_iter(lists.concat()));
    let records: Vec<R> = tx.get_many(&ids).await?;
    let shown = BTreeMap::from_iter(records.iter().map(|record| (record.id(), show(record))));
    Ok(lists.iter().map(|list| list.iter().filter_map(|id| shown.get(id).cloned()).collect()).collect())
}
