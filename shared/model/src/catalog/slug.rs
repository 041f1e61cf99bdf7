//! The name by which a product or a category is found in a URL.

use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;

use crate::words::{is_word_character, normalize};

const MAX_CHARS: usize = 255;
/// Leaves room for what tells two of one title apart.
const MAX_MADE_CHARS: usize = 200;

/// A slug that a seller has chosen, in lower case. An empty one asks for one that is made from the title.
#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Slug(pub String);

impl TryFrom<String> for Slug {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let slug = canonical(&text);
        let is_allowed = |character: char| is_word_character(character) || "-_".contains(character);
        if slug.chars().count() > MAX_CHARS || !slug.chars().all(is_allowed) {
            return Err(format!("may have at most {MAX_CHARS} letters, digits, - and _, such as linen-shirt"));
        }
        Ok(Self(slug))
    }
}

crate::schema::described!(Slug => {
    "description": "Letters, digits, - and _. It is unique in the shop. An empty one is made from the title.",
    "type": "string", "maxLength": MAX_CHARS, "examples": [""],
});

/// The form in which slugs are compared.
pub fn canonical(slug: &str) -> String {
    slug.trim().to_lowercase().nfc().collect()
}

/// None if the title has no letter or digit.
pub fn of_title(title: &str) -> Option<String> {
    let (mut spelled, mut follows_letter) = (String::new(), false);
    let title = normalize(title);
    for (index, character) in title.char_indices() {
        let ends_word = !title[index + character.len_utf8()..].starts_with(char::is_alphabetic);
        match character {
            '+' if follows_letter && ends_word => spelled += " plus ",
            '#' if follows_letter && ends_word => spelled += " sharp ",
            _ => spelled.push(character),
        }
        follows_letter = character.is_alphabetic() || follows_letter && character == '+';
    }
    let words = Vec::from_iter(spelled.split(|next| !is_word_character(next)).filter(|word| !word.is_empty()));
    let slug = String::from_iter(words.join("-").chars().take(MAX_MADE_CHARS));
    Some(slug.trim_end_matches('-').to_owned()).filter(|slug| !slug.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slug_keeps_what_tells_titles_apart() {
        let slugs = [
            ("C++ primer", "c-plus-plus-primer"),
            ("C# primer", "c-sharp-primer"),
            ("Salt+Pepper #2", "salt-pepper-2"),
            ("Crème brûlée", "creme-brulee"),
            ("バッグ", "バッグ"),
            ("น้ำผึ้ง", "น้ำผึ้ง"),
            ("हिन्दी किताब", "हिन्दी-किताब"),
            ("Чайный сервиз", "чайный-сервиз"),
        ];
        for (title, slug) in slugs {
            assert_eq!(of_title(title).unwrap(), slug);
        }
        assert_eq!(of_title("★ ★"), None);
    }
}
