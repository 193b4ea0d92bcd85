//! The default world: hills, rocks, trees, a ditch, walkers and a car, round a circuit.

use std::f64::consts::TAU;

use nalgebra::{Point2, UnitQuaternion, Vector3};

use super::{Ditch, Route, Scene, Shape, Terrain, Thing};

const LAP_M: f64 = TAU * Route::CIRCUIT_RADIUS_M;
/// In a lap.
const ROCKS: usize = 170;
const TREES: usize = 130;
const WALKERS: usize = 6;
/// Things stand this far to either side of the route, in metres.
const ASIDE_M: [f64; 2] = [3.5, 45.0];

impl Scene {
    /// The world of this seed. [`Route::circuit`] runs clear through it.
    pub fn countryside(seed: u64) -> Self {
        Self::along(Route::circuit(0.0), LAP_M, seed)
    }

    /// The same kind of world, beside the first `metres` of any route.
    pub fn along(route: Route, metres: f64, seed: u64) -> Self {
        let scaled = |count: usize| (count as f64 * metres / LAP_M).round() as usize;
        let mut planter = Planter {
            generator: fastrand::Rng::with_seed(seed),
            route,
            metres,
            scene: Scene::default(),
        };
        planter.scene.terrain = Terrain::rolling(&mut planter.generator);
        let (centre, heading) = planter.route.place(24.0, -5.5);
        planter.scene.terrain.ditches.push(Ditch {
            centre,
            heading,
            size: [22.0, 1.6, 0.7],
        });
        (0..scaled(ROCKS)).for_each(|_| planter.rock());
        (0..scaled(TREES)).for_each(|_| planter.tree());
        for walker in 0..scaled(WALKERS) {
            let person = Thing::new(Shape::Post, [0.0, 0.0, 0.88], [0.45, 0.45, 1.76]);
            planter.mover(
                person,
                [0.8, 0.25, 0.2],
                14.0 + LAP_M * walker as f64 / WALKERS as f64,
                4.5,
                1.3,
                7.0,
            );
        }
        let car = Thing::new(Shape::Block, [0.0, 0.0, 0.95], [4.2, 1.8, 1.4]);
        planter.mover(car, [0.2, 0.35, 0.8], 50.0, -9.0, 4.0, 8.0);
        planter.scene
    }
}

struct Planter {
    generator: fastrand::Rng,
    route: Route,
    metres: f64,
    scene: Scene,
}

impl Planter {
    fn between(&mut self, least: f64, most: f64) -> f64 {
        least + (most - least) * self.generator.f64()
    }

    /// A spot off the route and out of the ditch, and the ground's height there.
    fn spot(&mut self) -> (Point2<f64>, f64) {
        loop {
            let side = if self.generator.bool() { 1.0 } else { -1.0 };
            let (along, aside) = (
                self.between(0.0, self.metres),
                self.between(ASIDE_M[0], ASIDE_M[1]),
            );
            let (place, _) = self.route.place(along, side * aside);
            if !self
                .scene
                .terrain
                .ditches
                .iter()
                .any(|ditch| ditch.contains(place))
            {
                return (place, self.scene.terrain.surface(place));
            }
        }
    }

    fn rock(&mut self) {
        let (place, ground) = self.spot();
        let size = [
            self.between(0.7, 2.2),
            self.between(0.7, 1.6),
            self.between(0.9, 1.8),
        ];
        let mut rock = Thing::new(Shape::Ball, [place.x, place.y, ground + 0.1], size);
        rock.rotation = UnitQuaternion::from_euler_angles(0.0, 0.0, self.between(0.0, TAU));
        self.scene.things.push(rock);
    }

    fn tree(&mut self) {
        let (place, ground) = self.spot();
        let (girth, bare, spread) = (
            self.between(0.25, 0.6),
            self.between(2.8, 4.0),
            self.between(3.0, 5.5),
        );
        let mut trunk = Thing::new(
            Shape::Post,
            [place.x, place.y, ground + bare / 2.0],
            [girth, girth, bare + 1.0],
        );
        let mut crown = Thing::new(
            Shape::Ball,
            [place.x, place.y, ground + bare + 0.4 * spread],
            [spread, spread, 0.8 * spread],
        );
        (trunk.colour, crown.colour) = ([0.42, 0.3, 0.2], [0.18, 0.42, 0.18]);
        self.scene.things.extend([trunk, crown]);
    }

    /// It goes to and fro on a straight line, whose middle is beside the route.
    fn mover(
        &mut self,
        mut thing: Thing,
        colour: [f32; 3],
        along: f64,
        aside: f64,
        speed: f64,
        seconds: f64,
    ) {
        let (place, heading) = self.route.place(along, aside);
        thing.rotation = UnitQuaternion::from_euler_angles(0.0, 0.0, heading);
        thing.velocity = thing.rotation * Vector3::x() * -speed;
        thing.centre += place.coords.push(0.0) - thing.velocity * seconds / 2.0;
        (thing.colour, thing.turns_after) = (colour, seconds);
        self.scene.things.push(thing);
    }
}
