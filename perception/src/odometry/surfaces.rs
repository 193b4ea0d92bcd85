//! The local map that scans are matched to: in each voxel, the plane or the pole that its points
//! lie on.

use nalgebra::{Matrix3, Point3, Vector3};
use rustc_hash::FxHashMap;

/// With fewer a voxel has no shape.
const LEAST_POINTS: u32 = 6;
/// With these it takes no new ones, so that it anchors the pose and does not drift along with it.
const MOST_POINTS: u32 = 120;
/// In voxels: a direction is thin if the points' deviation along it is less than the first, and
/// wide if it is more than the second.
const THIN: f32 = 0.08;
const WIDE: f32 = 0.1;
const THICKEST_M: f32 = 0.1;
/// One ring of a scan lies in a plane with the sensor, whatever it falls on. Such a plane is seen
/// edge on, with a sine less than this.
const EDGE_ON: f32 = 0.025;
/// One column of a scan on a wall looks like a pole, but has less breadth than this.
const ONE_COLUMN_M: f32 = 0.01;
/// What is added to a surface's own thickness, in metres.
const NOISE_M: f32 = 0.03;

/// A large voxel's side, in small ones.
const LARGE: f64 = 4.0;

type Key = [i32; 3];

/// A direction in which a voxel's points are thin.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Facet {
    pub(super) normal: Vector3<f32>,
    /// One over the variance along it; zero if there is no such facet.
    pub(super) weight: f32,
}

#[derive(Debug, Clone, Default)]
struct Voxel {
    /// Sums of the points, from the voxel's corner.
    count: u32,
    sum: Vector3<f32>,
    squares: Matrix3<f32>,
    /// The count at which it is fitted next.
    due: u32,
    mean: Vector3<f32>,
    /// A plane has one, and an upright pole two.
    facets: [Facet; 2],
}

/// Voxels of two sizes. The large ones hold the ground between a sparse scan's rings.
pub(super) struct Surfaces {
    /// Of the small ones, in metres.
    pub(super) voxel: f64,
    grids: [Grid; 2],
}

impl Surfaces {
    pub(super) fn new(voxel: f64) -> Self {
        Self {
            voxel,
            grids: [1.0, LARGE].map(|voxels| Grid::new(voxels * voxel)),
        }
    }

    /// The facets of the smallest voxel round a point that has any, and the point from their
    /// middle.
    #[inline]
    pub(super) fn near(&self, point: &Point3<f64>) -> Option<(&[Facet; 2], Vector3<f32>)> {
        self.grids.iter().find_map(|grid| {
            grid.near(point)
                .filter(|(facets, _)| facets[0].weight > 0.0)
        })
    }

    /// Adds points that were measured from `eye`: many to the small voxels, and fewer to the large.
    pub(super) fn add(
        &mut self,
        eye: &Point3<f64>,
        points: [impl Iterator<Item = Point3<f64>>; 2],
    ) {
        self.grids
            .iter_mut()
            .zip(points)
            .for_each(|(grid, points)| grid.add(eye, points));
    }

    pub(super) fn forget_beyond(&mut self, centre: &Point3<f64>, reach: f64) {
        self.grids
            .iter_mut()
            .for_each(|grid| grid.forget_beyond(centre, reach));
    }

    /// The middles of the small voxels that stand up, in an order that does not depend on the
    /// table's.
    pub(super) fn landmarks(&self) -> Vec<Point3<f64>> {
        self.grids[0].landmarks()
    }
}

struct Grid {
    voxel: f64,
    voxels: FxHashMap<Key, Voxel>,
    to_fit: Vec<Key>,
}

impl Grid {
    fn new(voxel: f64) -> Self {
        Self {
            voxel,
            voxels: FxHashMap::default(),
            to_fit: Vec::new(),
        }
    }

