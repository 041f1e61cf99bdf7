//! Small pieces of markup. `localise` in `assets/format.js` rewrites the amounts and times for the reader.

use askama::{Template, filters::HtmlSafe};
use tillgate_model::money::{Amount, Currency};
use tillgate_model::time::Timestamp;

#[derive(Template)]
#[template(ext = "html", source = r#"<data value="{{ minor }}" data-currency="{{ currency }}">{{ plain }}</data>"#)]
pub struct Money {
    minor: i64,
    currency: Currency,
    plain: String,
}

impl Money {
    pub fn of(currency: Currency, amount: Amount) -> Self {
        Self { minor: amount.minor(), currency, plain: currency.display(amount) }
    }

    pub fn negative(self) -> Self {
        Self { minor: -self.minor, plain: format!("−{}", self.plain), ..self }
    }
}

#[derive(Template)]
#[template(
    ext = "html",
    source = r#"<time datetime="{{ exact }}"{% if is_day %} data-day{% endif %}>{{ plain }}</time>"#
)]
pub struct Time {
    exact: String,
    is_day: bool,
    plain: String,
}

impl Time {
    pub fn of(time: Timestamp) -> Self {
        Self { exact: format!("{time:.0}"), is_day: false, plain: time.strftime("%F %R UTC").to_string() }
    }

    pub fn day(time: Timestamp) -> Self {
        Self { exact: format!("{time:.0}"), is_day: true, plain: time.strftime("%F").to_string() }
    }
}

#[derive(Clone, Copy, Template)]
#[template(ext = "html", source = r#"<span class="badge {{ tone }}">{{ label }}</span>"#)]
pub struct Badge {
    label: &'static str,
    tone: &'static str,
}

impl Badge {
    pub fn plain(label: &'static str) -> Self {
        Self { label, tone: "" }
    }

    pub fn good(label: &'static str) -> Self {
        Self { label, tone: "good" }
    }

    pub fn warning(label: &'static str) -> Self {
        Self { label, tone: "warning" }
    }

    pub fn bad(label: &'static str) -> Self {
        Self { label, tone: "bad" }
    }
}

impl HtmlSafe for Money {}
impl HtmlSafe for Time {}
impl HtmlSafe for Badge {}
