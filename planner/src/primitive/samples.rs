//! The trajectories that the primitive level chooses among.

use egosphere_core::{Control, Course, Motion, Pursuit, Vehicle};

use super::Manoeuvre;

/// A trajectory has this many controls, each held for so many seconds. That is far longer than the
/// level's horizon in Table 1, so that it shows a whole stop, and a mover's passing.
pub(super) const STEPS: usize = 56;
pub(crate) const STEP_S: f64 = 0.1;
/// To the left of the course, in the vehicle's widths.
const ASIDE: [f64; 7] = [0.0, 0.2, -0.2, 0.55, -0.55, 1.1, -1.1];
/// Of the task's speed.
const PACES: [f64; 5] = [1.0, 0.75, 0.5, 0.3, 0.12];
/// The steps after which it brakes.
const STOPS: [usize; 4] = [STEPS, 24, 12, 4];
/// The share of a heading's error that a spin makes up in a second.
const SPIN_GAIN: f64 = 2.0;

/// One way to drive a manoeuvre.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Style {
    pub(super) aside: f64,
    /// The greatest speed. A negative one leaves the course the other way, out of a mover's path.
    pub(super) speed: f64,
    pub(super) stop: usize,
}

pub(super) struct Sample {
    pub(super) controls: Vec<Control>,
    /// Before each control.
    pub(super) motions: Vec<Motion>,
    /// The mean over its steps of how far it has come, in metres.
    pub(super) progress: f64,
}

/// The first is the manoeuvre as it was meant. Only one that is hindered is tried off its course.
pub(super) fn styles(
    vehicle: &Vehicle,
    manoeuvre: &Manoeuvre,
    top: f64,
    is_hindered: bool,
) -> Vec<Style> {
    let (lanes, top) = match manoeuvre {
        Manoeuvre::Drive(course, _) if course.is_reverse() => (3, top.min(vehicle.reverse_speed)),
        Manoeuvre::Drive(..) => (ASIDE.len(), top),
        Manoeuvre::Face(_) => (1, top),
    };
    let mut styles = Vec::new();
    for aside in ASIDE[..if is_hindered { lanes } else { 1 }]
        .iter()
        .map(|widths| widths * vehicle.width)
    {
        styles.extend(PACES.iter().flat_map(|pace| {
            STOPS.map(|stop| Style {
                aside,
                speed: pace * top,
                stop,
            })
        }));
        styles.push(Style {
            aside,
            speed: 0.0,
            stop: 0,
        });
    }
    styles.extend(STOPS[1..3].iter().map(|&stop| Style {
        aside: 0.0,
        speed: -top.min(vehicle.reverse_speed),
        stop,
    }));
    styles
}

impl Style {
    pub(super) fn sample(
        &self,
        vehicle: &Vehicle,
        manoeuvre: &Manoeuvre,
        start: &Motion,
    ) -> Sample {
        let (mut motion, mut manoeuvre) = (*start, manoeuvre.clone());
        let mut sample = Sample {
            controls: Vec::with_capacity(STEPS),
            motions: Vec::with_capacity(STEPS),
            progress: 0.0,
        };
        let (mut first, mut control, mut come) = (None, Control::default(), 0.0);
        for step in 0..STEPS {
            // Once it has stopped for good, nothing changes.
            let is_over =
                step > self.stop && motion.rates.speed.abs().max(motion.rates.spin.abs()) < 1e-3;
            if !is_over {
                (control, come) = match &mut manoeuvre {
                    Manoeuvre::Drive(course, pursuit) => (
                        self.follow(vehicle, course, pursuit, &motion),
                        pursuit.travelled(),
                    ),
                    Manoeuvre::Face(heading) => {
                        let (turn, most) = (
                            motion.turn_to(*heading),
                            vehicle.spin_rate * self.speed.max(0.0) / vehicle.max_speed,
                        );
                        (
                            Control {
                                spin: (SPIN_GAIN * turn).clamp(-most, most),
                                ..Control::default()
                            },
                            -turn.abs() * vehicle.length,
                        )
                    }
                };
            }
            sample.progress += (come - *first.get_or_insert(come)) / STEPS as f64;
            sample.motions.push(motion);
            let control = sample.controls.push_mut(if step < self.stop {
                control
            } else {
                control.braked()
            });
            if !is_over {
                motion = vehicle.advance(&motion, control, STEP_S);
            }
        }
        sample
    }

    fn follow(
        &self,
        vehicle: &Vehicle,
        course: &Course,
        pursuit: &mut Pursuit,
        motion: &Motion,
    ) -> Control {
        let control = pursuit.steer(vehicle, course, motion, self.aside);
        match self.speed < 0.0 {
            true => Control {
                speed: if course.is_reverse() {
                    -self.speed
                } else {
                    self.speed
                },
                ..Control::default()
            },
            false => Control {
                speed: control.speed.clamp(-self.speed, self.speed),
                ..control
            },
        }
    }
}
