//! Simulated drives, through the real pipeline.

use std::sync::{Arc, OnceLock};

use egosphere_core::{
    Attribute, Frame, Image, Mover, Pose, PoseHistory, Prediction, Reading, Rig, Scan, Sensor,
    Time, Vehicle,
};
use egosphere_drivers::simulator::{Route, Scene, Shape, Simulator, Thing, default_rig};
use egosphere_drivers::{Description, FileError, Source};
use egosphere_perception::{Observation, Perception};
use egosphere_runtime::{EventKind, Listener, Pipeline, Rate, Setup, Status};
use egosphere_shaders::{Backend, Device};
use egosphere_worldmodel::{Layer, Outcome, Path, Snapshot, Viewpoint};

/// Fails, naming the package to install, where there is no adapter.
pub(crate) fn gpu() -> Device {
    static GPU: OnceLock<Device> = OnceLock::new();
    GPU.get_or_init(|| Device::open(Backend::Gpu).unwrap_or_else(|error| panic!("{error}")))
        .clone()
}

pub(crate) fn lidar_rig() -> Rig {
    let mut rig = default_rig();
    rig.cameras.clear();
    rig
}

pub(crate) fn camera_rig() -> Rig {
    let mut rig = default_rig();
    rig.lidars.clear();
    rig
}

/// A plain with these things on it.
pub(crate) fn plain(things: impl IntoIterator<Item = Thing>) -> Scene {
    let mut scene = Scene::default();
    scene.things.extend(things);
    scene
}

/// A box that stands on the plain.
pub(crate) fn block([x, y]: [f64; 2], size: [f64; 3]) -> Thing {
    Thing::new(Shape::Block, [x, y, size[2] / 2.0], size)
}

/// A rig and its readings, which a test may tamper with before they are played.
#[derive(Clone)]
pub(crate) struct Drive {
    pub(crate) rig: Rig,
    pub(crate) readings: Vec<Reading>,
}

impl Drive {
    pub(crate) fn new(scene: Scene, route: Route, rig: Rig, seconds: f64) -> Self {
        let simulator = Simulator::new(scene, route, rig.clone(), 1, Some(seconds));
        Self {
            rig,
            readings: simulator.map(Result::unwrap).collect(),
        }
    }

    /// Along x with the LiDAR alone.
    pub(crate) fn straight(scene: Scene, speed: f64, seconds: f64) -> Self {
        Self::new(scene, Route::straight(speed), lidar_rig(), seconds)
    }

    pub(crate) fn scans(&mut self) -> impl Iterator<Item = &mut Scan> {
        self.readings
            .iter_mut()
            .filter_map(|reading| match reading {
                Reading::Scan(scan) => Some(scan),
                _ => None,
            })
    }

    /// Adds 200 drops to each scan, 3 to 8 m from the LiDAR and as bright as the scene.
    pub(crate) fn add_rain(&mut self) {
        let mut generator = fastrand::Rng::with_seed(1);
        for scan in self.scans() {
            let intensity = scan.points.first().map_or(0.0, |point| point.intensity);
            for _ in 0..200 {
                let range = 3.0 + 5.0 * generator.f32();
                let (sin, cos) = (std::f32::consts::TAU * generator.f32()).sin_cos();
                let position = [range * cos, range * sin, -0.15 * range * generator.f32()];
                scan.points.push(egosphere_core::Point {
                    position,
                    intensity,
                });
            }
            if let egosphere_core::Skew::Delays(delays) = &mut scan.skew {
                delays.resize(scan.points.len(), 0.0);
            }
        }
    }

    /// Only the readings before this time.
    pub(crate) fn until(&self, seconds: f64) -> Self {
        let mut shorter = self.clone();
        shorter
            .readings
            .retain(|reading| reading.time() < Time::from_seconds(seconds));
        shorter
    }

    pub(crate) fn play(&self) -> World {
        self.play_on(&Device::cpu())
    }

    pub(crate) fn play_on(&self, device: &Device) -> World {
        World::of(self.setup(), device)
    }

    /// The snapshot after each reading of the first sensor.
    pub(crate) fn snapshots(&self) -> Vec<Snapshot> {
        struct Album(Sensor, Vec<Snapshot>);
        impl Listener for Album {
            fn observed(
                &mut self,
                observation: &Observation,
                snapshot: &Snapshot,
            ) -> Result<(), FileError> {
                self.1
                    .extend((observation.sensor == self.0).then(|| snapshot.clone()));
                Ok(())
            }
        }
        let album = Album(self.rig.sensors().next().unwrap(), Vec::new());
        Pipeline::start(self.setup(), &Device::cpu(), Rate::Max, album)
            .unwrap()
            .wait()
            .unwrap()
            .1
    }

    pub(crate) fn setup(&self) -> Setup {
        let mut description = Description::default();
        description.rig = self.rig.clone();
        Setup::new(Box::new(Script(
            description,
            self.readings.clone().into_iter(),
        )))
    }

    /// Each scan's and frame's observation in turn, without the pipeline.
    pub(crate) fn observe(&self, perception: &mut Perception) -> impl Iterator<Item = Observation> {
        self.observe_expecting(perception, Vec::new())
    }

