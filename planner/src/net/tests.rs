use std::collections::BTreeSet;

use proptest::prelude::*;

use super::*;

fn fired(net: &Net, marking: &[u32], transition: usize) -> Option<Vec<u32>> {
    let (mut next, transition) = (marking.to_vec(), &net.transitions[transition]);
    for (place, weight) in &transition.inputs {
        next[*place] = next[*place].checked_sub(*weight)?;
    }
    transition
        .outputs
        .iter()
        .for_each(|(place, weight)| next[*place] += weight);
    Some(next)
}

fn after(net: &Net, way: &[usize]) -> Vec<u32> {
    let first = net.places.iter().map(|place| place.tokens).collect();
    way.iter().fold(first, |marking, transition| {
        fired(net, &marking, *transition).unwrap()
    })
}

fn nets() -> impl Strategy<Value = Net> {
    let arcs = || prop::collection::vec((0..5_usize, 1..3_u32), 0..3);
    let transitions = prop::collection::vec((arcs(), arcs()), 0..6);
    (prop::array::uniform5(0..4_u32), transitions).prop_map(|(tokens, transitions)| {
        let mut net = Net::named("a \"net\" <&>");
        for tokens in tokens {
            net.place("p & q", tokens);
        }
        for (inputs, outputs) in transitions {
            net.transition("<t>", inputs, outputs);
        }
        net
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_analysis_agrees_with_a_plain_search_or_gives_a_pump_that_fires(net in nets()) {
        match net.analyse(Net::MOST_STATES) {
            Analysis::Bounded(findings) => {
                let next = |marking: &[u32]| -> Vec<_> {
                    (0..net.transitions.len()).filter_map(|t| fired(&net, marking, t)).collect()
                };
                let (mut seen, mut open) = (BTreeSet::new(), vec![after(&net, &[])]);
                while let Some(marking) = open.pop() {
                    if seen.insert(marking.clone()) {
                        open.extend(next(&marking));
                    }
                }
                let degrees: Vec<_> = seen.iter().map(|marking| next(marking).len()).collect();
                let dead = degrees.iter().filter(|degree| **degree == 0).count();
                prop_assert_eq!(findings.states, seen.len());
                prop_assert_eq!(findings.edges as usize, degrees.iter().sum::<usize>());
                prop_assert_eq!(findings.dead_markings, dead);
                prop_assert_eq!(Some(findings.bound as u32), seen.iter().flatten().copied().max());
                let end = findings.way_to_dead.map(|way| next(&after(&net, &way)).len());
                prop_assert_eq!(end, (dead > 0).then_some(0));
                let is_dead = |t: &usize| seen.iter().all(|at| fired(&net, at, *t).is_none());
                let never: Vec<_> = (0..net.transitions.len()).filter(is_dead).collect();
                prop_assert_eq!(findings.dead_transitions, never);
            }
            Analysis::Unbounded { prefix, pump, places } => {
                let (old, new) = (after(&net, &prefix), after(&net, &[prefix, pump].concat()));
                prop_assert!(old.iter().zip(&new).all(|(old, new)| old <= new));
                prop_assert!(!places.is_empty() && places.iter().all(|p| new[*p] > old[*p]));
            }
            Analysis::Undecided(_) => prop_assert!(false),
        }
    }

    #[test]
    fn a_net_reads_back_from_its_pnml(net in nets()) {
        prop_assert_eq!(Net::from_pnml(&net.to_pnml()), Ok(net));
    }
}

#[test]
fn past_the_limit_nothing_is_claimed() {
    let mut net = Net::default();
    let [full, empty] = [1000, 0].map(|tokens| net.place("", tokens));
    net.transition("", [(full, 1)], [(empty, 2)]);
    assert_eq!(net.analyse(1000), Analysis::Undecided(1000));
    assert!(matches!(net.analyse(1001), Analysis::Bounded(found) if found.bound == 2000));
}

#[test]
fn references_capacities_and_pipes_numbers_are_read() {
    let net = Net::from_pnml(
        r#"<pnml><net><page><transition id="t"/><referencePlace id="r" ref="p"/>
        <arc source="t" target="r"><inscription><value>Default,2</value></inscription></arc>
        <page><place id="p"><capacity><value>5</value></capacity></place></page>
        </page></net></pnml>"#,
    );
    assert!(matches!(net.unwrap().analyse(9), Analysis::Bounded(found) if found.states == 3));
}

#[test]
fn what_is_no_place_transition_net_is_refused_with_its_line() {
    for (body, cause) in [
        (r#"<arc source="p" target="x"/>"#, "target `x` is no place"),
        (
            r#"<arc source="p" target="p"/>"#,
            "must join a place and a transition",
        ),
        (
            r#"<arc source="p" target="t"><type value="inhibitor"/></arc>"#,
            "no `inhibitor` arcs",
        ),
        (r#"<place id="p"/>"#, "given twice"),
        (r#"<place id="q"><hlinitialMarking/></place>"#, "coloured"),
        (
            r#"<place id="q"><initialMarking>-1</initialMarking></place>"#,
            "not a whole number",
        ),
        (
            r#"<referencePlace id="r" ref="r"/><arc source="r" target="t"/>"#,
            "is no place",
        ),
        (&"<page>".repeat(100), "64 deep"),
    ] {
        let text = format!("<pnml><net><place id='p'/><transition id='t'/>\n{body}</net></pnml>");
        let mistake = Net::from_pnml(&text).unwrap_err();
        assert!(
            mistake.line == 2 && mistake.cause.contains(cause),
            "{mistake}"
        );
    }
}
