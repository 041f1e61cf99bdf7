//! How people, as opposed to programs, prove who they are: a mailed link or the admin token, and then a session.

mod address;
pub mod links;
pub mod sessions;

pub use address::{Address, note_seller};
use tillgate_model::secrets::SecretString;

fn new_token() -> SecretString {
    hex::encode(rand::random::<[u8; 32]>()).into()
}
