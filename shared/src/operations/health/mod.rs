//! What `tillgate doctor` asks of a stack: checks that the `api` function makes, and a probe through each queue.

mod checks;
pub mod probe;

pub use checks::examine;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Verdict {
    Pass,
    Warn,
    Fail,
    Skip,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Finding {
    pub check: String,
    pub result: Verdict,
    pub detail: String,
    /// What to do about a warning or a failure.
    pub advice: Option<String>,
}

/// Names a check, and words its finding.
#[derive(Clone, Copy)]
pub struct Check(pub &'static str);

impl Check {
    pub fn pass(self, detail: impl ToString) -> Finding {
        self.finding(Verdict::Pass, detail, None)
    }

    pub fn skip(self, detail: impl ToString) -> Finding {
        self.finding(Verdict::Skip, detail, None)
    }

    pub fn warn(self, detail: impl ToString, advice: &str) -> Finding {
        self.finding(Verdict::Warn, detail, Some(advice))
    }

    pub fn fail(self, detail: impl ToString, advice: &str) -> Finding {
        self.finding(Verdict::Fail, detail, Some(advice))
    }

    fn finding(self, result: Verdict, detail: impl ToString, advice: Option<&str>) -> Finding {
        Finding { check: self.0.into(), result, detail: detail.to_string(), advice: advice.map(String::from) }
    }
}
