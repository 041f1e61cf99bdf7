//! The operator's MaxMind-format databases: kept in the file store, named in the table, and held by each instance.

use std::{net::IpAddr, sync::Arc};

use maxminddb::Reader;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tillgate_model::{
    Code, Error, Result,
    customers::Network,
    id::FileId,
    record::{Layout, Record},
    tenancy::Global,
    time::{Duration, Timestamp, hours},
    words::excerpt,
};
use tillgate_platform::file_store::{Area, ObjectKey, UploadLink};
use tillgate_platform::jobs::{Job, RunningJob};
use tillgate_platform::{App, Tx};

const MAX_DATABASES: usize = 8;
/// For all databases together. An instance's 512 MB must hold them, plus one that is being installed.
const MAX_BYTES: u64 = 160 * 1024 * 1024;
/// How long a file that the table does not name is kept: for its installation, or for requests that still read it.
const UNNAMED_KEPT: Duration = hours(1);

#[derive(Clone, Serialize, Deserialize)]
pub struct Database {
    file: FileId,
    /// Such as `GeoLite2-Country`. The stack has one database of each type.
    pub kind: String,
    pub bytes: u64,
    pub built_at: Timestamp,
    pub installed_at: Timestamp,
}

/// The most recently installed first.
#[derive(Default, Serialize, Deserialize)]
struct Installed {
    databases: Vec<Database>,
}

impl Record for Installed {
    type Owner = Global;
    type Id = &'static str;
    const KIND: &str = "geoip";
    const LAYOUT: Layout = Layout::Alone;

    fn id(&self) -> &'static str {
        "-"
    }
}

fn key(file: FileId) -> ObjectKey {
    ObjectKey::new(Area::Reference, &Global, file)
}

pub async fn list(tx: &Tx<Global>) -> Result<Vec<Database>> {
    Ok(tx.get::<Installed>(&"-").await?.unwrap_or_default().databases)
}

pub fn begin_upload(tx: &Tx<Global>, bytes: i64) -> Result<(FileId, UploadLink)> {
    let bytes = u64::try_from(bytes).ok().filter(|bytes| (1..=MAX_BYTES).contains(bytes));
    let bytes = bytes.ok_or_else(|| Error::invalid("bytes", format!("must be from 1 to {MAX_BYTES}")))?;
    let file = FileId::new(tx.now());
    discard_later(tx, file)?;
    Ok((file, tx.app().files.upload_link(&key(file), bytes)?))
}

/// Puts an uploaded database to use, in place of any of the same type.
pub async fn install(tx: &Tx<Global>, upload: &str) -> Result<Database> {
    let missing = || Code::NotFound.because("No file has been uploaded under that id in the last half hour.");
    // Well before its job may delete it.
    let file = upload.parse::<FileId>().ok().filter(|file| tx.now().duration_since(file.time()) < UNNAMED_KEPT / 2);
    let file = file.ok_or_else(missing)?;
    let content = tx.app().files.get(&key(file), MAX_BYTES).await?.ok_or_else(missing)?;
    let bytes = content.len() as u64;
    let reader = Reader::from_source(content).map_err(|error| {
        Error::invalid("file", format!("is no MaxMind-format database ({error}). Unpack an archive first."))
    })?;
    let built_at = i64::try_from(reader.metadata().build_epoch).ok().and_then(|at| Timestamp::from_second(at).ok());
    let kind = excerpt(reader.metadata().database_type.as_bytes(), 100);
    let database = Database { file, kind, bytes, built_at: built_at.unwrap_or_default(), installed_at: tx.now() };

    let (replaced, mut databases): (Vec<_>, Vec<_>) =
        list(tx).await?.into_iter().partition(|other| other.kind == database.kind);
    databases.insert(0, database.clone());
    if databases.len() > MAX_DATABASES || databases.iter().map(|database| database.bytes).sum::<u64>() > MAX_BYTES {
        let limit = format!("{MAX_DATABASES} databases, of {} MiB together", MAX_BYTES >> 20);
        return Err(Error::invalid("file", format!("would pass the limit of {limit}. Remove one first.")));
    }
    replaced.iter().try_for_each(|old| discard_later(tx, old.file))?;
    tx.put(&Installed { databases })?;
    Ok(database)
}

