//! The built-in scenarios. Each is written out as the TOML that a user would write.

use std::fmt::Write;
use std::ops::Range;

/// From the start to the goal, along x, in metres.
const COURSE_M: f64 = 100.0;
/// Walls and ditches reach this far to either side, so there is no way round.
const ENDLESS_M: f64 = 300.0;
/// Trees beside the course, which the odometry needs.
const TREES: usize = 50;

/// What is surveyed: nine lanes of 100 m.
const FIELD: [[f64; 2]; 4] = [[15.0, -45.0], [115.0, -45.0], [115.0, 45.0], [15.0, 45.0]];

egosphere_core::vocabulary! {
    /// A kind of course.
    #[non_exhaustive]
    pub enum Scenario as "scenario" {
        /// Walls and rocks to weave through, between fences.
        Slalom = "slalom",
        /// A ditch with one way across.
        Ditch = "ditch",
        /// A wall with two gates, of which the nearer is too low.
        Overhang = "overhang",
        /// A ridge whose flank would tip the vehicle, beside a hillside that would not.
        SideSlope = "side_slope",
        /// A yard whose far end is hidden, and closed.
        DeadEnd = "dead_end",
        /// People and vehicles that are timed to meet the vehicle, and never give way.
        Crossing = "crossing",
        /// A wall whose only gap is full of grass.
        TallGrass = "tall_grass",
        /// The sensors die at speed, before a wall.
        Blind = "blind",
        /// A field with rocks in it, for one vehicle or several to cover in lanes.
        Survey = "survey",
    }
}

impl Scenario {
    /// Its configuration for this seed.
    pub fn text(self, seed: u32) -> String {
        let mut draft = Draft {
            generator: fastrand::Rng::with_seed(u64::from(seed) << 8 | self as u64),
            tables: String::new(),
        };
        let side = if draft.generator.bool() { 1.0 } else { -1.0 };
        let mut settings = format!(
            "goal = [{COURSE_M}, 0]\nhills = {}\n",
            if self == Self::SideSlope { 0.0 } else { 0.3 }
        );
        match self {
            Self::Survey => {
                settings = format!("survey = {FIELD:?}\nhills = 0.3\nseconds = 900\n");
                draft.field();
            }
            Self::Slalom => draft.slalom(side),
            Self::Ditch => draft.ditch(side),
            Self::Overhang => draft.overhang(side),
            Self::SideSlope => draft.side_slope(side),
            Self::DeadEnd => draft.dead_end(side),
            Self::Crossing => draft.crossing(),
            Self::TallGrass => {
                settings += "\n[vehicle]\npush_through = 1.2\n";
                draft.tall_grass(side);
            }
            Self::Blind => {
                settings += &format!(
                    "fault = \"blind\"\nfault_after = {:.1}\n",
                    draft.between(7.0..10.0)
                );
                draft.wall(65.0, -8.0..8.0);
            }
        }
        if self != Self::Survey {
            draft.trees();
        }
        format!(
            "# The scenario `{self}`, seed {seed}.\nversion = 1\n\n[simulator]\nseed = {seed}\n\n\
             [scenario]\n{settings}{}",
            draft.tables
        )
    }
}

struct Draft {
    generator: fastrand::Rng,
    tables: String,
}

impl Draft {
    fn between(&mut self, range: Range<f64>) -> f64 {
        range.start + (range.end - range.start) * self.generator.f64()
    }

    fn table(
        &mut self,
        kind: &str,
        [x, y]: [f64; 2],
        [length, width, height]: [f64; 3],
        more: &str,
    ) {
        let size = format!("[{length:.2}, {width:.2}, {height:.2}]");
        write!(
            self.tables,
            "\n[[scenario.{kind}]]\nposition = [{x:.2}, {y:.2}]\nsize = {size}\n{more}"
        )
        .ok();
    }

    /// It is sunk deep enough for the hills to leave no gap under it.
    fn upright(&mut self, position: [f64; 2], [length, width]: [f64; 2]) {
        self.table("thing", position, [length, width, 4.6], "lift = -1.3\n");
    }

    /// Across the course, between two values of y.
    fn wall(&mut self, x: f64, span: Range<f64>) {
        self.upright(
            [x, (span.start + span.end) / 2.0],
            [0.5, (span.end - span.start).abs()],
        );
    }

    fn trees(&mut self) {
        for tree in 0..TREES {
            let place = [
                self.between(-30.0..COURSE_M + 30.0),
                self.between(24.0..45.0) * if tree % 2 == 0 { 1.0 } else { -1.0 },
            ];
            let girth = self.between(0.5..1.2);
            self.table(
                "thing",
                place,
                [girth, girth, 7.0],
                "shape = \"post\"\nlift = -0.5\n",
            );
        }
    }

    /// Posts between the lanes, which the odometry needs, and rocks anywhere.
    fn field(&mut self) {
        for post in 0..30 {
            let place = [
                self.between(25.0..105.0),
                -45.0 + 10.0 * f64::from(post % 10),
            ];
            self.table(
                "thing",
                place,
                [0.6, 0.6, 5.0],
                "shape = \"post\"\nlift = -0.5\n",
            );
        }
        for _ in 0..8 {
            let place = [self.between(30.0..100.0), self.between(-45.0..45.0)];
            self.table(
                "thing",
                place,
                [1.6, 1.6, 1.8],
                "shape = \"ball\"\nlift = -0.4\n",
            );
        }
    }

