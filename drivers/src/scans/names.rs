//! What the names of scan files say of their order and times.

use std::path::Path;

use egosphere_core::Time;

/// Puts `scan9` before `scan10`.
pub(super) fn natural_order(path: &Path) -> String {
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

/// A Unix time of this century as the name's last number: seconds with decimals, or whole
/// milliseconds, microseconds or nanoseconds.
pub(super) fn time_in(path: &Path) -> Option<Time> {
    const SECONDS_DIGITS: usize = 10;
    const NANOSECONDS_DIGITS: usize = 19;
    let name = path.file_stem()?.to_str()?;
    let runs = name.rsplit(|letter: char| !letter.is_ascii_digit() && letter != '.');
    let number = runs
        .map(|run| run.trim_matches('.'))
        .find(|run| !run.is_empty())?;
    let is_time = match number.split_once('.') {
        Some((whole, _)) => whole.len() == SECONDS_DIGITS,
        None => [13, 16, NANOSECONDS_DIGITS].contains(&number.len()),
    };
    let digits = format!(
        "{:0<NANOSECONDS_DIGITS$.NANOSECONDS_DIGITS$}",
        number.replacen('.', "", 1)
    );
    (is_time && !number.starts_with('0')).then(|| digits.parse().ok().map(Time::from_nanos))?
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
    fn numbers_in_names_are_ordered_by_value() {
        assert!(natural_order(Path::new("Scan9.pcd")) < natural_order(Path::new("scan10.pcd")));
    }
}
