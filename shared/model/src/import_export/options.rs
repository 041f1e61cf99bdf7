//! The options of an import.

use serde::{Deserialize, Serialize};

use super::problem::short;
use crate::{Error, Result, id::ImportExportId, input::Flag, money::Currency};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::EnumString, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[strum(ascii_case_insensitive)]
pub enum DecimalMark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::EnumString, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
#[strum(ascii_case_insensitive)]
pub enum DateOrder {
    Dmy,
    Mdy,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    pub dry_run: bool,
    /// The file, if it is not the request's body.
    pub upload: Option<ImportExportId>,
    pub encoding: Option<String>,
    pub decimal: Option<DecimalMark>,
    pub dates: Option<DateOrder>,
    /// For rows of serials that name no product, and no variant.
    pub product: Option<String>,
    pub variant: Option<String>,
    pub keep_duplicates: bool,
    /// Of new products whose rows name none. An import that has begun always has one.
    pub currency: Option<Currency>,
    pub fetch_images: bool,
}

impl Options {
    /// Stricter than other queries, since a misspelt `dry_run` would import for real.
    pub fn from_query(query: &str) -> Result<Self> {
        let mut options = Self::default();
        for (name, value) in url::form_urlencoded::parse(query.as_bytes()) {
            let (name, value) = (short(&name), value.trim());
            let refuse = |problem: &str| Error::invalid(&name, problem);
            let flag = || match value {
                "" => Ok(true),
                value => value.parse::<Flag>().map(bool::from).map_err(|problem| refuse(&problem)),
            };
            let text = || Some(value.chars().take(300).collect::<String>()).filter(|text| !text.is_empty());
            match name.as_str() {
                "dry_run" => options.dry_run = flag()?,
                "keep_duplicates" => options.keep_duplicates = flag()?,
                "fetch_images" => options.fetch_images = flag()?,
                "currency" => options.currency = Some(value.parse().map_err(refuse)?),
                "upload" => options.upload = Some(value.parse().map_err(refuse)?),
                "decimal" => options.decimal = Some(value.parse().map_err(|_| refuse("must be point or comma"))?),
                "dates" => options.dates = Some(value.parse().map_err(|_| refuse("must be dmy or mdy"))?),
                "encoding" => options.encoding = text(),
                "product" => options.product = text(),
                "variant" => options.variant = text(),
                _ => {
                    let known = "dry_run, upload, encoding, decimal, dates, currency, fetch_images, product, variant and \
                                 keep_duplicates";
                    return Err(refuse(&format!("is no option of an import, which takes {known}")));
                }
            }
        }
        Ok(options)
    }
}
