//! How a product's text becomes words of the index, and how a query's words find them.

use std::collections::BTreeSet;

use icu_segmenter::{WordSegmenter, options::WordBreakInvariantOptions};
use rust_stemmers::{Algorithm, Stemmer};
use tillgate_model::words::{MAX_WORD_CHARS, is_word_character, normalize};
use unicode_normalization::char::is_combining_mark;

/// Of a word in a script without spaces, only so many characters are compared.
const MAX_UNSPACED_CHARS: usize = 8;
/// What holds the parts of a compound such as `T-shirt`, `men's` or `U.S.` together.
const JOINERS: [char; 7] = ['-', '\u{2010}', '\'', '\u{2019}', '.', '_', '&'];

/// Chinese, Japanese, Thai and its neighbours have no spaces between words, and Korean has none inside a compound.
fn is_unspaced(character: char) -> bool {
    matches!(character,
        '\u{e00}'..='\u{eff}' | '\u{1000}'..='\u{11ff}' | '\u{1780}'..='\u{17ff}' | '\u{3005}'..='\u{30ff}'
        | '\u{3400}'..='\u{9fff}' | '\u{ac00}'..='\u{d7af}' | '\u{20000}'..='\u{3ffff}')
}

fn clipped(text: &str, chars: usize) -> String {
    text.chars().take(chars).collect()
}

/// A run of letters and digits in one kind of script.
struct Run {
    text: String,
    is_unspaced: bool,
    /// Only a joiner stands between it and the run before.
    is_joined: bool,
}

/// The signs that end `C++` and `C#` belong to their words.
fn runs(text: &str) -> Vec<Run> {
    let (text, mut runs, mut gap) = (normalize(text), Vec::<Run>::new(), String::new());
    for (index, character) in text.char_indices() {
        let open = runs.last_mut().filter(|_| gap.is_empty());
        let is_sign = matches!(character, '+' | '#')
            && open
                .as_ref()
                .is_some_and(|run| run.text.ends_with(|last: char| last.is_ascii_alphabetic() || last == '+'))
            && !text[index + 1..].starts_with(char::is_alphabetic);
        let goes_on = |run: &Run| run.is_unspaced == is_unspaced(character) && !run.text.ends_with(['+', '#']);
        match open {
            Some(run) if is_sign || is_word_character(character) && goes_on(run) => run.text.push(character),
            _ if is_word_character(character) => {
                let is_joined = gap.chars().count() == 1 && gap.starts_with(JOINERS);
                runs.push(Run { text: character.into(), is_unspaced: is_unspaced(character), is_joined });
                gap.clear();
            }
            _ => gap.push(character),
        }
    }
    runs
}

/// Runs that are written as one compound, each such group by itself.
fn compounds(runs: &[Run]) -> impl Iterator<Item = &[Run]> {
    runs.chunk_by(|one, next| next.is_joined && !one.is_unspaced && !next.is_unspaced)
}

fn joined(parts: &[Run]) -> String {
    clipped(&String::from_iter(parts.iter().map(|part| part.text.as_str())), MAX_WORD_CHARS)
}

/// English only. In other languages, a word still finds the longer forms that begin with it.
fn stem(word: &str) -> String {
    let is_english = word.len() > 3 && word.bytes().all(|byte| byte.is_ascii_lowercase());
    if is_english { Stemmer::create(Algorithm::English).stem(word).into() } else { word.into() }
}

/// The words under which a product is found. It is part of the stored format.
pub struct Vocabulary {
    pub words: BTreeSet<String>,
    /// How many more distinct words of the text it takes.
    room: usize,
    /// The same, for words that begin inside a run of a script without spaces.
    inner_room: usize,
}

impl Vocabulary {
    pub fn with_room(room: usize) -> Self {
        Self { words: BTreeSet::new(), room, inner_room: room }
    }

    /// For codes, whose parts are found and which are too many to be joined as well.
    pub fn add_parts(&mut self, text: &str) {
        runs(text).iter().for_each(|run| self.add_run(run));
    }

    pub fn add(&mut self, text: &str) {
        for parts in compounds(&runs(text)) {
            if parts.len() > 1 && self.room > 0 {
                parts.windows(2).chain([parts]).for_each(|parts| self.insert(joined(parts)));
            }
            parts.iter().for_each(|run| self.add_run(run));
        }
    }

