//! What a subscription's first invoice settles for the later ones.

use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct FirstInvoice {}
