//! What the CPU twins are written in: sixteen lanes on every instruction set.
//!
//! The width is fixed and nothing here fuses a multiply with an add, so results are the same to
//! the bit whatever the processor.

pub(crate) use fearless_simd::prelude::*;
pub(crate) use fearless_simd::{Level, dispatch};
pub(crate) use fearless_simd_macros::simd;
pub(crate) use rayon::prelude::*;

pub(crate) use crate::UNKNOWN;

pub(crate) const LANES: usize = 16;
pub(crate) type Floats<S> = fearless_simd::f32x16<S>;
pub(crate) type Words<S> = fearless_simd::u32x16<S>;
pub(crate) type Ints<S> = fearless_simd::i32x16<S>;
pub(crate) type Mask<S> = fearless_simd::mask32x16<S>;

/// A scalar that has a sixteen-lane vector.
pub(crate) trait Lane: Copy {
    type Vector<S: Simd>: SimdBase<S, Element = Self, ByteVector = fearless_simd::u8x64<S>>;
}

impl Lane for f32 {
    type Vector<S: Simd> = Floats<S>;
}

impl Lane for u32 {
    type Vector<S: Simd> = Words<S>;
}

/// The first column of each vector in a row.
#[inline(always)]
pub(crate) fn vectors(width: usize) -> impl Iterator<Item = usize> {
    (0..width.div_ceil(LANES)).map(|vector| vector * LANES)
}

#[inline(always)]
pub(crate) fn splat<S: Simd, T: Lane>(simd: S, value: T) -> T::Vector<S> {
    T::Vector::splat(simd, value)
}

/// `x`, `x + 1` and so on.
#[inline(always)]
pub(crate) fn ramp<S: Simd>(simd: S, x: usize) -> Floats<S> {
    const STEPS: [f32; LANES] = [
        0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.,
    ];
    Floats::from_slice(simd, &STEPS) + x as f32
}

/// The values from `x` on. Past the row's end, its last value is repeated.
#[inline(always)]
pub(crate) fn load<S: Simd, T: Lane>(simd: S, row: &[T], x: usize) -> T::Vector<S> {
    load_beside(simd, row, x, 0)
}

/// The values from `x + shift` on. Beyond either end, the value at that end is repeated.
#[inline(always)]
pub(crate) fn load_beside<S: Simd, T: Lane>(
    simd: S,
    row: &[T],
    x: usize,
    shift: isize,
) -> T::Vector<S> {
    let first = x.wrapping_add_signed(shift);
    match row.get(first..first.wrapping_add(LANES)) {
        Some(values) => T::Vector::from_slice(simd, values),
        // Where a shuffle is one instruction, a call would cost several times as much.
        None if S::u8s::LEN == 4 * LANES && row.len() >= LANES => {
            shuffled_in(simd, row, first as isize)
        }
        None => load_at_edge(simd, row, first as isize),
    }
}

#[cold]
#[inline(never)]
#[simd]
fn load_at_edge<S: Simd, T: Lane>(simd: S, row: &[T], first: isize) -> T::Vector<S> {
    if row.len() >= LANES {
        return shuffled_in(simd, row, first);
    }
    let mut padded = [row[row.len() - 1]; LANES];
    padded[..row.len()].copy_from_slice(row);
    shuffled_in(simd, &padded, first)
}

/// Shuffles the vector at the row's nearer end. Building one in memory would stall the load of it.
#[inline(always)]
fn shuffled_in<S: Simd, T: Lane>(simd: S, row: &[T], first: isize) -> T::Vector<S> {
    /// The bytes of each lane in turn, after a vector of the first lane's and before one of the
    /// last's.
    const BYTES: [u32; 3 * LANES] = {
        let (mut bytes, mut place) = ([0; 3 * LANES], 0);
        while place < bytes.len() {
            let lane = if place < 2 * LANES {
                place.saturating_sub(LANES)
            } else {
                LANES - 1
            };
            bytes[place] = lane as u32 * 0x0404_0404 + 0x0302_0100;
            place += 1;
        }
        bytes
    };
    let start = if first < 0 { 0 } else { row.len() - LANES };
    let place = (first - start as isize + LANES as isize).clamp(0, 2 * LANES as isize) as usize;
    let bytes = Words::from_slice(simd, &BYTES[place..place + LANES]).to_bytes();
    T::Vector::from_slice(simd, &row[start..start + LANES]).swizzle_dyn(bytes)
}

/// Stores the lanes that fit in the row from `x` on.
#[inline(always)]
pub(crate) fn store<S: Simd, V: SimdBase<S>>(row: &mut [V::Element], x: usize, vector: V) {
    match row.get_mut(x..x + LANES) {
        Some(values) => vector.store_slice(values),
        None => store_at_edge(&mut row[x..], vector),
    }
}

