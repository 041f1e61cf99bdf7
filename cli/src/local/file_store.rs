//! The local twin of S3: a folder, behind the same signed links, with the part of S3's protocol that Tillgate uses.

use std::{
    collections::HashMap,
    fs::{self, File},
    io::{self, ErrorKind, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

use axum::{
    Router,
    body::Body,
    extract::{self, Request, State},
    http::{HeaderMap, Method, StatusCode, header, request::Parts},
    middleware,
    response::{IntoResponse, Response},
    routing::any,
};
use futures::{TryStreamExt, stream};
use tillgate_model::time::{Clock, Timestamp, secs};
use tillgate_model::{id, secrets};
use tillgate_platform::file_store::Bucket;
use tillgate_shared::http;

pub const PATH: &str = "/_dev/files";
const CHUNK_BYTES: u64 = 256 * 1024;

type Query = HashMap<String, String>;

pub struct Folder {
    pub root: PathBuf,
    pub bucket: Bucket,
    pub clock: Arc<dyn Clock>,
}

pub fn router(folder: Folder) -> Router {
    Router::new()
        .route(&format!("{PATH}/{{*key}}"), any(serve))
        .route_layer(middleware::from_fn(http::cors))
        .with_state(Arc::new(folder))
}

async fn serve(
    State(folder): State<Arc<Folder>>,
    extract::Path(key): extract::Path<String>,
    request: Request,
) -> Response {
    let (request, body) = request.into_parts();
    let query = parse_query(request.uri.query().unwrap_or_default());
    // Only a key that this stack has signed gets past here, so none leads out of the folder.
    match folder.expiry(&request, &key, &query) {
        None => return refusal(StatusCode::FORBIDDEN, "SignatureDoesNotMatch", "The request is not the one signed."),
        Some(expiry) if expiry <= folder.clock.now() => {
            return refusal(StatusCode::FORBIDDEN, "AccessDenied", "The link has expired.");
        }
        Some(_) => {}
    }
    let path = folder.root.join(key);
    let outcome = match request.method {
        Method::PUT => write(&path, body, request.headers.contains_key(header::IF_NONE_MATCH)).await,
        Method::DELETE => fs::remove_file(path).map(|()| StatusCode::NO_CONTENT.into_response()),
        _ => read(&path, &request.headers, &query),
    };
    outcome.unwrap_or_else(|error| match error.kind() {
        ErrorKind::NotFound => refusal(StatusCode::NOT_FOUND, "NoSuchKey", "There is no such file."),
        ErrorKind::AlreadyExists => {
            refusal(StatusCode::PRECONDITION_FAILED, "PreconditionFailed", "The file has already been uploaded.")
        }
        _ => refusal(StatusCode::INTERNAL_SERVER_ERROR, "InternalError", &error.to_string()),
    })
}

impl Folder {
    /// When the link expires, if signing the request again gives the signature that it has.
    fn expiry(&self, request: &Parts, key: &str, query: &Query) -> Option<Timestamp> {
        let at = Timestamp::strptime("%Y%m%dT%H%M%SZ%z", format!("{}+0000", query.get("X-Amz-Date")?)).ok();
        let at = at.filter(|at| *at >= Timestamp::UNIX_EPOCH)?;
        let life = secs(query.get("X-Amz-Expires")?.parse::<u32>().ok()?.into());
        let names = query.get("X-Amz-SignedHeaders")?.split(';').filter(|name| *name != "host");
        let headers = names.map(|name| Some((name, request.headers.get(name)?.to_str().ok()?)));
        let headers: Vec<_> = headers.collect::<Option<_>>()?;
        let own = query.iter().filter(|(name, _)| !name.starts_with("X-Amz-"));
        let own = Vec::from_iter(own.map(|(name, value)| (name.as_str(), value.as_str())));
        let signed = self.bucket.presign(request.method.as_str(), key, &own, &headers, at, life).ok()?;
        let expected = parse_query(signed.rsplit_once('?')?.1).remove("X-Amz-Signature")?;
        secrets::same(&expected, query.get("X-Amz-Signature")?).then(|| at + life)
    }
}

fn parse_query(query: &str) -> Query {
    url::form_urlencoded::parse(query.as_bytes()).into_owned().collect()
}

fn refusal(status: StatusCode, code: &str, message: &str) -> Response {
    let xml = format!("<Error><Code>{code}</Code><Message>{message}</Message></Error>");
    (status, [(header::CONTENT_TYPE, "application/xml")], xml).into_response()
}

/// A file that is being received. It is removed however the request ends.
struct Draft(PathBuf);

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

/// An object appears whole or not at all.
async fn write(path: &Path, body: Body, only_if_new: bool) -> io::Result<Response> {
    path.parent().map(fs::create_dir_all).transpose()?;
    let draft = Draft(path.with_file_name(format!(".{}", id::token())));
    let (mut file, mut chunks) = (File::create(&draft.0)?, body.into_data_stream());
    while let Some(chunk) = chunks.try_next().await.map_err(io::Error::other)? {
        file.write_all(&chunk)?;
    }
    if only_if_new {
        fs::hard_link(&draft.0, path)?;
    } else {
        fs::rename(&draft.0, path)?;
    }
    Ok(StatusCode::OK.into_response())
}

fn read(path: &Path, headers: &HeaderMap, query: &Query) -> io::Result<Response> {
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    let mut response = Response::builder().header(header::ACCEPT_RANGES, "bytes");
    let (start, length) = match range(headers) {
        None => (0, size),
        Some((first, _)) if first >= size => {
            return Ok(refusal(StatusCode::RANGE_NOT_SATISFIABLE, "InvalidRange", "The file ends before the range."));
        }
        Some((first, last)) => {
            let last = last.min(size - 1);
            let part = format!("bytes {first}-{last}/{size}");
            response = response.status(StatusCode::PARTIAL_CONTENT).header(header::CONTENT_RANGE, part);
            (first, last - first + 1)
        }
    };
    for (name, value) in query.iter().filter_map(|(name, value)| Some((name.strip_prefix("response-")?, value))) {
        response = response.header(name, value);
    }
    file.seek(SeekFrom::Start(start))?;
    let mut rest = file.take(length);
    let chunks = std::iter::from_fn(move || {
        let mut chunk = Vec::new();
        rest.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk).map(|read| (read > 0).then_some(chunk)).transpose()
    });
    response
        .header(header::CONTENT_LENGTH, length)
        .body(Body::from_stream(stream::iter(chunks)))
        .map_err(io::Error::other)
}

/// The first and last byte asked for. A server may answer any other form of range with the whole.
fn range(headers: &HeaderMap) -> Option<(u64, u64)> {
    let (first, last) = headers.get(header::RANGE)?.to_str().ok()?.strip_prefix("bytes=")?.split_once('-')?;
    let last = if last.is_empty() { u64::MAX } else { last.parse().ok()? };
    Some((first.parse().ok()?, last)).filter(|(first, last)| first <= last)
}
