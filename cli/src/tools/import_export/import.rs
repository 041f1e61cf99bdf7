//! `tillgate import`: uploads a CSV file, follows its import, and says what changed.

use std::{io::Read, path::PathBuf};

use anyhow::{Context, Result, ensure};
use reqwest::Method;
use serde_json::{Value, json};

use super::{Session, ShopTarget, file_client};
use crate::tools::output::{self, cell};

#[derive(clap::Args)]
pub struct Import {
    #[arg(value_parser = ["products", "serials", "coupons", "customers", "categories", "tax_rates", "shipping_methods"])]
    subject: String,
    /// A CSV file, or - for standard input
    file: PathBuf,
    /// Show the changes, and make none
    #[arg(long)]
    dry_run: bool,
    /// The file's encoding, if it is guessed wrongly, such as windows-1250 or shift_jis
    #[arg(long)]
    encoding: Option<String>,
    /// The decimal mark, where the file does not show it
    #[arg(long, value_parser = ["point", "comma"])]
    decimal: Option<String>,
    /// Whether the day or the month comes first, where the file does not show it
    #[arg(long, value_parser = ["dmy", "mdy"])]
    dates: Option<String>,
    /// Of new products whose rows name none [default: the shop's]
    #[arg(long)]
    currency: Option<String>,
    /// Fetch the images that products' rows name
    #[arg(long)]
    fetch_images: bool,
    /// For serials whose rows name no product: its id or SKU
    #[arg(long)]
    product: Option<String>,
    /// With --product: a variant's id, title or SKU
    #[arg(long, requires = "product")]
    variant: Option<String>,
    /// Add serials even if they are in stock or have been sold
    #[arg(long)]
    keep_duplicates: bool,
    #[command(flatten)]
    target: ShopTarget,
}

impl Import {
    pub async fn run(self) -> Result<()> {
        let content = self.content().with_context(|| format!("cannot read {}", self.file.display()))?;
        ensure!(!content.is_empty(), "{} is empty", self.file.display());
        let import = self.import(content).await?;
        if self.target.partner.target.json {
            output::line(&import)?
        } else {
            report(&import)?
        }
        ensure!(import["skipped"] == 0, "some rows were overtaken by other changes to the shop; import the file again");
        Ok(())
    }

    fn content(&self) -> std::io::Result<Vec<u8>> {
        if self.file.as_os_str() != "-" {
            return std::fs::read(&self.file);
        }
        let mut content = Vec::new();
        std::io::stdin().read_to_end(&mut content).map(|_| content)
    }

    async fn import(&self, content: Vec<u8>) -> Result<Value> {
        let session = Session::open(&self.target)?;
        session.bar.set_message("uploading");
        let request = session.request(Method::POST, "/imports/uploads").json(&json!({ "size": content.len() }));
        let upload = session.send(request, "upload").await?;
        let mut put = file_client()?.put(upload["url"].as_str().unwrap_or_default()).body(content);
        for (name, value) in upload["headers"].as_object().into_iter().flatten() {
            put = put.header(name, cell(value));
        }
        let sent = put.send().await.and_then(|answer| answer.error_for_status());
        sent.map_err(reqwest::Error::without_url).context("cannot upload the file")?;

        let options = [
            ("upload", Some(cell(&upload["uniqid"]))),
            ("dry_run", Some(self.dry_run.to_string())),
            ("keep_duplicates", Some(self.keep_duplicates.to_string())),
            ("fetch_images", self.fetch_images.then(|| "true".into())),
            ("currency", self.currency.clone()),
            ("encoding", self.encoding.clone()),
            ("decimal", self.decimal.clone()),
            ("dates", self.dates.clone()),
            ("product", self.product.clone()),
            ("variant", self.variant.clone()),
        ];
        let options = Vec::from_iter(options.into_iter().filter_map(|(name, value)| Some((name, value?))));
        let request =
            session.request(Method::POST, &format!("/{}/import", self.subject.replace('_', "-"))).query(&options);
        let begun = session.send(request, "import").await?;
        let followed = session.follow("import", begun, |bar, import| {
            bar.set_length(import["rows"].as_u64().unwrap_or(0));
            bar.set_position(import["rows_done"].as_u64().unwrap_or(0));
        });
        followed.await
    }
}

fn entries<'a>(import: &'a Value, field: &str) -> &'a [Value] {
    import[field].as_array().map_or(&[], Vec::as_slice)
}

fn report(import: &Value) -> Result<()> {
    let count = |field: &str| import[field].as_u64().unwrap_or(0);
    let is_dry_run = import["dry_run"] == true;
    if is_dry_run {
        let changes = entries(import, "changes");
        changes.iter().try_for_each(show_change)?;
        match (count("created") + count("updated")).saturating_sub(changes.len() as u64) {
            0 => {}
            more => output::line(format!("and {more} more"))?,
        }
    }
    for (list, label) in [("warnings", "warning:"), ("errors", "skipped")] {
        for problem in entries(import, list) {
            let [row, column, message] = ["row", "column", "message"].map(|field| cell(&problem[field]));
            output::line(format!("{label} row {row}, column {column}: {message}"))?;
        }
    }
    let ignored = Vec::from_iter(entries(import, "ignored_columns").iter().map(cell));
    if !ignored.is_empty() {
        output::line(format!("These columns had no effect: {}.", ignored.join(", ")))?;
    }
    let samples = Vec::from_iter(entries(import, "encoding_samples").iter().map(cell));
    // UTF-8 is never a wrong guess, so only a dry run mentions it.
    if !samples.is_empty() && (is_dry_run || import["encoding"] != "UTF-8") {
        output::line(format!("Read as {}: {}", cell(&import["encoding"]), samples.join(" | ")))?;
    }
    let figures = match &import["serials"] {
        Value::Null => ["created", "updated", "unchanged"].map(|field| format!("{} {field}", count(field))).join(", "),
        serials => format!("{} added, {} left out as duplicates", serials["added"], serials["duplicates"]),
    };
    let end = if is_dry_run { " This was a dry run: nothing has changed." } else { "" };
    output::line(format!("{}: {figures}.{end}", cell(&import["subject"])))
}

fn show_change(change: &Value) -> Result<()> {
    output::line(format!("row {}: {} {}", change["row"], cell(&change["action"]), cell(&change["name"])))?;
    if !change["message"].is_null() {
        output::line(format!("  {}", cell(&change["message"])))?;
    }
    change["fields"].as_object().into_iter().flatten().try_for_each(|(name, field)| match &field["from"] {
        Value::Null => output::line(format!("  {name}: {}", cell(&field["to"]))),
        from => output::line(format!("  {name}: {} -> {}", cell(from), cell(&field["to"]))),
    })
}