    fn add_run(&mut self, run: &Run) {
        let word = clipped(&run.text, if run.is_unspaced { MAX_UNSPACED_CHARS } else { MAX_WORD_CHARS });
        if self.room > 0 && !self.words.contains(&word) {
            self.room -= 1;
            self.insert(word);
        }
        // No dictionary knows every word, so a word may begin at any character.
        let starts = run.text.char_indices().skip(1).filter(|(_, next)| run.is_unspaced && !is_combining_mark(*next));
        for (start, _) in starts {
            if self.inner_room > 0 && self.words.insert(clipped(&run.text[start..], MAX_UNSPACED_CHARS)) {
                self.inner_room -= 1;
            }
        }
    }

    /// A stem that its word does not begin with, such as `batteri` of `battery`, needs an entry of its own.
    fn insert(&mut self, word: String) {
        self.words.extend(Some(stem(&word)).filter(|stem| !word.starts_with(stem)));
        self.words.insert(word);
    }
}

/// A word of a query. It finds the words that begin with it, and those that have its stem.
#[derive(Clone, PartialEq)]
pub struct Word {
    pub typed: String,
    stem: String,
}

impl Word {
    fn new(typed: String) -> Self {
        Self { stem: stem(&typed), typed }
    }

    pub fn unstemmed(typed: String) -> Self {
        Self { stem: typed.clone(), typed }
    }

    /// What every word that it finds begins with.
    pub fn prefix(&self) -> String {
        self.typed.chars().zip(self.stem.chars()).take_while(|(one, other)| one == other).map(|(one, _)| one).collect()
    }

    pub fn finds(&self, word: &str) -> bool {
        word.starts_with(&self.typed) || word == self.stem || stem(word) == self.stem
    }
}

/// A query's words, with each compound in its parts.
pub fn split(query: &str) -> Vec<Word> {
    runs(query).iter().flat_map(words_of).collect()
}

/// The same with each compound as one word, so that `t-shirt` also finds `Tshirt`.
pub fn unsplit(query: &str) -> Vec<Word> {
    let of = |parts: &[Run]| if let [run] = parts { words_of(run) } else { vec![Word::new(joined(parts))] };
    compounds(&runs(query)).flat_map(of).collect()
}

fn words_of(run: &Run) -> Vec<Word> {
    if !run.is_unspaced {
        return vec![Word::new(clipped(&run.text, MAX_WORD_CHARS))];
    }
    let segmenter = WordSegmenter::new_auto(WordBreakInvariantOptions::default());
    let starts_a_word = |at: &usize| *at == 0 || !run.text[*at..].starts_with(is_combining_mark);
    let breaks = Vec::from_iter(segmenter.segment_str(&run.text).filter(starts_a_word));
    breaks.windows(2).map(|ends| Word::unstemmed(clipped(&run.text[ends[0]..ends[1]], MAX_UNSPACED_CHARS))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finds(query: &str, title: &str) -> bool {
        let mut vocabulary = Vocabulary::with_room(500);
        vocabulary.add(title);
        let has = |word: &Word| vocabulary.words.iter().any(|own| own.starts_with(&word.prefix()) && word.finds(own));
        [split(query), unsplit(query)].iter().any(|words| !words.is_empty() && words.iter().all(has))
    }

    #[test]
    fn a_word_is_found_in_its_other_forms() {
        let found = [
            ("pumps", "Garden pump"),
            ("batteries", "AA battery"),
            ("battery", "AA batteries"),
            ("tshirts", "Men's T-Shirt"),
            ("t-shirt", "Tshirt"),
            ("mens", "Men’s socks"),
            ("c++", "C++11 primer"),
            ("c", "C# primer"),
            ("绿茶", "有机绿茶"),
            ("茶", "有机绿茶"),
            ("有机茶", "有机绿茶"),
            ("バッグ", "革のトートバッグ"),
            ("ﾊﾞｯｸﾞ", "トートバッグ"),
            ("녹차", "유기농녹차"),
            ("ชาเขียว", "ผงชาเขียวญี่ปุ่น"),
            ("iphone", "新款iPhone手机壳"),
            ("किताब", "हिन्दी किताब"),
            ("елка", "Ёлка"),
        ];
        for (query, title) in found {
            assert!(finds(query, title), "{query} in {title}");
        }
    }

    #[test]
    fn a_mark_or_a_sign_that_makes_another_word_counts() {
        let not_found = [
            ("バッグ", "ハック"),
            ("ハック", "バッグ"),
            ("ข้าว", "ข่าว"),
            ("कम", "काम"),
            ("мой", "мои"),
            ("c++", "C# primer"),
            ("pumps", "Pumpkin"),
        ];
        for (query, title) in not_found {
            assert!(!finds(query, title), "{query} in {title}");
        }
    }
}
