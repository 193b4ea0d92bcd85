//! Between messages and the shared types, for those that both ends of the API need.

use egosphere_core::{Control, Pose, UnknownName, Vehicle};
use nalgebra::{Point2, Quaternion, UnitQuaternion, Vector2, Vector3};

use crate::v1 as api;

/// Copies the numbers that `Vehicle` and its message have alike.
macro_rules! copy_numbers {
    ($from:ident => $to:ident) => {
        copy_numbers!($from => $to: length width height ground_clearance max_slope push_through);
        copy_numbers!($from => $to: max_speed start_clear_radius wheelbase track turning_radius);
        copy_numbers!($from => $to: steering_time reverse_speed spin_rate acceleration braking);
        copy_numbers!($from => $to: lag mass centre_of_mass_height);
    };
    ($from:ident => $to:ident: $($field:ident)+) => {
        $($to.$field = $from.$field;)+
    };
}

impl From<&Vehicle> for api::Vehicle {
    fn from(vehicle: &Vehicle) -> Self {
        let [x, y, z] = vehicle.ground_centre;
        let mut message = Self {
            ground_centre: Some(api::Vector3 { x, y, z }),
            steering: vehicle.steering.to_string(),
            ..Self::default()
        };
        copy_numbers!(vehicle => message);
        message
    }
}

impl TryFrom<&api::Vehicle> for Vehicle {
    type Error = UnknownName;

    fn try_from(message: &api::Vehicle) -> Result<Self, UnknownName> {
        let mut vehicle = Self::default();
        vehicle.ground_centre = Vector3::from(message.ground_centre.unwrap_or_default()).into();
        vehicle.steering = message.steering.parse()?;
        copy_numbers!(message => vehicle);
        Ok(vehicle)
    }
}

impl From<Control> for api::Control {
    fn from(
        Control {
            speed,
            curvature,
            spin,
        }: Control,
    ) -> Self {
        Self {
            speed,
            curvature,
            spin,
        }
    }
}

impl From<api::Control> for Control {
    fn from(
        api::Control {
            speed,
            curvature,
            spin,
        }: api::Control,
    ) -> Self {
        Self {
            speed,
            curvature,
            spin,
        }
    }
}

impl From<&[Control]> for api::Controls {
    fn from(controls: &[Control]) -> Self {
        let part =
            |of: fn(&Control) -> f64| controls.iter().map(|control| of(control) as f32).collect();
        let spins = controls.iter().any(|control| control.spin != 0.0);
        Self {
            speeds: part(|control| control.speed),
            curvatures: part(|control| control.curvature),
            spins: if spins {
                part(|control| control.spin)
            } else {
                Vec::new()
            },
        }
    }
}

impl From<Point2<f64>> for api::Point2 {
    fn from(point: Point2<f64>) -> Self {
        Self {
            x: point.x,
            y: point.y,
        }
    }
}

impl From<api::Point2> for Point2<f64> {
    fn from(point: api::Point2) -> Self {
        Self::new(point.x, point.y)
    }
}

impl From<api::Vector3> for Vector3<f64> {
    fn from(vector: api::Vector3) -> Self {
        Self::new(vector.x, vector.y, vector.z)
    }
}

/// What is absent, and a quaternion of no length, are taken as no move and no turn.
impl From<api::Pose> for Pose {
    fn from(pose: api::Pose) -> Self {
        let turn = pose.orientation.and_then(|turn| {
            UnitQuaternion::try_new(Quaternion::new(turn.w, turn.x, turn.y, turn.z), 1e-9)
        });
        Self::from_parts(
            Vector3::from(pose.position.unwrap_or_default()).into(),
            turn.unwrap_or_default(),
        )
    }
}

/// A command with no options.
impl From<api::command_request::Kind> for api::CommandRequest {
    fn from(kind: api::command_request::Kind) -> Self {
        Self {
            kind: Some(kind),
            ..Self::default()
        }
    }
}

impl api::CommandRequest {
    /// The name of its kind, as a task's status gives it.
    pub fn name(&self) -> &'static str {
        use api::command_request::Kind;
        match self.kind {
            Some(Kind::GoTo(_)) => "go_to",
            Some(Kind::FollowRoute(_)) => "follow_route",
            Some(Kind::FollowEntity(_)) => "follow_entity",
            Some(Kind::Retrace(_)) => "retrace",
            Some(Kind::TurnAround(_)) => "turn_around",
            Some(Kind::BackUp(_)) => "back_up",
            Some(Kind::Survey(_)) => "survey",
            Some(Kind::Pause(_)) => "pause",
            Some(Kind::Resume(_)) => "resume",
            Some(Kind::Abort(_)) => "abort",
            Some(Kind::EmergencyStop(_)) => "emergency_stop",
            None => "",
        }
    }
}

impl api::AssignRequest {
    /// Of its kind, as the field is named.
    pub fn name(&self) -> &'static str {
        use api::assign_request::Kind;
        match self.kind {
            Some(Kind::Survey(_)) => "survey",
            Some(Kind::Visit(_)) => "visit",
            Some(Kind::Convoy(_)) => "convoy",
            Some(Kind::Stop(_)) => "stop",
            Some(Kind::Resume(_)) => "resume",
            None => "",
        }
    }

    /// Its corners, goals or waypoints.
    pub fn places_mut(&mut self) -> &mut [api::Point2] {
        use api::assign_request::Kind;
        match &mut self.kind {
            Some(Kind::Survey(survey)) => &mut survey.corners,
            Some(Kind::Visit(visit)) => &mut visit.goals,
            Some(Kind::Convoy(convoy)) => &mut convoy.waypoints,
            _ => &mut [],
        }
    }
}

impl api::SeenObject {
    /// Of its middle.
    pub fn place(&self) -> Point2<f64> {
        Vector3::from(self.middle.unwrap_or_default()).xy().into()
    }

    /// Over the ground.
    pub fn velocity(&self) -> Vector2<f64> {
        Vector2::new(self.velocity_x, self.velocity_y).cast()
    }
}

impl api::TaskStatus {
    /// Whether it is done, has failed or was aborted.
    pub fn is_over(&self) -> bool {
        matches!(&*self.state, "done" | "failed" | "aborted")
    }
}

impl api::MissionStatus {
    /// Whether it is done, has failed or was cancelled.
    pub fn is_over(&self) -> bool {
        matches!(&*self.state, "done" | "failed" | "cancelled")
    }
}
