//! A picture of the world from above, with lines, a legend and a scale.

use std::convert::Infallible;

use embedded_graphics::mono_font::MonoTextStyle;
use embedded_graphics::mono_font::ascii::FONT_8X13;
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{Circle, Polyline, PrimitiveStyle, Rectangle};
use embedded_graphics::text::{Baseline, Text};
use image::{Rgb, RgbImage};

use super::picture::ramp;

const LONGEST_SIDE: u32 = 4096;
/// A small map is enlarged until it is about this many pixels long.
const COMFORTABLE_SIDE: f64 = 1200.0;
const LEGEND_WIDTH: u32 = 880;
const LEGEND_HEIGHT: u32 = 52;

pub(super) const UNKNOWN: [u8; 3] = [28, 31, 38];
pub(super) const OBSTACLE: [u8; 3] = [226, 74, 51];
pub(super) const HOLE: [u8; 3] = [190, 90, 230];
pub(super) const WATER: [u8; 3] = [70, 200, 210];
pub(super) const PATH: [u8; 3] = [40, 150, 255];
pub(super) const MOVER: [u8; 3] = [255, 225, 40];
const PAPER: [u8; 3] = [14, 16, 20];
const INK: [u8; 3] = [225, 228, 232];
/// From the lowest ground to the highest.
const GROUND: [[f32; 3]; 3] = [[88., 140., 110.], [178., 190., 140.], [235., 220., 185.]];

/// The picture, and where the world lies on it.
pub(super) struct Canvas {
    pub(super) picture: RgbImage,
    /// The point of the world at the top left corner.
    corner: [f64; 2],
    pub(super) pixels_a_metre: f64,
}

fn rgb([red, green, blue]: [u8; 3]) -> Rgb888 {
    Rgb888::new(red, green, blue)
}

/// Ground this share of the way from the lowest to the highest, that rises so to the east and
/// north. It is lit from the north-west, with the relief exaggerated.
pub(super) fn shaded(share: f32, [east, north]: [f32; 2]) -> [u8; 3] {
    let light = (0.88 + 1.1 * (east - north)).clamp(0.45, 1.15);
    ramp(&GROUND, share).map(|level| (level * light) as u8)
}

impl Canvas {
    /// For so many cells across and down from a north-west corner.
    pub(super) fn new([west, north]: [f64; 2], cells: [f64; 2], cell_size: f64) -> Self {
        let longest = cells[0].max(cells[1]);
        let fitting = f64::from(LONGEST_SIDE - LEGEND_HEIGHT) / longest;
        let pixels_a_cell = (COMFORTABLE_SIDE / longest)
            .round()
            .clamp(1.0, 8.0)
            .min(fitting);
        let [width, height] = cells.map(|cells| (cells * pixels_a_cell) as u32);
        let (margin, pixels_a_metre) = (
            f64::from(LEGEND_WIDTH.saturating_sub(width) / 2),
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

    /// Gives each pixel the colour of the place at its middle.
    pub(super) fn paint(&mut self, colour: impl Fn([f64; 2]) -> [u8; 3]) {
        for (x, y, pixel) in self.picture.enumerate_pixels_mut() {
            let [across, down] =
                [x, y].map(|pixels| (f64::from(pixels) + 0.5) / self.pixels_a_metre);
            pixel.0 = colour([self.corner[0] + across, self.corner[1] - down]);
        }
    }

    pub(super) fn pixel(&self, [x, y]: [f64; 2]) -> Point {
        /// Far enough off the picture, and near enough for the line drawer's arithmetic.
        const FARTHEST: f64 = 2.0 * LONGEST_SIDE as f64;
        let pixels = |metres: f64| {
            (metres * self.pixels_a_metre)
                .round()
                .clamp(-FARTHEST, FARTHEST) as i32
        };
        Point::new(pixels(x - self.corner[0]), pixels(self.corner[1] - y))
    }

    pub(super) fn draw_line(
        &mut self,
        points: &[Point],
        colour: [u8; 3],
    ) -> Result<(), Infallible> {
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

    pub(super) fn draw_track(&mut self, track: &[[f64; 2]]) -> Result<(), Infallible> {
        let mut points: Vec<Point> = track.iter().map(|&place| self.pixel(place)).collect();
        points.dedup();
        self.draw_line(&points, PATH)?;
        let end = points.last().map(|&end| {
            Circle::with_center(end, 9).into_styled(PrimitiveStyle::with_fill(rgb(PATH)))
        });
        end.map_or(Ok(()), |end| end.draw(self))
    }

    /// `note` follows the scale's number, and begins with its unit.
    pub(super) fn draw_legend(
        &mut self,
        keys: &[([u8; 3], &str)],
        heights: Option<[f64; 2]>,
        note: &str,
    ) -> Result<(), Infallible> {
        let top = (self.picture.height() - LEGEND_HEIGHT) as i32;
        self.block(
            Point::new(0, top),
            Size::new(self.picture.width(), LEGEND_HEIGHT),
            PAPER,
        )?;
        let mut next = Point::new(12, top + 8);
        for &(colour, name) in keys {
            self.block(next, Size::new(13, 13), colour)?;
            next = self.write(next + Point::new(19, 0), name)? + Point::new(20, 0);
        }
        if let Some([low, high]) = heights {
            next = self.write(next, &format!("{low:.1} "))?;
            for step in 0..64 {
                let colour = ramp(&GROUND, step as f32 / 63.0).map(|level| level as u8);
                self.block(next + Point::new(step, 0), Size::new(1, 13), colour)?;
            }
            self.write(next + Point::new(64, 0), &format!(" {high:.1} m"))?;
        }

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
            &format!("{metres} {note}"),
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