    fn slalom(&mut self, mut side: f64) {
        [-9.0, 9.0]
            .into_iter()
            .for_each(|y| self.upright([45.0, y], [100.0, 0.3]));
        let mut x = self.between(15.0..19.0);
        while x < COURSE_M - 14.0 {
            let (end, rock) = (
                self.between(0.5..2.5),
                [x + self.between(5.0..9.0), side * self.between(4.0..7.5)],
            );
            self.wall(x, 9.0 * side..-end * side);
            let size = [
                self.between(0.8..1.8),
                self.between(0.8..1.8),
                self.between(1.0..1.8),
            ];
            self.table("thing", rock, size, "shape = \"ball\"\nlift = -0.4\n");
            (x, side) = (x + self.between(13.0..17.0), -side);
        }
    }

    fn ditch(&mut self, side: f64) {
        let (x, slant, bridge) = (
            self.between(40.0..60.0),
            self.between(-0.25..0.25),
            side * self.between(7.0..16.0),
        );
        let (size, gap) = (
            [ENDLESS_M, self.between(1.2..2.5), self.between(0.7..1.2)],
            self.between(4.5..6.0),
        );
        for along in [-1.0, 1.0].map(|way| bridge + way * (ENDLESS_M + gap) / 2.0) {
            self.table(
                "ditch",
                [x - along * slant.sin(), along * slant.cos()],
                size,
                &format!("heading_deg = {:.4}\n", 90.0 + slant.to_degrees()),
            );
        }
    }

    fn overhang(&mut self, side: f64) {
        let (x, other, half) = (
            self.between(40.0..60.0),
            self.between(10.0..17.0),
            self.between(2.2..3.0),
        );
        for span in [
            -ENDLESS_M..-half,
            half..other - half,
            other + half..ENDLESS_M,
        ] {
            self.wall(x, span.start * side..span.end * side);
        }
        for (y, lift) in [
            (0.0, self.between(1.1..1.6)),
            (other * side, self.between(2.4..2.9)),
        ] {
            self.table(
                "thing",
                [x, y],
                [0.5, 2.0 * half, 0.35],
                &format!("lift = {lift:.2}\n"),
            );
        }
    }

    fn side_slope(&mut self, side: f64) {
        let (ridge, hill) = (
            [self.between(48.0..55.0), -side * self.between(3.0..4.2)],
            [self.between(45.0..55.0), side * self.between(17.0..20.0)],
        );
        let (length, lift) = (self.between(50.0..64.0), self.between(-13.8..-13.3));
        self.table(
            "thing",
            ridge,
            [length, 13.0, 11.0],
            "shape = \"ball\"\nmatter = \"ground\"\nlift = -7.8\n",
        );
        self.table(
            "thing",
            hill,
            [80.0, 60.0, 16.0],
            &format!("shape = \"ball\"\nmatter = \"ground\"\nlift = {lift:.2}\n"),
        );
    }

    fn dead_end(&mut self, side: f64) {
        let (half, first) = (self.between(6.5..8.0), self.between(10.0..12.0));
        let end = first + self.between(18.0..21.0);
        [-half, half]
            .into_iter()
            .for_each(|y| self.upright([(end - 2.0) / 2.0, y], [end + 2.0, 0.5]));
        self.wall(first, half * side..-1.5 * side);
        self.wall(first + 9.0, -half * side..1.5 * side);
        self.wall(end, -half..half);
    }

    fn crossing(&mut self) {
        for lane in 0..6 {
            let (is_vehicle, x) = (
                lane % 3 == 1,
                20.0 + 12.5 * f64::from(lane) + self.between(-2.0..2.0),
            );
            let speed = self.between(if is_vehicle { 3.0..6.0 } else { 0.9..1.7 });
            let (heading, meets) = (
                self.between(1.35..1.8) * if self.generator.bool() { 1.0 } else { -1.0 },
                x / 4.2 + self.between(0.5..2.5),
            );
            let [vx, vy] = [heading.cos(), heading.sin()].map(|part| part * speed);
            let (size, shape) = if is_vehicle {
                ([4.2, 1.8, 1.4], "lift = 0.2")
            } else {
                ([0.5, 0.5, 1.75], "shape = \"post\"")
            };
            let motion = format!(
                "heading_deg = {:.1}\nvelocity = [{vx:.2}, {vy:.2}]\nturns_after = {:.0}",
                heading.to_degrees(),
                meets + 20.0
            );
            self.table(
                "thing",
                [x - vx * meets, -vy * meets],
                size,
                &format!("{shape}\n{motion}\n"),
            );
        }
    }

    fn tall_grass(&mut self, side: f64) {
        let (x, y, half) = (
            self.between(40.0..60.0),
            side * self.between(0.0..10.0),
            self.between(3.5..5.0),
        );
        self.wall(x, -ENDLESS_M..y - half);
        self.wall(x, y + half..ENDLESS_M);
        let size = [
            self.between(5.0..9.0),
            2.0 * half + 4.0,
            self.between(0.6..0.9) + 0.3,
        ];
        self.table("thing", [x, y], size, "matter = \"foliage\"\nlift = -0.3\n");
    }
}
