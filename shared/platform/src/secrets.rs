//! The stack's own secrets, and encryption under its master key.

use base64::{Engine, engine::general_purpose::STANDARD};
use parking_lot::Mutex;
use tillgate_model::{
    Error, Result,
    secrets::{self, ExposeSecret, RotatingSecret, Sealed},
    tenancy::Owner,
    time::{Duration, Timestamp, mins},
};

use crate::aws::{self, SdkConfig};
use crate::master_key::KeyRing;
use crate::{App, boxed};

/// How soon a value changed in Secrets Manager reaches a warm instance.
const REFRESH: Duration = mins(5);

pub enum StackSecret {
    Fixed(secrets::SecretString),
    /// Fetched when first needed, so that it never appears in a function's configuration.
    Managed {
        config: Box<SdkConfig>,
        arn: String,
        fetched: Mutex<Option<(secrets::SecretString, Timestamp)>>,
    },
}

impl StackSecret {
    pub fn managed(config: &SdkConfig, arn: String) -> Self {
        Self::Managed { config: Box::new(config.clone()), arn, fetched: Mutex::default() }
    }

    #[boxed]
    pub async fn value(&self, now: Timestamp) -> Result<secrets::SecretString> {
        let (config, arn, fetched) = match self {
            Self::Fixed(value) => return Ok(value.clone()),
            Self::Managed { config, arn, fetched } => (config, arn, fetched),
        };
        if let Some((value, _)) = fetched.lock().as_ref().filter(|(_, at)| now < *at + REFRESH) {
            return Ok(value.clone());
        }
        let answer = aws_sdk_secretsmanager::Client::new(config).get_secret_value().secret_id(arn).send().await;
        let value = answer.map_err(aws::fault)?.secret_string;
        let value = secrets::SecretString::from(value.ok_or_else(|| Error::internal(format!("{arn} holds no text")))?);
        *fetched.lock() = Some((value.clone(), now));
        Ok(value)
    }
}

/// The master key, for one owner's secrets. `master_key::reseal` finds them only in that owner's documents.
pub struct Vault {
    ring: KeyRing,
    owner: String,
}

impl Vault {
    pub async fn of(app: &App, owner: &impl Owner) -> Result<Self> {
        Ok(Self { ring: KeyRing::of(app).await?, owner: owner.prefix() })
    }

    pub fn seal_bytes(&self, plain: &[u8]) -> Result<Vec<u8>> {
        self.ring.seal(&self.owner, plain)
    }

    pub fn open_bytes(&self, sealed: &[u8]) -> Result<Vec<u8>> {
        let opened = self.ring.open(&self.owner, sealed);
        Ok(opened.ok_or_else(|| Error::internal("a stored secret does not open under the master key"))?.plain)
    }

    pub fn seal(&self, secret: &secrets::SecretString) -> Result<Sealed> {
        Ok(Sealed(STANDARD.encode(self.seal_bytes(secret.expose_secret().as_bytes())?)))
    }

    pub fn open(&self, sealed: &Sealed) -> Result<secrets::SecretString> {
        let plain = self.open_bytes(&STANDARD.decode(&sealed.0).map_err(Error::internal)?)?;
        Ok(String::from_utf8(plain).map_err(Error::internal)?.into())
    }

    /// The secrets in force, the older first.
    pub fn open_all(&self, secret: &RotatingSecret, now: Timestamp) -> Result<Vec<secrets::SecretString>> {
        secret.in_force(now).map(|sealed| self.open(sealed)).collect()
    }
}
