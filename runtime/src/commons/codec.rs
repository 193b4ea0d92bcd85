//! A tile's sightings as bytes, laid out as `SharedTile` in `peers.proto` says.

use std::cell::RefCell;

use egosphere_proto::v1 as api;
use egosphere_worldmodel::{Sighting, Sightings, TILE, Witness};
use zstd::bulk::{Compressor, Decompressor};

use crate::config::check_name;

const CELLS: usize = TILE * TILE;
const MASK_BYTES: usize = CELLS / 8;
/// Of one cell.
const PLANES: usize = 10 + Sighting::LAYERS;
const MOST_BYTES: usize = MASK_BYTES + PLANES * CELLS;
/// In the witness's number.
const FIRM: u16 = 1 << 15;
const COMPRESSION_LEVEL: i32 = 1;

thread_local! {
    /// Making one takes longer than a tile does.
    static COMPRESSOR: RefCell<Option<Compressor<'static>>> =
        RefCell::new(Compressor::new(COMPRESSION_LEVEL).ok());
    static DECOMPRESSOR: RefCell<Decompressor<'static>> = RefCell::default();
}

/// All but the key and the frame.
pub(super) fn pack(sightings: &Sightings, name: impl Fn(Witness) -> String) -> api::SharedTile {
    let (cells, mut witnesses) = (sightings.iter(), Vec::new());
    let (count, newest) = (
        cells.clone().count(),
        cells.clone().map(|(_, cell)| cell.tenths).max(),
    );
    let (mut bytes, mut ground) = (vec![0; MASK_BYTES + PLANES * count], 0);
    for (number, (place, cell)) in cells.enumerate() {
        let known = witnesses
            .iter()
            .position(|witness| *witness == cell.witness);
        let witness = known.unwrap_or(witnesses.len());
        witnesses.extend(known.is_none().then_some(cell.witness));
        let age = u32::try_from(newest.unwrap_or_default() - cell.tenths).unwrap_or(u32::MAX);
        let rise = cell
            .ground
            .wrapping_sub(std::mem::replace(&mut ground, cell.ground));
        let mut planes = [0; PLANES];
        planes[..2]
            .copy_from_slice(&(witness as u16 | if cell.is_firm { FIRM } else { 0 }).to_le_bytes());
        planes[2..6].copy_from_slice(&age.to_le_bytes());
        planes[6..10].copy_from_slice(&(rise << 1 ^ rise >> 31).to_le_bytes());
        planes[10..].copy_from_slice(&cell.layers);
        bytes[place / 8] |= 1 << (place % 8);
        for (plane, byte) in planes.into_iter().enumerate() {
            bytes[MASK_BYTES + plane * count + number] = byte;
        }
    }
    let packed =
        COMPRESSOR.with_borrow_mut(|compressor| compressor.as_mut()?.compress(&bytes).ok());
    api::SharedTile {
        tenths: newest.unwrap_or_default(),
        witnesses: witnesses.into_iter().map(name).collect(),
        // A copy, since the compressor leaves room for the worst case.
        cells: packed.as_deref().unwrap_or_default().to_vec(),
        ..Default::default()
    }
}

pub(crate) fn unpack(tile: &api::SharedTile) -> Result<Sightings, String> {
    if tile.witnesses.len() > CELLS || tile.tenths < 0 {
        return Err("a tile has more witnesses than cells, or a time before 1970".to_owned());
    }
    let witness = |name: &String| {
        check_name(name).map_err(|problem| format!("a witness's name {problem}"))?;
        Ok(Witness::named(name))
    };
    let witnesses: Vec<_> = tile
        .witnesses
        .iter()
        .map(witness)
        .collect::<Result<_, String>>()?;
    let (damaged, mut bytes) = (
        || "a tile's cells are damaged".to_owned(),
        Vec::with_capacity(MOST_BYTES),
    );
    DECOMPRESSOR
        .with_borrow_mut(|decompressor| decompressor.decompress_to_buffer(&tile.cells, &mut bytes))
        .map_err(|_| damaged())?;
    let (mask, planes) = bytes.split_at_checked(MASK_BYTES).ok_or_else(damaged)?;
    let places = (0..CELLS).filter(|place| mask[place / 8] >> (place % 8) & 1 == 1);
    let (count, mut sightings, mut ground) = (places.clone().count(), Sightings::default(), 0_i32);
    if count == 0 || planes.len() != PLANES * count {
        return Err(damaged());
    }
    for (number, place) in places.enumerate() {
        let byte = |plane: usize| planes[plane * count + number];
        let word = |first: usize| u32::from_le_bytes(std::array::from_fn(|at| byte(first + at)));
        ground = ground.wrapping_add((word(6) >> 1) as i32 ^ -((word(6) & 1) as i32));
        sightings.0[place] = Some(Sighting {
            is_firm: word(0) as u16 & FIRM != 0,
            tenths: Some(tile.tenths - i64::from(word(2)))
                .filter(|tenths| *tenths >= 0)
                .ok_or_else(damaged)?,
            witness: *witnesses
                .get(usize::from(word(0) as u16 & !FIRM))
                .ok_or_else(damaged)?,
            ground,
            layers: std::array::from_fn(|layer| byte(10 + layer)),
        });
    }
    Ok(sightings)
}
