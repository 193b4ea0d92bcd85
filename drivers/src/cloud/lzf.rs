//! LZF, which compressed PCD files use. The one crate for it is deprecated.

/// `None` unless the bytes unpack to exactly `size`. Memory grows only as they really do.
pub(super) fn unpack(mut packed: &[u8], size: usize) -> Option<Vec<u8>> {
    /// In a control byte's top three bits: a byte of further length follows.
    const LONG: usize = 7;
    let mut out = Vec::new();
    while let Some(&control) = packed.split_off_first() {
        let (mut length, low) = (usize::from(control >> 5), usize::from(control & 31));
        if length == 0 {
            out.extend(packed.split_off(..=low)?);
        } else {
            if length == LONG {
                length += usize::from(*packed.split_off_first()?);
            }
            let back = (low << 8 | usize::from(*packed.split_off_first()?)) + 1;
            let start = out.len().checked_sub(back)?;
            // Byte by byte, since a copy may overlap what it writes.
            (start..start + length + 2).for_each(|from| out.push(out[from]));
        }
        if out.len() > size {
            return None;
        }
    }
    (out.len() == size).then_some(out)
}