#[cold]
#[inline(never)]
fn store_at_edge<S: Simd, V: SimdBase<S>>(rest: &mut [V::Element], vector: V) {
    rest.copy_from_slice(&vector.as_slice()[..rest.len()]);
}

/// Repeats the body for each value. A loop over a short list is often not unrolled, and then what
/// it indexes lives in memory and not in registers.
macro_rules! unrolled {
    ($value:pat in [$($each:expr),+ $(,)?] $body:block) => {
        $({
            let $value = $each;
            $body
        })+
    };
}

pub(crate) use unrolled;

/// Stores one vector in each plane of a row.
#[inline(always)]
pub(crate) fn store_planes<S: Simd, V: SimdBase<S>, const PLANES: usize>(
    row: &mut [V::Element],
    x: usize,
    planes: [V; PLANES],
) {
    let width = row.len() / PLANES;
    if x + LANES > width {
        return store_planes_at_edge(row, x, &planes);
    }
    for (plane, vector) in planes.iter().enumerate() {
        vector.store_slice(&mut row[plane * width + x..][..LANES]);
    }
}

#[cold]
#[inline(never)]
fn store_planes_at_edge<S: Simd, V: SimdBase<S>>(row: &mut [V::Element], x: usize, planes: &[V]) {
    for (row, vector) in row.chunks_mut(row.len() / planes.len()).zip(planes) {
        store_at_edge(&mut row[x..], *vector);
    }
}

/// The values at these indices; the last value for an index past the end.
#[inline(always)]
pub(crate) fn gather<S: Simd, T: Lane>(simd: S, values: &[T], at: Words<S>) -> T::Vector<S> {
    let mut lanes = [values[0]; LANES];
    for (lane, run) in lanes.iter_mut().zip(Runs::<T, 1>::at(values, at).iter()) {
        *lane = run[0];
    }
    T::Vector::from_slice(simd, &lanes)
}

/// Sixteen runs of `LENGTH` values, whose places are checked together and not one by one.
pub(crate) struct Runs<'a, T, const LENGTH: usize> {
    values: &'a [T],
    starts: [u32; LANES],
}

impl<'a, T, const LENGTH: usize> Runs<'a, T, LENGTH> {
    /// A run that would pass the end is moved back.
    #[inline(always)]
    pub(crate) fn at<S: Simd>(values: &'a [T], starts: Words<S>) -> Self {
        assert!(values.len() >= LENGTH);
        let last = u32::try_from(values.len() - LENGTH).unwrap_or(u32::MAX);
        let mut starts = starts.min(last).to_array();
        // Left to itself the compiler extracts each lane from the register, which is slower than a
        // load.
        std::hint::black_box(&mut starts);
        Self { values, starts }
    }

    #[inline(always)]
    #[expect(
        unsafe_code,
        reason = "a check on each lane doubles the time of a gather"
    )]
    pub(crate) fn get(&self, lane: usize) -> &'a [T] {
        let start = self.starts[lane] as usize;
        // SAFETY: `at` made every start at most `values.len() - LENGTH`, and nothing changes them.
        unsafe { self.values.get_unchecked(start..start + LENGTH) }
    }

    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = &'a [T]> {
        (0..LANES).map(|lane| self.get(lane))
    }
}

/// Asks for the cache line of a value that will be wanted soon, which may be past the end. A
/// processor does not foresee a kernel's reads when they come from dozens of planes at once.
#[inline(always)]
#[cfg_attr(
    target_arch = "x86_64",
    expect(unsafe_code, reason = "Rust has no safe prefetch yet")
)]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
    let address = values.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch faults on no address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Truncates values that are known to be from 0 to 2^31.
#[inline(always)]
pub(crate) fn whole<S: Simd>(values: Floats<S>) -> Words<S> {
    values.to_int::<Ints<S>>().bitcast()
}

/// Converts values that are known to be below 2^31.
#[inline(always)]
pub(crate) fn real<S: Simd>(values: Words<S>) -> Floats<S> {
    values.bitcast::<Ints<S>>().to_float()
}

#[inline(always)]
pub(crate) fn known<S: Simd>(values: Floats<S>) -> Mask<S> {
    values.simd_lt(0.5 * UNKNOWN)
}

/// The values where `mask` is set, and `otherwise` elsewhere.
#[inline(always)]
pub(crate) fn only<S: Simd>(mask: Mask<S>, values: Floats<S>, otherwise: f32) -> Floats<S> {
    mask.select(values, splat(values.simd, otherwise))
}

#[inline(always)]
pub(crate) fn square<S: Simd>(values: Floats<S>) -> Floats<S> {
    values * values
}

