//! What GNSS fixes say: where `odom` lies in UTM, and the motion too where nothing else tells it.
//!
//! The fixes move `map_from_odom` far more readily than the pose in `odom`, so the maps stay
//! smooth.

use egosphere_core::{Georeference, GnssFix, Pose, Time, Utm, UtmZone};
use nalgebra::{DMatrix, Matrix3, UnitQuaternion, Vector2, Vector3};

use super::filter::*;

/// For a fix that gives none: in square metres, across and up.
const USUAL_VARIANCE: [f64; 2] = [4.0, 16.0];
/// Of a heading from two antennas, in radians.
const YAW_DEVIATION: f64 = 0.02;
const GATE: f64 = 4.5;
/// Fixes that have disagreed for this many seconds are believed.
const PATIENCE_S: f64 = 10.0;
/// The heading is known once the vehicle has gone this many metres, and this many deviations.
const BASELINE_M: f64 = 3.0;
const BASELINE_DEVIATIONS: f64 = 8.0;
/// Fixes that are kept until then.
const MOST_KEPT: usize = 500;
/// Of a height that a fix does not give, in metres.
const NO_HEIGHT: f64 = 1e4;

/// What became of a fix.
pub(super) enum Verdict {
    Taken,
    /// It is this many metres from where the vehicle is, or has no place on the grid.
    Rejected(f64),
}

#[derive(Default)]
pub(super) struct Satellites {
    utm: Option<Utm>,
    /// The antenna in `odom` and in `map`, until the two frames are aligned.
    track: Vec<[Vector3<f64>; 2]>,
    /// The point of `odom` that the state's yaw turns about, once they are.
    pivot: Option<Vector3<f64>>,
    rejected_since: Option<Time>,
    /// Whether fixes are only checked, once the frames are aligned.
    pub(super) is_ignored: bool,
}

impl Satellites {
    /// With a zone, fixes are put in it, and not in that of the first.
    pub(super) fn new(zone: Option<UtmZone>) -> Self {
        Self {
            utm: zone.and_then(|zone| Utm::new(zone).ok()),
            ..Self::default()
        }
    }

    /// For a new filter, which knows nothing of the map frame.
    pub(super) fn realign(&mut self) {
        (self.pivot, self.track) = (None, Vec::new());
    }

    /// For a pose that may be off by these metres and radians. The next fixes then place it anew.
    pub(super) fn loosen(&self, filter: &mut Filter, metres: f64, radians: f64) {
        if self.pivot.is_some() {
            filter.doubt(MAP_YAW, &[radians, metres, metres, metres]);
        }
    }

    pub(super) fn georeference(&self, state: &State) -> Option<Georeference> {
        let map_from_odom =
            Pose::new(state.map_shift, Vector3::z() * state.map_yaw) * Pose::from(-self.pivot?);
        Some(Georeference::new(
            map_from_odom,
            self.utm.as_ref().map(Utm::zone),
        ))
    }

    pub(super) fn take(&mut self, filter: &mut Filter, fix: &GnssFix, mount: &Pose) -> Verdict {
        self.utm = self
            .utm
            .take()
            .or_else(|| Utm::around(fix.latitude, fix.longitude).ok());
        let Some(place) = self
            .utm
            .as_ref()
            .and_then(|utm| utm.place(fix.latitude, fix.longitude).ok())
        else {
            return Verdict::Rejected(f64::INFINITY);
        };
        let antenna = filter.state.pose * mount;
        let (in_odom, in_map) = (
            antenna.translation.vector,
            Vector3::new(
                place.easting,
                place.northing,
                fix.height.unwrap_or_default(),
            ),
        );
        let [across, up] = fix
            .variance
            .unwrap_or(USUAL_VARIANCE)
            .map(|variance| variance.sqrt().max(0.02));
        let yaw = fix
            .yaw
            .map(|yaw| yaw + place.convergence - antenna.rotation.euler_angles().2);
        let Some(pivot) = self.pivot else {
            self.align(filter, [in_odom, in_map], across, yaw);
            return Verdict::Taken;
        };
        let turn = *UnitQuaternion::new(Vector3::z() * filter.state.map_yaw)
            .to_rotation_matrix()
            .matrix();
        let level =
            UnitQuaternion::rotation_between(&filter.state.up, &Vector3::z()).unwrap_or_default();
        self.move_pivot(filter, turn * (level * (in_odom - pivot)), in_odom);
        let (surprise, lever) = (
            in_map - filter.state.map_shift,
            in_odom - filter.state.pose.translation.vector,
        );
        let deviations = [across, across, fix.height.map_or(NO_HEIGHT, |_| up)];
        let measurement = Measurement::new(surprise.as_slice(), &deviations)
            .by(POSITION, turn)
            .by(ATTITUDE, -turn * lever.cross_matrix())
            .by(MAP_SHIFT, Matrix3::identity());
        if self.is_ignored {
            self.rejected_since = None;
            return match filter.clone().measure(&measurement, GATE) {
                true => Verdict::Taken,
                false => Verdict::Rejected(surprise.norm()),
            };
        }
        if self
            .rejected_since
            .is_some_and(|since| fix.time.seconds_since(since) > PATIENCE_S)
        {
            filter.doubt(MAP_YAW, &[0.05]);
            filter.doubt(MAP_SHIFT, &[10.0 * surprise.norm(); 3]);
        }
        if !filter.measure(&measurement, GATE) {
            self.rejected_since.get_or_insert(fix.time);
            return Verdict::Rejected(surprise.norm());
        }
        self.rejected_since = None;
        if let Some(yaw) = yaw {
            let (sine, cosine) = (yaw - filter.state.map_yaw).sin_cos();
            let mut heading = Measurement::new(&[sine.atan2(cosine)], &[YAW_DEVIATION]);
            (
                heading.jacobian[(0, MAP_YAW)],
                heading.jacobian[(0, ATTITUDE + 2)],
            ) = (1.0, 1.0);
            filter.measure(&heading, GATE);
        }
        Verdict::Taken
    }

