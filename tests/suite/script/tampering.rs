//! Steps that take something out of the table, to make it look as an earlier version left it.

use super::Script;
use crate::support::*;

impl Script {
    /// Removes `field` from the documents whose partition key has `part`, or without a field the items themselves.
    pub(super) async fn remove(&self, part: &str, field: &str) {
        for mut item in self.proxy.items(part).await {
            let (operation, mut request) = match field {
                "" => ("DeleteItem", json!({ "Key": { "pk": item["pk"], "sk": item["sk"] } })),
                field => {
                    let mut document: Value = serde_json::from_str(&text(&item["doc"]["S"])).unwrap();
                    document.as_object_mut().unwrap().remove(field);
                    item["doc"]["S"] = json!(document.to_string());
                    ("PutItem", json!({ "Item": item }))
                }
            };
            request["TableName"] = json!("tillgate");
            self.proxy.aws(&format!("DynamoDB_20120810.{operation}"), request).await;
        }
    }
}
