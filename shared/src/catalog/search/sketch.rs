//! A Bloom filter of how a product's words begin. Each index entry has one, so that a search for several words reads
//! few products that lack one. It is part of the stored format.

use std::{fmt, str::FromStr};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sha2::{Digest, Sha256};

/// A query's words match as prefixes, so only prefixes can be compared. A shorter word rules out nothing.
const STEM_CHARS: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sketch(u128);

impl Sketch {
    pub fn of<'a>(words: impl IntoIterator<Item = &'a str>) -> Self {
        let stems = words.into_iter().map(|word| String::from_iter(word.chars().take(STEM_CHARS)));
        let hashes = stems.filter(|stem| stem.chars().count() == STEM_CHARS).map(Sha256::digest);
        Self(hashes.fold(0, |bits, hash| bits | 1 << (hash[0] % 128) | 1 << (hash[1] % 128)))
    }

    /// False only if the product lacks one of the query's words.
    pub fn may_have(self, query: Self) -> bool {
        self.0 & query.0 == query.0
    }
}

impl fmt::Display for Sketch {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&URL_SAFE_NO_PAD.encode(self.0.to_be_bytes()))
    }
}

impl FromStr for Sketch {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let bytes = URL_SAFE_NO_PAD.decode(text).map_err(drop)?;
        Ok(Self(u128::from_be_bytes(bytes.try_into().map_err(drop)?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_beginning_of_a_word_passes_and_another_word_does_not() {
        let stored: Sketch = Sketch::of(["teapot", "xl", "茶壺大号"]).to_string().parse().unwrap();

        for word in ["t", "te", "tea", "teapot", "x", "xl", "茶", "茶壺大"] {
            assert!(stored.may_have(Sketch::of([word, "teap"])), "{word}");
        }
        assert!(!stored.may_have(Sketch::of(["teapot", "kettle"])));
    }
}
