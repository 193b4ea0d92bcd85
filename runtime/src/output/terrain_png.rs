//! `terrain.png`: shaded relief, obstacles, the path driven, a legend and a scale. North is up.

use std::convert::Infallible;
use std::path::Path;

use egosphere_core::Cover;
use egosphere_drivers::FileError;
use egosphere_worldmodel::{Layer, TILE, Tile, TileIndex};
use embedded_graphics::mono_font::MonoTextStyle;
use embedded_graphics::mono_font::ascii::FONT_8X13;
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{Circle, Polyline, PrimitiveStyle, Rectangle};
use embedded_graphics::text::{Baseline, Text};
use image::{Rgb, RgbImage};

use super::objects::Trail;
use super::picture::ramp;
use super::sheet::Terrain;
use super::spool::Spool;
use super::write_png;

const LONGEST_SIDE: u32 = 4096;
/// A small map is enlarged until it is about this many pixels long.
const COMFORTABLE_SIDE: f64 = 1200.0;
const LEGEND_WIDTH: u32 = 880;
const LEGEND_HEIGHT: u32 = 52;

const UNKNOWN: [u8; 3] = [28, 31, 38];
const OBSTACLE: [u8; 3] = [226, 74, 51];
const HOLE: [u8; 3] = [190, 90, 230];
const WATER: [u8; 3] = [70, 200, 210];
const PATH: [u8; 3] = [40, 150, 255];
const MOVER: [u8; 3] = [255, 225, 40];
const PAPER: [u8; 3] = [14, 16, 20];
const INK: [u8; 3] = [225, 228, 232];
/// From the lowest ground to the highest.
const GROUND: [[f32; 3]; 3] = [[88., 140., 110.], [178., 190., 140.], [235., 220., 185.]];

/// The picture, and where `odom` lies on it.
struct Canvas {
    picture: RgbImage,
    /// The point of `odom` at the top left corner.
    corner: [f64; 2],
    pixels_a_metre: f64,
}

/// `track` is the path driven, in `odom`.
pub(super) fn write<'a>(
    path: &Path,
    terrain: &Terrain,
    spool: &mut Spool,
    track: &[[f64; 2]],
    trails: impl Iterator<Item = &'a Trail>,
) -> Result<(), FileError> {
    let mut canvas = Canvas::covering(spool, terrain.cell_size);
    let mut draw = || {
        let heights = ground_heights(spool)?;
        for index in spool.indices() {
            if let Some(tile) = spool.read(index)? {
                canvas.draw_tile(index, &tile, terrain.cell_size, heights);
            }
        }
        Ok(heights)
    };
    let heights = draw().map_err(|error: std::io::Error| FileError::new(path, error))?;
    for Trail { path, last } in trails {
        let corners = last.corners().into_iter().cycle().take(5);
        for line in [
            path.iter().map(|point| point.xy()).collect::<Vec<_>>(),
            corners.collect(),
        ] {
            let points: Vec<Point> = line
                .into_iter()
                .map(|point| canvas.pixel(terrain.viewpoint.to_odom(point.into())))
                .collect();
            let Ok(()) = canvas.draw_line(&points, MOVER);
        }
    }
    let Ok(()) = canvas.draw_track(track);
    let Ok(()) =
        canvas.draw_legend(heights.map(|z| terrain.viewpoint.to_frame([0.0; 2], z.into())[2]));
    write_png(path, &canvas.picture)
}

/// The heights that all but the lowest and highest fiftieth of a sample of the ground lie between.
fn ground_heights(spool: &mut Spool) -> std::io::Result<[f32; 2]> {
    const MOST_SAMPLES: usize = 20_000;
    let indices = spool.indices();
    let step = (indices.len() * TILE * TILE / MOST_SAMPLES) | 1;
    let mut heights = Vec::new();
    for index in indices {
        if let Some(tile) = spool.read(index)? {
            heights.extend(
                (0..TILE * TILE)
                    .step_by(step)
                    .filter_map(|place| tile.cell(place).get(Layer::Elevation, 0.0)),
            );
        }
    }
    heights.sort_unstable_by(f32::total_cmp);
    let at = |fiftieths: usize| {
        heights
            .get(heights.len() * fiftieths / 50)
            .copied()
            .unwrap_or(0.0)
    };
    Ok([at(1), at(49).max(at(1) + 1.0)])
}

