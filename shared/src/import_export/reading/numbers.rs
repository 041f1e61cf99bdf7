//! Numbers as each region writes them.

use tillgate_model::{import_export::DecimalMark, input::Number};
use unicode_normalization::UnicodeNormalization;

const NO_NUMBER: &str = "must be a number, such as 12.50, with no unit or currency sign";

/// With plain digits and spaces in place of full-width and no-break ones.
fn plain(text: &str) -> String {
    text.nfkc().map(|character| if character == '−' { '-' } else { character }).collect()
}

/// The decimal mark that a number shows by itself. `1,234` and `1234` show none.
pub fn evident_mark(text: &str) -> Option<DecimalMark> {
    let text = plain(text);
    let (before, from_mark) = text.split_at(text.rfind(['.', ','])?);
    let (last, other, mark) = match from_mark.starts_with('.') {
        true => (DecimalMark::Point, DecimalMark::Comma, '.'),
        false => (DecimalMark::Comma, DecimalMark::Point, ','),
    };
    let is_group = |digits: &str| (1..=3).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    let whole = before.trim_start_matches(['-', '+']);
    let may_group = from_mark.len() == 4 && is_group(&from_mark[1..]) && is_group(whole) && !whole.starts_with('0');
    if before.contains(mark) { Some(other) } else { (!may_group).then_some(last) }
}

/// The number as the API spells it. `usual` decides where the number itself does not.
pub fn read(text: &str, usual: Option<DecimalMark>) -> Result<String, String> {
    let text = plain(text);
    let (decimal, grouping) = match evident_mark(&text).or(usual) {
        Some(DecimalMark::Comma) => (',', '.'),
        None if text.contains(['.', ',']) => {
            let (large, small) = (text.replace(['.', ','], ""), text.replace(',', "."));
            return Err(format!("is ambiguous: it could be {large} or {small}. Pass decimal=point or decimal=comma"));
        }
        _ => ('.', ','),
    };
    let (whole, fraction) = text.split_once(decimal).map_or((&*text, None), |(whole, rest)| (whole, Some(rest)));
    let groups = Vec::from_iter(whole.split([grouping, ' ', '\'', '’']));
    let is_well_grouped = match &groups[..] {
        // India's groups have two digits, all but the last.
        [first, middle @ .., last] => {
            let first = first.trim_start_matches(['-', '+']);
            (1..=3).contains(&first.len()) && middle.iter().all(|group| matches!(group.len(), 2 | 3)) && last.len() == 3
        }
        _ => true,
    };
    let spelt = groups.concat() + &fraction.map(|digits| format!(".{digits}")).unwrap_or_default();
    let number = spelt.parse::<Number>().ok().filter(|_| is_well_grouped);
    number.map(|number| number.0.to_string()).ok_or_else(|| NO_NUMBER.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use tillgate_model::import_export::DecimalMark::*;

    #[test]
    fn a_number_that_shows_its_own_mark_is_read_in_any_file() {
        for text in
            ["1234.5", "1234,5", "1,234.5", "1.234,5", "1\u{202f}234,5", "1'234.5", "１２３４．５", "1,2345E+03"]
        {
            for usual in [None, Some(Point), Some(Comma)] {
                assert_eq!(read(text, usual).unwrap(), "1234.5", "{text}");
            }
        }
        assert_eq!(read("0,125", None).unwrap(), "0.125");
        assert_eq!(read("1.234.567", None).unwrap(), "1234567");
    }

    #[test]
    fn three_digits_after_one_mark_need_the_files_mark() {
        assert_eq!([Point, Comma].map(|mark| read("1,234", Some(mark)).unwrap()), ["1234", "1.234"]);
        assert!(read("1,234", None).unwrap_err().contains("ambiguous"));
    }

    #[test]
    fn what_is_no_number_is_refused() {
        for text in ["1.2.3", "12 5", "1,23.4", "$5", "5 EUR", "NaN", "inf", "1e999", ",", "é,é"] {
            assert_eq!(read(text, Some(Point)).unwrap_err(), NO_NUMBER, "{text}");
        }
    }
}
