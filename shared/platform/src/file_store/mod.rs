//! The file store: an S3 bucket, reached through presigned requests. Clients get the same kind of link that we use.

pub mod bucket;

use std::{collections::BTreeMap, ops::Range, sync::Arc, time::Duration as Wait};

pub use bucket::Bucket;
use bucket::percent_encode;
use reqwest::{Method, RequestBuilder, Response, StatusCode, header};
use tillgate_model::{
    Code, Error, Result,
    error::chain,
    tenancy::Owner,
    time::{Clock, Duration, Timestamp, mins},
    words::excerpt,
};

use crate::{aws::unreachable, boxed};

/// A transfer must begin within this time, and may then take as long as it needs.
pub const LINK_LIFE: Duration = mins(5);
const UPLOAD_LINK_LIFE: Duration = mins(15);
const TIMEOUT: Wait = Wait::from_secs(20);
const TRIES: u32 = 3;

/// The first part of a key. The template gives permissions and lifecycle rules by area.
#[derive(Clone, Copy, strum::Display)]
#[strum(serialize_all = "snake_case")]
pub enum Area {
    Products,
    /// The PDFs of invoices and credit notes, which nothing deletes.
    Invoices,
    /// Imports and exports, which S3 deletes after a week.
    #[strum(serialize = "transfers")]
    ImportExport,
    /// What the operator supplies for the whole stack.
    Reference,
}

/// Like a table key, it holds its owner, so that a look-up cannot cross tenants.
#[derive(Clone, Debug)]
pub struct ObjectKey(String);

impl ObjectKey {
    /// `name` is made of ids. It is never a user's text.
    pub fn new(area: Area, owner: &impl Owner, name: impl std::fmt::Display) -> Self {
        Self(format!("{area}/{}/{name}", owner.prefix()))
    }
}

/// Where a client may `PUT` one file, once, with these headers.
pub struct UploadLink {
    pub url: String,
    pub headers: BTreeMap<&'static str, String>,
    pub expires_at: Timestamp,
}

/// How a browser is to treat a download.
pub enum Shown<'a> {
    /// Saved under this name.
    Attachment {
        name: &'a str,
        content_type: &'a str,
    },
    Inline {
        content_type: &'a str,
    },
}

pub struct FileStore {
    bucket: Bucket,
    clock: Arc<dyn Clock>,
}

impl FileStore {
    pub fn new(bucket: Bucket, clock: Arc<dyn Clock>) -> Self {
        Self { bucket, clock }
    }

    /// The scheme and host of its links, for a page's Content-Security-Policy.
    pub fn origin(&self) -> String {
        Vec::from_iter(self.bucket.0.url.split('/').take(3)).join("/")
    }

    /// The length is signed, so the store refuses any other. It also refuses to overwrite, so what has been checked
    /// cannot be exchanged while the link lasts.
    pub fn upload_link(&self, key: &ObjectKey, size: u64) -> Result<UploadLink> {
        let (now, size) = (self.clock.now(), size.to_string());
        let headers = [("content-length", size.as_str()), ("if-none-match", "*")];
        Ok(UploadLink {
            url: self.bucket.presign("PUT", &key.0, &[], &headers, now, UPLOAD_LINK_LIFE)?,
            headers: [("Content-Length", size), ("If-None-Match", "*".into())].into(),
            expires_at: now + UPLOAD_LINK_LIFE,
        })
    }

    /// What every link begins with.
    pub fn link_prefix(&self) -> String {
        format!("{}/", self.bucket.0.url)
    }

    /// The link, and when it expires. What the uploader said of the file's type is overridden.
    pub fn download_link(&self, key: &ObjectKey, shown: Shown<'_>) -> Result<(String, Timestamp)> {
        let (disposition, content_type) = match shown {
            Shown::Attachment { name, content_type } => (disposition(name), content_type),
            Shown::Inline { content_type } => ("inline".into(), content_type),
        };
        let query = [("response-content-disposition", disposition.as_str()), ("response-content-type", content_type)];
        let now = self.clock.now();
        Ok((self.bucket.presign("GET", &key.0, &query, &[], now, LINK_LIFE)?, now + LINK_LIFE))
    }

