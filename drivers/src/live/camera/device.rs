//! One V4L2 device: negotiating with it, and streaming its buffers.

use std::io::{self, ErrorKind};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::{Duration, Instant};

use egosphere_core::{PixelFormat, Size, Time};
use rustix::time::{ClockId, clock_gettime};
use v4l::buffer::{Flags, Metadata, Type};
use v4l::control::{Control, Value};
use v4l::framesize::FrameSizeEnum;
use v4l::io::traits::CaptureStream;
use v4l::prelude::{Device, MmapStream};
use v4l::video::Capture as _;
use v4l::video::capture::Parameters;
use v4l::{Format, FourCC, Fraction};

use super::feed::{CameraFeed, FoundCamera, Taken};
use super::formats::CameraFormat;
use crate::files;
use crate::live::clock::now;
use crate::live::thread::{NAP, is_pause};
use crate::names::natural_order;

/// A device that gives nothing for this long is opened anew.
const SILENCE: Duration = Duration::from_secs(5);
const BUFFERS: u32 = 4;
/// A device has the rate that is asked for if it grants this share of it, as 29.97 is of 30.
const RATE_SHARE: f64 = 0.98;
const POLLIN: i16 = 1;
// Controls, from linux/v4l2-controls.h.
const AUTOGAIN: u32 = 0x0098_0912;
const GAIN: u32 = 0x0098_0913;
const EXPOSURE_AUTO: u32 = 0x009a_0901;
const EXPOSURE_MANUAL: i64 = 1;
/// In tenths of a millisecond.
const EXPOSURE_ABSOLUTE: u32 = 0x009a_0902;

pub(super) struct Capture {
    /// Always there, until it is dropped.
    stream: Option<MmapStream<'static>>,
    format: CameraFormat,
    size: Size,
    stride: usize,
    has_started: bool,
    /// The crate's `next` gives back the buffer of the call before, so after a call that timed out
    /// it would queue one twice.
    holds_buffer: bool,
    heard: Instant,
    sequence: Option<u32>,
}

impl Capture {
    pub(super) fn open(request: &CameraFeed, size: Size, is_depth: bool) -> Result<Self, String> {
        guarded(|| {
            let device = open(&request.device)?;
            let (format, stride) = negotiate(&device, request, size, is_depth)?;
            set_controls(&device, request)?;
            let stream = MmapStream::with_buffers(&device, Type::VideoCapture, BUFFERS);
            let mut stream = stream.map_err(|error| format!("cannot map its buffers: {error}"))?;
            stream.set_timeout(NAP);
            let (stream, heard) = (Some(stream), Instant::now());
            Ok(Self {
                stream,
                format,
                size,
                stride,
                has_started: false,
                holds_buffer: false,
                heard,
                sequence: None,
            })
        })
    }

    /// `None` if nothing has come for a moment.
    pub(super) fn next(&mut self) -> Result<Option<Taken>, String> {
        match self.dequeue() {
            Ok(Some(taken)) => {
                self.heard = Instant::now();
                Ok(Some(taken))
            }
            Err(error) if !is_pause(&error) => Err(error.to_string()),
            _ if self.heard.elapsed() > SILENCE => Err("it gives no frames".to_owned()),
            _ => Ok(None),
        }
    }

    fn dequeue(&mut self) -> io::Result<Option<Taken>> {
        let stream = self.stream.as_mut().ok_or(ErrorKind::NotConnected)?;
        if std::mem::replace(&mut self.has_started, true) {
            if stream.handle().poll(POLLIN, NAP.as_millis() as i32)? == 0 {
                return Ok(None);
            } else if !self.holds_buffer {
                stream.dequeue()?;
                self.holds_buffer = true;
                return Ok(None);
            }
        }
        self.holds_buffer = false;
        let (buffer, metadata) = stream.next()?;
        self.holds_buffer = true;
        let bytes = buffer
            .get(..metadata.bytesused as usize)
            .filter(|_| !metadata.flags.contains(Flags::ERROR));
        let step = self
            .sequence
            .replace(metadata.sequence)
            .and_then(|last| metadata.sequence.checked_sub(last));
        Ok(Some(Taken {
            time: time_of(metadata),
            image: self
                .format
                .image(self.size, self.stride, bytes.unwrap_or_default()),
            skipped: step.unwrap_or_default().saturating_sub(1).into(),
        }))
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        guarded(|| Ok(self.stream.take().map(drop))).ok();
    }
}

