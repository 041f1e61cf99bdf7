//! The `tillgate` command.

mod commands;
mod local_stack;
