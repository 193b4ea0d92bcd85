//! Criterion benchmarks of the CPU back end's stages, for work on one of them. `egosphere bench`
//! times every kernel on every device.

#![allow(
    missing_docs,
    clippy::unwrap_used,
    reason = "a benchmark fails by panicking"
)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use egosphere_core::{
    BodyState, CameraModel, Control, Depth, Frame, PixelFormat, RawImage, Reading, Rig, Size, Time,
    Vehicle, Window,
};
use egosphere_drivers::simulator::{Route, Scene, Shape, Simulator, Thing, default_rig};
use egosphere_entities::Entities;
use egosphere_perception::{PairFlow, PairStereo, Perception};
use egosphere_shaders::flow::Preset;
use egosphere_shaders::{Device, Queue};
use egosphere_worldmodel::{MapSettings, Path, Trial, WorldModel};

const SIZES: [Size; 4] = [
    Size::new(640, 480),
    Size::new(1242, 375),
    Size::new(1920, 1080),
    Size::new(3840, 2160),
];

fn readings(rig: Rig) -> impl Iterator<Item = Reading> {
    let simulator = Simulator::new(
        Scene::countryside(1),
        Route::circuit(5.0),
        rig,
        1,
        Some(0.2),
    );
    simulator
        .with_pixel_format(PixelFormat::Grey8)
        .map(Result::unwrap)
}

/// A left image, its right image, and the next left image.
fn images(size: Size) -> [RawImage; 3] {
    let (mut rig, model) = (
        default_rig(),
        CameraModel::pinhole(size, 0.6 * size.width as f64),
    );
    rig.lidars.clear();
    rig.cameras[0].model = model;
    if let Depth::Stereo(partner) = &mut rig.cameras[0].depth {
        (partner.model, partner.left_from_right.translation.x) = (model, 0.12);
    }
    let mut images = readings(rig)
        .flat_map(|reading| match reading {
            Reading::Frame(frame) => [Some(frame.image), frame.second],
            _ => [None, None],
        })
        .flatten();
    [(); 3].map(|()| images.next().unwrap())
}

/// The throughput, in pixels of the whole image, shows how time grows with size and falls with a
/// window.
fn vision(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("vision");
    let mut queue = Queue::new(&Device::cpu());
    group.sample_size(20);
    for size in SIZES {
        let [left, right, next] = images(size);
        let half = size.in_blocks_of(2);
        let quarter = Window {
            left: size.width / 4,
            top: size.height - half.height,
            size: half,
        };
        group.throughput(Throughput::Elements(size.area() as u64));
        for (name, windows, preset) in [
            ("flow fast", &[][..], Preset::Fast),
            ("flow fast, a quarter", &[quarter], Preset::Fast),
            ("flow accurate", &[], Preset::Accurate),
        ] {
            let mut flow = PairFlow::new(&queue, size, windows, preset).unwrap();
            group.bench_function(BenchmarkId::new(name, size), |bencher| {
                bencher.iter(|| flow.compute(&mut queue, &left, &next).unwrap())
            });
        }
        for (name, windows) in [("stereo", &[][..]), ("stereo, a quarter", &[quarter])] {
            let mut stereo = PairStereo::new(&queue, size, windows, Default::default()).unwrap();
            group.bench_function(BenchmarkId::new(name, size), |bencher| {
                bencher.iter(|| stereo.compute(&mut queue, &left, &right).unwrap())
            });
        }
    }
}

fn mapping(criterion: &mut Criterion) {
    let (mut rig, vehicle, queue) = (default_rig(), Vehicle::default(), || {
        Queue::new(&Device::cpu())
    });
    rig.cameras.clear();
    (rig.lidars[0].beams, rig.lidars[0].columns) = (64, 2048);
    let scan = readings(rig.clone())
        .find(|reading| matches!(reading, Reading::Scan(_)))
        .unwrap();
    let mut perception = Perception::new(queue(), &rig, &vehicle, &Default::default()).unwrap();
    let mut world = WorldModel::new(queue(), &rig, &vehicle, &MapSettings::default());
    let mut observe = || {
        perception
            .observe(&scan, &BodyState::default().into())
            .unwrap()
    };
    criterion.bench_function("scan/perception", |bencher| bencher.iter(&mut observe));
    let observation = observe();
    world.observe(&observation).unwrap();
    criterion.bench_function("scan/world", |bencher| {
        bencher.iter(|| world.observe(&observation).unwrap())
    });

    let snapshot = world.publish();
    let viewpoint = snapshot.viewpoint(Frame::Map, Time::default()).unwrap();
    let paths = [Path::through([[0.0, 0.0], [10.0, 0.0], [18.0, 6.0]])];
    criterion.bench_function("what-is/place", |bencher| {
        bencher.iter(|| {
            snapshot
                .place(&viewpoint, std::hint::black_box([8.0, 1.0]), None)
                .unwrap()
                .level
        })
    });
    criterion.bench_function("what-if/20 m", |bencher| {
        bencher.iter(|| snapshot.what_if(&viewpoint, &paths).unwrap())
    });
    let control = |index: usize| Control {
        speed: 5.0,
        curvature: 0.1 * (index as f64).sin(),
        spin: 0.0,
    };
    let fan: Vec<_> = (0..1000).map(|index| [control(index); 56]).collect();
    let sequences: Vec<&[Control]> = fan.iter().map(|controls| &controls[..]).collect();
    let mut trial = Trial::default();
    trial.start = Some(Default::default());
    criterion.bench_function("what-if/1000 rollouts", |bencher| {
        bencher.iter(|| snapshot.roll_out(&viewpoint, &trial, &sequences).unwrap())
    });
}

/// Levels 2 to 5 on a field of posts that is seen from above.
fn entities(criterion: &mut Criterion) {
    let mut rig = default_rig();
    rig.cameras.clear();
    let lidar = &mut rig.lidars[0];
    (lidar.beams, lidar.columns, lidar.elevations) = (256, 2048, [-1.3, -0.3]);
    lidar.body_from_sensor.translation.z = 20.0;
    for count in [125, 250, 500, 1000] {
        // Every field spans the same ground, so that a post has as many pixels in each.
        let place = |index: usize| [index % 32, index / 32].map(|step| step as f64 * 2.3 - 35.6);
        let posts = (0..count).map(|index| place(index * 617 % 1024));
        let mut scene = Scene::default();
        scene
            .things
            .extend(posts.map(|[x, y]| Thing::new(Shape::Block, [x, y, 0.5], [0.8, 0.8, 1.0])));
        let scan = Simulator::new(scene, Route::default(), rig.clone(), 1, Some(0.1))
            .flatten()
            .find(|reading| matches!(reading, Reading::Scan(_)))
            .unwrap();
        let (vehicle, queue, mut body) = (
            Vehicle::default(),
            || Queue::new(&Device::cpu()),
            BodyState::default(),
        );
        let mut perception = Perception::new(queue(), &rig, &vehicle, &Default::default()).unwrap();
        let view = perception
            .observe(&scan, &body.into())
            .unwrap()
            .ranges
            .unwrap();
        let (maps, mut entities) = (
            WorldModel::new(queue(), &rig, &vehicle, &MapSettings::default()).publish(),
            Entities::new(&vehicle, true),
        );
        entities.classify_by(egosphere_runtime::usual_classes());
        criterion.bench_function(&format!("entities/{count}"), |bencher| {
            bencher.iter(|| {
                body.time = body.time.plus_seconds(0.1);
                entities.observe(scan.sensor(), &body, &view, &maps);
            })
        });
    }
}

criterion_group!(benches, vision, mapping, entities);
criterion_main!(benches);
