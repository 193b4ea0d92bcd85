use super::*;

#[test]
fn results_flow_through_filters_loops_and_conditions() {
    let mut plant = Scripted::new(done);
    let status = plant.run(
        &mut coordinator(),
        "step = [
            { do = 'count', n = 1, result = 'x' },
            { repeat = 9, until = 'x > 5', sequence = [
                { do = 'double', n = '$x', result = 'x' }, { do = 'scan', n = '$x' }] },
            { do = 'scan', n = 99, if = 'x < 5' },
            { do = 'wait', seconds = 2 },
            { do = 'lift', n = 7, repeat = 2 }]",
    );
    assert_eq!(plant.numbers(), [1.0, 2.0, 4.0, 8.0, 7.0, 7.0]);
    assert!(status.state == "done" && status.results["x"] == "8.0" && status.seconds > 2.0);
}

#[test]
fn a_resource_goes_by_priority_and_others_run_beside_it() {
    let mut plant = Scripted::new(done);
    plant.run(
        &mut coordinator(),
        "[[step]]\nparallel = [{ do = 'lift', n = 1 }, { do = 'fit', n = 2, priority = 1 },
            { do = 'lift', n = 3, priority = 2 }, { do = 'scan', n = 4 }, { do = 'count', n = 5 }]",
    );
    assert_eq!(plant.numbers(), [3.0, 5.0, 2.0, 1.0, 4.0]);
}

#[test]
fn a_broken_monitor_or_a_late_step_stops_the_plant_and_the_next_alternative_runs() {
    let mut plant = Scripted::new(|job| {
        if job.n == 3.0 {
            done(job)
        } else {
            Progress::Running
        }
    });
    let status = plant.run(
        &mut coordinator(),
        "[[step]]\ntry = [{ do = 'lift', while = 'fragile' }, { do = 'lift', n = 2, within = 1 },
            { do = 'lift', n = 9, if = 'fragile' }, { do = 'lift', n = 3 }]",
    );
    assert_eq!((&*status.state, plant.numbers()), ("done", vec![2.0, 3.0]));
}

#[test]
fn after_a_restart_it_waits_to_be_resumed_and_goes_on_from_its_checkpoint() {
    let mut plant = Scripted::new(|job| match job.n == 2.0 && job.checkpoint.is_null() {
        true => Progress::Checkpoint(job.polls.into()),
        false => done(job),
    });
    let mut old = coordinator();
    old.submit(
        &read("step = [{ do = 'lift', n = 1 }, { do = 'lift', n = 2 }]"),
        true,
    )
    .unwrap();
    (0..5).for_each(|_| plant.cycle(&mut old));
    let mut new = restarted(&old);
    plant.running.clear();
    (0..5).for_each(|_| plant.cycle(&mut new));
    assert_eq!((&*new.status().state, plant.begun.len()), ("paused", 2));
    assert!(new.submit(&read("step = [{ do = 'lift' }]"), true).is_err());
    new.steer(Verb::Resume, &mut plant).unwrap();
    assert_eq!(plant.finish(&mut new).state, "done");
    assert_eq!(
        (plant.numbers(), &plant.begun[2].checkpoint),
        (vec![1.0, 2.0, 2.0], &json!(3))
    );
}

#[test]
fn a_damaged_or_newer_logbook_is_refused() {
    let mut old = coordinator();
    old.submit(&read("step = [{ do = 'lift' }]"), true).unwrap();
    for (from, to, cause) in [
        ("\"version\":1", "\"version\":2", "of version 2"),
        ("\"failure\":2", "\"failure\":7", "does not hold together"),
        (
            "\"marking\":[1,0,0]",
            "\"marking\":[1]",
            "does not hold together",
        ),
        ("}}", "", "damaged"),
    ] {
        let refusal = coordinator()
            .restore(&old.save().replace(from, to))
            .unwrap_err();
        assert!(refusal.to_string().contains(cause), "{refusal}");
    }
}

#[test]
fn a_mistake_is_reported_with_its_line() {
    for (step, cause) in [
        ("{ do = 'lyft' }", "did you mean `lift`?"),
        ("{ do = 'lift', prioirty = 1 }", "did you mean `priority`?"),
        ("{ do =\u{a0}'lift' }", "a no-break space (U+00A0)"),
        ("{ do = 'lift', n = 'two' }", "`n` must be a number"),
        ("{ do = 'lift', n = nan }", "`n` must be a number"),
        ("{ do = 'double' }", "`double` needs `n`"),
        ("{ do = 'wait' }", "needs `seconds` or `until`"),
        ("{ do = 'lift', n = '$y' }", "no earlier step gives"),
        (
            "{ do = 'lift', if = 'x >' }",
            "where a name or a number should be",
        ),
        ("{ do = 'lift', repeat = 0 }", "from 1 to 10000"),
        ("{ do = 'lift', sequence = [] }", "cannot be in one step"),
        ("{ name = 'idle' }", "needs one of the keys"),
        ("{ parallel = [] }", "a list of 1 to 16 steps"),
        (
            "{ do = 'lift', if = 'fragile', result = 'y' }, { do = 'lift', n = '$y' }",
            "may not have",
        ),
        (
            "{ parallel = [{ do = 'lift', result = 'y' }, { do = 'scan', n = '$y' }] }",
            "may not have",
        ),
        (
            "{ try = [{ do = 'lift', result = 'y' }, { do = 'scan' }] }, { do = 'fit', n = '$y' }",
            "may not",
        ),
        (
            "{ parallel = [{ do = 'lift', result = 'y' }, { do = 'scan', result = 'y' }] }",
            "two parallel",
        ),
        (
            &format!(
                "{}{{ do = 'lift' }}{}",
                "{ try = [".repeat(13),
                "] }".repeat(13)
            ),
            "12 deep",
        ),
    ] {
        let text = format!("step = [\n{{ do = 'count', result = 'x' }},\n{step}\n]");
        let mistake = Mission::read(&text, "", &catalogue()).unwrap_err();
        assert!(
            mistake.line == 3 && mistake.cause.contains(cause),
            "{step}: {mistake}"
        );
    }
}

#[test]
fn a_mission_in_a_transient_frame_does_not_outlive_a_restart() {
    let mut old = coordinator();
    old.submit(&read("step = [{ do = 'lift', frame = 'own' }]"), true)
        .unwrap();
    assert_eq!(restarted(&old).status().state, "failed");
}
