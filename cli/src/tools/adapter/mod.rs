//! `tillgate adapter check`: tells a merchant whether a backend conforms to the adapter protocol.

mod catalog;
mod checkout;
mod guards;
mod probe;
mod shapes;

use anyhow::{Result, anyhow, ensure};
use probe::{Probe, Verdict};
use serde_json::json;
use tillgate_platform::outbound::UrlPolicy;

use super::output;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check a backend against the adapter protocol. It opens a few checkouts, and completes none unless asked to
    Check(Options),
}

#[derive(clap::Args)]
pub struct Options {
    /// The backend's endpoint_url
    url: String,
    /// The signing secret
    #[arg(long, env = "TILLGATE_BACKEND_SECRET", hide_env_values = true)]
    secret: String,
    /// Also place one real order, and check it
    #[arg(long)]
    complete: bool,
    /// A discount code that the backend accepts
    #[arg(long, value_name = "CODE")]
    discount: Option<String>,
    /// A shipping address that the backend delivers to, as JSON [default: one in the US]
    #[arg(long, value_name = "JSON", value_parser = |text: &str| serde_json::from_str::<serde_json::Value>(text))]
    address: Option<serde_json::Value>,
    /// Print JSON in place of a table
    #[arg(long)]
    json: bool,
}

pub async fn run(Command::Check(options): Command) -> Result<()> {
    UrlPolicy::AllowLoopback.check(&options.url).map_err(|problem| anyhow!("the URL {problem}"))?;
    let mut probe = Probe::new(&options.url, &options.secret);
    // If a good request fails, the refusal of a bad one proves nothing.
    if let Some(products) = catalog::first_page(&mut probe).await {
        guards::check(&mut probe, catalog::currency(&products)).await;
        catalog::check(&mut probe, &products).await;
        checkout::check(&mut probe, &products, &options).await;
    }

    output::show(&json!(probe.findings), "result check rule detail", options.json)?;
    let count = |verdict: Verdict| probe.findings.iter().filter(|finding| finding.result == verdict).count();
    let (passed, failed, skipped) = (count(Verdict::Pass), count(Verdict::Fail), count(Verdict::Skip));
    ensure!(failed == 0, "the backend does not conform: {failed} failed, {passed} passed, {skipped} skipped");
    if !options.json {
        output::line(format!("\nThe backend conforms: {passed} passed, {skipped} skipped."))?;
    }
    Ok(())
}
