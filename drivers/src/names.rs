//! What the names of scan files say of their order and times.

use std::path::{Path, PathBuf};

use egosphere_core::Time;

use crate::FileError;

/// Of a second, in nanoseconds.
const DECIMALS: usize = 9;

/// Puts `scan9` before `scan10`.
pub(crate) fn natural_order(path: &Path) -> String {
    /// More than any 64-bit number has.
    const DIGITS: usize = 20;
    let name: Vec<char> = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .chars()
        .collect();
    let runs = name
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
        .map(String::from_iter);
    let pad = |run: String| match run.starts_with(|letter: char| letter.is_ascii_digit()) {
        true => format!("{run:0>DIGITS$}"),
        false => run.to_lowercase(),
    };
    runs.map(pad).collect()
}

/// The name's last number if it is a time: seconds with decimals, or a Unix time of this century in
/// whole seconds, milliseconds, microseconds or nanoseconds.
pub(crate) fn time_in(path: &Path) -> Option<Time> {
    const SECONDS_DIGITS: usize = 10;
    let number = last_number(path)?;
    let is_unix = [SECONDS_DIGITS, 13, 16, 19].contains(&number.len()) && !number.starts_with('0');
    let unix = || is_unix.then(|| number.split_at(SECONDS_DIGITS));
    let (whole, fraction) = number.split_once('.').or_else(unix)?;
    let nanos = format!("{whole}{fraction:0<DECIMALS$.DECIMALS$}");
    nanos.parse().ok().map(Time::from_nanos)
}

/// Refuses names that would put a folder's scans in a wrong order.
pub(crate) fn check(paths: &[PathBuf]) -> Result<(), FileError> {
    let untimed = paths.iter().find(|path| time_in(path).is_none());
    if let Some(stray) = untimed.filter(|_| paths.iter().any(|path| time_in(path).is_some())) {
        let cause = "its name has no time, as other scans' have; rename it or move it away";
        return Err(FileError::new(stray, cause));
    }
    // Seconds and nanoseconds that were joined without padding: `5.50000000` may be 5.05.
    let decimals = |path: &PathBuf| Some(last_number(path)?.split_once('.')?.1.len());
    let has_nanos = paths.iter().any(|path| decimals(path) == Some(DECIMALS));
    match paths
        .iter()
        .find(|path| has_nanos && decimals(path) != Some(DECIMALS))
    {
        Some(short) => {
            let cause = "its time lacks the nine decimals of other scans'; pad it with zeros";
            Err(FileError::new(short, cause))
        }
        None => Ok(()),
    }
}

pub(crate) fn last_number(path: &Path) -> Option<&str> {
    let name = path.file_stem()?.to_str()?;
    let runs = name.rsplit(|letter: char| !letter.is_ascii_digit() && letter != '.');
    runs.map(|run| run.trim_matches('.'))
        .find(|run| !run.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_read_in_any_unit_and_a_counter_is_not_one() {
        let time = |name: &str| time_in(Path::new(name)).map(Time::nanos);
        for name in [
            "1532402927.647.pcd",
            "1532402927647.ply",
            "n015__TOP__1532402927647000.pcd.bin",
            "1532402927647000000.bin",
        ] {
            assert_eq!(time(name), Some(1_532_402_927_647_000_000), "{name}");
        }
        assert_eq!(
            ["0000000021.bin", "0000000000021.bin", "scan.pcd"].map(time),
            [None; 3]
        );
    }

    #[test]
    fn decimals_are_ordered_as_times_and_doubtful_names_are_refused() {
        assert!(time_in(Path::new("10.05.pcd")) < time_in(Path::new("10.1.pcd")));
        for names in [
            ["1700000000.pcd", "map.pcd"],
            ["5.150000000.pcd", "5.50000000.pcd"],
        ] {
            assert!(
                check(&names.map(PathBuf::from))
                    .unwrap_err()
                    .path()
                    .ends_with(names[1])
            );
        }
    }

    #[test]
    fn numbers_in_names_are_ordered_by_value() {
        assert!(natural_order(Path::new("Scan9.pcd")) < natural_order(Path::new("scan10.pcd")));
    }
}
