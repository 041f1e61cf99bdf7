//! The commands that talk to a running stack.

use crate::support::*;

/// Standard output, or standard error if the command failed.
async fn run(args: &[&str]) -> Result<String, String> {
    let mut command = tillgate(args);
    let output = tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

/// As against a deployed stack: with nothing but its URL and the admin token.
async fn operate(stack: &Stack, args: &[&str]) -> Value {
    let (url, token) = (stack.ready("url"), stack.ready("admin_token"));
    serde_json::from_str(&run(&[args, &["--url", &url, "--admin-token", &token, "--json"]].concat()).await.unwrap())
        .unwrap()
}

#[tokio::test]
async fn an_operator_runs_sellers_plans_and_keys_without_writing_graphql() {
    let stack = Stack::start().await;
    let seller = text(
        &operate(&stack, &["sellers", "create", "--name", "A \"quoted\" } name", "--email", "a@example.com"]).await["id"],
    );

    operate(&stack, &["plans", "set", &seller, "commerce-api", "--variant", "growth", "--price", "900"]).await;
    assert_eq!(operate(&stack, &["plans", "pay", &seller, "--reference", "r1"]).await["renewalCount"], 1);
    let first = operate(&stack, &["keys", "issue", &seller, "--environment", "live", "--scope", "partner"]).await;
    let second = operate(&stack, &["keys", "rotate", &text(&first["id"]), "--overlap-seconds", "0"]).await;
    let as_holder = |key: &Value| TestShop {
        stack: stack.clone(),
        seller: seller.clone(),
        key: text(&key["plaintextKey"]),
        key_id: String::new(),
    };
    as_holder(&first).get("/products").await.refused(401, "api_key_invalid");
    let receiver = Receiver::start().await;
    as_holder(&second).hook(&receiver, json!({ "events": ["plan.renewed"] })).await;
    let event = text(&operate(&stack, &["events", "list", &seller, "--environment", "live"]).await[0]["id"]);
    operate(&stack, &["events", "replay", &seller, &event, "--environment", "live"]).await;
    assert_eq!(receiver.wait_for(1).await[0].header("sellub-event-id"), event);
    operate(&stack, &["keys", "revoke", &text(&second["id"])]).await;
    operate(&stack, &["plans", "cancel", &seller]).await;

    assert_eq!(pluck(&operate(&stack, &["keys", "list", &seller]).await, "scope"), ["partner"; 2]);
    assert_eq!(pluck(&operate(&stack, &["plans", "list", &seller]).await, "status"), ["cancelled"]);
    assert_eq!(
        pluck(&operate(&stack, &["audit", &seller]).await, "action")[..3],
        ["plan.cancelled", "key.revoked", "webhook.created"]
    );
    assert_eq!(pluck(&operate(&stack, &["sellers", "list"]).await, "name"), ["A \"quoted\" } name", "Demo Shop"]);
}

#[tokio::test]
async fn a_list_is_whole_and_a_table_carries_no_control_codes() {
    let stack = Stack::start().await;
    for _ in 0..8 {
        let many: String = (0..13)
            .map(|n| {
                format!(r#"s{n}: createSeller(input: {{name: "Red\u001b[31m", email: "a@example.com"}}) {{ id }} "#)
            })
            .collect();
        stack.admin(&format!("mutation {{ {many} }}"), json!({})).await.ok();
    }

    let table = run(&["sellers", "list", "--data", stack.dir().to_str().unwrap()]).await.unwrap();

    assert_eq!(
        Vec::from_iter(table.lines().next().unwrap().split_whitespace()),
        ["ID", "NAME", "EMAIL", "PLAN", "CREATED", "AT"]
    );
    assert!(table.lines().count() == 106 && table.contains("Demo Shop") && !table.contains('\u{1b}'), "{table}");
}

#[tokio::test]
async fn a_failure_says_why_and_local_credentials_go_to_no_other_url() {
    let (stack, elsewhere) = (Stack::start().await, Receiver::start().await);
    let dir = stack.dir();
    let table: [(&[&str], &str); 5] = [
        (&["keys", "list", "sel_none"], "No seller has that id"),
        (&["sellers", "list", "--admin-token", "wrong"], "admin token"),
        (&["sellers", "list", "--url", &elsewhere.url], "needs --admin-token"),
        (&["trigger", "order.payed"], "Did you mean order.paid?"),
        (&["trigger", "order.paid", "--key", &stack.ready("live_key")], "for the sandbox"),
    ];
    for (args, reason) in table {
        let message = run(&[args, &["--data", dir.to_str().unwrap()]].concat()).await.unwrap_err();
        assert!(message.contains(reason), "{message}");
    }
    assert_eq!(elsewhere.count(), 0);
}

#[tokio::test]
async fn listen_relays_real_and_triggered_events_signed_once_each_under_the_deployed_rules() {
    let shop = TestShop::start().await;
    shop.stack.reopen(&["--strict-urls"]).await;
    let url = shop.stack.ready("url");
    for format in ["sellub", "sellix", "standard"] {
        let receiver = Receiver::start().await;
        let lesson = shop.product(json!({})).await;
        let args = [
            "listen",
            "--forward-to",
            &receiver.url,
            "--format",
            format,
            "--events",
            "order.*",
            "--url",
            &url,
            "--key",
            &shop.key,
            "--json",
        ];
        let (listener, ready) = Process::spawn(&args, &shop.stack.dir().join("log")).ready().await;

        let order = shop.buy(&lesson, 1).await;
        shop.product(json!({})).await;
        let (_listener, line) = listener.ready().await;
        run(&["trigger", "order.paid", "--url", &url, "--key", &shop.key]).await.unwrap();

        let received = receiver.wait_for(2).await;
        assert!(line["response_code"] == 200 && received[0].body.contains(&order), "{format}");
        assert_eq!((&received[0].json()["test"], &received[1].json()["test"]), (&Value::Null, &json!(true)));
        assert!(received.iter().all(|request| request.signed_by(&text(&ready["secret"])) == Some(0)));
    }
}

#[tokio::test]
async fn trigger_shows_one_endpoints_answer_and_fails_if_that_is_no_success() {
    let (shop, receiver) = (TestShop::start().await, Receiver::start().await);
    let hook = shop.hook(&receiver, json!({})).await;
    let args = ["trigger", "order.paid", "--webhook", &hook.id, "--url", &shop.stack.ready("url"), "--key", &shop.key];

    assert!(run(&args).await.unwrap().lines().any(|line| line.starts_with("RESPONSE CODE") && line.ends_with("200")));
    receiver.answer(500);
    assert!(run(&args).await.unwrap_err().contains("did not accept"));
}

#[tokio::test]
async fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(run(&["completions", shell]).await.unwrap().contains("forward-to"));
    }
}
