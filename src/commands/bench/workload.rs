//! The simulated readings that are timed, and playing them through perception and the world model.

use std::time::{Duration, Instant};

use egosphere_core::{
    BodyState, CameraModel, Depth, Mover, Prediction, Reading, Rig, Size, StageTimes, Time, Vehicle,
};
use egosphere_drivers::simulator::{Route, Scene, Simulator, default_rig};
use egosphere_perception::{Perception, Settings};
use egosphere_shaders::{Device, Probe, Profile, Queue};
use egosphere_worldmodel::{MapSettings, WorldModel};

/// Rendered once, then played forwards and backwards for as long as is needed.
const FRAMES: usize = 3;
const INTERVAL_S: f64 = 0.1;

pub(super) struct Workload {
    pub(super) size: Size,
    rig: Rig,
    /// Each frame's body state and readings.
    frames: Vec<(BodyState, Vec<Reading>)>,
}

impl Workload {
    /// A LiDAR and a stereo pair that needs rectifying; and a depth camera, for its one kernel.
    pub(super) fn both(size: Size) -> anyhow::Result<[Self; 2]> {
        let mut rig = default_rig();
        (rig.lidars[0].beams, rig.lidars[0].columns) = (64, 2048);
        let camera = &mut rig.cameras[0];
        camera.model = CameraModel::pinhole(size, 0.7 * size.width.max(size.height) as f64);
        if let Depth::Stereo(partner) = &mut camera.depth {
            partner.model = camera.model;
            partner.left_from_right.translation.x = 0.12;
            partner.left_from_right.rotation =
                nalgebra::UnitQuaternion::from_euler_angles(0.002, -0.003, 0.001);
        }
        let mut depth = rig.clone();
        depth.lidars.clear();
        depth.cameras[0].depth = Depth::Image { scale: 0.001 };
        Ok([
            Self::render(size, rig, FRAMES)?,
            Self::render(size, depth, 1)?,
        ])
    }

    fn render(size: Size, rig: Rig, count: usize) -> anyhow::Result<Self> {
        let seconds = (count as f64 + 0.5) * INTERVAL_S;
        let simulator = Simulator::new(
            Scene::countryside(1),
            Route::circuit(5.0),
            rig.clone(),
            1,
            Some(seconds),
        );
        let (mut poses, mut readings) = (egosphere_core::PoseHistory::default(), Vec::new());
        for reading in simulator {
            match reading? {
                Reading::Pose(fix) => poses.push(fix.time, fix.map_from_body, fix.uncertainty),
                other => readings.push(other),
            }
        }
        let frames = readings.chunk_by(|a, b| a.time() == b.time());
        let frames = frames
            .filter_map(|frame| Some((poses.at(frame[0].time())?, frame.to_vec())))
            .collect();
        Ok(Self { size, rig, frames })
    }

    pub(super) fn start(&self, device: &Device, probe: Probe) -> anyhow::Result<Player<'_>> {
        let (vehicle, queue) = (Vehicle::default(), || Queue::probed(device, probe));
        let mut world = WorldModel::new(queue(), &self.rig, &vehicle, &MapSettings::default());
        world.classify_by(egosphere_runtime::usual_classes());
        Ok(Player {
            workload: self,
            perception: Perception::new(queue(), &self.rig, &vehicle, &Settings::default())?,
            world,
            played: 0,
        })
    }
}

/// What one frame took: a scan and a camera frame, from their bytes to the map's tiles.
pub(super) struct Lap {
    pub(super) time: Duration,
    pub(super) stages: StageTimes,
    pub(super) profile: Profile,
}

pub(super) struct Player<'a> {
    workload: &'a Workload,
    perception: Perception,
    world: WorldModel,
    played: usize,
}

impl Player<'_> {
    pub(super) fn lap(&mut self) -> anyhow::Result<Lap> {
        let frames = &self.workload.frames;
        let turn = self.played % (2 * frames.len() - 2).max(1);
        let (mut body, mut readings) = frames[turn.min(2 * frames.len() - 2 - turn)].clone();
        body.time = Time::from_seconds(self.played as f64 * INTERVAL_S);
        self.played += 1;

        // So that the flow has a mover's motion to take in.
        let mut prediction = Prediction::from(body);
        let mover = prediction.movers.push_mut(Mover::default());
        (mover.time, mover.size) = (body.time, [4.0, 2.0, 1.5].into());
        mover.odom_from_box = body.odom_from_body * nalgebra::Translation3::new(10.0, 0.0, 0.0);

        let (start, mut stages) = (Instant::now(), StageTimes::default());
        for reading in &mut readings {
            reading.set_time(body.time);
            let observation = self.perception.observe(reading, &prediction)?;
            self.world.observe(&observation)?;
        }
        let time = start.elapsed();
        stages.absorb(&self.perception.take_times());
        stages.absorb(&self.world.take_times());
        let mut profile = self.perception.take_profile();
        profile.absorb(&self.world.take_profile());
        Ok(Lap {
            time,
            stages,
            profile,
        })
    }
}
