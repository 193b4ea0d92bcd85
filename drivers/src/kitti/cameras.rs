//! KITTI's four rectified cameras: a grey pair, 0 and 1, and a colour pair, 2 and 3.

use std::path::{Path, PathBuf};

use egosphere_core::{Camera, Depth, Pose, Size, StereoPartner, Time};
use nalgebra::Translation3;

use crate::calibration::kitti::{Calibration, projection};
use crate::image_file::image_size;
use crate::recording::Item;
use crate::{FileError, files};

const EXTENSIONS: [&str; 3] = ["png", "jpg", "jpeg"];

/// The camera, or the pair, that is read.
pub(super) struct Chosen {
    /// KITTI's numbers.
    pub(super) left: usize,
    right: Option<usize>,
    pub(super) files: Vec<(u64, PathBuf)>,
    right_folder: Option<PathBuf>,
}

/// A whole pair before a single camera, and colour before grey. `folders` hold the images.
pub(super) fn choose(folders: [PathBuf; 4]) -> Result<Option<Chosen>, FileError> {
    let choices = [
        (2, Some(3)),
        (0, Some(1)),
        (2, None),
        (0, None),
        (3, None),
        (1, None),
    ];
    let present = |&(left, right): &(usize, Option<usize>)| {
        right
            .into_iter()
            .chain([left])
            .all(|at| folders[at].is_dir())
    };
    let Some((left, right)) = choices.into_iter().find(present) else {
        return Ok(None);
    };
    Ok(Some(Chosen {
        left,
        right,
        files: files::numbered(&folders[left], &EXTENSIONS)?,
        right_folder: right.map(|right| folders[right].clone()),
    }))
}

impl Chosen {
    /// The first image that opens, and its size.
    pub(super) fn first_size(&self) -> Result<(&Path, Size), FileError> {
        let sized = |(_, path): &'_ (u64, PathBuf)| image_size(path);
        let readable = self
            .files
            .iter()
            .find(|file| sized(file).is_ok())
            .unwrap_or(&self.files[0]);
        Ok((&readable.1, sized(readable)?))
    }

    /// `name` gives the calibration's line for a camera's projection matrix.
    pub(super) fn camera(
        &self,
        calibration: &Calibration,
        name: impl Fn(usize) -> String,
        size: Size,
        reference_from_lidar: &Pose,
    ) -> Result<Camera, FileError> {
        let (model, offset) = calibration.entry(&name(self.left), |line| projection(line, size))?;
        let partner = |right: usize| {
            calibration.entry(&name(right), |line| {
                // The pair's millimetres of offset in y and z are noise: its rows correspond.
                let (model, right_offset) = projection(line, size)?;
                let baseline = offset.x - right_offset.x;
                let left_from_right = Pose::translation(baseline, 0.0, 0.0);
                let partner = Depth::Stereo(StereoPartner {
                    model,
                    left_from_right,
                });
                (baseline > 0.0)
                    .then_some(partner)
                    .ok_or_else(|| "the camera is not right of its partner".to_owned())
            })
        };
        let name = if self.left < 2 { "grey" } else { "colour" };
        let body_from_sensor = (Translation3::from(offset) * reference_from_lidar).inverse();
        let depth = self.right.map_or(Ok(Depth::None), partner)?;
        Ok(Camera::new(name, body_from_sensor, model, depth))
    }

    /// A right image is paired with the left one of the same number.
    pub(super) fn items(&self, times: Vec<Time>) -> Result<Vec<(Time, Item)>, FileError> {
        let rights = self
            .right_folder
            .as_deref()
            .map(|folder| files::numbered(folder, &EXTENSIONS))
            .transpose()?;
        let right_of = |number: u64, left: &Path| {
            let (rights, folder) = (rights.as_ref()?, self.right_folder.as_ref()?);
            Some(
                match rights.binary_search_by_key(&number, |(number, _)| *number) {
                    Ok(found) => rights[found].1.clone(),
                    Err(_) => folder.join(left.file_name()?),
                },
            )
        };
        let item =
            |(number, left): &(u64, PathBuf)| Item::Frame(left.clone(), right_of(*number, left));
        Ok(times.into_iter().zip(self.files.iter().map(item)).collect())
    }
}
