//! One value that is sealed early in a table's life. If it opens, the master key is the one that goes with the table.

use tillgate_model::{Result, secrets::Sealed, tenancy::Global};

use crate::App;
use crate::secrets::Vault;
use crate::store::{Condition, Key, Patch};

fn key() -> Key {
    Key::alone(&Global, "canary", "master-key")
}

/// Does nothing if there is one.
pub async fn plant(app: &App) -> Result<()> {
    if app.table.get(&key()).await?.exists() {
        return Ok(());
    }
    let document = serde_json::to_string(&Vault::of(app, &Global).await?.seal(&"canary".into())?)?;
    app.table.update(&key(), &Patch::new().set("doc", document.as_str()).when(Condition::missing("doc"))).await?;
    Ok(())
}

/// `None` if none has been planted.
pub async fn opens(app: &App) -> Result<Option<bool>> {
    let item = app.table.get(&key()).await?;
    let Some(document) = item.text("doc") else { return Ok(None) };
    let sealed: Sealed = serde_json::from_str(document)?;
    Ok(Some(Vault::of(app, &Global).await?.open(&sealed).is_ok()))
}
