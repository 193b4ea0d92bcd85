use egosphere_worldmodel::{Sighting, Sightings, TileIndex, Witness};
use fastrand::Rng;

use super::codec::pack;
use super::*;

const SIZES: [f64; 4] = [0.04, 0.4, 4.0, 30.0];
const NAMES: [&str; 3] = ["ant", "bee", "cricket"];

fn atlas(change: impl FnOnce(&mut Membership)) -> Atlas {
    let mut membership = Membership::named("own");
    change(&mut membership);
    Atlas::new(&membership, SIZES, None)
}

fn key(x: i64) -> TileKey {
    TileKey::new(1, TileIndex([x, -3])).unwrap()
}

/// Few times and places, so that sightings often meet and tie.
fn patch(random: &mut Rng, x: i64) -> (Sightings, egosphere_proto::v1::SharedTile) {
    let mut cells = Sightings::default();
    for _ in 0..random.usize(1..200) {
        cells.0[random.usize(..64) * 16] = Some(Sighting {
            is_firm: random.u8(..4) == 0,
            tenths: 17_000_000_000 + random.i64(0..3),
            witness: Witness::named(NAMES[random.usize(..3)]),
            ground: random.i32(..),
            layers: std::array::from_fn(|_| random.u8(..)),
        });
    }
    let name = |witness| NAMES.iter().find(|name| Witness::named(name) == witness);
    let mut tile = pack(&cells, |witness| name(witness).unwrap().to_string());
    (tile.key, tile.cell_size) = (Some(key(x).into()), 0.4);
    (cells, tile)
}

#[test]
fn cells_come_back_as_they_were_packed() {
    for seed in 0..50 {
        let (cells, tile) = patch(&mut Rng::with_seed(seed), 0);
        assert_eq!(unpack(&tile).unwrap(), cells);
    }
}

#[test]
fn neither_order_nor_repeats_nor_a_detour_change_what_is_merged() {
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let mut patches: Vec<_> = (0..12).map(|number| patch(random, number % 3).1).collect();
        let [first, second, third] = [(); 3].map(|()| atlas(|_| ()));
        for tile in &patches {
            first.take(tile).unwrap();
        }
        patches.extend_from_within(3..9);
        random.shuffle(&mut patches);
        let (direct, relayed) = patches.split_at(8);
        for (atlas, tiles) in [(&second, direct), (&third, relayed)] {
            tiles
                .iter()
                .for_each(|tile| assert!(atlas.take(tile).is_ok()));
        }
        for tile in (0..3).filter_map(|x| third.packed(key(x))) {
            second.take(&tile).unwrap();
        }
        assert_eq!(
            (first.digest(), first.blocks()),
            (second.digest(), second.blocks())
        );
        assert!((0..3).all(|x| first.sightings(key(x)) == second.sightings(key(x))));
        assert_ne!(first.digest(), third.digest());
    }
}

#[test]
fn a_damaged_tile_is_refused_or_taken_and_never_panics() {
    let (random, atlas) = (&mut Rng::with_seed(1), atlas(|_| ()));
    let refused = (0..2000).filter(|_| {
        let mut tile = patch(random, 0).1;
        let mut bytes = zstd::decode_all(&tile.cells[..]).unwrap();
        let at = random.usize(..bytes.len());
        bytes[at] = random.u8(..);
        bytes.truncate(if random.bool() { at } else { bytes.len() });
        tile.cells = zstd::encode_all(&bytes[..], 1).unwrap();
        let outcome = atlas.take(&tile);
        atlas
            .sightings(key(0))
            .map(|cells| cells.lay_over(None, Time::default()));
        outcome.is_err()
    });
    assert!((1000..2000).contains(&refused.count()));
    let mut bomb = patch(random, 0).1;
    bomb.cells = zstd::encode_all(&vec![0; 50 << 20][..], 1).unwrap();
    assert_eq!(atlas.take(&bomb).unwrap_err(), "a tile's cells are damaged");
}

#[test]
fn it_holds_only_its_region_and_when_full_the_nearest() {
    let random = &mut Rng::with_seed(2);
    let regional = atlas(|own| own.region = Some([[30.0, -100.0], [60.0, 0.0]]));
    let small = atlas(|own| own.max_tiles = 10);
    for x in (0..30).rev() {
        let tile = patch(random, x).1;
        assert!(regional.take(&tile).is_ok() && small.take(&tile).is_ok());
    }
    let held = |atlas: &Atlas| -> Vec<_> {
        (0..30)
            .filter(|x| atlas.digest_of(key(*x)).is_some())
            .collect()
    };
    assert_eq!(held(&regional), [2, 3, 4]);
    assert!(small.count() <= 10 && held(&small).starts_with(&[0, 1, 2, 3, 4, 5, 6, 7, 8]));
}
