//! A feature's geometry on the UTM grid.

use nalgebra::Point2;
use rstar::primitives::{GeomWithData, Rectangle};

use super::tags::Kind;

/// A shape in the box round it.
pub(super) type Boxed = GeomWithData<Rectangle<[f64; 2]>, Shape>;

/// An area with its holes, or a piece of a line.
pub(super) struct Shape {
    pub(super) kind: Kind,
    /// In m/s.
    pub(super) speed_limit: Option<f64>,
    pub(super) rings: Vec<Vec<Point2<f64>>>,
    /// Half a line's width; `None` for an area.
    pub(super) reach: Option<f64>,
}

impl Shape {
    pub(super) fn boxed(self) -> Boxed {
        let (points, reach) = (self.rings.iter().flatten(), self.reach.unwrap_or_default());
        let least = points
            .clone()
            .fold(Point2::new(f64::MAX, f64::MAX), |least, point| {
                least.inf(point)
            });
        let most = points.fold(least, |most, point| most.sup(point));
        GeomWithData::new(
            Rectangle::from_corners(
                [least.x - reach, least.y - reach],
                [most.x + reach, most.y + reach],
            ),
            self,
        )
    }

    pub(super) fn touches(&self, place: Point2<f64>, radius: f64) -> bool {
        let edges = self
            .rings
            .iter()
            .flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        let crosses = |(from, to): &(&Point2<f64>, &Point2<f64>)| {
            (from.y > place.y) != (to.y > place.y)
                && place.x < from.x + (to.x - from.x) * (place.y - from.y) / (to.y - from.y)
        };
        let is_near = |(from, to): (&Point2<f64>, &Point2<f64>)| {
            let along = ((place - from).dot(&(to - from)) / (to - from).norm_squared().max(1e-12))
                .clamp(0.0, 1.0);
            (from + (to - from) * along - place).norm() <= radius + self.reach.unwrap_or_default()
        };
        (self.reach.is_none() && edges.clone().filter(crosses).count() % 2 == 1)
            || edges.clone().any(is_near)
    }
}
