//! Writes configurations: for people to start from, and for a recording to carry.

use std::fmt::{Display, Write};
use std::net::SocketAddr;
use std::path::Path;

use egosphere_core::{Bounds, Camera, Depth, Lidar, Pose, Sensor, Vehicle};
use egosphere_drivers::live::{self, FoundCamera, LidarModel};
use egosphere_drivers::{FileError, Selection};
use egosphere_perception::Odometry;

use super::live::USUAL_BAUD;
use super::section::VERSION;
use super::settings::proportioned;
use super::{Poses, Setup};

/// Comments start in this column.
const COMMENTS: usize = 44;
/// A usual webcam's focal length, in widths of its image.
const USUAL_FOCAL: f64 = 0.75;

#[derive(Default)]
struct Document(String);

impl Document {
    fn new(purpose: &str) -> Self {
        Self(format!(
            "# {purpose}\n\
             # Lengths are in metres. A key behind a `#` shows what is used without it.\n\
             version = {VERSION}\n"
        ))
    }

    fn table(&mut self, name: impl Display) -> &mut Self {
        writeln!(self.0, "\n[{name}]").ok();
        self
    }

    fn sensor(&mut self, kind: &str, name: &str) -> &mut Self {
        let name = if name.is_ascii() {
            name.to_owned()
        } else {
            quoted(name)
        };
        self.table(format_args!("{kind}.{name}"))
    }

    fn key(&mut self, key: &str, value: impl Display, comment: &str) -> &mut Self {
        let line = format!("{key} = {value}");
        match comment {
            "" => writeln!(self.0, "{line}"),
            _ => writeln!(self.0, "{line:<COMMENTS$} # {comment}"),
        }
        .ok();
        self
    }

    fn text(&mut self, key: &str, value: Option<impl Display>, comment: &str) -> &mut Self {
        match value {
            Some(value) => self.key(key, quoted(&value.to_string()), comment),
            None => self,
        }
    }

    /// With `prefix` before each key.
    fn mount(&mut self, prefix: &str, mount: &Pose) -> &mut Self {
        let (roll, pitch, yaw) = mount.rotation.euler_angles();
        self.key(
            &format!("{prefix}position"),
            rounded(mount.translation.vector.as_slice()),
            "in the body frame: x forward, y left, z up",
        );
        self.key(
            &format!("{prefix}rotation_deg"),
            rounded(&[roll, pitch, yaw].map(f64::to_degrees)),
            "roll, pitch and yaw",
        )
    }

    fn lidar(&mut self, lidar: &Lidar) {
        self.mount("# ", &lidar.body_from_sensor);
        self.key("beams", lidar.beams, "the range image's rows")
            .key("columns", lidar.columns, "");
        self.key(
            "elevations_deg",
            list(&lidar.elevations.map(degrees)),
            "of the lowest and the highest beam",
        );
        self.key(
            "ranges",
            list(&lidar.ranges),
            "returns outside these are dropped",
        );
        self.key("noise", lidar.noise, "the standard deviation of a range");
    }

    fn guessed_focal(&mut self, width: usize) -> &mut Self {
        self.key(
            "focal",
            (USUAL_FOCAL * width as f64).round(),
            "A GUESS: give the true one, or a `calibration` file",
        )
    }

    fn camera(&mut self, camera: &Camera) {
        self.mount(
            "# ",
            &(camera.body_from_sensor * Camera::looking_along_x().inverse()),
        );
        match camera.model.focal {
            [0.0, _] => self.guessed_focal(camera.model.size.width),
            focal => self.key(
                "# focal",
                rounded(&focal),
                "in pixels; or give a `calibration` file",
            ),
        };
        match camera.depth {
            Depth::Stereo(partner) => match partner.left_from_right.translation.x {
                0.0 => self.key("baseline", 0.1, "A GUESS: give the true one"),
                baseline => self.key("# baseline", format_args!("{baseline:.4}"), ""),
            },
            Depth::Image { scale } => {
                self.key("depth_scale", scale, "metres in one unit of a depth image")
            }
            _ => self,
        };
        let windows: Vec<_> = camera
            .windows
            .iter()
            .map(|window| {
                list(&[
                    window.left,
                    window.top,
                    window.size.width,
                    window.size.height,
                ])
            })
            .collect();
        self.key(
            "windows",
            list(&windows),
            "[left, top, width, height] of the parts to work on",
        );
    }

