//! Customers as rows. A row finds its customer by the mail address.

use serde_json::Value;
use tillgate_model::{Result, customers::Customer, input::Email};
use tillgate_platform::{Tx, store};

use crate::customers::{self, CustomerDraft};
use crate::import_export::columns::{Column, Kind::*, column};
use crate::import_export::upsert::{Handle, Imported};

impl Imported for Customer {
    const LABEL: &'static str = "email";
    const COLUMNS: &'static [Column] = &[
        column("uniqid", Code).or(&["customer_id"]),
        column("email", Code).or(&["email_address", "mail"]),
        column("name", Text).or(&["first_name", "given_name"]),
        column("surname", Text).or(&["last_name", "family_name"]),
        column("phone", Code).or(&["phone_number"]),
        column("phone_country_code", Code),
        column("country_code", Text).or(&["country"]),
        column("street_address", Text).or(&["street", "address"]),
        column("additional_address_info", Text),
        column("city", Text),
        column("postal_code", Code).or(&["zip", "zip_code", "postcode"]),
        column("state", Text).or(&["region", "province"]),
        column("created_at", Time).export_only(),
    ];

    fn handles(fields: &Value) -> Vec<Handle> {
        ["uniqid", "email"].into_iter().filter_map(|column| Handle::of(fields, column)).collect()
    }

    async fn locate(tx: &Tx, fields: &mut Value) -> Result<Option<Self>> {
        let email = fields["email"].as_str().and_then(|email| Email::try_from(email.to_owned()).ok());
        match (store::lookup(tx, fields["uniqid"].as_str().unwrap_or_default()).await?, email) {
            (None, Some(email)) => customers::by_email(tx, &email).await,
            (own, _) => Ok(own),
        }
    }

    /// A buyer who gave no name is exported with none.
    fn complete(draft: CustomerDraft, is_new: bool) -> CustomerDraft {
        if is_new { draft.or_nameless() } else { draft }
    }

    fn as_row(mut shown: Value) -> Value {
        shown["uniqid"] = shown["id"].take();
        shown
    }
}
