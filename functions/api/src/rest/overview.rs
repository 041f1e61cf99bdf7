//! Sales, webhook attempts and use of the rate limit over time.

use futures::try_join;
use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::input::Whole;
use tillgate_shared::accounts::history::{self, History};
use tillgate_shared::events::figures::attempts::{self, DayOfAttempts};
use tillgate_shared::events::figures::sales::{self, Sales};
use tillgate_shared::events::figures::{Days, MAX_DAYS};
use tillgate_shared::http::{Caller, Params, Reply, Routes, keyed, op};

const DEFAULT_DAYS: i64 = 30;

pub fn routes(api: &mut impl Routes) {
    api.section("Overview");
    api.get("/overview", read, || {
        op("get overview")
            .keyed::<Overview>("overview")
            .query::<Whole<1, MAX_DAYS>>("days", "How many days in UTC, today included. 30 by default.")
    });
}

#[derive(Serialize, JsonSchema)]
struct Overview {
    sales: Vec<Sales>,
    webhook_attempts: Vec<DayOfAttempts>,
    rate_limit: History,
}

async fn read(Caller { tx, .. }: Caller, params: Params) -> Reply {
    let days = Days::until(tx.now(), params.get::<Whole<1, MAX_DAYS>>("days")?.map_or(DEFAULT_DAYS, |days| days.0));
    let account = tx.of(tx.owner().account());
    let (sales, attempts, history) =
        try_join!(sales::read(&tx, days), attempts::read(&tx, days), history::read(&account))?;
    keyed("overview", Overview { sales, webhook_attempts: attempts, rate_limit: history })
}
