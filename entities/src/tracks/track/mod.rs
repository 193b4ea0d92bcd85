//! One object's hypothesis, and its test against each sighting.

mod frame;

use egosphere_core::{Sensor, Time};
use nalgebra::{Point2, Rotation2, Vector2, Vector3};

use super::belief::Belief;
use super::motion::Motion;
use super::outline::Outline;
use super::sighting::Sighting;
use super::stirring::{Ride, Signs, Stirring};
use super::wake::{Passage, Wake};
use crate::{ClassId, Entity, Library, Measure, Solid, State, Surroundings};

/// An edge's noise rises once the pixels have changed by more than this factor, to at most so many
/// times its own.
const USUAL_CHANGE: f64 = 1.2;
const MOST_NOISE: f64 = 10.0;
/// The sensor that measures a track keeps it until it has not seen it for this many seconds.
const LEAD_S: f64 = 0.25;
/// What is longer than this, in metres, does not move.
const LONGEST_MOVER_M: f64 = 20.0;
/// What has its bottom higher than this does not stand on the ground.
pub(crate) const FLOATING_M: f32 = 1.0;
/// What stands may be this many times its usual size, plus this many metres.
const ROOM_FACTOR: f64 = 1.15;
const ROOM_M: f64 = 0.3;
/// Solids have up to this much scatter, at their edges.
const SOLID_SCATTER: f32 = 0.06;
const SHAPE_GAIN: f32 = 0.3;
/// A thing that goes this fast in m/s, with this share of so many of its places not in the maps, has
/// come there. That is worth vacancy in this share of its pixels, and in no fewer than so many.
const NEWCOMER_SPEED: f64 = 2.5;
const NEWCOMER_SHARE: f64 = 0.8;
const PLACES_LOOKED_UP: usize = 12;
const NEWCOMER_VACANCY: f32 = 0.25;
const NEWCOMER_PIXELS: f32 = 4.0;
/// A beam's ring slides over a ramp at the vehicle's speed, and so comes to new places too. Within
/// the reach, traffic shows more than this of its height.
const RING_HEIGHT_M: f32 = 0.8;
const RING_REACH_M: f32 = 20.0;
const VEHICLE_WIDTHS_M: std::ops::Range<f64> = 1.2..3.0;
/// A mover is proven once vacancy shows this share of its pixels to have moved. Walls and hedges
/// that pass for movers have less.
const PROVING_SURPRISE: f32 = 0.2;
/// Or once less has, at speed and in this many sightings.
const PROVING_SIGHTINGS: u32 = 5;
/// The length, width and height of the largest thing on a road, with what it is mistakenly joined to.
const LARGEST_MOVER_M: [f64; 3] = [LONGEST_MOVER_M, 6.5, 4.5];
/// A mover's box is swept for this many seconds after it was last seen.
const SWEPT_UNSEEN_S: f64 = 0.55;

#[derive(Debug, Clone)]
pub(crate) struct Track {
    /// Its id is zero until it is confirmed.
    pub(crate) frame: Entity,
    pub(crate) sightings: u32,
    pub(crate) lead: Sensor,
    /// Whether its class has a usual size.
    pub(crate) can_move: bool,
    /// The share of its pixels that vacancy shows to have moved, lately.
    pub(crate) surprise: f32,
    /// The length and width that one of its class may grow to while it stands.
    pub(crate) room: Option<Vector2<f64>>,
    stirring: Stirring,
    motion: Motion,
    outline: Outline,
    wake: Wake,
    /// Whether its motion has been so plain that what it left in the maps is taken back.
    is_proven: bool,
    /// Whether the maps had nothing where it was last seen, and that shows it to have moved.
    is_newcomer: bool,
    belief: Belief,
    /// What has been seen of its length and width, along the axes of `along`.
    extent: Vector2<f64>,
    along: Vector2<f64>,
    grain: Vector2<f32>,
    /// Its pixels, lately.
    usual_pixels: f32,
}

