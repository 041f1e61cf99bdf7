//! `ETag` and `If-Match`, by which an edit says which version of an object it is based on.

use std::convert::Infallible;

use axum::extract::FromRequestParts;
use axum::http::{header, request::Parts};
use tillgate_model::{Code, Result};
use tillgate_platform::Tx;

use crate::catalog::resource::Resource;

/// The record's revision, and then its marks.
async fn parts_of<R: Resource>(tx: &Tx, record: &R) -> Result<Vec<String>> {
    Ok([vec![tx.revision::<R>(&record.id()).unwrap_or_default()], record.marks(tx).await?].concat())
}

pub async fn etag<R: Resource>(tx: &Tx, record: &R) -> Result<String> {
    Ok(format!("\"{}\"", parts_of(tx, record).await?.join(".")))
}

/// The header's tags, if it was sent.
pub struct IfMatch(Option<Vec<String>>);

impl<S: Sync> FromRequestParts<S> for IfMatch {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        let lists =
            parts.headers.get_all(header::IF_MATCH).iter().flat_map(|list| list.to_str().unwrap_or("").split(','));
        // A proxy that compresses answers makes their tags weak.
        let tags = lists.map(|tag| tag.trim().trim_start_matches("W/").trim_matches('"').to_owned());
        Ok(Self(parts.headers.contains_key(header::IF_MATCH).then(|| tags.collect())))
    }
}

impl IfMatch {
    /// A mark counts only if the request `overwrites` its figures, so that a sale does not stop a change of title.
    pub async fn check<R: Resource>(&self, tx: &Tx, record: &R, overwrites: &[bool]) -> Result<()> {
        let Some(tags) = self.0.as_ref().filter(|tags| tags.iter().all(|tag| tag != "*")) else { return Ok(()) };
        let now = parts_of(tx, record).await?;
        let given = tags.iter().map(|tag| Vec::from_iter(tag.split('.')));
        let same_edit = Vec::from_iter(given.filter(|given| given.len() == now.len() && given[0] == now[0]));
        let has_seen = |given: &Vec<&str>| (1..).zip(overwrites).all(|(at, counts)| !counts || given[at] == now[at]);
        let what = match same_edit.iter().any(has_seen) {
            true => return Ok(()),
            false if same_edit.is_empty() => format!("The {} has been changed", R::SINGULAR.replace('_', " ")),
            false => "The stock has changed".into(),
        };
        Err(Code::PreconditionFailed.because(format!("{what} since it was read, so nothing was saved. Read it again.")))
    }
}
