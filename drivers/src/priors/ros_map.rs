//! The map of ROS's and Nav2's map_server: a YAML file and the image that it names. It is in the
//! map frame.

use std::io::BufReader;
use std::path::Path;

use egosphere_core::{MapSquare, Size};
use image::{ImageReader, Limits};
use nalgebra::{Isometry2, Point2, Vector2};
use serde_json::Value;

use super::crs::Crs;
use super::grid::{MOST_CELLS, MapGrid};
use super::raster::Raster;
use super::summary::PriorSummary;
use crate::document::{entry, numbers, parse_yaml};
use crate::text::read_values;
use crate::{FileError, files};

const MOST_BYTES: u64 = 1 << 20;
/// Of the decoded image: 16,384 square in grey.
const MOST_IMAGE_BYTES: u64 = 256 << 20;

pub(super) struct RosMap {
    image_from_map: Isometry2<f64>,
    resolution: f64,
    /// The image with rows from the bottom, and then ever smaller ones in which a pixel is occupied
    /// if any of its four was.
    pyramid: Vec<(Size, Vec<Option<bool>>)>,
}

pub(super) fn is_named_by(path: &Path) -> bool {
    let has_image =
        |text: String| parse_yaml(&text).is_ok_and(|top| entry(&top, &["image"]).is_some());
    files::has_extension(path, &["yaml", "yml"])
        && read_values(path, MOST_BYTES).is_ok_and(has_image)
}

impl RosMap {
    pub(super) fn read(path: &Path) -> Result<Self, FileError> {
        let failed = |cause: String| FileError::new(path, cause);
        let top = parse_yaml(&read_values(path, MOST_BYTES)?).map_err(failed)?;
        let word = |key| entry(&top, &[key]).and_then(|(_, value)| value.as_str());
        let list = |key| {
            numbers(&top, &[key])
                .and_then(|found| found.ok_or(format!("it has no `{key}`")))
                .map_err(failed)
        };
        let (&[resolution], &[x, y, yaw], &[occupied], &[free]) = (
            &list("resolution")?[..],
            &list("origin")?[..],
            &list("occupied_thresh")?[..],
            &list("free_thresh")?[..],
        ) else {
            return Err(failed(
                "`origin` must be three numbers, and `resolution` and the thresholds one each"
                    .to_owned(),
            ));
        };
        if !(1e-4..1e3).contains(&resolution) {
            return Err(failed(
                "`resolution` must be from 0.0001 to 1000 m".to_owned(),
            ));
        }
        let is_negated = entry(&top, &["negate"])
            .is_some_and(|(_, flag)| *flag == 1 || *flag == Value::Bool(true));
        let is_raw = word("mode").is_some_and(|mode| mode.eq_ignore_ascii_case("raw"));
        let name = word("image").ok_or_else(|| failed("it has no `image`".to_owned()))?;
        let image = read_image(&files::child(
            path.parent().unwrap_or(Path::new("")),
            &name.replace('\\', "/"),
        ))?;
        let judge = |pixel: &image::LumaA<u8>| {
            let [shade, alpha] = pixel.0.map(f64::from);
            let chance = match is_raw {
                true => Some(shade / 100.0).filter(|chance| *chance <= 1.0)?,
                false => {
                    if is_negated {
                        shade / 255.0
                    } else {
                        (255.0 - shade) / 255.0
                    }
                }
            };
            (alpha == 255.0 && (chance > occupied || chance < free)).then_some(chance > occupied)
        };
        let size = Size::new(image.width() as usize, image.height() as usize);
        if size.area() == 0 {
            return Err(failed("its image has no pixels".to_owned()));
        }
        let whole = (size, image.rows().rev().flatten().map(judge).collect());
        Ok(Self {
            image_from_map: Isometry2::new(Vector2::new(x, y), yaw).inverse(),
            resolution,
            pyramid: std::iter::successors(Some(whole), halved).collect(),
        })
    }

    /// A square is blocked if any pixel in it, or just beside it, is occupied.
    pub(super) fn is_blocked(&self, square: &MapSquare) -> Option<bool> {
        let level = ((square.side / self.resolution / 4.0).max(1.0).log2() as usize)
            .min(self.pyramid.len() - 1);
        let ((size, pixels), pixel) = (&self.pyramid[level], self.resolution * (1 << level) as f64);
        let centre = self.image_from_map * Point2::from(square.centre);
        let span = |middle: f64, count: usize| {
            ((middle - square.side / 2.0) / pixel) as usize
                ..(((middle + square.side / 2.0) / pixel).ceil() as usize).min(count)
        };
        span(centre.y, size.height)
            .flat_map(|y| span(centre.x, size.width).map(move |x| pixels[y * size.width + x]))
            .max()?
    }

    /// `None` if it is too large.
    pub(super) fn into_grid(self) -> Option<MapGrid> {
        let (size, pixels) = self
            .pyramid
            .first()
            .filter(|(size, _)| size.area() <= MOST_CELLS)?;
        let image_from_cells = Raster::north_up(
            [0.0, size.height as f64 * self.resolution],
            [self.resolution; 2],
        );
        Some(MapGrid {
            size: *size,
            cell_size: self.resolution,
            unit: "m",
            blocked: pixels.chunks(size.width).rev().flatten().copied().collect(),
            heights: Vec::new(),
            file_from_cells: self.image_from_map.inverse().to_homogeneous() * image_from_cells,
            crs: Crs::local(),
        })
    }

    pub(super) fn summary(&self) -> PriorSummary {
        let (size, pixels) = &self.pyramid[0];
        let [occupied, free] =
            [true, false].map(|kind| pixels.iter().filter(|pixel| **pixel == Some(kind)).count());
        PriorSummary::Occupancy {
            size: *size,
            occupied,
            free,
        }
    }
}

fn read_image(path: &Path) -> Result<image::GrayAlphaImage, FileError> {
    let reader = ImageReader::new(BufReader::new(files::open(path, 4 * MOST_IMAGE_BYTES)?.0))
        .with_guessed_format();
    let (mut reader, mut limits) = (
        reader.map_err(|error| FileError::new(path, error))?,
        Limits::default(),
    );
    limits.max_alloc = Some(MOST_IMAGE_BYTES);
    reader.limits(limits);
    Ok(reader
        .decode()
        .map_err(|error| FileError::new(path, format!("not a whole PNG or PGM image ({error})")))?
        .into_luma_alpha8())
}

fn halved((size, pixels): &(Size, Vec<Option<bool>>)) -> Option<(Size, Vec<Option<bool>>)> {
    let half = size.in_blocks_of(2);
    let mut merged = vec![None; half.area()];
    for (index, pixel) in pixels.iter().enumerate() {
        let merged = &mut merged[index / size.width / 2 * half.width + index % size.width / 2];
        *merged = (*merged).max(*pixel);
    }
    (size.area() > 1).then_some((half, merged))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_image_with_no_pixels_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let yaml = "image: map.pgm\nresolution: 0.1\norigin: [0, 0, 0]\n\
                    occupied_thresh: 0.65\nfree_thresh: 0.2\n";
        std::fs::write(folder.path().join("map.yaml"), yaml).unwrap();
        std::fs::write(folder.path().join("map.pgm"), "P5 0 3 255 ").unwrap();
        assert!(RosMap::read(&folder.path().join("map.yaml")).is_err());
    }
}
