//! The five routes that the catalogue's collections, licences, the blacklist and the whitelist share.

use std::slice;

use axum::extract::Path;
use futures::try_join;
use serde_json::json;
use tillgate_model::Result;
use tillgate_platform::{Tx, store};
use tillgate_shared::catalog::inventory::upgrade::UNFINISHED;
use tillgate_shared::catalog::resource::{self, Resource};
use tillgate_shared::http::precondition::{IfMatch, etag};
use tillgate_shared::http::{Body, Caller, Data, OptionalBody, Params, Reply, Routes, UnknownFields, keyed, op};
use tillgate_shared::sales::orders::upgrade;

use super::{SAME_AS_PATCH, paging::Paging};

pub struct Collection {
    pub path: &'static str,
    pub paging: Paging,
    /// The fields that a new one must have.
    pub needs: &'static [&'static str],
    /// Examples of the two bodies.
    pub new: &'static str,
    pub change: &'static str,
}

pub fn routes<R: Resource>(api: &mut impl Routes, collection: Collection) {
    let Collection { path, paging, needs, new, change } = collection;
    let (one, to) = (&format!("{path}/{{uniqid}}"), |verb: &str| op(format!("{verb} {}", R::SINGULAR)));
    api.get(
        path,
        move |caller, params| list::<R>(caller, params, paging),
        || {
            let list = op(format!("list {}", R::PLURAL));
            if paging == Paging::Sellix {
                list.numbered::<R::Shown>(R::PLURAL)
            } else {
                list.paged::<R::Shown>(R::PLURAL)
            }
        },
    );
    api.post(path, create::<R>, || to("create").saved::<R::Shown>(R::SINGULAR).needs(needs).example(new));
    api.get(one, read::<R>, || to("get").keyed::<R::Shown>(R::SINGULAR));
    api.patch(one, edit::<R>, || to("update").saved::<R::Shown>(R::SINGULAR).example(change));
    api.put(one, edit::<R>, || to("put").saved::<R::Shown>(R::SINGULAR).example(change).note(SAME_AS_PATCH));
    api.delete(one, delete::<R>, || to("delete").deleted());
}

async fn list<R: Resource>(Caller { tx, shop }: Caller, params: Params, paging: Paging) -> Reply {
    let page = tx.page::<R>(paging.request::<R>(&params)?).await?;
    catch_up(&tx, &page.items).await?;
    paging.reply(R::PLURAL, R::show(&tx, &shop, &page.items).await?, page.cursor())
}

async fn read<R: Resource>(Caller { tx, shop }: Caller, Path(id): Path<String>) -> Reply {
    let (record, ()) = try_join!(store::find::<R>(&tx, &id), R::prefetch(&tx, &id))?;
    catch_up(&tx, slice::from_ref(&record)).await?;
    Ok(keyed(R::SINGULAR, record.show_alone(&tx, &shop).await?)?.tagged(etag(&tx, &record).await?))
}

async fn create<R: Resource>(caller: Caller, unknown: UnknownFields, draft: OptionalBody<R::Draft>) -> Reply {
    R::NARROWING.check(&unknown.names())?;
    draft.needed_by(|draft| save::<R>(caller, None, draft)).await
}

async fn edit<R: Resource>(
    caller: Caller,
    Path(id): Path<String>,
    if_match: IfMatch,
    unknown: UnknownFields,
    Body(draft): Body<R::Draft>,
) -> Reply {
    let current = store::find::<R>(&caller.tx, &id).await?;
    R::NARROWING.check(&unknown.names())?;
    catch_up(&caller.tx, slice::from_ref(&current)).await?;
    if_match.check(&caller.tx, &current, &R::overwrites(&draft)).await?;
    save(caller, Some(current), draft).await
}

/// Sellix's clients read `uniqid`. The object beside it saves others a request.
async fn save<R: Resource>(Caller { tx, shop }: Caller, current: Option<R>, draft: R::Draft) -> Reply {
    let ignored = R::ignored(current.as_ref(), &draft);
    let record = resource::save(&tx, &shop, current, draft).await?;
    let shown = resource::show_one(&tx, &shop, &record).await?;
    Ok(Data::of(&json!({ "uniqid": record.id().to_string(), R::SINGULAR: shown }))?
        .ignoring(ignored)
        .tagged(etag(&tx, &record).await?))
}

async fn delete<R: Resource>(Caller { tx, shop }: Caller, Path(id): Path<String>, if_match: IfMatch) -> Reply {
    let record = store::find::<R>(&tx, &id).await?;
    if_match.check(&tx, &record, &[]).await?;
    resource::delete(&tx, &shop, record).await?;
    keyed("uniqid", id)
}

/// Has the shop's orders of version 0.1.0 counted, if these records' figures need that.
pub(super) async fn catch_up<R: Resource>(tx: &Tx, records: &[R]) -> Result<()> {
    if records.iter().any(R::lacks_older_orders) && !upgrade::catch_up(tx).await? {
        tx.notify(UNFINISHED);
    }
    Ok(())
}
