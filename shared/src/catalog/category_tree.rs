//! Categories inside categories. Each names its parent, and that one lists it among its children.

use std::collections::BTreeSet;

use tillgate_model::{Code, Error, Result, catalog::Category, id::CategoryId};
use tillgate_platform::Tx;

const MAX_DEPTH: usize = 8;
/// In one category or one search, with all that is below.
const MAX_IN_A_BRANCH: usize = 1000;
const MAX_CHILDREN: usize = 200;

/// These categories, then their children, and so on. Each is there once.
pub(super) async fn levels_from(tx: &Tx, top: Vec<Category>) -> Result<Vec<Vec<Category>>> {
    let mut seen = BTreeSet::from_iter(top.iter().map(|category| category.id));
    let mut levels = vec![top];
    loop {
        let children = levels.last().into_iter().flatten().flat_map(|category| category.children.clone());
        let children = Vec::from_iter(children.filter(|child| seen.insert(*child)));
        if children.is_empty() {
            return Ok(levels);
        }
        if seen.len() > MAX_IN_A_BRANCH {
            let problem = format!("has more than {MAX_IN_A_BRANCH} categories below it. Choose one of those");
            return Err(Error::invalid("category", problem));
        }
        levels.push(tx.get_many(&children).await?);
    }
}

/// The caller stores `category`.
pub(super) async fn move_under(tx: &Tx, category: &mut Category, parent: Option<CategoryId>) -> Result<()> {
    if category.parent == parent {
        return Ok(());
    }
    leave_parent(tx, category).await?;
    category.parent = parent;
    let Some(id) = parent else { return Ok(()) };
    let (mut depth, mut next) = (levels_from(tx, vec![category.clone()]).await?.len(), parent);
    while let Some(above) = next {
        if above == category.id {
            return Err(Error::invalid("parent_id", "must be neither the category itself nor one below it"));
        }
        depth += 1;
        if depth > MAX_DEPTH {
            return Err(Error::invalid("parent_id", format!("would make categories more than {MAX_DEPTH} deep")));
        }
        next = find(tx, above).await?.parent;
        // Two moves at once could otherwise close a circle.
        tx.depend_on::<Category>(&above);
    }
    let mut parent = find(tx, id).await?;
    if parent.children.len() == MAX_CHILDREN {
        return Err(Error::invalid("parent_id", format!("names a category that has {MAX_CHILDREN} children already")));
    }
    parent.children.push(category.id);
    tx.put(&parent)
}

async fn find(tx: &Tx, id: CategoryId) -> Result<Category> {
    tx.get(&id)
        .await?
        .ok_or_else(|| Error::invalid("parent_id", format!("names {id}, which is no category of this shop")))
}

async fn leave_parent(tx: &Tx, category: &Category) -> Result<()> {
    let Some(mut parent) = tx.follow::<Category>(category.parent).await? else { return Ok(()) };
    parent.children.retain(|child| *child != category.id);
    tx.put(&parent)
}

/// For a category that is being deleted.
pub(super) async fn remove(tx: &Tx, category: &Category) -> Result<()> {
    if !category.children.is_empty() {
        let count = category.children.len();
        return Err(
            Code::Conflict.because(format!("The category is the parent of {count}. Move or delete those first."))
        );
    }
    leave_parent(tx, category).await
}