impl Track {
    pub(super) fn new(sighting: &Sighting, ride: &Ride) -> Self {
        let state = State {
            time: sighting.time,
            ..State::default()
        };
        Self {
            frame: Entity {
                state,
                since: sighting.time,
                is_static: true,
                ..Entity::default()
            },
            sightings: 0,
            lead: sighting.sensor,
            can_move: false,
            surprise: 0.0,
            room: None,
            stirring: Stirring::default(),
            motion: Motion::new(sighting.noise(), ride.speed),
            outline: Outline::default(),
            wake: Wake::default(),
            is_proven: false,
            is_newcomer: false,
            belief: Belief::default(),
            extent: Vector2::zeros(),
            along: Vector2::x(),
            grain: Vector2::zeros(),
            usual_pixels: sighting.sums.pixels,
        }
    }

    pub(crate) fn is_confirmed(&self) -> bool {
        self.frame.id != 0
    }

    /// Whether it is known to be one thing, so that it claims its own surfaces from any cluster.
    pub(crate) fn holds_together(&self) -> bool {
        self.is_confirmed() && (self.can_move || !self.frame.is_static)
    }

    /// Its box at this time, and how far that may be off.
    pub(crate) fn expected(&self, time: Time) -> (Solid, f64) {
        let (seconds, mut solid) = (
            time.seconds_since(self.frame.state.time),
            self.frame.state.solid,
        );
        if self.frame.is_moving
            || self.stirring.streak > 0
            || (self.stirring.is_plain && self.sightings < 4)
            || self.sightings == 1
        {
            solid.centre += self.motion.velocity().push(0.0) * seconds;
            return (
                solid,
                (self.motion.deviation() + 0.5 * seconds.abs()) * seconds.abs(),
            );
        }
        (solid, 0.0)
    }

    /// For how many seconds it may be carried on unseen: the longer, the surer its motion was.
    pub(super) fn coasting(&self) -> f64 {
        0.3 * f64::from(self.stirring.proofs + 1)
    }

    /// Where its returns last were.
    pub(crate) fn places(&self) -> impl ExactSizeIterator<Item = Point2<f64>> {
        self.outline.places()
    }

    /// Takes a sighting, and says whether it was measured by it. While a LiDAR sees it, other
    /// sensors add only their colour.
    pub(super) fn take(&mut self, sighting: &Sighting, ride: &Ride, library: &Library) -> bool {
        let (seconds, is_camera) = (
            sighting.time.seconds_since(self.frame.state.time),
            sighting.view.sensor().is_camera,
        );
        if !self.frame.sensors.contains(&sighting.sensor) {
            self.frame.sensors.push(sighting.sensor);
        }
        if is_camera {
            let seen = sighting.sums.colour();
            let before = self
                .frame
                .colour
                .map_or(seen, |colour| Vector3::from(colour).cast());
            self.frame.colour = Some(
                before
                    .lerp(&seen, SHAPE_GAIN)
                    .map(|level| level.round() as u8)
                    .into(),
            );
        }
        let takes_over = seconds > LEAD_S || (!is_camera && matches!(self.lead, Sensor::Camera(_)));
        if seconds < 0.0 || (sighting.sensor != self.lead && !takes_over) {
            return false;
        }
        let expected = self.expected(sighting.time).0;
        let outline = Outline::new(sighting);
        self.turn(sighting);
        let axes = Solid {
            along: self.along,
            ..expected
        }
        .axes();
        let spans = axes.map(|axis| outline.span(&axis));
        if self.sightings > 0 {
            self.follow(
                sighting,
                &outline,
                [0, 1].map(|axis| (axes[axis], spans[axis])),
                seconds,
            );
        }
        self.usual_pixels += SHAPE_GAIN * (sighting.sums.pixels - self.usual_pixels);
        self.judge_motion(sighting, ride);
        (self.outline, self.lead, self.sightings) = (outline, sighting.sensor, self.sightings + 1);
        let solid = self.fit(sighting, spans, &expected, library);
        self.settle(sighting, solid);
        self.wake.extend(&self.frame.state);
        true
    }