pub async fn remove(tx: &Tx<Global>, kind: &str) -> Result<Database> {
    let mut databases = list(tx).await?;
    let position = databases.iter().position(|database| database.kind.eq_ignore_ascii_case(kind.trim()));
    let removed = databases.remove(position.ok_or_else(|| Code::NotFound.because("No database has that type."))?);
    discard_later(tx, removed.file)?;
    tx.put(&Installed { databases })?;
    Ok(removed)
}

fn discard_later(tx: &Tx<Global>, file: FileId) -> Result<()> {
    tx.stack_jobs().schedule(DiscardGeoip { file }, tx.now() + UNNAMED_KEPT)
}

type Opened = (FileId, Arc<Reader<Vec<u8>>>);

/// The databases that an instance has read. A file never changes, and whoever asks also checks which are installed.
#[derive(Default)]
pub struct Loaded(Mutex<Vec<Opened>>);

impl Loaded {
    /// What the databases already in memory say, which may no longer be the installed ones.
    pub(super) fn guess(&self, ip: IpAddr) -> (Vec<FileId>, Network) {
        let opened = self.0.lock().clone();
        (opened.iter().map(|(file, _)| *file).collect(), look_up(&opened, ip))
    }

    /// Repeats the look-up in `installed`. `None` if the guess already used those databases.
    pub(super) async fn correct(
        &self,
        app: &App,
        guessed_from: &[FileId],
        installed: &[Database],
        ip: IpAddr,
    ) -> Result<Option<Network>> {
        if installed.iter().map(|database| &database.file).eq(guessed_from) {
            return Ok(None);
        }
        self.0.lock().retain(|(file, _)| installed.iter().any(|database| database.file == *file));
        let opened = futures::future::try_join_all(installed.iter().map(|database| self.open(app, database.file)));
        let opened = opened.await?;
        self.0.lock().clone_from(&opened);
        Ok(Some(look_up(&opened, ip)))
    }

    async fn open(&self, app: &App, file: FileId) -> Result<Opened> {
        let held = self.0.lock().iter().find(|(held, _)| *held == file).cloned();
        if let Some(opened) = held {
            return Ok(opened);
        }
        let content = app.files.get(&key(file), MAX_BYTES).await?;
        let content = content.ok_or_else(|| Error::internal(format!("the file store lacks the database {file}")))?;
        let opened = (file, Arc::new(Reader::from_source(content).map_err(Error::internal)?));
        // Cached now, so that a request which times out leaves less for the next to read.
        self.0.lock().push(opened.clone());
        Ok(opened)
    }
}

/// A database that cannot answer, as an IPv4 one cannot for IPv6, says nothing.
fn look_up(opened: &[Opened], ip: IpAddr) -> Network {
    let records = opened.iter().filter_map(|(_, reader)| reader.lookup(ip).ok()?.decode::<Value>().ok()?);
    Network::of(&Vec::from_iter(records))
}

/// Deletes a file, unless it is an installed database.
#[derive(Clone, Serialize, Deserialize)]
pub struct DiscardGeoip {
    file: FileId,
}

impl Job for DiscardGeoip {
    const KIND: &str = "discard_geoip";
    type Context = ();

    fn name(&self) -> String {
        format!("discard-geoip/{}", self.file)
    }

    async fn run(&self, job: &RunningJob, _: &()) -> Result<()> {
        if list(&job.tx.of(Global)).await?.iter().all(|database| database.file != self.file) {
            job.tx.app().files.delete(&key(self.file)).await?;
        }
        job.finish(async |_| Ok(())).await
    }
}
