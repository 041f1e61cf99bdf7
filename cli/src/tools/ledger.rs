//! `tillgate ledger verify`: reads every entry through the admin API, and works the balances out again.

use anyhow::{Result, bail};
use serde_json::{Value, json};
use tillgate_model::money::audit::{Audit, Posted, Snapshot};
use tillgate_model::tenancy::Environment;
use tillgate_model::time::{Duration, Timestamp, mins};

use super::connection::{Connection, OperatorTarget};
use super::output;

const SELLERS: &str = "query($after: ID) { sellers(after: $after) { id } }";
const TALLIES: &str = "query($seller: ID!, $environment: SellubKeyEnvironment) {
    ledgerTallies(sellerId: $seller, environment: $environment) }";
const ENTRIES: &str = "query($seller: ID!, $environment: SellubKeyEnvironment, $after: ID) {
    ledgerEntries(sellerId: $seller, environment: $environment, after: $after) {
        id currency shard postings { account amount held_until: heldUntil } } }";
/// Of reading again, for the tallies that were written to during the last one.
const MAX_ROUNDS: usize = 50;
/// Longer than an entry can take from getting its id to being committed.
const COMMITS_WITHIN: Duration = mins(1);

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    target: OperatorTarget,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Check that every entry sums to zero, and that every balance equals its entries
    Verify {
        /// A seller's id [default: all sellers]
        seller: Option<String>,
    },
}

impl Options {
    pub async fn run(self) -> Result<()> {
        let (stack, Command::Verify { seller }) = (self.target.connect()?, self.command);
        let sellers = match seller {
            Some(seller) => vec![seller],
            None => all_sellers(&stack).await?,
        };
        let (mut entries, mut faults) = (0, Vec::new());
        for seller in &sellers {
            for environment in Environment::ALL {
                let audit = verify(&stack, json!({ "seller": seller, "environment": environment })).await?;
                entries += audit.entries();
                faults.extend(audit.faults.iter().map(|fault| format!("{seller} {environment}: {fault}")));
            }
        }
        if self.target.target.json {
            output::line(json!({ "sellers": sellers.len(), "entries": entries, "faults": faults }))?;
        } else {
            faults.iter().try_for_each(output::line)?;
            output::line(format!("Sellers: {}. Entries: {entries}. Faults: {}.", sellers.len(), faults.len()))?;
        }
        if !faults.is_empty() {
            bail!("the ledger does not add up");
        }
        Ok(())
    }
}

async fn all_sellers(stack: &Connection) -> Result<Vec<String>> {
    let mut sellers = Vec::new();
    loop {
        let page: Vec<Value> =
            serde_json::from_value(stack.graphql(SELLERS, &json!({ "after": sellers.last() })).await?)?;
        if page.is_empty() {
            return Ok(sellers);
        }
        sellers.extend(page.iter().map(|seller| output::cell(&seller["id"])));
    }
}

async fn verify(stack: &Connection, account: Value) -> Result<Audit> {
    let snapshot =
        async || -> Result<Snapshot> { Ok(serde_json::from_value(stack.graphql(TALLIES, &account).await?)?) };
    let (mut audit, mut before, mut since) = (Audit::default(), snapshot().await?, Timestamp::MIN);
    for _ in 0..MAX_ROUNDS {
        read_entries(stack, account.clone(), since, &mut audit).await?;
        let after = snapshot().await?;
        if audit.compare(&before, &after) {
            return Ok(audit);
        }
        since = before.at - COMMITS_WITHIN;
        before = after;
    }
    bail!("the ledger of {} changes too fast to be checked; try at a quieter time", output::cell(&account["seller"]))
}

/// Newest first, until one is older than `since`.
async fn read_entries(stack: &Connection, mut variables: Value, since: Timestamp, audit: &mut Audit) -> Result<()> {
    loop {
        let page: Vec<Posted> = serde_json::from_value(stack.graphql(ENTRIES, &variables).await?)?;
        let last = page.last().map(|entry| entry.id);
        page.into_iter().for_each(|entry| audit.add(entry));
        match last {
            Some(last) if last.time() >= since => variables["after"] = json!(last),
            _ => return Ok(()),
        }
    }
}
