//! Runs jobs one at a time, so that a script decides which stay pending.

use reqwest::Method;
use tillgate_model::time::Timestamp;

use super::Script;
use crate::support::*;

/// No chain of jobs in a script is longer.
const MAX_ROUNDS: usize = 50;

impl Script {
    /// By the stack's clock, in Unix seconds.
    pub fn now(&self) -> i64 {
        Timestamp::now().as_second() + self.lead()
    }

    fn lead(&self) -> i64 {
        std::fs::read_to_string(self.stack.dir().join("clock")).map_or(0, |lead| lead.parse().unwrap())
    }

    /// Runs the due jobs whose keys have `part`, and those that they start, unless they are being held.
    pub(super) async fn run_jobs(&mut self, part: &str) -> Result<(), String> {
        let mut failed = Vec::new();
        for _ in 0..MAX_ROUNDS {
            let mut due = self.due_jobs().await;
            due.retain(|(_, key, _)| key.contains(part) && !self.held_jobs.iter().any(|held| key.contains(held)));
            if due.is_empty() {
                return if failed.is_empty() { Ok(()) } else { Err(format!("these jobs failed: {failed:?}")) };
            }
            for (_, key, queue) in due {
                let event = json!({ "Records": [{ "messageId": "1", "body": key }] });
                let invocation = self.stack.request(Method::POST, &format!("/_dev/invoke/{queue}"));
                let answer = invocation.raw(event.to_string()).try_send().await.ok_or("the stack did not answer")?;
                if answer.body["batchItemFailures"] != json!([]) {
                    failed.push(format!("{key}: {}", answer.text));
                }
                self.jobs_run.insert(key);
            }
        }
        Err("the jobs never ended".into())
    }

    /// Each with its due time, its key and its queue, the most overdue first.
    async fn due_jobs(&self) -> Vec<(i64, String, String)> {
        let now = Timestamp::now().as_millisecond() + self.lead() * 1000;
        let index =
            self.proxy.aws("DynamoDB_20120810.Scan", json!({ "TableName": "tillgate", "IndexName": "due" })).await;
        let job = |item: &Value| {
            let queue = text(&item["due_shard"]["S"]).split('/').next().unwrap().to_owned();
            (text(&item["due_at"]["N"]).parse::<i64>().unwrap(), text(&item["pk"]["S"]), queue)
        };
        let mut due = Vec::from_iter(index["Items"].as_array().unwrap().iter().map(job).filter(|job| job.0 <= now));
        due.sort();
        due
    }
}
