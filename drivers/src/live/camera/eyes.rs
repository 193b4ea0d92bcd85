//! Runs a thread for each of a camera's devices, and joins their images into frames.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use egosphere_core::{Camera, Depth, Reading, Sensor, Size};

use super::device::{self, Capture};
use super::feed::{CameraFeed, Second, Taken};
use super::formats;
use crate::FileError;
use crate::intake::Intake;
use crate::live::thread::{RETRY, spawn};
use crate::pairing::{Pairing, Side};

/// One device of a camera.
struct Eye {
    /// What to ask of it, with its own path as the device.
    request: CameraFeed,
    size: Size,
    is_depth: bool,
    side: Side,
}

impl CameraFeed {
    /// The size that the device is set to, or half of it for a pair side by side.
    pub fn current_size(&self) -> Result<Size, FileError> {
        let size = device::current_size(&self.device)
            .map_err(|cause| FileError::new(&self.device, cause))?;
        Ok(Size::new(
            size.width / (1 + usize::from(self.second == Second::SideBySide)),
            size.height,
        ))
    }

    pub(crate) fn start(
        self,
        index: usize,
        camera: &Camera,
        intake: Intake,
    ) -> Result<(), FileError> {
        let (size, has_depth) = (
            camera.model.size,
            matches!(camera.depth, Depth::Image { .. }),
        );
        let eye = |device: &Path, size, side, is_depth| {
            let picture = Self {
                device: device.to_owned(),
                ..self.clone()
            };
            let request = if is_depth {
                Self {
                    format: None,
                    exposure: None,
                    gain: None,
                    ..picture
                }
            } else {
                picture
            };
            Eye {
                request,
                size,
                is_depth,
                side,
            }
        };
        let second_size = if let Depth::Stereo(partner) = camera.depth {
            partner.model.size
        } else {
            size
        };
        let eyes = match &self.second {
            Second::Device(second) => vec![
                eye(&self.device, size, Side::First, false),
                eye(second, second_size, Side::Second, has_depth),
            ],
            Second::SideBySide => vec![eye(
                &self.device,
                Size::new(2 * size.width, size.height),
                Side::First,
                false,
            )],
            Second::None => vec![eye(
                &self.device,
                size,
                if has_depth {
                    Side::OnlyDepth
                } else {
                    Side::Only
                },
                has_depth,
            )],
        };
        let pairing = Arc::new(Mutex::new(Pairing::default()));
        for (number, eye) in eyes.into_iter().enumerate() {
            let is_there = eye.request.device.exists() || cfg!(not(feature = "camera"));
            let opened = is_there.then(|| eye.open()).transpose()?;
            let (pairing, intake) = (pairing.clone(), intake.clone());
            spawn(&format!("camera-{index}-{number}"), move || {
                eye.run(opened, index, &pairing, &intake)
            })?;
        }
        Ok(())
    }
}

impl Eye {
    fn open(&self) -> Result<Capture, FileError> {
        Capture::open(&self.request, self.size, self.is_depth)
            .map_err(|cause| FileError::new(&self.request.device, cause))
    }

    fn run(
        &self,
        mut opened: Option<Capture>,
        camera: usize,
        pairing: &Mutex<Pairing>,
        intake: &Intake,
    ) {
        let device = (
            Sensor::Camera(camera),
            usize::from(self.side == Side::Second),
        );
        while !intake.is_closed() {
            let outcome = opened
                .take()
                .map_or_else(|| self.open(), Ok)
                .and_then(|mut capture| {
                    while !intake.is_closed() {
                        let taken = capture
                            .next()
                            .map_err(|cause| FileError::new(&self.request.device, cause))?;
                        if let Some(taken) = taken {
                            intake.regain(device);
                            self.deliver(
                                taken,
                                camera,
                                &mut pairing.lock().unwrap_or_else(PoisonError::into_inner),
                                intake,
                            );
                        }
                    }
                    Ok(())
                });
            if let Err(error) = outcome {
                intake.lose(device, error);
                std::thread::sleep(RETRY);
            }
        }
    }

    fn deliver(
        &self,
        Taken {
            time,
            image,
            skipped,
        }: Taken,
        camera: usize,
        pairing: &mut Pairing,
        intake: &Intake,
    ) {
        intake.count_dropped(Sensor::Camera(camera), skipped, "the driver skipped them");
        match image.ok().filter(|image| image.size() == self.size) {
            None => intake.count_dropped(Sensor::Camera(camera), 1, "the image was damaged"),
            Some(image) if self.request.second == Second::SideBySide => {
                let [left, right] = formats::halves(&image);
                pairing.push(Side::First, time, left);
                pairing.push(Side::Second, time, right);
            }
            image => pairing.push(self.side, time, image),
        }
        while let Some(frame) = pairing.take(camera) {
            intake.send(Reading::Frame(frame));
        }
    }
}
