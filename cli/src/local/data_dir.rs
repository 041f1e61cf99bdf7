//! The folder in which the local stack keeps its state. Several processes may share it.

use std::fs::{self, File, OpenOptions};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use tillgate_model::id;

const STATE: &str = "stack.json";

#[derive(Serialize, Deserialize)]
pub struct State {
    pub master_key: String,
    pub admin_token: String,
    pub demo: Option<Demo>,
    /// Of the instance that started last, for the tools.
    pub url: Option<String>,
}

/// The demo seller's keys are kept in plain text, so that every start can print them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Demo {
    pub seller_id: String,
    pub sandbox_key: String,
    pub live_key: String,
}

#[derive(Clone)]
pub struct DataDir(PathBuf);

impl DataDir {
    pub fn open(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).with_context(|| format!("cannot use {} as the data folder", path.display()))?;
        Ok(Self(path.into()))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    /// Only the user may read the file, as it may hold secrets.
    pub fn file(&self, name: &str, options: &mut OpenOptions) -> Result<File> {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(options, 0o600);
        options.create(true).open(self.path(name)).with_context(|| format!("cannot open {}", self.path(name).display()))
    }

    /// Held until the file is dropped or its process dies.
    pub fn lock(&self, name: &str) -> Result<File> {
        let file = self.file(&format!("{name}.lock"), File::options().append(true))?;
        file.lock()?;
        Ok(file)
    }

    pub fn read(&self, name: &str) -> Result<Option<String>> {
        match fs::read_to_string(self.path(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            other => other.map(Some).with_context(|| format!("cannot read {}", self.path(name).display())),
        }
    }

    /// A reader, or a start after a crash, finds the old text or the new and never a part.
    pub fn replace(&self, name: &str, text: &str) -> Result<()> {
        let draft = format!("{name}.new");
        let mut file = self.file(&draft, File::options().write(true).truncate(true))?;
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
        Ok(fs::rename(self.path(&draft), self.path(name))?)
    }

    /// What is stored, or new secrets, which are stored before anything is encrypted under them.
    pub fn state(&self) -> Result<State> {
        if let Some(state) = saved_state(&self.0)? {
            return Ok(state);
        }
        let secret = || id::token() + &id::token();
        let state = State { master_key: secret(), admin_token: secret(), demo: None, url: None };
        self.save_state(&state)?;
        Ok(state)
    }

    pub fn save_state(&self, state: &State) -> Result<()> {
        self.replace(STATE, &serde_json::to_string_pretty(state)?)
    }
}

pub fn saved_state(path: &Path) -> Result<Option<State>> {
    let damaged =
        || format!("{} is damaged; restore it, or delete the folder to start afresh", path.join(STATE).display());
    DataDir(path.into()).read(STATE)?.map(|text| serde_json::from_str(&text).with_context(damaged)).transpose()
}
