//! Whether a track moves. It must have a velocity, and have entered or left space that beams have
//! shown to be empty. An outline that changes gives only the first, and foliage only the second.

use egosphere_core::Time;
use nalgebra::Vector2;

/// In m/s: it starts above the first, and stops under the second.
const STARTING_SPEED: f64 = 0.45;
const STOPPING_SPEED: f64 = 0.25;
/// Those are raised by this many times the poses' drift; and for a thing of few pixels, over which
/// the beams slide as the vehicle goes, by up to this share of the vehicle's speed.
const FOR_DRIFT: f64 = 1.0;
const FOR_SLIDING: f64 = 0.12;
const FEW_PIXELS: f32 = 50.0;
/// Vacancy must be in this share of its pixels, and in so many.
const LEAST_VACANCY: f32 = 0.04;
const LEAST_VACANT_PIXELS: f32 = 3.0;
/// With this share it is plain.
const PLAIN_VACANCY: f32 = 0.3;
/// Sightings in a row that it takes: if its class can move or vacancy is plain, and if not or if it
/// has fewer pixels than this.
const STREAKS: [u32; 2] = [2, 5];
const FAINT_PIXELS: f32 = 14.0;
/// It stops too after this many sightings with no vacancy, and is static after so many seconds.
const MOST_UNPROVEN: u32 = 15;
const SETTLING_S: f64 = 3.0;
/// What is broader is walls that have been taken for one thing. As a mover, its box would hide all
/// that stands between them.
const BROADEST_M: f64 = 6.5;

/// How the vehicle's own motion bears on the judgment.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Ride {
    pub(super) speed: f64,
    /// The velocity that errors of pose give to all that stands still.
    drift: Vector2<f64>,
}

impl Ride {
    /// From the velocities of things that are well seen and taken to stand still.
    pub(super) fn new(speed: f64, velocities: impl Iterator<Item = Vector2<f64>>) -> Self {
        const LEAST_WITNESSES: usize = 4;
        let mut velocities: Vec<Vector2<f64>> = velocities.collect();
        let (count, mut drift) = (velocities.len(), Vector2::zeros());
        for axis in (0..2).filter(|_| count >= LEAST_WITNESSES) {
            drift[axis] = velocities
                .select_nth_unstable_by(count / 2, |a, b| a[axis].total_cmp(&b[axis]))
                .1[axis];
        }
        Self { speed, drift }
    }
}

/// What one sighting says.
pub(super) struct Signs {
    pub(super) time: Time,
    pub(super) velocity: Vector2<f64>,
    pub(super) pixels: f32,
    /// Those of them that show vacancy, beyond what its foliage explains.
    pub(super) vacant: f32,
    pub(super) can_move: bool,
    /// The shorter side of its box, in metres.
    pub(super) breadth: f64,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Stirring {
    pub(super) is_moving: bool,
    /// Whether the last sighting's vacancy was plain.
    pub(super) is_plain: bool,
    pub(super) streak: u32,
    /// Sightings at which it has moved with vacancy to show for it.
    pub(super) proofs: u32,
    /// Sightings since vacancy last bore out its motion.
    unproven: u32,
    moved: Option<Time>,
}

impl Stirring {
    pub(super) fn judge(&mut self, signs: &Signs, ride: &Ride) {
        let is_borne_out =
            signs.vacant > LEAST_VACANCY * signs.pixels && signs.vacant >= LEAST_VACANT_PIXELS;
        self.is_plain = is_borne_out && signs.vacant > PLAIN_VACANCY * signs.pixels;
        self.unproven = if is_borne_out {
            0
        } else {
            self.unproven.saturating_add(1)
        };
        let sliding = FOR_SLIDING * ride.speed * f64::from((FEW_PIXELS / signs.pixels).min(1.0));
        let (speed, doubt) = (
            (signs.velocity - ride.drift).norm(),
            FOR_DRIFT * ride.drift.norm() + sliding,
        );
        self.streak = if is_borne_out && speed > STARTING_SPEED + doubt {
            self.streak + 1
        } else {
            0
        };
        let goes_on = speed > STOPPING_SPEED + doubt / 2.0 && self.unproven < MOST_UNPROVEN;
        let is_faint = signs.pixels < FAINT_PIXELS;
        self.is_moving = self.streak
            >= STREAKS[usize::from(is_faint || !(signs.can_move || self.is_plain))]
            || (self.is_moving && goes_on);
        self.is_moving &= signs.breadth < BROADEST_M;
        self.proofs = self
            .proofs
            .saturating_add((self.is_moving && is_borne_out).into());
        self.moved = if self.is_moving {
            Some(signs.time)
        } else {
            self.moved
        };
    }

    pub(super) fn is_static(&self, now: Time) -> bool {
        self.moved
            .is_none_or(|then| now.seconds_since(then) > SETTLING_S)
    }
}
