//! Dates as each region writes them.

use jiff::civil::{Date, Time};
use tillgate_model::{import_export::DateOrder, input::Moment};

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const TIMES: [&str; 4] = ["%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];
const NO_DATE: &str = "must be a date with a year of four digits, such as 2030-01-31 or 2030-01-31T12:00:00Z";

/// The date's three parts, and what follows them.
fn parts(text: &str) -> Option<([&str; 3], Option<&str>)> {
    let mut parts = text.splitn(4, ['.', '/', '-', ' ']).map(|part| part.trim_matches([',', ' ']));
    Some(([parts.next()?, parts.next()?, parts.next()?], parts.next()))
}

fn named_month(part: &str) -> Option<i8> {
    (1..).zip(MONTHS).find(|(_, name)| part.to_lowercase().starts_with(name)).map(|(number, _)| number)
}

/// The order that a date of numbers shows by itself. `01/02/2030` shows none.
pub fn evident_order(text: &str) -> Option<DateOrder> {
    let ([first, second, _], _) = parts(text)?;
    match (first.parse::<u8>().ok()?, second.parse::<u8>().ok()?) {
        (_, 13..) => Some(DateOrder::Mdy),
        (13.., _) => Some(DateOrder::Dmy),
        _ => None,
    }
}

/// `usual` decides where the date itself does not.
pub fn read(text: &str, usual: Option<DateOrder>) -> Result<Moment, String> {
    // Unix seconds have nine digits or more since 1973.
    if text != "0" && text.parse::<f64>().is_ok_and(|number| number < 1e8) {
        return Err("is a spreadsheet's number for a day. Format the column as a date, such as 2030-01-31".into());
    }
    if let Ok(moment) = text.parse() {
        return Ok(moment);
    }
    let ([first, second, third], time) = parts(text).ok_or(NO_DATE)?;
    // No region writes the month first with points.
    let order = evident_order(text).or(usual).or(text.contains('.').then_some(DateOrder::Dmy));
    let (year, month, day) = match order {
        _ if first.len() == 4 && named_month(first).is_none() => (first, second, third),
        _ if third.len() != 4 => return Err(NO_DATE.into()),
        _ if named_month(first).is_some() => (third, first, second),
        _ if named_month(second).is_some() || first == second => (third, second, first),
        Some(DateOrder::Dmy) => (third, second, first),
        Some(DateOrder::Mdy) => (third, first, second),
        None => return Err("is ambiguous: the day or the month could come first. Pass dates=dmy or dates=mdy".into()),
    };
    moment(year, month, day, time).ok_or_else(|| NO_DATE.into())
}

fn moment(year: &str, month: &str, day: &str, time: Option<&str>) -> Option<Moment> {
    let date = Date::new(year.parse().ok()?, named_month(month).or(month.parse().ok())?, day.parse().ok()?).ok()?;
    let Some(time) = time else { return Some(Moment::Day(date)) };
    let time = TIMES.iter().find_map(|format| Time::strptime(format, time).ok())?;
    Some(Moment::Local(date.to_datetime(time)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use tillgate_model::import_export::DateOrder::*;

    #[test]
    fn a_date_that_shows_its_own_order_is_read_in_any_file() {
        let texts =
            ["2030-01-31", "2030/01/31", "31/01/2030", "1/31/2030", "31.01.2030", "31 Jan 2030", "June 1, 2030"];
        let days = texts.map(|text| read(text, Some(Mdy)).unwrap().to_string());
        assert_eq!((&days[..6], &*days[6]), (&["2030-01-31"; 6].map(String::from)[..], "2030-06-01"));
        assert_eq!(read("1/31/2030 2:05 PM", None).unwrap().to_string(), "2030-01-31T14:05:00");
    }

    #[test]
    fn a_date_that_could_be_two_needs_the_files_order() {
        let read_as = |order| read("01/02/2030", order).map(|time| time.to_string());
        assert_eq!([Dmy, Mdy].map(|order| read_as(Some(order)).unwrap()), ["2030-02-01", "2030-01-02"]);
        assert!(read_as(None).unwrap_err().contains("ambiguous"));
        for text in ["47514", "31/02/2030", "31/01/30", "soon"] {
            assert!(read(text, Some(Dmy)).is_err(), "{text}");
        }
    }
}
