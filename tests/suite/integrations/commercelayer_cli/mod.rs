//! `tillgate commercelayer`, between a real stack and a stand-in for Commerce Layer.

mod circuits;
mod connect;
mod refusals;
mod simulate;
mod stand_in;

use stand_in::{CLIENT_SECRET, StandIn};

use crate::support::*;

struct Outcome {
    succeeded: bool,
    stdout: String,
    stderr: String,
}

impl Outcome {
    #[track_caller]
    fn ok(&self) -> Value {
        assert!(self.succeeded, "{}{}", self.stdout, self.stderr);
        self.json()
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{}{}", self.stdout, self.stderr))
    }

    #[track_caller]
    fn failed(&self, cause: &str) -> &Self {
        assert!(!self.succeeded && self.stderr.contains(cause), "no {cause:?} in {}{}", self.stdout, self.stderr);
        self
    }
}

/// No run may print a secret, and all of the stand-in's begin alike.
async fn run(args: &[&str], env: &[(&str, &str)]) -> Outcome {
    let mut command = tillgate(&[&["commercelayer"], args].concat());
    for name in ["CLIENT_ID", "CLIENT_SECRET", "SHARED_SECRET"] {
        command.env_remove(format!("COMMERCELAYER_{name}"));
    }
    command.envs(env.iter().copied());
    let output = tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(!stdout.contains("hush-") && !stderr.contains("hush-"), "{stdout}{stderr}");
    Outcome { succeeded: output.status.success(), stdout, stderr }
}

async fn simulate(kind: &str, url: &str, secret: &str, flags: &[&str]) -> Outcome {
    run(&[&["simulate", kind, url, "--json"], flags].concat(), &[("COMMERCELAYER_SHARED_SECRET", secret)]).await
}

/// A shop that fits the samples, and an organization with one market.
struct Pair {
    shop: TestShop,
    organization: StandIn,
    standard: String,
}

impl Pair {
    async fn start() -> Self {
        Self::of(TestShop::start().await).await
    }

    async fn of(shop: TestShop) -> Self {
        shop.product(json!({ "type": "PHYSICAL", "sku": "MUG-1", "price": "12.50", "stock": 10 })).await;
        shop.create("/coupons", json!({ "code": "DEMO10", "discount_value": 10 })).await;
        let standard = json!({ "name": "Standard", "amount": 500, "currency": "USD" });
        Self { standard: shop.create("/shipping-methods", standard).await, organization: StandIn::start().await, shop }
    }

    async fn text(&self, args: &[&str]) -> Outcome {
        let (stack, auth) = (self.shop.stack.ready("url"), &self.organization.url);
        let urls = ["--url", &stack, "--auth-url", auth, "--api-url", &format!("{auth}/api")];
        let env = [
            ("TILLGATE_KEY", self.shop.key.as_str()),
            ("COMMERCELAYER_CLIENT_ID", "client"),
            ("COMMERCELAYER_CLIENT_SECRET", CLIENT_SECRET),
        ];
        run(&[args, &urls].concat(), &env).await
    }

    async fn run(&self, args: &[&str]) -> Outcome {
        self.text(&[args, &["--json"]].concat()).await
    }

    async fn callbacks(&self) -> Vec<Value> {
        self.shop.get("/callbacks").await.ok()["callbacks"].as_array().unwrap().clone()
    }

    /// Calls what a record's field points at, with that record's secret.
    async fn call(&self, kind: &str, collection: &str, field: &str, flags: &[&str]) -> Outcome {
        let record = &self.organization.all(collection)[0]["attributes"];
        simulate(kind, &text(&record[field]), &text(&record["shared_secret"]), flags).await
    }

    async fn assert_untouched(&self) {
        assert_eq!((self.callbacks().await.len(), self.organization.writes()), (0, 0));
    }

    async fn function(&self, kind: &str, receiver: &Receiver) -> String {
        let created = self.shop.post("/external-resources", json!({ "kind": kind, "url": receiver.url })).await.ok();
        text(&created["external_resource"]["uniqid"])
    }
}