/// The crate panics on answers that it does not expect of a driver, in `Drop` too.
fn guarded<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err("its driver gave an answer that is not understood".to_owned()))
}

/// The driver's stamp, moved from the monotonic clock to the system's.
fn time_of(metadata: &Metadata) -> Time {
    let (monotonic, stamp) = (clock_gettime(ClockId::Monotonic), metadata.timestamp);
    let age = (monotonic.tv_sec as f64 - stamp.sec as f64)
        + (monotonic.tv_nsec as f64 * 1e-9 - stamp.usec as f64 * 1e-6);
    let is_usable =
        metadata.flags.contains(Flags::TIMESTAMP_MONOTONIC) && age.abs() < SILENCE.as_secs_f64();
    now().plus_seconds(if is_usable { -age } else { 0.0 })
}

fn open(path: &Path) -> Result<Device, String> {
    let device = Device::with_path(path).map_err(|error| match error.kind() {
        ErrorKind::PermissionDenied => format!("{error}; join the group `video`"),
        _ => error.to_string(),
    })?;
    device
        .format()
        .map_err(|_| "not a V4L2 camera with single-planar capture")?;
    Ok(device)
}

fn readable_formats(device: &Device) -> Vec<([u8; 4], CameraFormat)> {
    let offered = device.enum_formats().unwrap_or_default();
    CameraFormat::among(
        &offered
            .iter()
            .map(|format| format.fourcc.repr)
            .collect::<Vec<_>>(),
    )
}

fn describe(device: &Device) -> Vec<(CameraFormat, Vec<Size>)> {
    let size = |width: u32, height: u32| Size::new(width as usize, height as usize);
    let sizes = |code| {
        let found = device
            .enum_framesizes(FourCC::new(&code))
            .unwrap_or_default()
            .into_iter();
        found.flat_map(|found| match found.size {
            FrameSizeEnum::Discrete(one) => vec![size(one.width, one.height)],
            FrameSizeEnum::Stepwise(range) => vec![
                size(range.min_width, range.min_height),
                size(range.max_width, range.max_height),
            ],
        })
    };
    readable_formats(device)
        .into_iter()
        .map(|(code, format)| (format, sizes(code).collect()))
        .collect()
}

