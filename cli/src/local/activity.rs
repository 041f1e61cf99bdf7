//! Whether the stack has work in hand, on any instance. The table alone cannot say: a worker goes on after its job has
//! gone, to pass its slot to a delivery that waits.

use std::fs::File;

use anyhow::Result;
use aws_sdk_dynamodb::{Client, types::Select};
use tillgate_model::time::Timestamp;
use tillgate_platform::aws::fault;
use tillgate_platform::store::{DUE_INDEX, Value};

use super::{data_dir::DataDir, provision::TABLE};

#[derive(Clone)]
pub struct Activity {
    pub dir: DataDir,
    pub table: Client,
}

impl Activity {
    fn file(&self) -> Result<File> {
        self.dir.file("consumers.lock", File::options().append(true))
    }

    /// Counts as running until the file is dropped or its process dies.
    pub fn begin(&self) -> Result<File> {
        let file = self.file()?;
        file.lock_shared()?;
        Ok(file)
    }

    fn is_quiet(&self) -> bool {
        self.file().is_ok_and(|file| file.try_lock().is_ok())
    }

    /// Whether no consumer runs, and no job is due or leased.
    pub async fn is_idle(&self, now: Timestamp) -> tillgate_model::Result<bool> {
        Ok(self.is_quiet() && !self.has_jobs(now).await?)
    }

    /// A local table has few jobs, so one scan of their index costs far less than a query of each shard.
    async fn has_jobs(&self, now: Timestamp) -> tillgate_model::Result<bool> {
        let scan = (self.table.scan().table_name(TABLE).index_name(DUE_INDEX).select(Select::Count))
            .filter_expression("due_at <= :now OR attribute_exists(lease)")
            .expression_attribute_values(":now", now.into_value());
        let mut pages = scan.into_paginator().send();
        while let Some(page) = pages.try_next().await.map_err(fault)? {
            if page.count > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
