//! Finds sensors whose clocks are off, by how their stamps lie to when their messages were logged.

use std::collections::BTreeMap;

use egosphere_core::Sensor;

/// No message takes longer than this to be logged, in seconds.
const LONGEST_LATENCY_S: f64 = 1.0;
/// A stamp that is further than this ahead of the log and of the other sensors is wrong. Less may be
/// the log's own error together with those sensors' latency.
const LEAST_LEAD_S: f64 = 0.2;

/// The seconds to add to the stamps of each sensor that is off. `lags` are from the end of a
/// sensor's measurement, by its stamps, to when that was logged.
pub(super) fn offsets(lags: &BTreeMap<Sensor, f64>) -> BTreeMap<Sensor, f64> {
    // Poses and the other small readings come first, and have the least latency.
    let is_on_time = |lag: &&f64| lag.abs() < LEAST_LEAD_S;
    let Some(usual) = lags.values().find(is_on_time).or(lags.values().next()) else {
        return BTreeMap::new();
    };
    let offset = |(&sensor, &lag): (&Sensor, &f64)| {
        let apart = lag - usual;
        (apart > LONGEST_LATENCY_S || apart.max(lag) < -LEAST_LEAD_S).then_some((sensor, apart))
    };
    lags.iter().filter_map(offset).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIDAR: Sensor = Sensor::Lidar(0);

    #[test]
    fn the_sensor_that_disagrees_with_the_log_is_the_one_that_is_off() {
        for (pose, lidar, expected) in [
            (0.0, -2.0, Some((LIDAR, -2.0))),
            (0.0, 2.0, Some((LIDAR, 2.0))),
            (-0.5, 0.0, Some((Sensor::Pose, -0.5))),
            (0.0, 0.4, None),
            (-3.0, -2.875, None),
        ] {
            let found = offsets(&[(Sensor::Pose, pose), (LIDAR, lidar)].into());
            assert_eq!(found, expected.into_iter().collect(), "{pose} {lidar}");
        }
    }
}
