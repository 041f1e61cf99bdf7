//! The model test: seeded sequences of what sellers, buyers and banks do, against a small model of the rules. After
//! each step, every unit, coupon use and cent must be where the model has it.
//!
//! To add a feature: its `Step`, its rule in `Model`, and its request in `World`.

mod checks;
mod rules;
mod steps;
mod world;

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use steps::Step;
use world::{Taken, World};

use crate::support::*;

const CURRENCIES: [&str; 2] = ["USD", "JPY"];

struct Failure {
    /// How many steps had been taken, the failing one included.
    length: usize,
    problem: String,
}

/// Takes the steps in a new shop, and notes the kinds of those that had an effect.
async fn run(
    stack: &(Stack, Proxy),
    currency: &'static str,
    steps: &[Step],
    seen: &mut BTreeSet<String>,
) -> Result<(), Failure> {
    let mut world = World::open(stack, currency).await;
    for (index, step) in steps.iter().enumerate() {
        let failure = |problem| Failure { length: index + 1, problem };
        match world.take(step).await.map_err(failure)? {
            Taken::Done => drop(seen.insert(step.kind())),
            Taken::Refused => {}
            Taken::Idle => continue,
        }
        world.check().await.map_err(failure)?;
    }
    world
        .check_history()
        .await
        .and(world.check_invoices().await)
        .map_err(|problem| Failure { length: steps.len(), problem })
}

/// Leaves out steps, in halves and then one by one, until the failure needs every step that is left.
async fn shrink(stack: &(Stack, Proxy), currency: &'static str, mut steps: Vec<Step>, mut failure: Failure) -> String {
    steps.truncate(failure.length);
    let mut size = steps.len().div_ceil(2);
    loop {
        let (mut start, length) = (0, steps.len());
        while start < steps.len() {
            let fewer = [&steps[..start], &steps[steps.len().min(start + size)..]].concat();
            match run(stack, currency, &fewer, &mut BTreeSet::new()).await {
                Err(found) => {
                    steps = fewer[..found.length].to_vec();
                    failure = found;
                }
                Ok(()) => start += size,
            }
        }
        if size == 1 && steps.len() == length {
            let lines = Vec::from_iter(steps.iter().map(|step| format!("  {step:?}")));
            return format!("{}\nThe shortest sequence, in {currency}:\n{}", failure.problem, lines.join("\n"));
        }
        size = size.div_ceil(2);
    }
}

#[tokio::test]
async fn every_unit_coupon_use_and_cent_is_in_exactly_one_place() {
    let (seed, cases) = (setting("TILLGATE_MODEL_SEED", 1), setting("TILLGATE_MODEL_CASES", 5));
    let mut runner =
        TestRunner::new(Config { rng_seed: RngSeed::Fixed(seed), failure_persistence: None, ..Config::default() });
    let (stack, mut seen) = (Stack::behind_proxy().await, BTreeSet::new());

    for case in 0..cases as usize {
        let (steps, currency) = (steps::sequence(case).new_tree(&mut runner).unwrap().current(), CURRENCIES[case % 2]);
        if let Err(failure) = run(&stack, currency, &steps, &mut seen).await {
            println!("Case {case} of seed {seed} fails at step {}: {}", failure.length, failure.problem);
            panic!("{}", shrink(&stack, currency, steps, failure).await);
        }
    }

    assert_eq!(seen.len(), steps::KINDS, "only these kinds of step ever had an effect: {seen:?}");
}
