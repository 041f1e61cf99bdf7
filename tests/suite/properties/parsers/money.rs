//! The input is a price in major units. The oracle moves the point in its digits, and does no arithmetic.

use tillgate_model::input::Number;
use tillgate_model::money::{Amount, Currency};

const CURRENCIES: [(&str, i64); 3] = [("JPY", 0), ("USD", 2), ("KWD", 3)];
const MOST_DIGITS: i64 = 14;

/// `None` unless the text is exactly a whole number of minor units, within the limit.
fn minor_units(text: &str, decimals: i64) -> Option<i64> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = match exponent.strip_prefix('-') {
        Some(size) => -i64::from(size.parse::<u32>().ok()?),
        None => i64::from(exponent.parse::<u32>().ok()?),
    };
    let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = format!("{whole}{fraction}");
    if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let significant = digits.trim_matches('0');
    if significant.is_empty() {
        return Some(0);
    }
    let trailing = digits.len() - digits.trim_end_matches('0').len();
    let zeros = trailing as i64 + exponent + decimals - fraction.len() as i64;
    if mantissa.starts_with('-') || zeros < 0 || zeros + significant.len() as i64 > MOST_DIGITS {
        return None;
    }
    format!("{significant}{}", "0".repeat(zeros as usize)).parse().ok()
}

fn read(text: &str, currency: Currency) -> Option<Amount> {
    currency.exact("price", text.parse::<Number>().ok()?.0).ok()
}

pub fn check(input: &[u8]) -> bool {
    let text = String::from_utf8_lossy(input);
    // Stranger spellings may be refused, but never misread.
    let is_ordinary = text.len() <= 28 && text.split('.').all(|part| part.parse::<u64>().is_ok());
    let mut was_taken = false;
    for (code, decimals) in CURRENCIES {
        let currency: Currency = code.parse().unwrap();
        let amount = read(&text, currency);
        if amount.is_some() || is_ordinary {
            assert_eq!(amount.map(Amount::minor), minor_units(&text, decimals), "{text:?} in {code}");
        }
        if let Some(amount) = amount {
            assert_eq!(read(&currency.major(amount).to_string(), currency), Some(amount), "{text:?} in {code}");
            was_taken = true;
        }
    }
    was_taken
}
