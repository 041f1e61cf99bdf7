//! Splits text into words that compare without regard to case or accents.

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

pub const MAX_WORD_CHARS: usize = 40;

/// Drops every mark, in any script. Stored keys are made with it, so it must not change.
pub fn fold(text: &str) -> String {
    spelled_out(text.nfkd().flat_map(char::to_lowercase).filter(|character| !is_combining_mark(*character)))
}

/// Like `fold`, but keeps the marks without which a word is another word, as in Japanese, Thai, Hindi or Russian.
pub fn normalize(text: &str) -> String {
    let mut base = ' ';
    let kept = text.nfkd().flat_map(char::to_lowercase).filter(|&character| {
        if is_combining_mark(character) {
            return is_spelling(base, character);
        }
        base = character;
        true
    });
    // Unicode takes these two vowels of Thai and Lao apart, and does not put them together again.
    spelled_out(kept.nfc()).replace("\u{e4d}\u{e32}", "\u{e33}").replace("\u{ecd}\u{eb2}", "\u{eb3}")
}

fn is_spelling(base: char, mark: char) -> bool {
    const STRESS: [char; 2] = ['\u{300}', '\u{301}'];
    match base {
        _ if !base.is_alphabetic() || matches!(mark, '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..) => false,
        // Latin and Greek accents, and the vowel points of Hebrew and Arabic, are often left out.
        ..='\u{3ff}' | '\u{590}'..='\u{6ff}' | '\u{1e00}'..='\u{1fff}' => false,
        // So are the dots of the Russian ё.
        'е' => false,
        '\u{400}'..='\u{52f}' => !STRESS.contains(&mark),
        _ => true,
    }
}

pub fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || is_combining_mark(character)
}

/// Replaces the letters that Unicode does not take apart.
fn spelled_out(characters: impl Iterator<Item = char>) -> String {
    let mut text = String::new();
    for character in characters {
        match character {
            'ß' => text.push_str("ss"),
            'æ' => text.push_str("ae"),
            'œ' => text.push_str("oe"),
            'ø' => text.push('o'),
            'ł' => text.push('l'),
            'đ' | 'ð' => text.push('d'),
            'ı' => text.push('i'),
            'ς' => text.push('σ'),
            other => text.push(other),
        }
    }
    text
}

pub fn words(text: &str) -> Vec<String> {
    let folded = fold(text);
    let words = folded.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(|word| word.chars().take(MAX_WORD_CHARS).collect()).collect()
}

/// At most `max_bytes` of a body, as text that is safe to store and show.
pub fn excerpt(body: &[u8], max_bytes: usize) -> String {
    let text = String::from_utf8_lossy(&body[..body.len().min(max_bytes)]);
    text.replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t' | '\r'), "\u{fffd}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_accents_and_punctuation_do_not_count() {
        assert_eq!(
            words("Crème BRÛLÉE-set, Straße №5 Łódź İ"),
            ["creme", "brulee", "set", "strasse", "no5", "lodz", "i"]
        );
    }
}
