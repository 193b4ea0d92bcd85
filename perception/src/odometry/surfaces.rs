//! The local map that scans are matched to: in each voxel, the plane or the pole that its points
//! lie on.

use nalgebra::{Matrix3, Point3, Vector3};
use rustc_hash::FxHashMap;

/// With fewer a voxel has no shape.
const LEAST_POINTS: u32 = 3;
/// A voxel is cut into 4 x 4 x 4 parts, and takes no more than this many points for each part that
/// has any. A sensor that stands still hits the same few spots over and over, which shows no shape.
const POINTS_A_PART: u32 = 8;
/// The parts that a plane needs, and a pole.
const PLANE_PARTS: u32 = 5;
const POLE_PARTS: u32 = 3;
/// What is neither, such as foliage, is a blob that is known to this many voxels at best.
const BLOB_NOISE: f32 = 0.15;
/// With these it takes no new ones, so that it anchors the pose and does not drift along with it.
const MOST_POINTS: u32 = 240;
/// In voxels: a direction is thin if the points' deviation along it is less than the first, and
/// wide if it is more than the second.
const THIN: f32 = 0.08;
const WIDE: f32 = 0.1;
const THICKEST_M: f32 = 0.07;
/// A plane is at least this wide, likewise. The noise of a narrow strip tilts it towards the beams.
const PLANE_WIDTH: f32 = 0.18;
/// One ring of a scan lies in a plane with the sensor, whatever it falls on. Such a plane is seen
/// edge on, with a sine less than this.
const EDGE_ON: f32 = 0.025;
/// One column of a scan on a wall looks like a pole, but has less breadth than this.
const ONE_COLUMN_M: f32 = 0.01;
/// What is added to a surface's own thickness, in metres.
const NOISE_M: f32 = 0.03;

/// A large voxel's side, in small ones.
const LARGE: f64 = 4.0;

/// The grids are off the whole numbers by this many voxels, or a level floor through the origin
/// would be cut in two.
const OFFSET: f64 = 0.41;

type Key = [i32; 3];

/// A direction in which a voxel's points are thin.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Facet {
    pub(super) normal: Vector3<f32>,
    /// One over the variance along it; zero if there is no such facet.
    pub(super) weight: f32,
}

/// A return in the map's frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct Placed {
    pub(super) position: Point3<f64>,
    pub(super) stands: bool,
    /// As in a [`Shape`].
    pub(super) radius: f32,
    pub(super) lift: f32,
}

/// A plane has one facet, an upright pole two, and a blob up to three.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Shape {
    pub(super) facets: [Facet; 3],
    pub(super) is_blob: bool,
    /// Of its points: the mean distance from the sensor's axis, and the mean by which they were
    /// lifted for the beams' tilt.
    pub(super) radius: f32,
    pub(super) lift: f32,
}

#[derive(Debug, Clone, Default)]
struct Voxel {
    /// Sums of the points, from the voxel's corner.
    count: u32,
    /// Those of them that stand up from the ground.
    standing: u32,
    sum: Vector3<f32>,
    squares: Matrix3<f32>,
    radii: f32,
    lifts: f32,
    /// A bit for each part that has a point.
    parts: u64,
    /// The count at which it is fitted next.
    due: u32,
    mean: Vector3<f32>,
    shape: Shape,
}

/// Voxels of two sizes. The large ones hold the ground between a sparse scan's rings.
pub(super) struct Surfaces {
    /// Of the small ones, in metres.
    pub(super) voxel: f64,
    grids: [Grid; 2],
    /// Whether scans are matched to blobs too. A blob may be only the pattern of the beams, which
    /// moves with the sensor. So it is for scenes with too few planes and poles.
    pub(super) uses_blobs: bool,
}

impl Surfaces {
    pub(super) fn new(voxel: f64) -> Self {
        Self {
            voxel,
            uses_blobs: false,
            grids: [1.0, LARGE].map(|voxels| Grid::new(voxels * voxel)),
        }
    }