    /// Holds its last sighting against the maps, before they take that in. Far off, the beams lie too
    /// far apart to show vacancy. But what stands still is in the maps from the scan before.
    pub(crate) fn consult(&mut self, surroundings: &dyn Surroundings) {
        let velocity = self.motion.velocity();
        self.is_newcomer = false;
        if self.sightings < 2 || velocity.norm() < NEWCOMER_SPEED {
            return;
        }
        let is_mostly = |holds: &dyn Fn(&Point2<f64>) -> bool| {
            let places = self
                .places()
                .step_by(self.places().len().div_ceil(PLACES_LOOKED_UP).max(1));
            let (count, all) = places.fold((0.0, 0.0), |(count, all), place| {
                (count + f64::from(holds(&place)), all + 1.0)
            });
            count >= NEWCOMER_SHARE * all
        };
        // Beams that slide along a wall come to unseen cells too, but show no breadth.
        let [left, right] = self
            .outline
            .span(&Vector2::new(-velocity.y, velocity.x).normalize());
        self.is_newcomer = is_mostly(&|place| surroundings.is_clear(place))
            || (VEHICLE_WIDTHS_M.contains(&(right - left))
                && is_mostly(&|place| !surroundings.is_blocked(place)));
    }

    /// Adds the boxes that it has passed through by a time, if it is a proven mover.
    pub(crate) fn sweep(&mut self, now: Time, eye: &Point2<f64>, passages: &mut Vec<Passage>) {
        let size = self.frame.state.solid.size;
        let proofs = self.stirring.proofs;
        let is_plain = (proofs > 0 && self.surprise > PROVING_SURPRISE)
            || (proofs >= PROVING_SIGHTINGS && self.motion.velocity().norm() > NEWCOMER_SPEED);
        self.is_proven = !self.frame.is_static && (self.is_proven || is_plain);
        let is_in_sight = now.seconds_since(self.frame.state.time) < SWEPT_UNSEEN_S;
        let state = self
            .frame
            .at(now)
            .filter(|_| self.is_proven && is_in_sight && size < LARGEST_MOVER_M.into());
        if let Some(state) = state.filter(|_| self.frame.is_moving) {
            self.wake.sweep(&state, eye, passages);
        }
    }

    /// Corrects its velocity by how its ends have shifted along each axis in so many seconds.
    fn follow(
        &mut self,
        sighting: &Sighting,
        outline: &Outline,
        spans: [(Vector2<f64>, [f64; 2]); 2],
        seconds: f64,
    ) {
        self.motion.predict(seconds);
        let sight = sighting.sums.middle().xy().cast::<f64>().normalize();
        let shifts = [0, 1].map(|index| {
            let (axis, span) = spans[index];
            // It may have gone in with one end and come out with the other.
            let is_other_end = seconds > LEAD_S && self.extent[index] - (span[1] - span[0]) > 1.0;
            if sighting.sensor != self.lead || self.extent.max() > LONGEST_MOVER_M || is_other_end {
                return None;
            }
            let (mut ends, expected) = (
                outline.shifts(&self.outline, &axis, span),
                self.motion.offset().dot(&axis),
            );
            // One end of a mover may be only where something in front of it ends. The other then
            // fits.
            let [first, second] = ends
                .map(|shift| (shift - expected).abs() / (sighting.noise() + 0.1 * expected.abs()));
            if self.frame.is_moving
                && second < first
                && ((axis.dot(&sight).abs() < 0.7 && self.extent[index] > 2.5)
                    || (second < 1.0 && first > 2.0))
            {
                ends.reverse();
            }
            Some(ends)
        });
        // What is going behind something, or coming out, shows edges that are not its own. What
        // grows may also be coming nearer, and then its depth is as good as ever.
        let ratio = f64::from(sighting.sums.pixels / self.usual_pixels);
        let shift = |index: usize| {
            let (axis, ends) = (
                spans[index].0,
                shifts[index].as_ref().map_or(&[][..], |ends| ends),
            );
            let doubt = (ratio.max(1.0 / ratio) / USUAL_CHANGE).max(1.0).powi(4);
            let doubt = if ratio < 1.0 {
                doubt
            } else {
                1.0 + (doubt - 1.0) * axis.perp(&sight).powi(2)
            };
            (axis, ends, sighting.noise() * doubt.min(MOST_NOISE))
        };
        self.motion.correct([0, 1].map(shift));
    }

