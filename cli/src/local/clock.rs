//! A clock that can be moved forward. Its lead is in a file, so that instances share it and a restart keeps it.

use std::fs::{File, Metadata};
use std::io::read_to_string;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, ensure};
use tillgate_model::time::{Clock, Timestamp, secs, to_millis};

use super::data_dir::DataDir;

const FILE: &str = "clock";
const MAX_LEAD_SECONDS: i64 = 200 * 365 * 24 * 3600;

pub struct LocalClock {
    dir: DataDir,
    latest: Mutex<Reading>,
}

/// A request asks the time dozens of times, so the file stays open, and is read again only once it has been replaced.
struct Reading {
    file: File,
    lead: i64,
}

impl Reading {
    fn of(dir: &DataDir) -> Result<Self> {
        let path = dir.path(FILE);
        let file = File::open(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let lead = read_to_string(&file).ok().and_then(|text| text.trim().parse().ok());
        let lead = lead.filter(|lead| (0..=MAX_LEAD_SECONDS).contains(lead));
        Ok(Self { lead: lead.with_context(|| format!("{} must hold a number of seconds", path.display()))?, file })
    }
}

#[cfg(unix)]
fn is_in_place(file: Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(&file) > 0
}

#[cfg(not(unix))]
fn is_in_place(_: Metadata) -> bool {
    false
}

impl LocalClock {
    pub fn new(dir: DataDir) -> Result<Self> {
        let _alone = dir.lock(FILE)?;
        if dir.read(FILE)?.is_none() {
            dir.replace(FILE, "0")?;
        }
        Ok(Self { latest: Mutex::new(Reading::of(&dir)?), dir })
    }

    fn lead(&self) -> i64 {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if !latest.file.metadata().is_ok_and(is_in_place)
            && let Ok(reading) = Reading::of(&self.dir)
        {
            *latest = reading;
        }
        latest.lead
    }

    pub fn advance(&self, seconds: i64) -> Result<()> {
        let _alone = self.dir.lock(FILE)?;
        let lead = Reading::of(&self.dir)?.lead.saturating_add(seconds);
        ensure!(lead <= MAX_LEAD_SECONDS, "would move the clock more than 200 years ahead");
        self.dir.replace(FILE, &lead.to_string())?;
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = Reading::of(&self.dir)?;
        Ok(())
    }
}

impl Clock for LocalClock {
    fn now(&self) -> Timestamp {
        to_millis(self.real_now() + secs(self.lead()))
    }
}
