//! KITTI's four rectified cameras: a grey pair, 0 and 1, and a colour pair, 2 and 3.

use std::path::{Path, PathBuf};

use egosphere_core::{Camera, CameraModel, Depth, Lens, Pose, RawImage, Size, StereoPartner, Time};
use nalgebra::{Translation3, Vector3};

use super::calibration::Calibration;
use crate::image_file::image_size;
use crate::recording::Item;
use crate::text::exactly;
use crate::{CalibratedCamera, FileError, files};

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
        Ok(Camera {
            name: if self.left < 2 { "grey" } else { "colour" }.to_owned(),
            body_from_sensor: (Translation3::from(offset) * reference_from_lidar).inverse(),
            model,
            depth: self.right.map_or(Ok(Depth::None), partner)?,
            windows: Vec::new(),
        })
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

/// The rectified cameras of `calib_cam_to_cam.txt` or `calib.txt`. The second gives no size.
pub(crate) fn read_cameras(path: &Path) -> Result<Vec<CalibratedCamera>, FileError> {
    let file = Calibration::read(path)?;
    let is_raw = file.entry("P_rect_00", |_| Ok(())).is_ok();
    let camera = |index: usize| {
        let (name, size) = match is_raw {
            true => (
                format!("P_rect_0{index}"),
                file.entry(&format!("S_rect_0{index}"), size)?,
            ),
            false => (format!("P{index}"), Size::default()),
        };
        let (model, offset) = file.entry(&name, |line| projection(line, size))?;
        Ok(CalibratedCamera {
            name,
            model,
            rig_from_camera: Some(Pose::from(-offset)),
        })
    };
    let others = (1..4).map_while(|index| camera(index).ok());
    Ok([camera(0)?].into_iter().chain(others).collect())
}

pub(super) fn size(line: &str) -> Result<Size, String> {
    let size =
        exactly::<2>(line).map(|[width, height]| Size::new(width as usize, height as usize))?;
    RawImage::check_size(size)
        .map(|()| size)
        .map_err(|error| error.to_string())
}

/// From K [I | t]: the intrinsics, and t, which takes a point from camera 0's frame to this one's.
fn projection(line: &str, size: Size) -> Result<(CameraModel, Vector3<f64>), String> {
    let [fx, _, cx, x, _, fy, cy, y, _, _, _, z] = exactly::<12>(line)?;
    if ![fx, fy].iter().all(|focal| (1.0..1e6).contains(focal))
        || [cx, cy, x, y, z].iter().any(|value| value.abs() > 1e6)
    {
        return Err("not a camera's projection matrix".to_owned());
    }
    let model = CameraModel {
        size,
        focal: [fx, fy],
        centre: [cx, cy],
        lens: Lens::Pinhole,
    };
    Ok((model, Vector3::new((x - cx * z) / fx, (y - cy * z) / fy, z)))
}
