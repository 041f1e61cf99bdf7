//! Everything that an instance holds between requests.

use std::{ops::Deref, sync::Arc};

use tillgate_model::Result;
use tillgate_model::tenancy::Owner;
use tillgate_model::time::{Clock, SystemClock, Timestamp};

use crate::{
    aws::{self, SdkConfig},
    file_store::{Bucket, FileStore},
    jobs::Queues,
    memory::Memory,
    outbound::{Outbound, UrlPolicy},
    secrets::StackSecret,
    store::{Table, Tx},
};

pub struct Services {
    pub table: Table,
    pub queues: Queues,
    pub files: FileStore,
    pub clock: Arc<dyn Clock>,
    pub master_key: StackSecret,
    pub outbound: Outbound,
    /// Where shoppers reach the stack. Without it, links use the address at which the request arrived.
    pub public_url: Option<String>,
    pub memory: Memory,
}

#[derive(Clone)]
pub struct App(Arc<Services>);

impl App {
    pub fn new(services: Services) -> Self {
        Self(Arc::new(services))
    }

    /// Reads the variables that `template.yaml` sets. It makes no call to AWS.
    pub fn from_environment(config: &SdkConfig) -> Result<Self> {
        let loopback = aws::optional_variable("TILLGATE_ALLOW_LOOPBACK").is_some_and(|value| value == "1");
        Ok(Self::new(Services {
            table: Table::new(config, aws::variable("TILLGATE_TABLE")?),
            queues: Queues::new(config, aws::variable("TILLGATE_WEBHOOK_QUEUE")?, aws::variable("TILLGATE_JOB_QUEUE")?),
            files: FileStore::new(Bucket::from_environment()?, Arc::new(SystemClock)),
            clock: Arc::new(SystemClock),
            master_key: StackSecret::managed(config, aws::variable("TILLGATE_MASTER_KEY_ARN")?),
            outbound: Outbound::new(if loopback { UrlPolicy::AllowLoopback } else { UrlPolicy::PublicOnly }),
            public_url: aws::optional_variable("TILLGATE_PUBLIC_URL").map(|url| url.trim_end_matches('/').to_owned()),
            memory: Memory::default(),
        }))
    }

    pub fn now(&self) -> Timestamp {
        self.clock.now()
    }

    /// Begins a transaction that no request is behind.
    pub fn tx<O: Owner>(&self, owner: O) -> Tx<O> {
        Tx::begin(self.clone(), owner, Arc::default())
    }
}

impl Deref for App {
    type Target = Services;

    fn deref(&self) -> &Services {
        &self.0
    }
}
