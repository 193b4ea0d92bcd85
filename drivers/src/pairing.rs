//! Pairs a camera's images with its right or depth images, by time.

use std::collections::VecDeque;

use egosphere_core::{CameraFrame, PixelFormat, RawImage, Time};

/// An image goes on alone once this many more have come on its side and none on the other.
const MOST_WAITING: usize = 4;
/// Images pair within half the time between them, and within these limits, in seconds.
const TOLERANCES_S: [f64; 2] = [0.002, 0.05];

/// Which of a frame's images one is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    First,
    Second,
    /// A first that has no second.
    Only,
    /// A depth image that has no picture with it.
    OnlyDepth,
}

#[derive(Default)]
pub(crate) struct Pairing {
    waiting: [VecDeque<(Time, Option<RawImage>)>; 2],
    last: [Option<Time>; 2],
    /// The shortest seen between two images of one side, in seconds.
    interval: Option<f64>,
    ready: VecDeque<(Time, RawImage, Option<RawImage>)>,
}

impl Pairing {
    /// A second image of `None` says that its first has none.
    pub(crate) fn push(&mut self, side: Side, time: Time, image: Option<RawImage>) {
        let index = match side {
            Side::First => 0,
            Side::Second => 1,
            Side::Only => return self.ready.extend(image.map(|image| (time, image, None))),
            Side::OnlyDepth => {
                return self
                    .ready
                    .extend(image.and_then(|depth| Some((time, blank(&depth)?, Some(depth)))));
            }
        };
        let step = self.last[index]
            .replace(time)
            .map(|last| time.seconds_since(last));
        if let Some(step) = step.filter(|step| *step > 0.0) {
            self.interval = Some(step.min(self.interval.unwrap_or(step)));
        }
        self.waiting[index].push_back((time, image));
        self.settle(MOST_WAITING);
    }

    /// No more images will come.
    pub(crate) fn finish(&mut self) {
        self.interval.get_or_insert(f64::MAX);
        self.settle(0);
    }

    pub(crate) fn take(&mut self, camera: usize) -> Option<CameraFrame> {
        let (time, image, second) = self.ready.pop_front()?;
        Some(CameraFrame::new(camera, time, image, second))
    }

    fn settle(&mut self, most_waiting: usize) {
        let [least, most] = TOLERANCES_S;
        let tolerance = (self.interval.unwrap_or_default() / 2.0).clamp(least, most);
        loop {
            let [firsts, seconds] = &mut self.waiting;
            let lead = firsts
                .front()
                .zip(seconds.front())
                .map(|(first, second)| second.0.seconds_since(first.0));
            let (first, second) = match lead {
                Some(lead) if lead.abs() <= tolerance => (firsts.pop_front(), seconds.pop_front()),
                Some(0.0..) if self.interval.is_some() => (firsts.pop_front(), None),
                Some(_) if self.interval.is_some() => (None, seconds.pop_front()),
                _ if firsts.len() > most_waiting => (firsts.pop_front(), None),
                _ if seconds.len() > most_waiting => (None, seconds.pop_front()),
                _ => return,
            };
            if let Some((time, Some(image))) = first {
                self.ready
                    .push_back((time, image, second.and_then(|(_, image)| image)));
            }
        }
    }
}

/// What stands for the picture of a camera that gives only depth.
pub(crate) fn blank(depth: &RawImage) -> Option<RawImage> {
    RawImage::packed(
        PixelFormat::Grey8,
        depth.size(),
        vec![128; depth.size().area()],
    )
    .ok()
}

#[cfg(test)]
mod tests {
    use egosphere_core::Size;

    use super::*;

    /// The milliseconds of each frame's two images.
    fn paired(arrivals: &[(Side, u8)]) -> Vec<(u8, Option<u8>)> {
        let mut pairing = Pairing::default();
        for &(side, ms) in arrivals {
            let image = RawImage::packed(PixelFormat::Grey8, Size::new(1, 1), vec![ms]).ok();
            pairing.push(side, Time::from_nanos(i64::from(ms) * 1_000_000), image);
        }
        pairing.finish();
        let frames = std::iter::from_fn(|| pairing.take(0));
        frames
            .map(|frame| {
                (
                    frame.image.bytes()[0],
                    frame.second.map(|image| image.bytes()[0]),
                )
            })
            .collect()
    }

    #[test]
    fn free_running_cameras_pair_by_the_nearest_time_and_stay_in_step_after_a_loss() {
        use Side::*;
        let arrivals = [
            (First, 0),
            (Second, 6),
            (First, 17),
            (First, 34),
            (Second, 40),
            (Second, 57),
            (Second, 74),
            (First, 68),
        ];
        assert_eq!(
            paired(&arrivals),
            [(0, Some(6)), (17, None), (34, Some(40)), (68, Some(74))]
        );
    }
}