/// How many lanes are set.
#[inline(always)]
pub(crate) fn count<S: Simd>(mask: Mask<S>) -> u32 {
    mask.to_bitmask().count_ones()
}

/// The numbers of the lanes that are set.
#[inline(always)]
pub(crate) fn set_lanes<S: Simd>(mask: Mask<S>) -> impl Iterator<Item = usize> {
    let mut bits = mask.to_bitmask();
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// A buffer's values, seen as planes that are interleaved row by row.
#[derive(Clone, Copy)]
pub(crate) struct Planes<'a, T> {
    pub(crate) values: &'a [T],
    pub(crate) width: usize,
    pub(crate) height: usize,
    count: usize,
}

impl<'a, T: Lane> Planes<'a, T> {
    pub(crate) fn new(values: &'a [T], [width, height]: [u32; 2]) -> Self {
        let (width, height) = (width as usize, height as usize);
        Self {
            values,
            width,
            height,
            count: values.len() / (width * height),
        }
    }

    /// A buffer that holds two grids of this size, one after the other.
    pub(crate) fn pair(values: &'a [T], size: [u32; 2]) -> [Self; 2] {
        let (first, second) = values.split_at(values.len() / 2);
        [Self::new(first, size), Self::new(second, size)]
    }

    #[inline(always)]
    pub(crate) fn row(&self, y: usize, plane: usize) -> &'a [T] {
        &self.values[(y * self.count + plane) * self.width..][..self.width]
    }

    /// The row `shift` below `y`, or the nearest that there is.
    #[inline(always)]
    pub(crate) fn row_beside(&self, y: usize, shift: isize, plane: usize) -> &'a [T] {
        self.row(y.saturating_add_signed(shift).min(self.height - 1), plane)
    }

    #[inline(always)]
    pub(crate) fn at(&self, x: usize, y: usize, plane: usize) -> T {
        self.values[(y * self.count + plane) * self.width + x]
    }

    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S, x: usize, y: usize, plane: usize) -> T::Vector<S> {
        load(simd, self.row(y, plane), x)
    }

    /// The values at these pixels, which are whole numbers; the nearest for a pixel outside.
    #[inline(always)]
    pub(crate) fn gather<S: Simd>(&self, x: Floats<S>, y: Floats<S>, plane: usize) -> T::Vector<S> {
        gather(x.simd, self.values, self.index(x, y, plane))
    }

    /// Where these pixels are in `values`.
    #[inline(always)]
    pub(crate) fn index<S: Simd>(&self, x: Floats<S>, y: Floats<S>, plane: usize) -> Words<S> {
        let column = whole(x.clamp(0.0, (self.width - 1) as f32));
        let row = whole(y.clamp(0.0, (self.height - 1) as f32));
        row * (self.count * self.width) as u32 + column + (plane * self.width) as u32
    }
}

/// Less work than this is not worth handing to another thread, in values written.
pub(crate) const VALUES_A_TASK: usize = 4096;

/// Runs the body for each row of `output`, `length` values long, on all threads. A kernel that
/// does many times the usual work for a value says so with `weight`.
macro_rules! each_row {
    (
        $level:expr, $output:expr, $length:expr, $(weight: $weight:expr,)?
        |$simd:ident, $y:ident, $row:ident| $body:expr
    ) => {{
        let length: usize = $length;
        let rows = $output.par_chunks_mut(length).enumerate();
        rows.with_min_len(VALUES_A_TASK.div_ceil(length $(* $weight)?))
            .for_each(|($y, $row)| dispatch!($level, $simd => $body));
    }};
}

pub(crate) use each_row;

/// Cuts `output` into a band for each thread, for a scatter. The body gets the index of the band's
/// first value, and must skip what falls in other bands.
macro_rules! each_band {
    ($level:expr, $output:expr, |$simd:ident, $first:ident, $band:ident| $body:expr) => {{
        let length = $output.len().div_ceil(rayon::current_num_threads());
        let bands = $output.par_chunks_mut(length).enumerate();
        bands.for_each(|(index, $band)| {
            let $first = index * length;
            dispatch!($level, $simd => $body)
        });
    }};
}

pub(crate) use each_band;

/// Raises `band[at - first]` to `keys` in each chosen lane that falls in the band.
#[inline(always)]
pub(crate) fn scatter_max<S: Simd>(
    band: &mut [u32],
    first: usize,
    chosen: Mask<S>,
    at: Words<S>,
    keys: Words<S>,
) {
    let at = at - first as u32;
    let here = chosen & at.simd_lt(band.len() as u32);
    let (at, keys) = (at.to_array(), keys.to_array());
    for lane in set_lanes(here) {
        let value = &mut band[at[lane] as usize];
        *value = keys[lane].max(*value);
    }
}
