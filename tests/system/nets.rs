//! `egosphere net`.

use serde_json::{Value, json};

use crate::daemon::{configuration, failure, json};

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/mission.toml");

/// Two who each take one fork and then the other's.
const DINERS: &str = r#"<pnml><net id="diners"><page id="page">
<place id="left"><initialMarking><text>1</text></initialMarking></place>
<place id="right"><initialMarking><text>1</text></initialMarking></place>
<place id="a"/><place id="b"/><place id="never"/>
<transition id="a takes"/><transition id="b takes"/><transition id="a eats"/><transition id="idle"/>
<arc source="left" target="a takes"/><arc source="a takes" target="a"/>
<arc source="right" target="b takes"/><arc source="b takes" target="b"/>
<arc source="a" target="a eats"/><arc source="right" target="a eats"/>
<arc source="a eats" target="left"/><arc source="a eats" target="right"/>
<arc source="never" target="idle"/>
</page></net></pnml>"#;

#[test]
fn a_deadlock_comes_with_the_way_to_it_and_a_limit_with_no_verdict() {
    let (_folder, path) = configuration(DINERS);
    let found = json(&[&"net", &"check", &path]);
    assert!(found["states"] == 4 && found["dead_markings"] == 1);
    assert_eq!(found["way_to_dead_marking"], json!(["a takes", "b takes"]));
    assert_eq!(found["dead_transitions"], json!(["idle"]));
    let cut = json(&[&"net", &"check", &path, &"--most-states", &"3"]);
    assert!(cut["bounded"].is_null() && cut["limit"] == 3);
}

#[test]
fn a_missions_net_is_live_and_the_same_after_export() {
    let folder = tempfile::tempdir().unwrap();
    let [pnml, dot] = ["net.pnml", "net.dot"].map(|name| folder.path().join(name));
    let found = json(&[&"net", &"check", &EXAMPLE]);
    assert!(found["bounded"] == true && found["dead_markings"] == 0);
    for out in [&pnml, &dot] {
        json(&[&"net", &"export", &EXAMPLE, &"--out", out]);
    }
    assert_eq!(json(&[&"net", &"check", &pnml]), found);
    let boxes = std::fs::read_to_string(dot)
        .unwrap()
        .matches("shape=box")
        .count();
    assert_eq!(found["transitions"], boxes);
    assert!(failure(&[&"net", &"export", &pnml, &"--out", &pnml]).ends_with("it is the input too"));
}

#[test]
#[ignore = "needs EGOSPHERE_DATA"]
fn other_tools_nets_have_the_state_spaces_that_other_readers_found() {
    let formats = crate::real_data::data("formats");
    let answers: Vec<Value> =
        serde_json::from_slice(&std::fs::read(formats.join("answers.json")).unwrap()).unwrap();
    let nets = answers
        .iter()
        .filter(|case| case["file"].as_str().unwrap().starts_with("petri/"));
    let checked = nets.inspect(|case| {
        let found = json(&[
            &"net",
            &"check",
            &formats.join(case["file"].as_str().unwrap()),
        ]);
        for (key, expected) in case["expect"].as_object().unwrap() {
            assert_eq!(found[key], *expected, "{}", case["file"]);
        }
    });
    assert!(checked.count() > 0);
}