fn colour_of(tile: &Tile, place: usize, cell_size: f64, [low, high]: [f32; 2]) -> Option<[u8; 3]> {
    let cell = tile.cell(place);
    if cell.is_blocked() == Some(true) {
        let is_hole = cell
            .get(Layer::ObstacleHeight, 0.0)
            .is_some_and(|height| height < 0.0);
        return Some(if is_hole { HOLE } else { OBSTACLE });
    }
    if cell.get(Layer::Cover, 0.0) == Some(Cover::Water.number().into()) {
        return Some(WATER);
    }
    let height = cell.get(Layer::Elevation, 0.0)?;
    let rise = |step: usize| {
        let along = place / step % TILE;
        let beside = |inside: bool, other: usize| {
            inside
                .then(|| tile.cell(other).get(Layer::Elevation, 0.0))
                .flatten()
        };
        let (before, after) = (
            beside(along > 0, place.wrapping_sub(step)),
            beside(along + 1 < TILE, place + step),
        );
        let cells = if before.and(after).is_some() {
            2.0
        } else {
            1.0
        };
        (after.unwrap_or(height) - before.unwrap_or(height)) / (cells * cell_size as f32)
    };
    // Lit from the north-west, with the relief exaggerated.
    let light = (0.88 + 1.1 * (rise(1) - rise(TILE))).clamp(0.45, 1.15);
    Some(ramp(&GROUND, (height - low) / (high - low)).map(|level| (level * light) as u8))
}

fn rgb([red, green, blue]: [u8; 3]) -> Rgb888 {
    Rgb888::new(red, green, blue)
}

impl Canvas {
    fn covering(spool: &Spool, cell_size: f64) -> Self {
        let [columns, rows] = spool.extent();
        let cells =
            [&columns, &rows].map(|span| (span.end() - span.start() + 1) as f64 * TILE as f64);
        let longest = cells[0].max(cells[1]);
        let fitting = f64::from(LONGEST_SIDE - LEGEND_HEIGHT) / longest;
        let pixels_a_cell = (COMFORTABLE_SIDE / longest)
            .round()
            .clamp(1.0, 8.0)
            .min(fitting);
        let [width, height] = cells.map(|cells| (cells * pixels_a_cell) as u32);
        let margin = f64::from(LEGEND_WIDTH.saturating_sub(width) / 2);
        let ([west, north], pixels_a_metre) = (
            TileIndex([*columns.start(), rows.end() + 1]).corner(cell_size),
            pixels_a_cell / cell_size,
        );
        Self {
            picture: RgbImage::from_pixel(
                width.max(LEGEND_WIDTH),
                height + LEGEND_HEIGHT,
                Rgb(UNKNOWN),
            ),
            corner: [west - margin / pixels_a_metre, north],
            pixels_a_metre,
        }
    }

    fn pixel(&self, [x, y]: [f64; 2]) -> Point {
        /// Far enough off the picture, and near enough for the line drawer's arithmetic.
        const FARTHEST: f64 = 2.0 * LONGEST_SIDE as f64;
        let pixels = |metres: f64| {
            (metres * self.pixels_a_metre)
                .round()
                .clamp(-FARTHEST, FARTHEST) as i32
        };
        Point::new(pixels(x - self.corner[0]), pixels(self.corner[1] - y))
    }

    fn draw_tile(&mut self, index: TileIndex, tile: &Tile, cell_size: f64, heights: [f32; 2]) {
        let side = (cell_size * self.pixels_a_metre).round().max(1.0) as u32;
        for place in 0..TILE * TILE {
            let Some(colour) = colour_of(tile, place, cell_size, heights) else {
                continue;
            };
            let [x, y] = index.cell(place).centre(cell_size);
            let corner = self.pixel([x - cell_size / 2.0, y + cell_size / 2.0]);
            for (across, down) in
                (0..side).flat_map(|down| (0..side).map(move |across| (across, down)))
            {
                let pixel = self
                    .picture
                    .get_pixel_mut_checked(corner.x as u32 + across, corner.y as u32 + down);
                // Where several cells share a pixel, an obstacle shows.
                if let Some(pixel) = pixel.filter(|pixel| pixel.0 != OBSTACLE && pixel.0 != HOLE) {
                    pixel.0 = colour;
                }
            }
        }
    }

