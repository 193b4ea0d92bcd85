use super::*;

const LIFT: &str = "step = [{ do = 'lift' }]";

/// Each lift is jammed until it has had a heave.
fn jammed() -> Scripted<'static> {
    let mut is_free = false;
    Scripted::new(move |job| match (&*job.event, job.polls) {
        (_, ..3) => Progress::Running,
        ("lift", _) if !std::mem::take(&mut is_free) => failed("jam"),
        _ => {
            is_free = job.n == 3.0;
            done(job)
        }
    })
}

#[test]
fn plans_are_tried_by_rank_and_the_one_that_worked_comes_first_after_a_restart_too() {
    let (mut plant, mut first) = (jammed(), coordinator());
    let status = plant.run(&mut first, LIFT);
    assert_eq!(plant.numbers(), [0.0, 1.0, 0.0, 2.0, 0.0, 3.0, 0.0]);
    assert_eq!(
        (&*status.state, status.recovery_attempts, status.recoveries),
        ("done", 3, 1)
    );
    let status = plant.run(&mut restarted(&first), LIFT);
    assert_eq!(
        (plant.numbers(), status.recovery_attempts),
        (vec![0.0, 3.0, 0.0], 1)
    );
    assert!(
        status
            .journal
            .iter()
            .any(|entry| entry.message.ends_with("worked last time, prepared)"))
    );
}

#[test]
fn rules_strike_plans_out_and_with_none_left_it_asks_the_operator() {
    let (mut plant, mut coordinator) = (jammed(), coordinator());
    plant.fragile = 1.0;
    let status = plant.run(
        &mut coordinator,
        "step = [{ do = 'lift' }, { do = 'scan', n = 5 }]",
    );
    assert_eq!(
        (&*status.state, plant.numbers()),
        ("asking", vec![0.0, 1.0, 0.0])
    );
    assert!(status.reason.starts_with("lift (line 1): ") && status.steps[1].state == "asking");
    coordinator.steer(Verb::Skip, &mut plant).unwrap();
    assert_eq!(plant.finish(&mut coordinator).state, "done");
    assert_eq!(plant.numbers()[3..], [5.0]);
}

#[test]
fn without_recovery_an_error_fails_the_mission() {
    let (mut plant, mut coordinator) = (jammed(), coordinator());
    coordinator.submit(&read(LIFT), false).unwrap();
    assert_eq!(
        (&*plant.finish(&mut coordinator).state, plant.begun.len()),
        ("failed", 1)
    );
}

#[test]
fn selection_moves_off_an_algorithm_that_has_begun_to_fail_and_back_once_it_is_mended() {
    let (is_worn, mut coordinator) = (std::cell::Cell::new(false), coordinator());
    let mut plant =
        Scripted::new(
            |job| match is_worn.get() && job.grip.as_deref() == Some("light") {
                true => failed("slip"),
                false => done(job),
            },
        );
    let mut light_of_20 = |worn: bool| {
        is_worn.set(worn);
        let is_light = |_: &u32| {
            assert_eq!(plant.run(&mut coordinator, LIFT).state, "done");
            plant.begun[0].grip.as_deref() == Some("light")
        };
        (0..20).filter(is_light).count()
    };
    let [new, _, worn, _, _, mended] =
        [false, true, true, false, false, false].map(&mut light_of_20);
    assert!(
        new == 20 && (1..=5).contains(&worn) && mended == 20,
        "{new} {worn} {mended}"
    );
    let learned = coordinator.learning().reliabilities;
    assert!(
        learned
            .iter()
            .all(|row| (0.0..=1.0).contains(&row.entropy) && row.trials > 0)
    );
}

#[test]
fn a_higher_required_reliability_gives_up_the_cheap_algorithm_sooner() {
    let (mut has_slipped, mut first) = (false, coordinator());
    let mut plant = Scripted::new(|job| match std::mem::replace(&mut has_slipped, true) {
        false => failed("slip"),
        true => done(job),
    });
    plant.run(&mut first, LIFT);
    for (reliability, grip) in [(0.7, "light"), (0.9, "firm")] {
        plant.run(
            &mut restarted(&first),
            &format!("reliability = {reliability}\n{LIFT}"),
        );
        assert_eq!(plant.begun[0].grip.as_deref(), Some(grip));
    }
}

#[test]
fn the_translator_learns_which_alternative_works_and_which_is_quicker() {
    let mut plant = Scripted::new(|job| match job.n {
        1.0 => failed("broken"),
        2.0 if job.polls < 50 => Progress::Running,
        _ => done(job),
    });
    let text = "[[step]]\n\
         either = [{ do = 'scan', n = 1 }, { do = 'lift', n = 2 }, { do = 'fit', n = 3 }]";
    let mut coordinator = coordinator();
    let runs = [(); 3].map(|()| {
        plant.run(&mut coordinator, text);
        plant.numbers()
    });
    assert_eq!(runs, [vec![1.0, 2.0], vec![3.0], vec![3.0]]);
}

#[test]
fn a_remedy_takes_over_the_steps_limits() {
    let mut catalogue = catalogue();
    catalogue.remedies = catalogue.remedies.inherit(&["n"]);
    let mut plant = jammed();
    plant.run(
        &mut Coordinator::new(catalogue, true),
        "step = [{ do = 'lift', n = 3 }]",
    );
    assert_eq!(plant.numbers(), [3.0; 3]);
}
