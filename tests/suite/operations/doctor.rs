//! `tillgate doctor`: every check passes on a sound stack, and fails for its own fault alone.

use reqwest::Method;

use super::*;

/// The checks that failed. Each must say what to do, and make the command fail.
fn failed(outcome: &Outcome) -> Vec<String> {
    let findings = outcome.json();
    let failures = Vec::from_iter(findings.as_array().unwrap().iter().filter(|finding| finding["result"] == "FAIL"));
    assert!(failures.iter().all(|finding| finding["advice"].is_string()), "{findings}");
    assert_eq!(outcome.succeeded, failures.is_empty(), "{findings}");
    failures.iter().map(|finding| text(&finding["check"])).collect()
}

async fn faults(stack: &Stack) -> Vec<String> {
    failed(&run(stack, &["doctor", "--json"]).await)
}

#[tokio::test]
async fn a_sound_stack_passes_and_a_wrong_address_token_key_or_folder_does_not() {
    let stack = Stack::start().await;
    let sound = run(&stack, &["doctor", "--json", "--mail-to", "operator@example.com"]).await;
    let results = pluck(&sound.json(), "result");
    assert!(failed(&sound).is_empty(), "{}", sound.stdout);
    assert_eq!((results.len(), results.iter().filter(|result| *result == "PASS").count()), (16, 15));
    assert_eq!(stack.mail_to("operator@example.com").await.len(), 1);

    let stranger = Receiver::answering(404).await;
    let functions = ["api function", "adapter function", "callbacks function"];
    assert_eq!(failed(&run_at(&stranger.url, "token", &["doctor", "--json"]).await), functions);
    assert!(stranger.received().iter().all(|request| !request.headers.contains_key("authorization")));
    assert_eq!(failed(&run_at(&stack.ready("url"), "wrong", &["doctor", "--json"]).await), ["admin token"]);
    assert!(run_at(&stack.ready("url"), "wrong", &["doctor"]).await.stdout.contains("\nadmin token: Give the value"));

    let key = stack_secret(&stack, "master_key");
    set_stack_secret(&stack, "master_key", &format!("{key}\nNone"));
    let other = Stack::start().await;
    stack.reopen(&["--public-url", &other.ready("url")]).await;
    assert_eq!(faults(&stack).await, ["master key", "public URL"]);

    set_stack_secret(&stack, "master_key", &key.chars().rev().collect::<String>());
    stack.restart(&[]).await;
    let (mailbox, transfers) = (stack.dir().join("mail.jsonl"), stack.dir().join("files/transfers"));
    std::fs::remove_file(&mailbox).and_then(|()| std::fs::create_dir(mailbox)).unwrap();
    std::fs::remove_dir_all(&transfers).and_then(|()| std::fs::write(transfers, "")).unwrap();
    assert_eq!(faults(&stack).await, ["master key", "file store", "mail"]);
}

#[tokio::test]
async fn faults_of_the_table_the_queues_and_the_sweep_are_each_found() {
    let (stack, proxy) = Stack::behind_proxy().await;
    let hurried = async || failed(&run(&stack, &["doctor", "--json", "--wait", "0"]).await);
    let round_trips = ["webhooks round trip", "jobs round trip"];
    stack.settle().await;

    proxy.inject("SendMessageBatch", "", usize::MAX, Fault::Swallow);
    stack.drift(4 * MINUTE);
    assert_eq!(hurried().await, [&["sweep"][..], &round_trips].concat());
    stack.drift(6 * MINUTE);
    stack.request(Method::POST, "/_dev/invoke/jobs").raw("{}").await;
    assert_eq!(hurried().await, [&["overdue jobs"][..], &round_trips].concat());
    proxy.heal();
    stack.settle().await;
    stack.advance(1).await;

    let ttl = json!({ "AttributeName": "ttl", "Enabled": false });
    proxy
        .aws("DynamoDB_20120810.UpdateTimeToLive", json!({ "TableName": "tillgate", "TimeToLiveSpecification": ttl }))
        .await;
    proxy.inject("DescribeContinuousBackups", "", 1, Fault::Error("AccessDeniedException"));
    proxy.inject("TransactWriteItems", "/probe/", 1, Fault::Error("AccessDeniedException"));
    for queue in ["tillgate-webhooks-dead", "tillgate-jobs-dead"] {
        let url = proxy.aws("AmazonSQS.GetQueueUrl", json!({ "QueueName": queue })).await["QueueUrl"].clone();
        proxy.aws("AmazonSQS.SendMessage", json!({ "QueueUrl": url, "MessageBody": "a job" })).await;
    }
    assert_eq!(faults(&stack).await, ["table", "backups", "webhooks queue", "jobs queue", "table writes"]);
}
