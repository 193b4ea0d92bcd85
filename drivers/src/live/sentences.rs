//! NMEA 0183 sentences, from a stream of bytes to fixes.

use egosphere_core::{GnssFix, Time};
use nmea::ParseResult;
use nmea::sentences::rmc::RmcStatusOfFix;
use nmea::sentences::{FixType, GgaData};

const LONGEST: usize = 128;
/// A heading or a deviation goes with the fixes that come within this many seconds.
const FRESH_S: f64 = 1.5;

/// Bytes between sentences, such as a receiver's binary messages, are passed over.
#[derive(Default)]
pub(crate) struct Sentences {
    sentence: Vec<u8>,
    /// Once a receiver has sent GGA, its RMC is not needed.
    has_heights: bool,
    yaw: Option<(Time, f64)>,
    variance: Option<(Time, [f64; 2])>,
}

impl Sentences {
    /// Takes one byte, which came at this time.
    pub(crate) fn push(&mut self, byte: u8, time: Time) -> Option<GnssFix> {
        if byte == b'$' || self.sentence.len() > LONGEST || !byte.is_ascii() {
            self.sentence.clear();
        }
        self.sentence.push(byte);
        let [b'$', .., b'*', _, _] = self.sentence[..] else {
            return None;
        };
        let parsed = nmea::parse_bytes(&std::mem::take(&mut self.sentence)).ok()?;
        let mut fix = match parsed {
            ParseResult::GGA(fix) => {
                self.has_heights = true;
                from_gga(&fix, time)?
            }
            ParseResult::RMC(fix)
                if !self.has_heights && fix.status_of_fix != RmcStatusOfFix::Invalid =>
            {
                GnssFix::new(time, fix.lat?, fix.lon?)
            }
            ParseResult::HDT(heading) => {
                let degrees = heading
                    .heading
                    .filter(|degrees| (0.0..=360.0).contains(degrees));
                self.yaw = degrees.map(|degrees| (time, f64::from(90.0 - degrees).to_radians()));
                return None;
            }
            ParseResult::GST(errors) => {
                let [north, east, up] = [errors.lat_sd?, errors.long_sd?, errors.alt_sd?]
                    .map(|sd| f64::from(sd).powi(2));
                self.variance = Some((time, [north.midpoint(east), up]))
                    .filter(|(_, both)| both.iter().all(|value| value.is_normal()));
                return None;
            }
            _ => return None,
        };
        let is_fresh = |then: Time| time.seconds_since(then) < FRESH_S;
        let variance = self
            .variance
            .filter(|(then, _)| is_fresh(*then))
            .map(|(_, variance)| variance);
        fix.variance = variance.or(fix.variance);
        // A heading is used once, since the vehicle may be turning.
        fix.yaw = self
            .yaw
            .take()
            .filter(|(then, _)| is_fresh(*then))
            .map(|(_, yaw)| yaw);
        let is_place = fix.latitude.abs() <= 90.0 && fix.longitude.abs() <= 180.0;
        is_place.then_some(fix)
    }
}

fn from_gga(gga: &GgaData, time: Time) -> Option<GnssFix> {
    // Metres of error for each unit of dilution.
    let error = match gga.fix_type? {
        FixType::Rtk => 0.02,
        FixType::FloatRtk => 0.4,
        FixType::DGps => 1.0,
        FixType::Gps | FixType::Pps | FixType::Simulation => 2.5,
        _ => return None,
    };
    let across = (error
        * f64::from(
            gga.hdop
                .filter(|hdop| hdop.is_finite())
                .map_or(1.0, |hdop| hdop.clamp(0.5, 100.0)),
        ))
    .powi(2);
    let height = gga
        .altitude
        .map(|altitude| f64::from(altitude + gga.geoid_separation.unwrap_or_default()));
    let mut fix = GnssFix::new(time, gga.latitude?, gga.longitude?);
    fix.height = height.filter(|metres| metres.is_finite());
    fix.variance = Some([across, 4.0 * across]);
    Some(fix)
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub(crate) fn sentence(body: &str) -> Vec<u8> {
        format!(
            "${body}*{:02X}\r\n",
            body.bytes().fold(0, |sum, byte| sum ^ byte)
        )
        .into_bytes()
    }

    pub(crate) const GGA: &str =
        "GNGGA,120000.00,4900.6000000,N,00824.3000000,W,4,12,0.8,110.250,M,47.5,M,1.0,0000";

    fn fixes(bytes: &[u8]) -> Vec<GnssFix> {
        let mut sentences = Sentences::default();
        bytes
            .iter()
            .filter_map(|&byte| sentences.push(byte, Time::default()))
            .collect()
    }

    #[test]
    fn a_fix_takes_the_heading_and_deviations_that_came_before_it() {
        let binary = vec![0xb5, 0x62, b'$', 0, 9];
        let errors = sentence("GNGST,120000.00,1.0,0.5,0.5,0.0,0.5,0.5,2.0");
        let [fix] = fixes(&[binary, sentence("GPHDT,30.0,T"), errors, sentence(GGA)].concat())[..]
        else {
            panic!("expected one fix");
        };
        assert!((fix.latitude - 49.01).abs() < 1e-9 && (fix.longitude + 8.405).abs() < 1e-9);
        assert_eq!(
            (fix.height, fix.variance, fix.yaw),
            (Some(157.75), Some([0.25, 4.0]), Some(60_f64.to_radians()))
        );
    }

    #[test]
    fn no_fix_or_a_wrong_checksum_gives_nothing_and_rmc_serves_where_there_is_no_gga() {
        let mut damaged = sentence(GGA);
        damaged[20] ^= 1;
        assert_eq!(
            fixes(&[damaged, sentence(&GGA.replace("W,4", "W,0"))].concat()),
            []
        );
        let short = sentence("GPRMC,120000,A,4900.60,S,00824.30,E,0.0,0.0,201226,,,A");
        assert!((fixes(&short)[0].latitude + 49.01).abs() < 1e-9);
        assert_eq!(fixes(&[sentence(GGA), short].concat()).len(), 1);
    }

    #[test]
    fn changed_fields_give_a_place_on_earth_or_nothing() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..20_000 {
            let mut body = GGA.as_bytes().to_vec();
            for _ in 0..3 {
                body[random.usize(5..GGA.len())] = *random.choice(b"0189.,-eNinf").unwrap();
            }
            for fix in fixes(&sentence(std::str::from_utf8(&body).unwrap())) {
                assert!(
                    fix.latitude.abs() <= 90.0 && fix.height.is_none_or(f64::is_finite),
                    "{fix:?}"
                );
            }
        }
    }
}
