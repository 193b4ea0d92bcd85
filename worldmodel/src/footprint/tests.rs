use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    /// A width of zero is a line.
    #[test]
    fn cells_are_those_that_a_fine_comb_finds(
        centre in (-60.0..60.0_f64, -60.0..60.0_f64),
        heading in prop_oneof![Just(0.0), Just(std::f64::consts::FRAC_PI_2), -3.2..3.2_f64],
        half in (0.1..6.0_f64, prop_oneof![Just(0.0), 0.1..1.5_f64]),
    ) {
        let along = Vector2::new(heading.cos(), heading.sin());
        let rectangle = Rectangle {
            centre: Point2::new(centre.0, centre.1),
            along,
            half: Vector2::new(half.0, half.1),
        };
        let comb = |rectangle: Rectangle| {
            let teeth = |half: f64| {
                let count = (half / 0.01).ceil().max(1.0) as i32;
                (-count..=count).map(move |tooth| half * f64::from(tooth) / f64::from(count))
            };
            let points = teeth(rectangle.half.x).flat_map(|ahead| {
                teeth(rectangle.half.y).map(move |left| {
                    rectangle.centre + along * ahead + Vector2::new(-along.y, along.x) * left
                })
            });
            let mut cells: Vec<_> = points.map(|point| CellIndex::at(point.into(), 0.4)).collect();
            cells.dedup();
            BTreeSet::from_iter(cells)
        };
        let found: BTreeSet<_> = rectangle.cells(0.4).collect();
        prop_assert!(comb(rectangle).is_subset(&found));
        prop_assert!(found.is_subset(&comb(rectangle.grown(0.02))));
    }
}