/// Takes the first format that has the size and the rate, or else the fastest that has the size.
fn negotiate(
    device: &Device,
    request: &CameraFeed,
    size: Size,
    is_depth: bool,
) -> Result<(CameraFormat, usize), String> {
    let asked = request
        .format
        .or(is_depth.then_some(CameraFormat::Plain(PixelFormat::Grey16)));
    let attempt = |code: [u8; 4]| -> Result<Option<(usize, f64)>, String> {
        let wanted = Format::new(size.width as u32, size.height as u32, FourCC::new(&code));
        let set = device
            .set_format(&wanted)
            .map_err(|error| format!("cannot set its format: {error}"))?;
        let interval = |rate: f64| Parameters::new(Fraction::new(1000, (rate * 1e3) as u32));
        let granted = request
            .rate
            .and_then(|rate| device.set_params(&interval(rate)).ok());
        let rate = granted.map_or(f64::MAX, |set| {
            f64::from(set.interval.denominator) / f64::from(set.interval.numerator)
        });
        Ok(
            ((set.width, set.height, set.fourcc) == (wanted.width, wanted.height, wanted.fourcc))
                .then_some((set.stride as usize, rate)),
        )
    };
    let mut fastest: Option<(f64, [u8; 4], CameraFormat)> = None;
    for (code, format) in readable_formats(device)
        .into_iter()
        .filter(|(_, format)| asked.is_none_or(|asked| asked == *format))
    {
        match attempt(code)? {
            Some((stride, rate)) if rate >= RATE_SHARE * request.rate.unwrap_or_default() => {
                return Ok((format, stride));
            }
            Some((_, rate)) if fastest.is_none_or(|(best, ..)| rate > best) => {
                fastest = Some((rate, code, format))
            }
            _ => {}
        }
    }
    if let Some((rate, code, format)) = fastest
        && let Some((stride, _)) = attempt(code)?
    {
        tracing::warn!(
            "{} gives {size} at no more than {rate:.1} frames a second",
            request.device.display()
        );
        return Ok((format, stride));
    }
    let offers = describe(device)
        .into_iter()
        .filter(|(format, _)| asked.is_none_or(|asked| asked == *format));
    let mut sizes: Vec<Size> = offers.flat_map(|(_, sizes)| sizes).collect();
    sizes.sort_by_key(|size| (size.width, size.height));
    sizes.dedup();
    let formats = readable_formats(device)
        .into_iter()
        .map(|(_, format)| format.to_string());
    let choices: Vec<String> = if sizes.is_empty() {
        formats.collect()
    } else {
        sizes.iter().map(Size::to_string).collect()
    };
    let format = asked.map_or(String::new(), |format| format!(" {format}"));
    Err(format!(
        "it does not give {size}{format} images; it has: {}",
        choices.join(", ")
    ))
}

fn set_controls(device: &Device, request: &CameraFeed) -> Result<(), String> {
    let set = |id, value| {
        device.set_control(Control {
            id,
            value: Value::Integer(value),
        })
    };
    let exposure = request
        .exposure
        .map(|seconds| (seconds * 1e4).round() as i64);
    let controls = [
        (
            "exposure",
            exposure,
            EXPOSURE_ABSOLUTE,
            (EXPOSURE_AUTO, EXPOSURE_MANUAL),
        ),
        ("gain", request.gain, GAIN, (AUTOGAIN, 0)),
    ];
    for (name, value, control, (automatic, off)) in controls {
        if let Some(value) = value {
            // Not every camera has the automatic mode that this turns off.
            set(automatic, off).ok();
            set(control, value).map_err(|error| format!("its `{name}` cannot be set: {error}"))?;
        }
    }
    Ok(())
}

fn size_of(device: &Device) -> Result<Size, String> {
    let format = device.format().map_err(|error| error.to_string())?;
    Ok(Size::new(format.width as usize, format.height as usize))
}

pub(super) fn current_size(path: &Path) -> Result<Size, String> {
    guarded(|| size_of(&open(path)?))
}

/// The V4L2 devices that capture video, and those that could not be asked.
pub fn cameras() -> Vec<FoundCamera> {
    let mut paths = files::entries(Path::new("/dev")).unwrap_or_default();
    paths.retain(|path| path.to_string_lossy().starts_with("/dev/video"));
    paths.sort_by_cached_key(|path| natural_order(path));
    let ask = |path: &Path| {
        // A camera's metadata and a codec have devices too.
        if Device::with_path(path).is_ok_and(|device| device.format().is_err()) {
            return Ok(None);
        }
        let device = open(path)?;
        let name = device.query_caps().map_err(|error| error.to_string())?.card;
        Ok(Some(FoundCamera {
            name,
            size: size_of(&device)?,
            formats: describe(&device),
            ..FoundCamera::default()
        }))
    };
    let found = paths.into_iter().filter_map(|path| {
        let camera = guarded(|| ask(&path)).unwrap_or_else(|fault| {
            Some(FoundCamera {
                fault: Some(fault),
                ..FoundCamera::default()
            })
        });
        Some(FoundCamera { path, ..camera? })
    });
    found.collect()
}
