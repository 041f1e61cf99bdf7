//! Input past each limit in docs/limits.md, sent to a process whose memory and processor time are capped.

use std::{path::Path, process::Command};

use crate::script::{self, Script};
use crate::support::{DAY, HOUR};

const TICKS_A_SECOND: u64 = 100;

fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)).unwrap()
}

fn steps_of(name: &str) -> String {
    read(&format!("tests/suite/limits/{name}.steps"))
}

/// What a process may use beyond what it has used. Past that, an allocation fails or the kernel ends it.
struct Caps {
    process: u32,
    seconds: u64,
}

impl Caps {
    fn set(&self, limit: String) {
        let mut prlimit = Command::new("prlimit");
        assert!(
            prlimit.args([format!("--pid={}", self.process), "--core=0".into(), limit]).status().unwrap().success()
        );
    }

    fn about(&self, file: &str) -> String {
        std::fs::read_to_string(format!("/proc/{}/{file}", self.process)).unwrap()
    }

    fn allow_memory(&self, mebibytes: u64) {
        let status = self.about("status");
        let kibibytes = status.split_whitespace().skip_while(|word| *word != "VmData:").nth(1).unwrap();
        self.set(format!("--data={}:", (kibibytes.parse::<u64>().unwrap() << 10) + (mebibytes << 20)));
    }

    /// Unlike the time on a clock, this does not depend on what else the machine is doing.
    fn renew_processor_time(&self) {
        let stat = self.about("stat");
        let times = stat.rsplit_once(") ").unwrap().1.split(' ').skip(11).take(2);
        let used: u64 = times.map(|ticks| ticks.parse::<u64>().unwrap()).sum();
        self.set(format!("--cpu={}:", used.div_ceil(TICKS_A_SECOND) + self.seconds));
    }
}

/// What went wrong. Beside the usual steps there are `row SUBJECT`, `memory MIB` for all further steps together, and
/// `seconds N` for each of them.
async fn run_capped(steps: &str) -> Vec<String> {
    let mut script = Script::start().await;
    // To an hour past midnight, so that no daily allowance begins anew while it is being used up.
    script.stack.drift(DAY - script.now() % DAY + HOUR);
    let mut caps = Caps { process: script.stack.process_id(), seconds: 1 };
    let mut failures = Vec::new();
    for step in script::steps(steps) {
        match step.split_once(' ') {
            Some(("row", _)) => {}
            Some(("memory", mebibytes)) => caps.allow_memory(mebibytes.parse().unwrap()),
            Some(("seconds", seconds)) => caps.seconds = seconds.parse().unwrap(),
            _ => {
                caps.renew_processor_time();
                let Err(problem) = script.step(&step).await else { continue };
                failures.push(script::blame(&step, &problem));
                if script.stack.page("/_dev/mail").try_send().await.is_none() {
                    failures.push("the process has been ended".into());
                    break;
                }
            }
        }
    }
    failures
}

async fn assert_passes(name: &str) {
    let failures = run_capped(&steps_of(name)).await;
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[tokio::test]
async fn what_is_too_large_is_refused_within_the_caps() {
    assert_passes("sizes").await;
}

#[tokio::test]
async fn one_too_many_is_refused_within_the_caps() {
    assert_passes("counts").await;
}

#[tokio::test]
async fn what_comes_too_often_is_refused_within_the_caps() {
    assert_passes("rates").await;
}

#[tokio::test]
async fn a_process_that_passes_a_cap_is_ended() {
    let import = "as $sandbox\nfor 200 POST customers/import email\\n<<50001*a\\n>> => 413";
    for caps in ["memory 1\nseconds 600", "memory 4096\nseconds 0"] {
        let failures = run_capped(&format!("{caps}\n{import}")).await;
        assert_eq!(failures.last().map(String::as_str), Some("the process has been ended"), "{caps}: {failures:?}");
    }
}

#[test]
fn every_row_of_the_page_has_its_steps() {
    let steps = script::steps(&["sizes", "counts", "rates"].map(steps_of).concat());
    let page = read("docs/limits.md");
    let subjects = page.lines().filter_map(|line| line.strip_prefix("| ")?.split(" | ").next());

    let lacking = subjects.filter(|subject| *subject != "Subject" && !steps.contains(&format!("row {subject}")));

    assert_eq!(Vec::from_iter(lacking), [""; 0], "these rows of docs/limits.md have no steps in tests/suite/limits");
}
