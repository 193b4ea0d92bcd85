use super::*;

/// By Bellman and Ford, with the rules of a move written out afresh.
fn plain_costs(columns: usize, weights: &[u8], from: usize) -> Vec<f64> {
    let at = |x: isize, y: isize| {
        ((0..columns as isize).contains(&x) && y >= 0)
            .then(|| y as usize * columns + x as usize)
            .filter(|cell| weights.get(*cell).is_some_and(|weight| *weight > 0))
    };
    let mut costs = vec![f64::INFINITY; weights.len()];
    costs[from] = 0.0;
    for _ in 0..weights.len() {
        for (cell, [across, up]) in
            (0..weights.len()).flat_map(|cell| MOVES.map(|step| (cell, step)))
        {
            let (x, y) = ((cell % columns) as isize, (cell / columns) as isize);
            if let Some(other) = at(x + across, y)
                .and(at(x, y + up))
                .and(at(x + across, y + up))
            {
                let mean = (f64::from(weights[cell]) + f64::from(weights[other])) / 2.0;
                costs[other] =
                    costs[other].min(costs[cell] + mean * (across as f64).hypot(up as f64));
            }
        }
    }
    costs
}

#[test]
fn routes_and_cost_fields_are_the_cheapest_on_random_weighted_grids() {
    for seed in 0..60 {
        let mut generator = fastrand::Rng::with_seed(seed);
        let (columns, rows, heaviest) = (
            generator.usize(1..13),
            generator.usize(1..13),
            [1, 4, 255][seed as usize % 3],
        );
        let mut weights: Vec<u8> = (0..columns * rows)
            .map(|_| {
                if generator.f32() < 0.25 {
                    0
                } else {
                    generator.u8(1..=heaviest)
                }
            })
            .collect();
        let from = generator.usize(..weights.len());
        weights[from] = 1;
        let (mut search, truth) = (
            Search::new(columns, &weights),
            plain_costs(columns, &weights, from),
        );
        let is_near = |found: f64, cell: usize| {
            found == truth[cell] || (found / truth[cell] - 1.0).abs() < 1e-5
        };
        let field = search.costs_to([(from, 7.0)].into_iter());
        for (to, cost) in field.into_iter().enumerate() {
            let cost_of = |cells: Vec<usize>| {
                cells
                    .array_windows()
                    .map(|pair @ &[a, b]| {
                        search.length(pair) * (f64::from(weights[a]) + f64::from(weights[b])) / 2.0
                    })
                    .sum()
            };
            let found = Search::new(columns, &weights)
                .route(from, to)
                .map_or(f64::INFINITY, cost_of);
            assert!(
                is_near(found, to) && is_near(cost.into(), to),
                "seed {seed}, cell {to}"
            );
        }
        assert_eq!(search.route(from, from), Some(vec![from]));
    }
}

#[test]
fn a_far_dearer_goal_still_serves_the_cells_that_only_it_can_reach() {
    let costs = Search::new(5, &[1, 1, 0, 1, 1]).costs_to([(0, 0.0), (4, 5000.0)].into_iter());
    assert_eq!(costs, [0.0, 1.0, f32::INFINITY, 5001.0, 5000.0]);
}
