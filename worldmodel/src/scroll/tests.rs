use std::collections::HashMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn a_cell_is_found_again_from_its_tile_and_its_centre(
        east in -100_000_i64..100_000,
        north in -100_000_i64..100_000,
    ) {
        let cell = CellIndex([east, north]);
        let (tile, place) = cell.split();
        prop_assert_eq!(tile.cell(place), cell);
        prop_assert_eq!(CellIndex::at(cell.centre(0.04), 0.04), cell);
    }

    /// The plain map forgets what leaves the square; the slots are only ever overwritten.
    #[test]
    fn slots_hold_what_a_plain_map_holds(
        side in 2_usize..9,
        steps in prop::collection::vec((-40.0..40.0_f64, -40.0..40.0_f64), 1..40),
    ) {
        let (mut point, mut square) = ([0.0; 2], Square::around([0.0; 2], side, 0.4));
        let mut plain: HashMap<TileIndex, usize> =
            square.tiles().map(|(tile, _)| (tile, 0)).collect();
        let mut slots = vec![0; side * side];
        for (step, (east, north)) in (1..).zip(steps) {
            point = [point[0] + east, point[1] + north];
            let moved = square.following(point);
            plain.retain(|tile, _| moved.slot(*tile).is_some());
            for (tile, slot) in moved.tiles().filter(|(tile, _)| square.slot(*tile).is_none()) {
                slots[slot] = 1000 * step + slot;
                plain.insert(tile, slots[slot]);
            }
            square = moved;
            prop_assert_eq!(plain.len(), side * side);
            prop_assert!(square.slot(CellIndex::at(point, 0.4).split().0).is_some());
            for (tile, value) in &plain {
                prop_assert_eq!(slots[square.slot(*tile).unwrap()], *value);
            }
        }
    }

    #[test]
    fn the_kernels_find_each_tile_in_the_same_slot(
        east in -1e6..1e6_f64,
        north in -1e6..1e6_f64,
        side in 2_usize..9,
    ) {
        let square = Square::around([east, north], side, 0.4);
        let placement = square.placement(Point3::new(east, north, 0.0), 1000.0);
        let slots: Vec<_> = placement.tiles_in_reach().map(|tile| placement.slot(tile)).collect();
        prop_assert_eq!(slots, square.tiles().map(|(_, slot)| slot).collect::<Vec<_>>());
    }
}

#[test]
fn a_vehicle_on_the_line_does_not_scroll_to_and_fro() {
    let square = Square::around([0.0; 2], 8, 0.4).following([8.1, 0.0]);
    assert_eq!(square.first, TileIndex([-3, -4]));
    assert_eq!(square.following([6.0, 0.0]), square);
}
