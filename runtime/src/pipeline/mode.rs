//! What decides, besides the settings, how a reading is worked on. A recording holds it as words.

use std::fmt;

use super::Shed;

/// What a mission has chosen of the sensors. The default is what is configured.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sensing {
    /// The cameras, and not the LiDARs, give the motion and are what the planners wait for.
    pub by_cameras: bool,
    /// GNSS fixes are checked, but no longer move the map frame.
    pub without_gnss: bool,
    /// Flow has the preset `accurate`.
    pub accurate_flow: bool,
}

impl Sensing {
    fn choices(&mut self) -> [(&'static str, &mut bool); 3] {
        [
            ("by_cameras", &mut self.by_cameras),
            ("without_gnss", &mut self.without_gnss),
            ("accurate_flow", &mut self.accurate_flow),
        ]
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Mode {
    pub(super) sensing: Sensing,
    pub(super) shed: &'static [Shed],
}

impl Mode {
    /// Words that it does not know are passed over, since a later version may have more.
    pub(super) fn from_words(text: &str) -> Self {
        let has = |name: &str| text.split_whitespace().any(|word| word == name);
        let mut sensing = Sensing::default();
        for (name, is_chosen) in sensing.choices() {
            *is_chosen = has(name);
        }
        // What is shed is always a run of the kinds of work.
        let mut runs = Shed::ALL.split(|work| !has(work.name()));
        let shed = runs.find(|run| !run.is_empty()).unwrap_or_default();
        Self { sensing, shed }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut sensing = self.sensing;
        let choices = sensing.choices().into_iter();
        let chosen = choices.filter_map(|(name, is_chosen)| is_chosen.then_some(name));
        let words: Vec<_> = chosen
            .chain(self.shed.iter().map(|work| work.name()))
            .collect();
        formatter.write_str(&words.join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mode_reads_back_from_its_words() {
        let sensing = Sensing {
            without_gnss: true,
            ..Sensing::default()
        };
        for shed in [&[][..], &[Shed::FarEntities], Shed::ALL] {
            let mode = Mode { sensing, shed };
            assert_eq!(Mode::from_words(&format!("{mode} newer_choice")), mode);
        }
    }
}
