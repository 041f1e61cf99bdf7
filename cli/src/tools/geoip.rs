//! `tillgate geoip`: the MaxMind-format databases that the fraud rules look addresses up in.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use super::connection::{Connection, OperatorTarget, client};
use super::output;

const FIELDS: &str = "type bytes builtAt installedAt";
const UPLOAD_TIMEOUT: Duration = Duration::from_secs(15 * 60);

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    target: OperatorTarget,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Upload a .mmdb file and put it to use, in place of any database of the same type
    Install { file: PathBuf },
    /// List the databases in use
    List,
    /// Stop using a database
    Remove {
        /// As `list` shows it, such as GeoLite2-Country
        #[arg(value_name = "TYPE")]
        kind: String,
    },
}

impl Options {
    pub async fn run(self) -> Result<()> {
        let stack = self.target.connect()?;
        let shown = match &self.command {
            Command::Install { file } => install(&stack, file).await?,
            Command::List => stack.graphql(&format!("{{ geoipDatabases {{ {FIELDS} }} }}"), &json!({})).await?,
            Command::Remove { kind } => {
                let query = format!("mutation($type: String!) {{ removeGeoipDatabase(type: $type) {{ {FIELDS} }} }}");
                stack.graphql(&query, &json!({ "type": kind })).await?
            }
        };
        output::show(&shown, FIELDS, self.target.target.json)
    }
}

async fn install(stack: &Connection, file: &Path) -> Result<Value> {
    let content = std::fs::read(file).with_context(|| format!("cannot read {}", file.display()))?;
    ensure!(!content.is_empty(), "{} is empty", file.display());
    let query = "mutation($bytes: Int!) { createGeoipUpload(bytes: $bytes) { id url headers } }";
    let upload = stack.graphql(query, &json!({ "bytes": content.len() })).await?;

    let url = upload["url"].as_str().context("the stack gave no address to upload to")?;
    let mut request = client()?.put(url).timeout(UPLOAD_TIMEOUT).body(content);
    for (name, value) in upload["headers"].as_object().into_iter().flatten() {
        request = request.header(name, value.as_str().unwrap_or_default());
    }
    // The address is a credential, so it stays out of errors.
    let answer = request.send().await.map_err(reqwest::Error::without_url).context("cannot reach the file store")?;
    ensure!(answer.status().is_success(), "the file store answered {}", answer.status());

    let query = format!("mutation($id: ID!) {{ installGeoipDatabase(uploadId: $id) {{ {FIELDS} }} }}");
    stack.graphql(&query, &json!({ "id": upload["id"] })).await
}
