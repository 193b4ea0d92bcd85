use proptest::prelude::*;

use super::*;
use crate::net::Analysis;

/// Steps as inline tables. `#` stands for a number that no other step has.
fn steps() -> impl Strategy<Value = String> {
    let extras = [
        "",
        "",
        ", if = 'fragile'",
        ", repeat = 2",
        ", repeat = 3, until = 'fragile'",
    ];
    let extra = move || prop::sample::select(extras.to_vec());
    let keys = [
        "",
        ", result = 'r#'",
        ", n = '$first'",
        ", priority = 3",
        ", while = 'fragile'",
    ];
    let events = RESOURCES.map(|(name, _)| name).to_vec();
    let action = (
        prop::sample::select(events),
        prop::sample::select(keys.to_vec()),
        extra(),
    )
        .prop_map(|(event, key, extra)| format!("{{ do = '{event}'{key}{extra} }}"));
    let step = action.prop_recursive(3, 8, 3, move |step| {
        let kinds = prop::sample::select(vec!["sequence", "parallel", "either", "try"]);
        (kinds, prop::collection::vec(step, 1..4), extra()).prop_map(|(kind, steps, extra)| {
            format!("{{ {kind} = [{}]{extra} }}", steps.join(", "))
        })
    });
    step.prop_map(|step| {
        let numbered = step
            .split('#')
            .enumerate()
            .map(|(number, piece)| match number {
                0 => piece.to_owned(),
                _ => format!("{number}{piece}"),
            });
        format!(
            "step = [{{ do = 'count', result = 'first' }}, {}]",
            numbered.collect::<String>()
        )
    })
}

/// It fails and flickers by chance, and is paused and restarted by chance if `is_upset`.
fn drive(text: &str, seed: u64, is_upset: bool) -> (api::MissionStatus, Vec<Job>) {
    let (mut luck, mut fate) = (
        fastrand::Rng::with_seed(seed),
        fastrand::Rng::with_seed(!seed),
    );
    let mut plant = Scripted::new(move |job| match luck.u8(..12) {
        0 => failed("jam"),
        1 => failed("slip"),
        2..7 => done(job),
        _ => Progress::Running,
    });
    let mut coordinator = coordinator();
    coordinator
        .submit(&read(text), !seed.is_multiple_of(4))
        .unwrap();
    for _ in 0..100_000 {
        if !coordinator.is_engaged() {
            assert!(plant.running.is_empty());
            return (coordinator.status(), plant.begun);
        }
        if is_upset && fate.u8(..10) == 0 {
            coordinator = restarted(&coordinator);
            plant.running.clear();
        }
        coordinator.steer(Verb::Resume, &mut plant).unwrap();
        plant.fragile = f64::from(fate.u8(..5) > 0);
        plant.cycle(&mut coordinator);
    }
    panic!("it is stuck");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_missions_net_is_bounded_and_free_of_deadlock(text in steps()) {
        let Analysis::Bounded(found) = read(&text).net(&catalogue()).analyse(5_000_000) else {
            panic!("it is not bounded");
        };
        prop_assert!(found.bound <= 3 && found.dead_markings == 0);
        prop_assert_eq!(found.dead_transitions, Vec::<usize>::new());
    }

    /// The plant itself asserts that no resource is held twice.
    #[test]
    fn every_mission_ends_and_the_same_answers_give_the_same_run(text in steps(), seed: u64) {
        prop_assert_eq!(drive(&text, seed, false), drive(&text, seed, false));
        prop_assert!(drive(&text, seed, true).0.is_over());
    }
}
