//! `tillgate export`: has a CSV file made, and downloads it.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use indicatif::ProgressStyle;
use reqwest::Method;
use serde_json::{Value, json};

use super::{Session, ShopTarget, file_client};
use crate::tools::output;

#[derive(clap::Args)]
pub struct Export {
    #[arg(value_parser = ["products", "serials", "coupons", "customers", "categories", "tax_rates", "shipping_methods", "orders"])]
    subject: String,
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Only orders placed at or after this time, such as 2030-01-01
    #[arg(long, value_name = "TIME")]
    since: Option<String>,
    /// Only orders placed before this time
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
    /// Only the serials of the product with this id or SKU
    #[arg(long)]
    product: Option<String>,
    #[command(flatten)]
    target: ShopTarget,
}

impl Export {
    pub async fn run(self) -> Result<()> {
        // Nothing is written until all has arrived, so that a failure leaves an older file as it was.
        let (export, csv) = self.fetch().await?;
        let Some(path) = &self.output else {
            return match std::io::stdout().write_all(&csv) {
                Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
                other => Ok(other?),
            };
        };
        std::fs::write(path, csv).with_context(|| format!("cannot write {}", path.display()))?;
        if self.target.partner.target.json {
            return output::line(
                json!({ "subject": self.subject, "rows": export["rows"], "file": path.to_string_lossy() }),
            );
        }
        output::line(format!("{}: {} written to {}.", self.subject, export["rows"], path.display()))
    }

    async fn fetch(&self) -> Result<(Value, Vec<u8>)> {
        let session = Session::open(&self.target)?;
        let bar = &session.bar;
        // How many rows there are is not known until the last.
        bar.set_style(ProgressStyle::with_template("{msg:10} {spinner} {human_pos} rows  {elapsed}")?);
        let body =
            json!({ "subject": self.subject, "since": self.since, "until": self.until, "product": self.product });
        let begun = session.send(session.request(Method::POST, "/exports").json(&body), "export").await?;
        let followed =
            session.follow("export", begun, |bar, export| bar.set_position(export["rows"].as_u64().unwrap_or(0)));
        let export = followed.await?;

        bar.set_style(ProgressStyle::with_template("downloading {wide_bar} {bytes}/{total_bytes}")?);
        bar.set_length(export["bytes"].as_u64().unwrap_or(0));
        let request = file_client()?.get(export["url"].as_str().unwrap_or_default());
        let download = async {
            let (mut answer, mut csv) = (request.send().await?.error_for_status()?, Vec::new());
            while let Some(chunk) = answer.chunk().await? {
                csv.extend_from_slice(&chunk);
                bar.set_position(csv.len() as u64);
            }
            Ok(csv)
        };
        let csv = download.await.map_err(reqwest::Error::without_url).context("cannot download the export")?;
        Ok((export, csv))
    }
}
