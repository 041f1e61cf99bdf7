//! Operating a stack: its logs and metrics, `tillgate doctor`, and rotating its secrets.

pub mod capacity;
mod doctor;
mod logs;
mod overview;
mod rotation;
mod round_trips;
mod secrets;

use crate::support::*;

struct Outcome {
    succeeded: bool,
    stdout: String,
}

impl Outcome {
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON: {}", self.stdout))
    }
}

async fn run_at(url: &str, token: &str, args: &[&str]) -> Outcome {
    let mut command = tillgate(&[args, &["--url", url, "--admin-token", token]].concat());
    let output = tokio::task::spawn_blocking(move || command.output().unwrap()).await.unwrap();
    Outcome { succeeded: output.status.success(), stdout: String::from_utf8(output.stdout).unwrap() }
}

async fn run(stack: &Stack, args: &[&str]) -> Outcome {
    run_at(&stack.ready("url"), &stack.ready("admin_token"), args).await
}

fn stack_secret(stack: &Stack, name: &str) -> String {
    text(&state(stack)[name])
}

/// An instance takes it up when it next starts.
fn set_stack_secret(stack: &Stack, name: &str, value: &str) {
    let mut state = state(stack);
    state[name] = value.into();
    std::fs::write(stack.dir().join("stack.json"), state.to_string()).unwrap();
}

fn state(stack: &Stack) -> Value {
    serde_json::from_slice(&std::fs::read(stack.dir().join("stack.json")).unwrap()).unwrap()
}