    fn vehicle(&mut self, vehicle: &Vehicle) -> &mut Self {
        self.table("vehicle")
            .key("length", vehicle.length, "")
            .key("width", vehicle.width, "");
        self.key("height", vehicle.height, "what hangs lower is in the way");
        self.key(
            "ground_clearance",
            vehicle.ground_clearance,
            "what stands taller is an obstacle",
        );
        self.key("max_slope_deg", degrees(vehicle.max_slope), "")
            .key("max_speed", vehicle.max_speed, "in m/s");
        self.key(
            "push_through",
            vehicle.push_through,
            "the tallest vegetation to drive through",
        );
        self.key(
            "ground_centre",
            list(&vehicle.ground_centre),
            "the ground under the vehicle's middle",
        );
        self.text("steering", Some(vehicle.steering.name()), "or \"skid\"");
        let usual = proportioned(*vehicle);
        for (key, number, derived, note) in [
            (
                "wheelbase",
                vehicle.wheelbase,
                usual.wheelbase,
                "follows `length`",
            ),
            ("track", vehicle.track, usual.track, "follows `width`"),
            (
                "turning_radius",
                vehicle.turning_radius,
                usual.turning_radius,
                "follows `length`",
            ),
            (
                "centre_of_mass_height",
                vehicle.centre_of_mass_height,
                usual.centre_of_mass_height,
                "follows `height`",
            ),
            (
                "reverse_speed",
                vehicle.reverse_speed,
                usual.reverse_speed,
                "at most `max_speed`",
            ),
        ] {
            match number == derived {
                true => self.key(&format!("# {key}"), format_args!("{number:.2}"), note),
                false => self.key(key, number, ""),
            };
        }
        for (key, number, note) in [
            (
                "steering_time",
                vehicle.steering_time,
                "from lock to lock, in seconds",
            ),
            (
                "spin_rate",
                vehicle.spin_rate,
                "with skid steering, in rad/s",
            ),
            ("acceleration", vehicle.acceleration, "in m/s2"),
            ("braking", vehicle.braking, "in m/s2"),
            ("lag", vehicle.lag, "of its answer to a command, in seconds"),
            ("mass", vehicle.mass, "in kg"),
        ] {
            self.key(key, number, note);
        }
        self.key(
            "start_clear_radius",
            vehicle.start_clear_radius,
            "ground this near the start is declared clear",
        )
    }

    /// All but the recording's name. The mounts and calibrations are left to the recording.
    fn setup(&mut self, setup: &Setup, selection: &Selection) {
        self.text("poses", Some(setup.poses), &choices(Poses::ALL));
        self.text("body_frame", selection.body_frame.as_ref(), "");
        for lidar in &setup.rig.lidars {
            self.sensor("lidar", &lidar.name);
            if let Some(choice) = selection
                .lidars
                .iter()
                .find(|choice| choice.name == lidar.name)
            {
                self.text("topic", choice.topic.as_ref(), "")
                    .text("sender", choice.sender, "");
                choice.port.map(|port| self.key("port", port, ""));
            }
            self.lidar(lidar);
        }
        for camera in &setup.rig.cameras {
            self.sensor("camera", &camera.name);
            if let Some(choice) = selection
                .cameras
                .iter()
                .find(|choice| choice.name == camera.name)
            {
                self.text("topic", Some(&choice.topic), "").text(
                    "right_topic",
                    choice.right_topic.as_ref(),
                    "",
                );
                self.text("depth_topic", choice.depth_topic.as_ref(), "");
            }
            self.camera(camera);
        }
        for (sensor, topic) in &selection.topics {
            self.table(sensor.kind()).text("topic", Some(topic), "");
            setup
                .rig
                .aids
                .get(sensor)
                .filter(|_| *sensor != Sensor::Wheels)
                .map(|mount| self.mount("# ", mount));
        }
        self.vehicle(&setup.vehicle);
        let Bounds { min, max } = setup.rig.carrier;
        if setup.rig.carrier != Bounds::default() {
            self.key(
                "self_filter",
                list(&[list(&min), list(&max)]),
                "returns in this box are of the vehicle",
            );
        }
        self.table("perception")
            .text("flow", Some(setup.perception.flow), "fast or accurate");
        self.key("disparities", setup.perception.disparities.count(), "");
        self.key("intensity_noise", setup.perception.intensity_noise, "");
        self.table("maps")
            .key("cells", setup.maps.cells, "along each level's side");
        self.key("cell_sizes", list(&setup.maps.cell_sizes), "");
    }
}