    pub async fn put(&self, key: &ObjectKey, content: Vec<u8>) -> Result<()> {
        let length = content.len();
        let request = self.request(Method::PUT, key)?.header(header::CONTENT_LENGTH, length).body(content);
        send(request).await?.map(drop).ok_or_else(|| Error::internal("the file store has no such bucket"))
    }

    /// The whole object, or `too_large` if it has more than `max_bytes`.
    pub async fn get(&self, key: &ObjectKey, max_bytes: u64) -> Result<Option<Vec<u8>>> {
        read(send(self.request(Method::GET, key)?).await?, max_bytes).await
    }

    /// The bytes in `range`: fewer or none if the object ends sooner.
    pub async fn get_range(&self, key: &ObjectKey, range: Range<u64>) -> Result<Option<Vec<u8>>> {
        if range.is_empty() {
            return Ok(self.size(key).await?.map(|_| Vec::new()));
        }
        let bytes = format!("bytes={}-{}", range.start, range.end - 1);
        match send(self.request(Method::GET, key)?.header(header::RANGE, bytes)).await? {
            Some(answer) if answer.status() == StatusCode::RANGE_NOT_SATISFIABLE => Ok(Some(Vec::new())),
            answer => read(answer, range.end - range.start).await,
        }
    }

    pub async fn size(&self, key: &ObjectKey) -> Result<Option<u64>> {
        let Some(answer) = send(self.request(Method::HEAD, key)?).await? else { return Ok(None) };
        let size = answer.headers().get(header::CONTENT_LENGTH).and_then(|size| size.to_str().ok()?.parse().ok());
        size.map(Some).ok_or_else(|| Error::internal("the file store gave no length"))
    }

    /// Deleting what does not exist succeeds.
    pub async fn delete(&self, key: &ObjectKey) -> Result<()> {
        send(self.request(Method::DELETE, key)?).await.map(drop)
    }

    fn request(&self, method: Method, key: &ObjectKey) -> Result<RequestBuilder> {
        let url = self.bucket.presign(method.as_str(), &key.0, &[], &[], self.clock.now(), LINK_LIFE)?;
        Ok(self.bucket.0.request(method, &url)?.timeout(TIMEOUT))
    }
}

/// `None` if there is no such object. Every request of ours can be repeated safely.
#[boxed]
async fn send(request: RequestBuilder) -> Result<Option<Response>> {
    let mut problem = String::new();
    for tried in 0..TRIES {
        tokio::time::sleep(Wait::from_millis(50) * tried).await;
        let request = request.try_clone().ok_or_else(|| Error::internal("a request to the file store is malformed"))?;
        match request.send().await {
            Ok(answer) => match answer.status().as_u16() {
                200..300 | 416 => return Ok(Some(answer)),
                404 => return Ok(None),
                status @ 500.. => problem = format!("the file store answered {status}"),
                status => return Err(refusal(status, &answer.text().await.unwrap_or_default())),
            },
            Err(error) if error.is_timeout() => return Err(unreachable(error)),
            Err(error) => problem = chain(&error.without_url()),
        }
    }
    Err(Error::busy(problem))
}

/// Only the code is kept, as the rest of S3's answer can repeat the signed request.
fn refusal(status: u16, xml: &str) -> Error {
    let code = xml.split_once("<Code>").and_then(|(_, rest)| rest.split('<').next()).unwrap_or_default();
    Error::internal(format!("the file store answered {status} {}", excerpt(code.as_bytes(), 60)))
}

#[boxed]
async fn read(answer: Option<Response>, max_bytes: u64) -> Result<Option<Vec<u8>>> {
    let Some(mut answer) = answer else { return Ok(None) };
    let mut content =
        Vec::with_capacity(answer.content_length().filter(|size| *size <= max_bytes).unwrap_or(0) as usize);
    while let Some(chunk) = answer.chunk().await.map_err(unreachable)? {
        if (content.len() + chunk.len()) as u64 > max_bytes {
            return Err(Code::TooLarge.because(format!("The file may have at most {max_bytes} bytes.")));
        }
        content.extend_from_slice(&chunk);
    }
    Ok(Some(content))
}

/// RFC 6266: the exact name, after a plain one for clients that do not read it.
pub(super) fn disposition(name: &str) -> String {
    let plain = name.replace(|c: char| !c.is_ascii_alphanumeric() && !" .-_()".contains(c), "_");
    format!("attachment; filename=\"{plain}\"; filename*=UTF-8''{}", percent_encode(name))
}