    /// Its axes follow its sides, by the least turn; and its length lies along its way.
    fn turn(&mut self, sighting: &Sighting) {
        self.grain = self.grain * (1.0 - SHAPE_GAIN) + sighting.sums.grain;
        let side = Rotation2::new(f64::from(self.grain.y.atan2(self.grain.x)) / 4.0) * Vector2::x();
        let way = self
            .motion
            .velocity()
            .try_normalize(0.0)
            .filter(|_| self.frame.is_moving);
        let quarters = [
            side,
            Vector2::new(-side.y, side.x),
            -side,
            Vector2::new(side.y, -side.x),
        ];
        let wanted = way.unwrap_or(self.along);
        let along = quarters
            .into_iter()
            .max_by(|a, b| a.dot(&wanted).total_cmp(&b.dot(&wanted)))
            .unwrap_or(side);
        let along = way.filter(|_| self.extent.max() < 1.0).unwrap_or(along);
        if along.dot(&self.along).abs() < 0.7 {
            self.extent = self.extent.yx();
        }
        self.along = along;
    }

    fn judge_motion(&mut self, sighting: &Sighting, ride: &Ride) {
        let (velocity, time, sums) = (self.motion.velocity(), sighting.time, sighting.sums);
        let scatter = self.frame.shape[Measure::Scatter].max(sums.measures()[Measure::Scatter]);
        let vacant = (sighting.vacancy(velocity)
            - (scatter - SOLID_SCATTER).max(0.0) * sums.pixels)
            .max(0.0);
        let is_ring = sums.most.z - sums.least.z < RING_HEIGHT_M
            && (sighting.patches.iter()).any(|patch| patch.middle.norm() < RING_REACH_M);
        let vacant = if self.is_newcomer && !is_ring {
            vacant
                .max(NEWCOMER_VACANCY * sums.pixels)
                .max(sums.pixels.min(NEWCOMER_PIXELS))
        } else {
            vacant
        };
        self.stirring.judge(
            &Signs {
                time,
                velocity,
                pixels: sums.pixels,
                vacant,
                can_move: self.can_move,
                breadth: self.frame.state.solid.size.xy().min(),
            },
            ride,
        );
        self.surprise += SHAPE_GAIN * (vacant / sums.pixels - self.surprise);
        (self.frame.is_moving, self.frame.is_static) =
            (self.stirring.is_moving, self.stirring.is_static(time));
    }

    /// Its measured velocity, if it is solid, well seen and taken to stand still.
    pub(super) fn steady_velocity(&self) -> Option<Vector2<f64>> {
        const LEAST_PIXELS: f32 = 40.0;
        let shape = &self.frame.shape;
        let is_witness = self.frame.is_static
            && self.sightings > 2
            && shape[Measure::Count] > LEAST_PIXELS
            && shape[Measure::Scatter] < 2.0 * SOLID_SCATTER;
        (is_witness && self.extent.max() < LONGEST_MOVER_M).then(|| self.motion.velocity())
    }

    /// Takes what its measures matched.
    pub(crate) fn believe(&mut self, found: (ClassId, f32), library: &Library) {
        /// With fewer pixels, a look counts for less.
        const GOOD_LOOK: f32 = 30.0;
        self.belief.take_match(
            found,
            (self.frame.shape[Measure::Count] / GOOD_LOOK).min(1.0),
        );
        self.reconsider(library);
    }

    pub(crate) fn take_detection(&mut self, class: ClassId, confidence: f32, library: &Library) {
        self.belief.take_detection(class, confidence);
        self.reconsider(library);
    }

    fn reconsider(&mut self, library: &Library) {
        self.belief.classes(&mut self.frame.classes);
        self.room = library
            .usual_size(self.frame.class())
            .map(|usual| (Vector2::from(usual) * ROOM_FACTOR).add_scalar(ROOM_M));
        self.can_move = self.room.is_some();
    }
}
