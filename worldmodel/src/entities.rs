//! What-Is for entities as sensors see them: their images, their directions, and which of them a
//! user's detection means.

use egosphere_core::{Attribute, Image, Pose, Sensor, Time, UnknownName};
use egosphere_entities::{Entity, EntityLevel, Grouping, Solid};
use nalgebra::{Point3, UnitQuaternion, Vector3};

use crate::{QueryError, Snapshot};

/// Images are float32, which holds whole numbers up to this.
const IDS_IN_IMAGES: u64 = 1 << 24;
/// A detection's rectangle must share this much of their union with an object's.
const LEAST_OVERLAP: f64 = 0.3;
/// Its position must be this near to an object's box, in metres.
const NEAR_M: f64 = 1.0;
/// Slower than this, in m/s, the vehicle has no way of its own but ahead.
const LEAST_SPEED: f64 = 0.1;

/// A sphere of directions round the vehicle (4D/RCS 2.0, section 4.4.6).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Egosphere {
    /// Fixed to a sensor, with azimuth zero along its line of sight.
    Sensor(Sensor),
    /// Fixed to the body.
    Body,
    /// At the body, with the axes of the map.
    Inertial,
    /// At the body, with azimuth and elevation zero along its velocity.
    Velocity,
}

/// Where a user's detector has found something.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Detection {
    /// In a camera's rectified image: left, top, right and bottom.
    Rectangle(Sensor, [f64; 4]),
    /// In `odom`.
    Position(Point3<f64>),
}

impl Snapshot {
    pub(crate) fn grouping(&self, sensor: Sensor) -> Result<&Grouping, QueryError> {
        self.census
            .grouping(sensor)
            .ok_or_else(|| QueryError::NotYet(format!("grouping of `{}`", self.rig.name(sensor))))
    }

    pub(crate) fn entity_image(
        &self,
        grouping: &Grouping,
        attribute: Attribute,
    ) -> Result<Image, QueryError> {
        let census = &self.census;
        let value = |[patch, surface, object]: [Option<u64>; 3]| {
            let frame = || census.object(object?);
            let id = match attribute {
                Attribute::Patches => patch,
                Attribute::Surfaces => surface,
                Attribute::Groups => frame()?.parent,
                Attribute::ObjectClasses => return Some(frame()?.class().number().into()),
                Attribute::Worth => return Some(census.worth(frame()?) as f32),
                _ => object,
            };
            Some((id? % IDS_IN_IMAGES) as f32)
        };
        Ok(grouping.image(value)?)
    }

    /// The entities of each level under a pixel. Where a camera has no range, it is the nearest
    /// object whose box is there.
    pub fn under_pixel(
        &self,
        sensor: Sensor,
        pixel: [usize; 2],
    ) -> Result<Vec<(EntityLevel, u64)>, QueryError> {
        let grouping = self.grouping(sensor)?;
        if pixel[0] >= grouping.size().width || pixel[1] >= grouping.size().height {
            return Err(QueryError::Invalid(format!(
                "the pixel {pixel:?} is outside the image, which is {}",
                grouping.size()
            )));
        }
        let ([patch, surface, object], [x, y]) =
            (grouping.pixels()?(pixel), pixel.map(|index| index as f64));
        let boxed = || {
            let over = self.rectangles(sensor, grouping.time()).into_iter().filter(
                |(_, [left, top, right, bottom], _)| {
                    (*left..*right).contains(&x) && (*top..*bottom).contains(&y)
                },
            );
            over.min_by(|a, b| a.2.total_cmp(&b.2)).map(|(id, ..)| id)
        };
        let object = object.or_else(boxed);
        let group = object.and_then(|id| self.census.object(id)?.parent);
        Ok(EntityLevel::ALL
            .iter()
            .zip([patch, surface, object, group])
            .filter_map(|(&level, id)| Some((level, id?)))
            .collect())
    }

