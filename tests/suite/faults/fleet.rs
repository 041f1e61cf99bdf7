//! Two instances of one stack, as a client sees them that repeats a request until it has an answer.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use reqwest::Method;

use crate::support::*;

/// How long a client goes on before it calls the stack stuck.
pub const PATIENCE: Duration = Duration::from_secs(300);
/// Ends every lease, also those of workers that are still alive.
const LEAP_SECONDS: i64 = 31;

pub const KILLS: &str = "Killed";
pub const CUT_OFF: &str = "RequestCutOff";
pub const BUSY: &str = "AnsweredBusy";
pub const REPLAYS: &str = "AnswerReplayed";

struct Member {
    shop: TestShop,
    is_up: Cell<bool>,
    in_flight: Cell<usize>,
}

pub struct Fleet {
    members: [Member; 2],
    turn: Cell<usize>,
    pub tally: RefCell<BTreeMap<&'static str, usize>>,
    /// Answers that no fault excuses.
    pub complaints: RefCell<Vec<String>>,
}

impl Fleet {
    pub async fn of(shop: &TestShop) -> Self {
        let shops = [shop.clone(), shop.at(&shop.stack.twin().await)];
        Self {
            members: shops.map(|shop| Member { shop, is_up: Cell::new(true), in_flight: Cell::new(0) }),
            turn: Cell::new(0),
            tally: RefCell::new([KILLS, CUT_OFF, BUSY, REPLAYS].map(|what| (what, 0)).into()),
            complaints: RefCell::default(),
        }
    }

    fn count(&self, what: &'static str) {
        *self.tally.borrow_mut().entry(what).or_default() += 1;
    }

    /// They take turns, and one that is down gets nothing.
    fn next(&self) -> &Member {
        let turn = self.turn.replace(self.turn.get() + 1);
        let member = &self.members[turn % 2];
        if member.is_up.get() { member } else { &self.members[(turn + 1) % 2] }
    }

    /// One try, at one instance.
    pub async fn once(&self, request: impl Fn(&TestShop) -> Request) -> Option<Answer> {
        let member = self.next();
        member.in_flight.update(|requests| requests + 1);
        let answer = request(&member.shop).try_send().await;
        member.in_flight.update(|requests| requests - 1);
        if answer.is_none() {
            self.count(CUT_OFF);
        }
        answer
    }

    /// The first answer that says what happened.
    pub async fn insist(&self, key: &str, method: Method, path: &str, body: &Value) -> Answer {
        let started = Instant::now();
        loop {
            let answer = self.once(|shop| shop.call(method.clone(), path).key(key).raw(body.to_string())).await;
            assert!(started.elapsed() < PATIENCE, "{method} {path} never got a final answer: {answer:?}");
            match answer {
                Some(answer) if answer.status == 500 => {
                    self.complaints.borrow_mut().push(format!("{method} {path} got a 500: {}", answer.text));
                }
                Some(answer) if answer.status == 503 => self.count(BUSY),
                Some(answer) if answer.status < 500 && answer.body["code"] != "idempotency_in_progress" => {
                    if answer.is_replay() {
                        self.count(REPLAYS);
                    }
                    return answer;
                }
                _ => {}
            }
            tokio::time::sleep(Duration::from_millis(250)).await;
        }
    }

    /// As `kill -9` does, to an instance that has a request in hand. False if the one whose turn it is has none.
    pub async fn kill_one(&self) -> bool {
        let kills = self.tally.borrow()[KILLS];
        let member = &self.members[kills % 2];
        if member.in_flight.get() == 0 {
            return false;
        }
        member.is_up.set(false);
        member.shop.stack.restart(&[]).await;
        member.is_up.set(true);
        self.count(KILLS);
        true
    }

    pub async fn sweep(&self) {
        self.next().shop.stack.request(Method::POST, "/_dev/invoke/jobs").raw("{}").try_send().await;
    }

    pub fn leap(&self) {
        self.members[0].shop.stack.drift(LEAP_SECONDS);
    }

    /// Moves the clock, and waits for the work that falls due, however much there is.
    pub async fn drain(&self, seconds: i64) {
        let stack = &self.members[0].shop.stack;
        stack.drift(seconds);
        for pause in 0..100 {
            if stack.jump(LEAP_SECONDS).await {
                return;
            }
            tokio::time::sleep(Duration::from_millis(500 * pause)).await;
        }
        panic!("the jobs never ended");
    }
}
