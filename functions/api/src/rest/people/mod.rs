//! Customers, feedback, support tickets, disputes, licences, blacklists, whitelists and a seller's shops.

mod customers;
mod disputes;
mod feedback;
mod licences;
pub mod shoppers;
mod shops;
mod tickets;

use serde::Deserialize;
use tillgate_model::customers::{Blacklist, Whitelist};
use tillgate_model::input::Prose;
use tillgate_shared::http::Routes;

use super::paging::Paging;
use super::resources::{self, Collection};

pub fn routes(api: &mut impl Routes) {
    customers::routes(api);
    licences::routes(api);
    feedback::routes(api);
    tickets::routes(api);
    disputes::routes(api);
    api.section("Blacklist and whitelist");
    resources::routes::<Blacklist>(
        api,
        Collection {
            path: "/blacklists",
            paging: Paging::Sellix,
            needs: &["type", "data"],
            new: r#"{"type": "EMAIL", "data": "mallory@example.com"}"#,
            change: r#"{"note": "Two chargebacks"}"#,
        },
    );
    resources::routes::<Whitelist>(
        api,
        Collection {
            path: "/whitelists",
            paging: Paging::Sellix,
            needs: &["type", "data"],
            new: r#"{"type": "EMAIL", "data": "ann@example.com"}"#,
            change: r#"{"note": "A regular"}"#,
        },
    );
    shops::routes(api);
}

#[derive(Deserialize, schemars::JsonSchema)]
#[schemars(inline)]
struct Answer<const MAX: usize> {
    reply: Prose<MAX>,
}
