//! Blacklists, whitelists and the risk score. The addresses here are only looked up, never dialled.

mod apis;
mod databases;
pub mod mmdb;
mod risk;

use crate::support::*;

const AT_HOME: &str = "192.0.2.7";
const ON_A_VPN: &str = "198.51.100.7";
const UNKNOWN: &str = "203.0.113.7";

/// Standard output, or standard error if `tillgate geoip` failed.
async fn geoip(stack: &Stack, args: &[&str]) -> Result<Value, String> {
    let dir = stack.dir();
    let mut command = tillgate(&[&["geoip"][..], args, &["--data", dir.to_str().unwrap(), "--json"]].concat());
    let output = tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap();
    match output.status.success() {
        true => Ok(serde_json::from_slice(&output.stdout).unwrap()),
        false => Err(String::from_utf8(output.stderr).unwrap()),
    }
}

async fn install(stack: &Stack, content: Vec<u8>) -> Result<Value, String> {
    let file = stack.dir().join("upload.mmdb");
    std::fs::write(&file, content).unwrap();
    geoip(stack, &["install", file.to_str().unwrap()]).await
}

/// Three databases, shaped as MaxMind's City, ISP and Anonymous IP ones are.
pub async fn install_databases(stack: &Stack) {
    let lyon = json!({
        "country": { "iso_code": "FR" }, "city": { "names": { "en": "Lyon" } },
        "subdivisions": [{ "names": { "en": "Rhône" } }], "location": { "latitude": 45.75, "longitude": 4.85 },
        "traits": { "domain": "fibre.example" },
    });
    let provider = json!({
        "autonomous_system_number": 64500, "autonomous_system_organization": "Example Group", "isp": "Example Fibre",
    });
    let vpn = json!({ "is_anonymous": true, "is_anonymous_vpn": true });
    for (kind, network) in [("City", (AT_HOME, lyon)), ("ISP", (AT_HOME, provider)), ("Anonymous-IP", (ON_A_VPN, vpn))]
    {
        install(stack, mmdb::database(&format!("Test-{kind}"), &[network])).await.unwrap();
    }
}

/// A white-label payment of 5 USD by a buyer at `ip`, unless `fields` says otherwise.
fn payment(shop: &TestShop, ip: &str, fields: Value) -> Request {
    let mut body = json!({ "email": "buyer@mail.example.com", "white_label": true, "fraud_shield": { "ip": ip } });
    if fields["product_id"].is_null() {
        body["title"] = json!("Tip");
        body["value"] = json!(5);
        body["currency"] = json!("USD");
    }
    body.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    shop.post("/payments", body)
}

async fn list(shop: &TestShop, list: &str, kind: &str, data: &str) -> String {
    format!("/{list}/{}", shop.create(&format!("/{list}"), json!({ "type": kind, "data": data })).await)
}