    /// Keeps the pivot at the antenna, where an error of yaw is small however long the drive.
    fn move_pivot(&mut self, filter: &mut Filter, step_in_map: Vector3<f64>, to: Vector3<f64>) {
        let mut change = DMatrix::identity(SIZE, SIZE);
        change
            .fixed_view_mut::<3, 1>(MAP_SHIFT, MAP_YAW)
            .copy_from(&Vector3::z().cross(&step_in_map));
        filter.transform(&change);
        filter.state.map_shift += step_in_map;
        self.pivot = Some(to);
    }

    /// By a given yaw, or else by fitting the one track to the other once they are long enough.
    fn align(
        &mut self,
        filter: &mut Filter,
        latest: [Vector3<f64>; 2],
        deviation: f64,
        yaw: Option<f64>,
    ) {
        if self.track.len() == MOST_KEPT {
            self.track = self.track.iter().copied().step_by(2).collect();
        }
        self.track.push(latest);
        let mean = |side: usize| {
            self.track
                .iter()
                .map(|pair| pair[side])
                .sum::<Vector3<f64>>()
                / self.track.len() as f64
        };
        let (means, needed) = (
            [mean(0), mean(1)],
            BASELINE_M.max(BASELINE_DEVIATIONS * deviation),
        );
        let [driven, moved] = [0, 1].map(|side| (latest[side] - self.track[0][side]).xy());
        let agreement = self.track.iter().map(|[in_odom, in_map]| {
            let (from, to) = ((in_odom - means[0]).xy(), (in_map - means[1]).xy());
            Vector2::new(from.dot(&to), from.perp(&to))
        });
        let agreement: Vector2<f64> = agreement.sum();
        let is_blind = filter.position_covariance().diagonal().max().sqrt() > moved.norm() / 2.0;
        let (yaw, doubt) = match yaw {
            Some(yaw) => (yaw, YAW_DEVIATION),
            _ if moved.norm() < needed => return,
            _ if (driven.norm() - moved.norm()).abs() < needed / 2.0 => {
                (agreement.y.atan2(agreement.x), 2.0 * deviation / needed)
            }
            // With nothing else to tell the motion, the vehicle is taken to have driven forwards.
            _ if is_blind => (
                moved.y.atan2(moved.x) - filter.state.pose.rotation.euler_angles().2,
                0.3,
            ),
            // One of the fixes has jumped.
            _ => return self.track = vec![latest],
        };
        let mut forget = DMatrix::identity(SIZE, SIZE);
        forget.rows_mut(MAP_YAW, 4).fill(0.0);
        // The fix ties the pivot to the map wherever in `odom` the body really is.
        let turn = UnitQuaternion::new(Vector3::z() * yaw).to_rotation_matrix();
        forget
            .fixed_view_mut::<3, 3>(MAP_SHIFT, POSITION)
            .copy_from(&-turn.matrix());
        filter.transform(&forget);
        filter.doubt(MAP_YAW, &[doubt, deviation, deviation, 2.0 * deviation]);
        (filter.state.map_yaw, filter.state.map_shift) = (yaw, latest[1]);
        (self.pivot, self.track) = (Some(latest[0]), Vec::new());
    }
}
