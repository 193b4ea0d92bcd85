//! GeoTIFF's keys (OGC 19-008r4), which LAS files have too.

use super::crs::{Crs, refusal};
use crate::text::quoted;

const CITATIONS: [u16; 3] = [3073, 1026, 2049];
const MODEL: u16 = 1024;
const RASTER: u16 = 1025;
const GEOGRAPHIC: u16 = 2048;
const DATUM: u16 = 2050;
const SEMI_MAJOR: u16 = 2057;
const INVERSE_FLATTENING: u16 = 2059;
const PROJECTED: u16 = 3072;
const METHOD: u16 = 3075;
const UNITS: u16 = 3076;
const VERTICAL_UNITS: u16 = 4099;
const USER_DEFINED: f64 = 32767.0;
const METHODS: [(f64, &str); 4] = [(1.0, "tmerc"), (8.0, "lcc"), (10.0, "laea"), (11.0, "aea")];
/// PROJ's parameters, each with the keys that may give it.
const PARAMETERS: [(&str, &[u16]); 7] = [
    ("lat_1", &[3078]),
    ("lat_2", &[3079]),
    ("lon_0", &[3080, 3084, 3088]),
    ("lat_0", &[3081, 3085, 3089]),
    ("x_0", &[3082, 3086]),
    ("y_0", &[3083, 3087]),
    ("k", &[3092]),
];
/// Systems and datums that are within a metre or two of WGS 84: itself, NAD83, ETRS89 and GDA94.
const MODERN: [f64; 4] = [326.0, 269.0, 258.0, 283.0];

#[derive(Default)]
pub(super) struct GeoKeys {
    pub(super) directory: Vec<u16>,
    pub(super) doubles: Vec<f64>,
    pub(super) text: String,
}

impl GeoKeys {
    /// A key's tag, count, and value or offset.
    fn entry(&self, key: u16) -> Option<[usize; 3]> {
        let entries = self.directory.as_chunks::<4>().0.iter().skip(1);
        entries
            .filter(|entry| entry[0] == key)
            .map(|[_, rest @ ..]| rest.map(usize::from))
            .next()
    }

    fn number(&self, key: u16) -> Option<f64> {
        match self.entry(key)? {
            [0, _, value] => Some(value as f64),
            [.., offset] => self.doubles.get(offset).copied(),
        }
    }

    fn name(&self) -> &str {
        let cited = CITATIONS.iter().find_map(|key| {
            self.entry(*key)
                .and_then(|[_, count, offset]| self.text.get(offset..offset + count))
        });
        cited
            .unwrap_or("with no name")
            .trim_end_matches(['|', '\0'])
    }

    /// Whether a pixel's coordinates are of its middle, and not of its corner.
    pub(super) fn is_point(&self) -> bool {
        self.number(RASTER) == Some(2.0)
    }

    /// Metres in a unit of height, if the keys say.
    pub(super) fn vertical_unit(&self) -> Option<f64> {
        unit(self.number(VERTICAL_UNITS)?)
    }

    pub(super) fn crs(&self) -> Result<Crs, String> {
        let code = |key| {
            self.number(key)
                .filter(|code| (1.0..USER_DEFINED).contains(code))
        };
        let is_projected = self.number(MODEL) == Some(1.0) || self.number(METHOD).is_some();
        match (code(PROJECTED), code(GEOGRAPHIC)) {
            (Some(code), _) => Crs::epsg(code as u32),
            _ if is_projected => self
                .user_defined()
                .map_err(|cause| refusal(&quoted(self.name()), cause))
                .and_then(|text| Crs::defined(self.name(), &text)),
            (_, Some(code)) => Crs::epsg(code as u32),
            _ if self.number(MODEL) == Some(2.0) => {
                let earth = self
                    .earth()
                    .map_err(|cause| refusal(&quoted(self.name()), cause))?;
                Crs::defined(self.name(), &format!("+proj=longlat {earth}"))
            }
            _ => Ok(Crs::local()),
        }
    }

    fn earth(&self) -> Result<&'static str, &'static str> {
        let is_modern = [GEOGRAPHIC, DATUM].iter().any(|key| {
            self.number(*key)
                .is_some_and(|code| MODERN.contains(&(code % 1000.0)))
        });
        let is_alike = self.number(SEMI_MAJOR) == Some(6_378_137.0)
            && self
                .number(INVERSE_FLATTENING)
                .is_some_and(|inverse| (inverse - 298.257).abs() < 0.001);
        (is_modern || is_alike)
            .then_some("+datum=WGS84")
            .ok_or("its datum has no EPSG code that is known")
    }

    fn user_defined(&self) -> Result<String, &'static str> {
        let method = METHODS
            .iter()
            .find(|(code, _)| Some(*code) == self.number(METHOD));
        let (_, method) = method.ok_or("it has no EPSG code, and is not of a usual kind")?;
        let metres = self
            .number(UNITS)
            .map_or(Some(1.0), unit)
            .ok_or("its unit is unknown")?;
        let parameters = PARAMETERS.iter().filter_map(|(name, keys)| {
            let value = keys.iter().find_map(|key| self.number(*key))?;
            Some(format!(
                " +{name}={}",
                if matches!(*name, "x_0" | "y_0") {
                    value * metres
                } else {
                    value
                }
            ))
        });
        Ok(format!(
            "+proj={method} {} +to_meter={metres}{}",
            self.earth()?,
            parameters.collect::<String>()
        ))
    }
}

/// The metre, the foot and the US survey foot.
fn unit(code: f64) -> Option<f64> {
    [1.0, 0.3048, 1200.0 / 3937.0]
        .get((code as usize).checked_sub(9001)?)
        .copied()
}