    /// Each object in a camera's view at a time, with its rectangle and its range.
    fn rectangles(&self, camera: Sensor, time: Time) -> Vec<(u64, [f64; 4], f64)> {
        let sensor = self
            .census
            .grouping(camera)
            .map(|grouping| grouping.view().sensor());
        let (Some((optics, mount)), Some(body)) = (
            sensor.and_then(|sensor| Some((sensor.optics?, sensor.body_from_sensor))),
            self.poses.at(time),
        ) else {
            return Vec::new();
        };
        let sensor_from_odom = (body.odom_from_body * mount).inverse();
        let rectangle = |object: &Entity| {
            let solid: Solid = object.at(time)?.solid;
            let corners = solid.corners().into_iter().flat_map(|corner| {
                [-0.5, 0.5].map(|share| corner.coords.push(solid.centre.z + share * solid.size.z))
            });
            let mut bounds = [f64::MAX, f64::MAX, f64::MIN, f64::MIN];
            for corner in corners.map(|corner| sensor_from_odom * Point3::from(corner)) {
                let pixel =
                    optics.project(&Vector3::new(-corner.y, -corner.z, corner.x.max(0.1)))?;
                bounds = [
                    bounds[0].min(pixel.x),
                    bounds[1].min(pixel.y),
                    bounds[2].max(pixel.x),
                    bounds[3].max(pixel.y),
                ];
            }
            let (middle, sides) = (
                sensor_from_odom * solid.centre,
                [optics.size.width, optics.size.height],
            );
            (middle.x > 0.0).then(|| {
                (
                    object.id,
                    std::array::from_fn(|edge| bounds[edge].clamp(0.0, sides[edge % 2] as f64)),
                    middle.coords.norm(),
                )
            })
        };
        self.census.objects().filter_map(rectangle).collect()
    }

    /// The object that each detection of this time means, if any.
    pub fn detected(&self, detections: &[Detection], time: Time) -> Vec<Option<u64>> {
        let mut rectangles = std::collections::BTreeMap::new();
        let area = |[left, top, right, bottom]: [f64; 4]| {
            (right - left).max(0.0) * (bottom - top).max(0.0)
        };
        let object = |detection: &Detection| {
            let scores: Vec<(u64, f64)> = match *detection {
                Detection::Position(position) => {
                    let score = |object: &Entity| {
                        let solid = object.at(time)?.solid;
                        (solid.distance(&position.xy()) < NEAR_M)
                            .then(|| (object.id, -(solid.centre - position).norm()))
                    };
                    self.census.objects().filter_map(score).collect()
                }
                Detection::Rectangle(camera, own) => {
                    let overlap = |&(id, other, _): &(u64, [f64; 4], f64)| {
                        let common = area([
                            own[0].max(other[0]),
                            own[1].max(other[1]),
                            own[2].min(other[2]),
                            own[3].min(other[3]),
                        ]);
                        Some((id, common / (area(own) + area(other) - common)))
                            .filter(|(_, share)| *share > LEAST_OVERLAP)
                    };
                    rectangles
                        .entry(camera)
                        .or_insert_with(|| self.rectangles(camera, time))
                        .iter()
                        .filter_map(overlap)
                        .collect()
                }
            };
            scores
                .into_iter()
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .map(|(id, _)| id)
        };
        detections.iter().map(object).collect()
    }

    /// By its name, or a sensor's.
    pub fn egosphere(&self, name: &str) -> Result<Egosphere, UnknownName> {
        let own = [
            ("body", Egosphere::Body),
            ("inertial", Egosphere::Inertial),
            ("velocity", Egosphere::Velocity),
        ];
        let all = || {
            own.into_iter().chain(
                self.rig
                    .sensors()
                    .map(|sensor| (self.rig.name(sensor), Egosphere::Sensor(sensor))),
            )
        };
        all()
            .find(|(other, _)| *other == name)
            .map(|(_, sphere)| sphere)
            .ok_or_else(|| UnknownName::new("egosphere", name, all().map(|(name, _)| name)))
    }

    /// From `odom` to an egosphere's axes at a time. Beyond the poses, the vehicle goes on as it
    /// does.
    pub fn sphere_from_odom(&self, sphere: Egosphere, time: Time) -> Result<Pose, QueryError> {
        let mut body = self.poses.at(time).map_or_else(|| self.body(), Ok)?;
        body.odom_from_body = body
            .twist
            .advance(&body.odom_from_body, time.seconds_since(body.time));
        let (pose, way) = (body.odom_from_body, body.twist.linear);
        let absent = || QueryError::Invalid("the rig has no such sensor".to_owned());
        let turned = |rotation| Pose::from_parts(pose.translation, rotation);
        Ok(match sphere {
            Egosphere::Sensor(Sensor::Lidar(index)) => {
                pose * self
                    .rig
                    .lidars
                    .get(index)
                    .ok_or_else(absent)?
                    .body_from_sensor
            }
            Egosphere::Sensor(Sensor::Camera(index)) => {
                pose * self
                    .rig
                    .cameras
                    .get(index)
                    .ok_or_else(absent)?
                    .body_from_sensor
                    * egosphere_core::Camera::looking_along_x().inverse()
            }
            Egosphere::Inertial => turned(self.georeference.map_from_odom.rotation.inverse()),
            Egosphere::Velocity if way.norm() > LEAST_SPEED => {
                turned(UnitQuaternion::from_euler_angles(
                    0.0,
                    -way.z.atan2(way.xy().norm()),
                    way.y.atan2(way.x),
                ))
            }
            _ => pose,
        }
        .inverse())
    }
}