    fn draw_line(&mut self, points: &[Point], colour: [u8; 3]) -> Result<(), Infallible> {
        let shifts = [
            Point::zero(),
            Point::new(1, 0),
            Point::new(0, 1),
            Point::new(1, 1),
        ];
        shifts.into_iter().try_for_each(|shift| {
            Polyline::new(points)
                .translate(shift)
                .into_styled(PrimitiveStyle::with_stroke(rgb(colour), 1))
                .draw(self)
        })
    }

    fn draw_track(&mut self, track: &[[f64; 2]]) -> Result<(), Infallible> {
        let mut points: Vec<Point> = track.iter().map(|&place| self.pixel(place)).collect();
        points.dedup();
        self.draw_line(&points, PATH)?;
        let end = points.last().map(|&end| {
            Circle::with_center(end, 9).into_styled(PrimitiveStyle::with_fill(rgb(PATH)))
        });
        end.map_or(Ok(()), |end| end.draw(self))
    }

    fn draw_legend(&mut self, [low, high]: [f64; 2]) -> Result<(), Infallible> {
        let top = (self.picture.height() - LEGEND_HEIGHT) as i32;
        self.block(
            Point::new(0, top),
            Size::new(self.picture.width(), LEGEND_HEIGHT),
            PAPER,
        )?;
        let mut next = Point::new(12, top + 8);
        for (colour, name) in [
            (OBSTACLE, "obstacle"),
            (HOLE, "hole"),
            (WATER, "water"),
            (MOVER, "movers"),
            (PATH, "path, to the dot"),
            (UNKNOWN, "unknown"),
        ] {
            self.block(next, Size::new(13, 13), colour)?;
            next = self.write(next + Point::new(19, 0), name)? + Point::new(20, 0);
        }
        next = self.write(next, &format!("{low:.1} "))?;
        for step in 0..64 {
            let colour = ramp(&GROUND, step as f32 / 63.0).map(|level| level as u8);
            self.block(next + Point::new(step, 0), Size::new(1, 13), colour)?;
        }
        self.write(next + Point::new(64, 0), &format!(" {high:.1} m"))?;

        let lengths =
            (-2..7).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
        let metres = lengths
            .take_while(|metres| metres * self.pixels_a_metre <= 250.0)
            .last()
            .unwrap_or(0.01);
        let bar = (metres * self.pixels_a_metre).round() as u32;
        self.block(Point::new(12, top + 35), Size::new(bar, 4), INK)?;
        self.write(
            Point::new(20 + bar as i32, top + 30),
            &format!("{metres} m    y is up"),
        )
        .map(|_| ())
    }

    fn block(&mut self, corner: Point, size: Size, colour: [u8; 3]) -> Result<(), Infallible> {
        self.fill_solid(&Rectangle::new(corner, size), rgb(colour))
    }

    /// Gives the point after the text.
    fn write(&mut self, corner: Point, text: &str) -> Result<Point, Infallible> {
        Text::with_baseline(
            text,
            corner,
            MonoTextStyle::new(&FONT_8X13, rgb(INK)),
            Baseline::Top,
        )
        .draw(self)
    }
}

impl OriginDimensions for Canvas {
    fn size(&self) -> Size {
        Size::new(self.picture.width(), self.picture.height())
    }
}

impl DrawTarget for Canvas {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(
        &mut self,
        pixels: I,
    ) -> Result<(), Infallible> {
        for Pixel(point, colour) in pixels {
            if let Some(pixel) = self
                .picture
                .get_pixel_mut_checked(point.x as u32, point.y as u32)
            {
                pixel.0 = [colour.r(), colour.g(), colour.b()];
            }
        }
        Ok(())
    }
}
