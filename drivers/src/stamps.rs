//! Times as text files write them.

use egosphere_core::Time;

use crate::text::{exactly, quoted};

/// `2011-09-26 13:08:27.130276540`. The files do not name their time zone; it is taken for UTC.
pub(crate) fn date_and_time(line: &str) -> Result<Time, String> {
    let refusal = || {
        format!(
            "{} is not a time such as 2011-09-26 13:08:27.130276540",
            quoted(line)
        )
    };
    let words: Vec<&str> = line
        .trim_end_matches('Z')
        .split(['T', ' ', '\t'])
        .filter(|word| !word.is_empty())
        .collect();
    let [date, clock] = words[..] else {
        return Err(refusal());
    };
    let civil: jiff::civil::DateTime = format!("{}T{clock}", date.replace('/', "-"))
        .parse()
        .map_err(|_| refusal())?;
    let instant = jiff::tz::Offset::UTC
        .to_timestamp(civil)
        .map_err(|_| refusal())?;
    Ok(Time::from_nanos(
        instant.as_nanosecond().try_into().map_err(|_| refusal())?,
    ))
}

pub(crate) fn seconds(line: &str) -> Result<Time, String> {
    time(exactly::<1>(line)?[0])
}

pub(crate) fn time(seconds: f64) -> Result<Time, String> {
    /// What 64 bits of nanoseconds hold.
    const LONGEST_S: f64 = 9e9;
    (seconds.abs() < LONGEST_S)
        .then(|| Time::from_seconds(seconds))
        .ok_or_else(|| format!("{seconds} is too large for a time in seconds"))
}
