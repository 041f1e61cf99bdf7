//! A shop's settings.

use tillgate_shared::catalog::{SettingsDraft, settings};
use tillgate_shared::http::{Body, Caller, Reply, Routes, keyed, op};
use tillgate_wire::native;

pub fn routes(api: &mut impl Routes) {
    api.section("Settings");
    api.get("/settings", read_settings, || op("get settings").keyed::<native::Settings>("settings"));
    api.patch("/settings", edit_settings, || {
        op("update settings").keyed::<native::Settings>("settings").example(r#"{"stock_hold_minutes": 60}"#)
    });
}

async fn read_settings(Caller { tx, .. }: Caller) -> Reply {
    keyed("settings", settings::show(&tx, &settings::read(&tx).await?).await?)
}

async fn edit_settings(Caller { tx, .. }: Caller, Body(draft): Body<SettingsDraft>) -> Reply {
    keyed("settings", settings::show(&tx, &settings::edit(&tx, draft).await?).await?)
}
