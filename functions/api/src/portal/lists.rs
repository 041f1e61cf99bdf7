//! The home page, and the pages of each list. Test purchases are never in one list with real ones.

use askama::Template;
use axum::response::Response;
use futures::{future::try_join_all, try_join};
use tillgate_model::{Result, tenancy::Environment};
use tillgate_platform::store::{Page, decode_cursor, encode_cursor};
use tillgate_shared::{customers::pointers::Slice, sales::purchases::Purchases};

use super::rows::Row;
use super::visit::{Heading, NavLink, Shopper, Visit};
use crate::pages::Frame;

const ON_HOME_PAGE: usize = 5;
const ON_A_PAGE: usize = 20;

#[derive(Clone, Copy)]
enum Kind {
    Subscriptions,
    Orders,
    Queries,
}

impl Kind {
    fn title(self) -> &'static str {
        match self {
            Self::Subscriptions => "Subscriptions",
            Self::Orders => "Orders",
            Self::Queries => "Queries",
        }
    }

    fn path(self, environment: Environment) -> String {
        format!("/portal/{}?environment={environment}", self.title().to_lowercase())
    }

    async fn rows(self, visit: &Visit, purchases: &Purchases, slice: Slice<'_>) -> Result<Page<Row>> {
        let now = visit.tx.now();
        Ok(match self {
            Self::Subscriptions => {
                as_rows(purchases.subscriptions(slice).await?, |each| Row::of_subscription(&each.membership(now)))
            }
            Self::Orders => as_rows(purchases.orders(slice).await?, Row::of_order),
            Self::Queries => as_rows(purchases.tickets(slice).await?, Row::of_query),
        })
    }
}

fn as_rows<T>(page: Page<T>, row: impl Fn(&T) -> Row) -> Page<Row> {
    Page { items: page.items.iter().map(row).collect(), next: page.next }
}

struct Section {
    title: String,
    rows: Vec<Row>,
    /// The path of the whole list, if it has more.
    all: Option<String>,
}

#[derive(Template)]
#[template(path = "portal/home.html")]
struct HomePage<'a> {
    frame: &'a Frame,
    live: Vec<Section>,
    tests: Vec<Section>,
}

#[derive(Template)]
#[template(path = "portal/list.html")]
struct ListPage<'a> {
    frame: &'a Frame,
    rows: Vec<Row>,
    /// The paths of other pages.
    first: Option<String>,
    next: Option<String>,
}

pub async fn home(Shopper(visit, purchases): Shopper) -> Result<Response> {
    let (live, tests) =
        try_join!(sections(&visit, &purchases, Environment::Live), sections(&visit, &purchases, Environment::Sandbox))?;
    let heading = Heading { title: "Your purchases".into(), ..Heading::default() };
    visit.page(&heading, &HomePage { frame: &visit.frame, live, tests })
}

/// Those that are not empty.
async fn sections(visit: &Visit, purchases: &Purchases, environment: Environment) -> Result<Vec<Section>> {
    let kinds = [Kind::Subscriptions, Kind::Orders, Kind::Queries];
    let slice = Slice { environment, after: None, limit: ON_HOME_PAGE };
    let pages = try_join_all(kinds.map(|kind| kind.rows(visit, purchases, slice))).await?;
    let sections = kinds.into_iter().zip(pages).map(|(kind, page)| Section {
        title: title(kind, environment),
        rows: page.items,
        all: page.next.map(|_| kind.path(environment)),
    });
    Ok(sections.filter(|section| !section.rows.is_empty() || section.all.is_some()).collect())
}

fn title(kind: Kind, environment: Environment) -> String {
    match environment {
        Environment::Live => kind.title().into(),
        Environment::Sandbox => format!("Test {}", kind.title().to_lowercase()),
    }
}

pub async fn subscriptions(shopper: Shopper) -> Result<Response> {
    list(shopper, Kind::Subscriptions).await
}

pub async fn orders(shopper: Shopper) -> Result<Response> {
    list(shopper, Kind::Orders).await
}

pub async fn tickets(shopper: Shopper) -> Result<Response> {
    list(shopper, Kind::Queries).await
}

async fn list(Shopper(visit, purchases): Shopper, kind: Kind) -> Result<Response> {
    let is_test = visit.query.text("environment") == Some("sandbox");
    let environment = if is_test { Environment::Sandbox } else { Environment::Live };
    let after: Option<String> =
        visit.query.text("cursor").map(|cursor| decode_cursor(kind.title(), cursor)).transpose()?;
    let page = kind.rows(&visit, &purchases, Slice { environment, after: after.as_deref(), limit: ON_A_PAGE }).await?;

    let path = kind.path(environment);
    let next = page.next.map(|after| format!("{path}&cursor={}", encode_cursor(kind.title(), &after)));
    let heading =
        Heading { title: title(kind, environment), back: Some(NavLink::home()), is_test, ..Heading::default() };
    visit.page(&heading, &ListPage { frame: &visit.frame, rows: page.items, first: after.and(Some(path)), next })
}