/// What a recording of this run must carry, to give the same map again.
pub(crate) fn describe_settings(setup: &Setup, selection: &Selection) -> String {
    let mut document = Document::new("The settings that this was recorded with.");
    document.table("source").setup(setup, selection);
    document.0
}

/// A commented configuration with all that is found of a recording.
pub fn describe_recording(path: &Path) -> Result<String, FileError> {
    let mut setup = Setup::assemble(path, "", Some(path), Default::default())?;
    let has_poses = setup.source.description().missing_poses.is_none();
    if !(has_poses || Odometry::can_follow(&setup.rig)) {
        setup.poses = Poses::Fixed;
    }
    let absolute = std::path::absolute(path).map_err(|error| FileError::new(path, error))?;
    let name = absolute
        .to_str()
        .ok_or_else(|| FileError::new(path, "a configuration can only name it in UTF-8"))?;
    let mut document =
        Document::new("For `egosphere run` and `egosphere map`, as found in the recording.");
    document.table("source").text("recording", Some(name), "");
    document.setup(&setup, &setup.source.description().selection);
    Ok(document.0)
}

/// A commented configuration for the cameras and serial ports that are plugged in, and for the
/// LiDARs that send to these addresses. `None` if there is neither a camera nor a LiDAR.
pub fn describe_devices(lidars: &[SocketAddr]) -> Result<Option<String>, FileError> {
    let cameras: Vec<FoundCamera> = live::cameras()
        .into_iter()
        .filter(|camera| !camera.formats.is_empty())
        .collect();
    let mut document = Document::new(
        "For `egosphere run`, with the devices that were found. Fill in where each sits.",
    );
    document.table("source").text(
        "poses",
        Some(if lidars.is_empty() {
            Poses::Fixed
        } else {
            Poses::Auto
        }),
        &choices(Poses::ALL),
    );
    for (number, listen) in (1..).zip(lidars) {
        let model = live::listen_for_lidar(*listen)?;
        document
            .table(format_args!("lidar.lidar{number}"))
            .text("driver", Some(model), "")
            .text("listen", Some(listen), "");
        document.text(
            "metadata",
            (model == LidarModel::Ouster).then_some("ouster.json"),
            "save the sensor's /api/v1/sensor/metadata here",
        );
        document.mount("", &Pose::translation(0.0, 0.0, 1.0));
    }
    for (number, camera) in (1..).zip(&cameras) {
        let formats: Vec<_> = camera.formats.iter().map(|(format, _)| format).collect();
        document
            .table(format_args!("camera.camera{number}"))
            .text("driver", Some("v4l2"), "");
        document.text(
            "device",
            Some(camera.path.display()),
            &camera.name.replace(char::is_control, " "),
        );
        document.key(
            "size",
            list(&[camera.size.width, camera.size.height]),
            "`egosphere devices` lists the others",
        );
        document
            .text("# pixel_format", formats.first(), &choices(&formats))
            .key("rate", 10, "frames a second");
        document.guessed_focal(camera.size.width);
        document.mount("", &Pose::translation(0.0, 0.0, 1.0));
    }
    for port in live::serial_ports() {
        document.0 += "\n# If this port is a GNSS receiver's:\n# [gnss]\n";
        document
            .text("# driver", Some("nmea"), "")
            .text("# device", Some(port.display()), "")
            .key("# baud", USUAL_BAUD, "");
    }
    document.vehicle(&Vehicle::default());
    Ok((!lidars.is_empty() || !cameras.is_empty()).then_some(document.0))
}

/// JSON's escapes are TOML's too, which also wants DEL escaped.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text)
        .to_string()
        .replace('\u{7f}', "\\u007f")
}

fn joined(items: &[impl Display]) -> String {
    items
        .iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(", ")
}

fn list(items: &[impl Display]) -> String {
    format!("[{}]", joined(items))
}

fn choices(items: &[impl Display]) -> String {
    format!("one of {}", joined(items))
}

fn rounded(values: &[f64]) -> String {
    list(
        &values
            .iter()
            .map(|value| (value * 1e4).round() / 1e4 + 0.0)
            .collect::<Vec<_>>(),
    )
}

/// With as few digits as read back to the same angle.
fn degrees(radians: f64) -> f64 {
    let exact = radians.to_degrees();
    let candidates = [
        (exact * 1e6).round() / 1e6,
        exact.next_down(),
        exact.next_up(),
    ];
    candidates
        .into_iter()
        .find(|degrees| degrees.to_radians() == radians)
        .unwrap_or(exact)
}
