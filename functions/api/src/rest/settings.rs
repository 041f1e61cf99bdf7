//! A shop's settings.

use tillgate_shared::{
    catalog::{Settings, SettingsDraft, SettingsShape},
    http::{Body, Caller, Reply, Routes, keyed, op},
};

pub fn routes(api: &mut impl Routes) {
    api.section("Settings");
    api.get("/settings", read_settings, || op("get settings").keyed::<SettingsShape>("settings"));
    api.patch("/settings", edit_settings, || {
        op("update settings").keyed::<SettingsShape>("settings").example(r#"{"stock_hold_minutes": 60}"#)
    });
}

async fn read_settings(Caller { tx, .. }: Caller) -> Reply {
    keyed("settings", Settings::of(&tx).await?.view(&tx).await?)
}

async fn edit_settings(Caller { tx, .. }: Caller, Body(draft): Body<SettingsDraft>) -> Reply {
    keyed("settings", Settings::edit(&tx, draft).await?.view(&tx).await?)
}