    /// A point's voxel, and its place in that.
    #[inline]
    fn locate(&self, point: &Point3<f64>) -> (Key, Vector3<f32>) {
        let scaled = point.coords / self.voxel;
        // `floor` is a call on processors that may lack SSE4.1.
        let key = scaled.map(|value| value as i32 - i32::from(value < 0.0));
        (key.into(), ((scaled - key.cast()) * self.voxel).cast())
    }

    #[inline]
    fn near(&self, point: &Point3<f64>) -> Option<(&[Facet; 2], Vector3<f32>)> {
        let (key, within) = self.locate(point);
        self.voxels
            .get(&key)
            .map(|voxel| (&voxel.facets, within - voxel.mean))
    }

    fn add(&mut self, eye: &Point3<f64>, points: impl Iterator<Item = Point3<f64>>) {
        for point in points {
            let (key, within) = self.locate(&point);
            let voxel = self.voxels.entry(key).or_default();
            if voxel.count < MOST_POINTS {
                voxel.count += 1;
                voxel.sum += within;
                voxel.squares += within * within.transpose();
                if voxel.count == voxel.due.clamp(LEAST_POINTS, MOST_POINTS) {
                    self.to_fit.push(key);
                }
            }
        }
        for key in self.to_fit.drain(..) {
            let ray =
                (Vector3::from(key).cast::<f64>().add_scalar(0.5) * self.voxel - eye.coords).cast();
            self.voxels
                .entry(key)
                .and_modify(|voxel| voxel.fit(self.voxel as f32, ray));
        }
    }

    fn forget_beyond(&mut self, centre: &Point3<f64>, reach: f64) {
        let (centre, reach) = (centre.coords / self.voxel, reach / self.voxel);
        self.voxels
            .retain(|key, _| (Vector3::from(*key).cast() - centre).norm_squared() < reach * reach);
    }

    fn landmarks(&self) -> Vec<Point3<f64>> {
        let stands = |voxel: &Voxel| {
            let variance = voxel.squares[(2, 2)] / voxel.count as f32 - voxel.mean.z.powi(2);
            voxel.count >= LEAST_POINTS && variance > (WIDE * self.voxel as f32).powi(2)
        };
        let mut standing: Vec<_> = self
            .voxels
            .iter()
            .filter(|(_, voxel)| stands(voxel))
            .collect();
        standing.sort_by_key(|(key, _)| **key);
        let middle = |(key, voxel): (&Key, &Voxel)| {
            (Vector3::from(*key).cast() * self.voxel + voxel.mean.cast::<f64>()).into()
        };
        standing.into_iter().map(middle).collect()
    }
}

impl Voxel {
    /// `ray` leads from the sensor to the voxel's middle.
    fn fit(&mut self, size: f32, ray: Vector3<f32>) {
        self.due = self.count + self.count / 3;
        self.mean = self.sum / self.count as f32;
        let ray = (ray + self.mean.add_scalar(-size / 2.0)).normalize();
        let shape = (self.squares / self.count as f32 - self.mean * self.mean.transpose())
            .symmetric_eigen();
        let mut axes = [0, 1, 2].map(|axis| {
            (
                shape.eigenvalues[axis].max(0.0),
                Vector3::from(shape.eigenvectors.column(axis)),
            )
        });
        axes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let facet = |(variance, normal): (f32, Vector3<f32>)| Facet {
            normal,
            weight: 1.0 / (variance + NOISE_M * NOISE_M),
        };
        let [least, middle, most] = axes.map(|(variance, _)| variance.sqrt() / size);
        self.facets = match () {
            _ if least > THIN || least * size > THICKEST_M => Default::default(),
            _ if middle > WIDE.max(2.0 * least) && axes[0].1.dot(&ray).abs() > EDGE_ON => {
                [facet(axes[0]), Facet::default()]
            }
            _ if middle < WIDE
                && most > 2.0 * WIDE
                && least * size > ONE_COLUMN_M
                && axes[2].1.z.abs() > 0.9 =>
            {
                [facet(axes[0]), facet(axes[1])]
            }
            _ => Default::default(),
        };
    }
}