    pub(crate) fn observe_expecting(
        &self,
        perception: &mut Perception,
        movers: Vec<Mover>,
    ) -> impl Iterator<Item = Observation> {
        let mut poses = PoseHistory::default();
        for reading in &self.readings {
            if let Reading::Pose(fix) = reading {
                poses.push(fix.time, fix.map_from_body, fix.uncertainty);
            }
        }
        let sensed = self
            .readings
            .iter()
            .filter(|reading| !matches!(reading, Reading::Pose(_)));
        sensed.map(move |reading| {
            let mut prediction = Prediction::from(poses.at(reading.time()).unwrap());
            prediction.movers.clone_from(&movers);
            perception.observe(reading, &prediction).unwrap()
        })
    }

    pub(crate) fn perception(&self, queue: egosphere_shaders::Queue) -> Perception {
        Perception::new(queue, &self.rig, &Vehicle::default(), &Default::default()).unwrap()
    }
}

struct Script(Description, std::vec::IntoIter<Reading>);

impl Iterator for Script {
    type Item = Result<Reading, FileError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.1.next().map(Ok)
    }
}

impl Source for Script {
    fn description(&self) -> &Description {
        &self.0
    }
}

/// What was known at the end of a drive. Places are in the map frame.
pub(crate) struct World {
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) status: Arc<Status>,
    pub(crate) now: Time,
}

impl World {
    pub(crate) fn of(setup: Setup, device: &Device) -> Self {
        let world = Self::after(Pipeline::start(setup, device, Rate::Max, ()).unwrap());
        assert!(world.status.ended);
        world
    }

    pub(crate) fn after(pipeline: Pipeline<()>) -> Self {
        let live = pipeline.live().clone();
        pipeline.wait().unwrap();
        Self {
            snapshot: live.snapshot(),
            status: live.status(),
            now: live.now(),
        }
    }

    pub(crate) fn events(&self, kind: EventKind) -> Vec<&str> {
        let events = self.status.events.iter().filter(|event| event.kind == kind);
        events.map(|event| event.message.as_str()).collect()
    }

    pub(crate) fn happened(
        &self,
        kind: egosphere_entities::EventKind,
    ) -> Vec<egosphere_entities::Event> {
        self.snapshot
            .census()
            .events()
            .iter()
            .filter(|event| event.kind == kind)
            .cloned()
            .collect()
    }

    /// The body's last pose.
    pub(crate) fn pose(&self, frame: Frame) -> Pose {
        self.snapshot
            .own_state(&self.viewpoint(frame), None)
            .unwrap()
            .frame_from_body
    }

    pub(crate) fn viewpoint(&self, frame: Frame) -> Viewpoint {
        self.snapshot.viewpoint(frame, self.now).unwrap()
    }

    /// On the 40 cm map.
    pub(crate) fn at(&self, place: [f64; 2], layer: Layer) -> Option<f64> {
        self.snapshot
            .place(&self.viewpoint(Frame::Map), place, Some(1))
            .unwrap()
            .get(layer)
    }

    /// The middle of every 40 cm cell that has a value of this layer, and that value.
    pub(crate) fn cells(&self, layer: Layer) -> Vec<([f64; 2], f64)> {
        let (level, viewpoint) = (&self.snapshot.levels()[1], self.viewpoint(Frame::Map));
        let cells = level.tiles().flat_map(|(index, tile)| {
            (0..1024).map(move |place| (index.cell(place), tile.cell(place)))
        });
        let read = |(index, cell): (egosphere_worldmodel::CellIndex, _)| {
            let centre = index.centre(level.cell_size());
            let [x, y, _] = viewpoint.to_frame(centre, 0.0);
            Some((
                [x, y],
                viewpoint.read(cell, layer, centre, level.cell_size())?,
            ))
        };
        cells.filter_map(read).collect()
    }

    /// The blocked 40 cm cells within `radius` of a place.
    pub(crate) fn obstacles_near(&self, [x, y]: [f64; 2], radius: f64) -> Vec<[f64; 2]> {
        let blocked = self
            .cells(Layer::Obstacle)
            .into_iter()
            .filter(|&(_, probability)| probability > 0.5);
        blocked
            .map(|(place, _)| place)
            .filter(|place| (place[0] - x).hypot(place[1] - y) < radius)
            .collect()
    }

    pub(crate) fn what_if(&self, waypoints: &[[f64; 2]]) -> Outcome {
        self.snapshot
            .what_if(&self.viewpoint(Frame::Map), &[Path::through(waypoints)])
            .unwrap()
            .remove(0)
    }

    pub(crate) fn image(&self, sensor: &str, attribute: Attribute) -> Image {
        self.snapshot.image(Some(sensor), attribute).unwrap().2
    }

    /// Whether every level's tiles are the same to the bit.
    pub(crate) fn has_the_map_of(&self, other: &Self) -> bool {
        let tiles = |world: &Self| -> Vec<_> {
            let tiles = world
                .snapshot
                .levels()
                .iter()
                .flat_map(|level| level.tiles());
            tiles
                .map(|(index, tile)| (index, tile.values().to_vec()))
                .collect()
        };
        !tiles(self).is_empty() && tiles(self) == tiles(other)
    }
}

/// The value that this share of the others lies under. There must be some, and no NaN.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    assert!(!values.is_empty() && values.iter().all(|value| !value.is_nan()));
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share) as usize]
}

/// Every pixel's column and row.
pub(crate) fn pixels(image: &Image) -> impl Iterator<Item = (usize, usize)> + use<> {
    let size = image.size();
    (0..size.area()).map(move |index| (index % size.width, index / size.width))
}