    /// The best shape round a point, and the point from its middle. A plane or a pole is better
    /// than a blob, and then a small voxel than a large one.
    #[inline]
    pub(super) fn near(&self, point: &Point3<f64>) -> Option<(&Shape, Vector3<f32>)> {
        let small = self.grids[0].near(point);
        if small.is_some_and(|(shape, _)| !shape.is_blob) {
            return small;
        }
        match self.grids[1].near(point) {
            Some(large) if !large.0.is_blob => Some(large),
            large => small.or(large).filter(|_| self.uses_blobs),
        }
    }

    /// Adds points that were measured from `eye`: many to the small voxels, and fewer to the large.
    pub(super) fn add(&mut self, eye: &Point3<f64>, points: [impl Iterator<Item = Placed>; 2]) {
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
        let scaled = (point.coords / self.voxel).add_scalar(OFFSET);
        // `floor` is a call on processors that may lack SSE4.1.
        let key = scaled.map(|value| value as i32 - i32::from(value < 0.0));
        (key.into(), ((scaled - key.cast()) * self.voxel).cast())
    }

    #[inline]
    fn near(&self, point: &Point3<f64>) -> Option<(&Shape, Vector3<f32>)> {
        let (key, within) = self.locate(point);
        self.voxels
            .get(&key)
            .filter(|voxel| voxel.shape.facets[0].weight > 0.0)
            .map(|voxel| (&voxel.shape, within - voxel.mean))
    }

    fn add(&mut self, eye: &Point3<f64>, points: impl Iterator<Item = Placed>) {
        let parts_a_metre = (4.0 / self.voxel) as f32;
        for point in points {
            let (key, within) = self.locate(&point.position);
            let voxel = self.voxels.entry(key).or_default();
            let [x, y, z] = within
                .map(|metres| ((metres * parts_a_metre) as u32).min(3))
                .into();
            let part = 1 << (16 * z + 4 * y + x);
            let has_room =
                voxel.parts & part == 0 || voxel.count < POINTS_A_PART * voxel.parts.count_ones();
            if voxel.count < MOST_POINTS && has_room {
                voxel.parts |= part;
                voxel.count += 1;
                voxel.standing += u32::from(point.stands);
                voxel.radii += point.radius;
                voxel.lifts += point.lift;
                voxel.sum += within;
                voxel.squares += within * within.transpose();
                if voxel.count == voxel.due.clamp(LEAST_POINTS, MOST_POINTS) {
                    self.to_fit.push(key);
                }
            }
        }
        for key in self.to_fit.drain(..) {
            let ray = (Vector3::from(key).cast::<f64>().add_scalar(0.5 - OFFSET) * self.voxel
                - eye.coords)
                .cast();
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
}

impl Voxel {
    /// `ray` leads from the sensor to the voxel's middle.
    fn fit(&mut self, size: f32, ray: Vector3<f32>) {
        self.due = self.count + self.count.div_ceil(3);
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
        let (parts, none) = (self.parts.count_ones(), Facet::default());
        let is_thin = least <= THIN && least * size <= THICKEST_M;
        let is_plane = parts >= PLANE_PARTS && middle > PLANE_WIDTH.max(2.0 * least);
        let is_pole = parts >= POLE_PARTS
            && self.count >= 2 * POLE_PARTS
            && middle < WIDE
            && most > 2.0 * WIDE
            && least * size > ONE_COLUMN_M
            && axes[2].1.z.abs() > 0.9;
        // Points that fill the voxel evenly say nothing of where it is.
        let soft = |(variance, normal): (f32, Vector3<f32>)| Facet {
            normal,
            weight: (1.0 / (variance + (BLOB_NOISE * size).powi(2)) - 12.0 / (size * size))
                .max(0.0),
        };
        let (facets, is_blob) = match () {
            _ if is_thin && is_plane && axes[0].1.dot(&ray).abs() > EDGE_ON => {
                ([facet(axes[0]), none, none], false)
            }
            _ if is_thin && is_pole => ([facet(axes[0]), facet(axes[1]), none], false),
            _ if 2 * self.standing > self.count => (axes.map(soft), true),
            _ => Default::default(),
        };
        self.shape = Shape {
            facets,
            is_blob,
            radius: self.radii / self.count as f32,
            lift: self.lifts / self.count as f32,
        };
    }
}
