//! The seller's side of feedback.

use axum::extract::Path;
use tillgate_model::sales::Feedback;
use tillgate_platform::store;
use tillgate_shared::http::{Body, Caller, Params, Reply, Routes, keyed, op};
use tillgate_shared::sales::feedback;
use tillgate_wire::sellix;

use super::Answer;
use crate::rest::paging::Paging;

pub fn routes(api: &mut impl Routes) {
    api.section("Feedback");
    api.get("/feedback", list, || op("list feedback").numbered::<sellix::FeedbackSummary>("feedback"));
    api.get("/feedback/{uniqid}", read, || op("get feedback").keyed::<sellix::Feedback>("feedback"));
    api.post("/feedback/reply/{uniqid}", reply, || {
        op("reply to feedback").keyed::<sellix::FeedbackSummary>("feedback").example(r#"{"reply": "Thank you."}"#)
    });
}

async fn list(Caller { tx, shop }: Caller, params: Params) -> Reply {
    let page = tx.page::<Feedback>(Paging::Sellix.request::<Feedback>(&params)?).await?;
    Paging::Sellix.reply(
        "feedback",
        page.items.iter().map(|feedback| sellix::FeedbackSummary::new(feedback, &shop)).collect(),
        page.cursor(),
    )
}

async fn read(Caller { tx, .. }: Caller, Path(id): Path<String>) -> Reply {
    keyed("feedback", feedback::show(&tx, &store::find::<Feedback>(&tx, &id).await?).await?)
}

async fn reply(Caller { tx, shop }: Caller, Path(id): Path<String>, Body(answer): Body<Answer<2000>>) -> Reply {
    keyed(
        "feedback",
        sellix::FeedbackSummary::new(&feedback::reply(&tx, store::find(&tx, &id).await?, answer.reply).await?, &shop),
    )
}
