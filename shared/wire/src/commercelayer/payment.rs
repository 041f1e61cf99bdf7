//! Reads a payment request, in both API generations.
//!
//! The first generation sends the transaction that a step follows: an authorization to capture, a capture to refund.
//! The second has `payment_*` resources, and may send the new transaction itself.

use serde_json::json;
use tillgate_model::{
    Error, Result,
    external::{Operation, Units},
    input::required,
    money::{Amount, Currency},
    secrets::sha256_hex,
};

use super::{Document, Resource, document::filled};

/// Its amounts are in the document's cents.
#[derive(Clone, Copy)]
pub struct PaymentRequest<'a>(pub &'a Document);

/// A request to hold a shopper's money.
pub struct Authorization<'a> {
    /// The id of the resource that was sent.
    pub resource: String,
    /// The second generation makes a resource for each attempt, where the first sends the same one again.
    pub is_single_use: bool,
    pub session: Option<String>,
    pub source: &'a str,
    pub cents: Amount,
    pub units: Units,
}

impl<'a> PaymentRequest<'a> {
    /// Equal for a request and its repeats: the resource's id, and those of its attributes that say what is asked and
    /// what is left. Two partial captures of one amount differ by their balance.
    pub fn key(self, operation: Operation) -> String {
        let data = self.0.data();
        let (amount, balance) = self.amount_names(operation);
        let asked = match operation {
            Operation::Authorize => json!([self.source_token(), self.total_due().ok()]),
            Operation::Void => json!([]),
            _ => json!([data.attribute(amount), balance.map(|balance| data.attribute(balance))]),
        };
        sha256_hex(json!([operation.to_string(), data.kind(), data.id(), asked]).to_string())
    }

    /// Whether the resource is the transaction to be made, and not the one that it follows.
    fn is_the_new_transaction(self, operation: Operation) -> bool {
        matches!(
            (operation, self.0.data().kind()),
            (Operation::Capture, "payment_captures")
                | (Operation::Void, "payment_voids")
                | (Operation::Refund, "payment_refunds")
        )
    }

    fn amount_names(self, operation: Operation) -> (&'static str, Option<&'static str>) {
        match operation {
            _ if self.is_the_new_transaction(operation) => ("amount_cents", None),
            Operation::Refund => ("refund_amount_cents", Some("refund_balance_cents")),
            _ => ("capture_amount_cents", Some("capture_balance_cents")),
        }
    }

    /// What is to be captured, voided or refunded, if the request says.
    pub fn amount(self, operation: Operation) -> Result<Option<Amount>> {
        self.0.data().cents(self.amount_names(operation).0)
    }

    /// What Commerce Layer believes is left, if it says.
    pub fn balance(self, operation: Operation) -> Result<Option<Amount>> {
        let data = self.0.data();
        let balance = self.amount_names(operation).1.map(|name| data.cents(name)).transpose()?.flatten();
        match operation {
            Operation::Void if self.is_the_new_transaction(operation) => self.amount(operation),
            Operation::Void => Ok(data.cents("void_balance_cents")?.or(balance)),
            _ => Ok(balance),
        }
    }

    /// The tokens that gateways gave to the transactions that this one follows, the nearest first.
    pub fn followed_tokens(self, operation: Operation) -> impl Iterator<Item = &'a str> {
        let data = self.0.data();
        let sent = Some(data).filter(|_| !self.is_the_new_transaction(operation));
        let followed = [sent, data.related("payment_capture"), data.related("payment_authorization")];
        followed.into_iter().flatten().filter_map(|resource| resource.text("token"))
    }

    /// The id of the second generation's authorization that the request is about.
    pub fn authorization_id(self) -> Option<String> {
        self.id_of("payment_authorization")
    }

    pub fn session_id(self) -> Option<String> {
        self.id_of("payment_session").or_else(|| {
            // An order's other sessions may be included too, so only a lone one can be taken for the request's.
            let mut sessions = self.0.resources().filter(|resource| resource.kind() == "payment_sessions");
            sessions.next().filter(|_| sessions.next().is_none()).map(Resource::id).filter(|id| !id.is_empty())
        })
    }

    pub fn order_id(self) -> Option<String> {
        let named = self.0.data().related_id("order").or_else(|| self.session()?.related_id("order"));
        named.or_else(|| Some(self.0.first("orders")?.id()))
    }

    /// The id of the resource that was sent, if it is a `name`, or else of the one that it links to as that.
    fn id_of(self, name: &str) -> Option<String> {
        let data = self.0.data();
        if data.kind().strip_suffix('s') == Some(name) { Some(data.id()) } else { data.related_id(name) }
    }

    fn session(self) -> Option<Resource<'a>> {
        let id = self.session_id()?;
        self.0.resources().find(|resource| resource.kind() == "payment_sessions" && resource.id() == id)
    }

    /// What `/session` answered with, which Commerce Layer keeps whole.
    fn answered_session_token(self) -> Option<&'a str> {
        filled(&self.session()?.attribute("response_data")["data"]["transaction_token"])
    }

    /// The name by which a later result finds the session.
    pub fn session_token(self) -> Option<&'a str> {
        self.session()?.text("token").or_else(|| self.answered_session_token())
    }

    pub fn source_token(self) -> Option<&'a str> {
        let session = self.session_id();
        let is_another_session =
            |resource: &Resource<'_>| resource.kind() == "payment_sessions" && Some(resource.id()) != session;
        self.0.resources().filter(|resource| !is_another_session(resource)).find_map(|resource| {
            let nested = ["options", "client_data"]
                .into_iter()
                .find_map(|name| resource.attribute(name)["payment_source_token"].as_str());
            resource.text("payment_source_token").or(nested)
        })
    }

    /// A session may pay only part of its order.
    pub fn total_due(self) -> Result<Amount> {
        let places = [
            (Some(self.0.data()), "amount_cents"),
            (self.session(), "amount_cents"),
            (self.0.first("orders"), "total_amount_with_taxes_cents"),
        ];
        for (resource, name) in places {
            if let Some(cents) = resource.map(|resource| resource.cents(name)).transpose()?.flatten() {
                return Ok(cents);
            }
        }
        Err(Error::invalid("included", "must have the order, with its total_amount_with_taxes_cents"))
    }

    pub fn currency(self) -> Result<Currency> {
        let data = self.0.data();
        let session = self.session().filter(|_| data.text("currency_code").is_none());
        session.unwrap_or(data).currency()
    }

    pub fn authorization(self) -> Result<Authorization<'a>> {
        let data = self.0.expect(&["external_payments", "payment_authorizations", "payment_sessions"])?;
        let source = self.source_token().or_else(|| self.answered_session_token()).or_else(|| self.session_token());
        Ok(Authorization {
            source: required("payment_source_token", source)?,
            resource: required("data.id", Some(data.id()).filter(|id| !id.is_empty()))?,
            is_single_use: data.kind() == "payment_authorizations",
            session: self.session_id(),
            cents: self.total_due()?,
            units: self.0.units(self.currency()?),
        })
    }
}
