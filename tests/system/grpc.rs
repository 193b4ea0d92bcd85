//! The API, through a client of its own.

use egosphere_proto::v1 as api;
use egosphere_proto::v1::what_is_request::Question;
use egosphere_proto::v1::what_is_response::Answer;
use tonic::Code;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::daemon::Daemon;

fn point(x: f64, y: f64) -> api::Point2 {
    api::Point2 { x, y }
}

fn asking(frame: &str, question: Question) -> api::WhatIsRequest {
    api::WhatIsRequest {
        frame: frame.to_owned(),
        question: Some(question),
    }
}

fn places(points: Vec<api::Point2>, level: Option<u32>) -> Question {
    Question::Places(api::PlacesQuestion { points, level })
}

fn region(reach: f64, layer: &str) -> Question {
    Question::Region(api::RegionQuestion {
        min: Some(point(-reach, -reach)),
        max: Some(point(reach, reach)),
        layers: vec![layer.to_owned()],
        level: None,
    })
}

fn image(sensor: &str, attribute: &str, step: u32) -> Question {
    Question::Image(api::ImageQuestion {
        sensor: sensor.to_owned(),
        attribute: attribute.to_owned(),
        step,
    })
}

fn driving(waypoints: Vec<api::Point2>, speed: Option<f64>, copies: usize) -> api::WhatIfRequest {
    let action = api::Action {
        kind: Some(api::action::Kind::Path(api::Path { waypoints, speed })),
    };
    api::WhatIfRequest {
        actions: vec![action; copies],
        ..Default::default()
    }
}

#[tokio::test]
async fn wrong_questions_get_the_fitting_code_and_a_message() {
    let daemon = Daemon::after(0.3);
    let mut client = daemon.client().await;
    let here = || vec![point(0.0, 0.0)];
    let long_name = "é".repeat(100_000);
    let questions = [
        (api::WhatIsRequest::default(), "needs a question"),
        (
            asking("world", places(here(), None)),
            "unknown frame \"world\"; the choices are map, odom, body",
        ),
        (asking(&long_name, places(here(), None)), "unknown frame"),
        (
            asking("", places(vec![point(f64::NAN, 0.0)], None)),
            "must be finite",
        ),
        (asking("", places(vec![], None)), "at least one"),
        (
            asking("", places(here().repeat(10_001), None)),
            "the limit is 10000",
        ),
        (asking("", places(here(), Some(4))), "the levels are 0 to 3"),
        (asking("", region(5.0, "height")), "unknown layer"),
        (asking("", region(9e7, "slope")), "the limit is 1000000"),
        (asking("", region(-1.0, "slope")), "must be less than"),
        (asking("", region(f64::INFINITY, "slope")), "must be finite"),
        (
            asking("", image("radar", "range", 0)),
            "the choices are lidar, camera",
        ),
        (asking("", image("lidar", "flow", 0)), "has no `flow` image"),
        (asking("", image("", "smell", 0)), "unknown attribute"),
    ];
    for (request, expected) in questions {
        let status = client.what_is(request).await.unwrap_err();
        assert!(
            status.code() == Code::InvalidArgument && status.message().contains(expected),
            "{status}"
        );
    }
    let leg = |metres| vec![point(0.0, 0.0), point(metres, 0.0)];
    let actions = [
        (api::WhatIfRequest::default(), "at least one action"),
        (
            api::WhatIfRequest {
                actions: vec![Default::default()],
                ..Default::default()
            },
            "an action is empty",
        ),
        (driving(vec![], None, 1), "at least one waypoint"),
        (driving(leg(f64::NAN), None, 1), "must be finite"),
        (
            driving(leg(5.0), Some(0.0), 1),
            "speed must be a positive number",
        ),
        (driving(leg(20_000.0), None, 1), "length in metres"),
        (driving(leg(5.0), None, 10_001), "the limit is 10000"),
        (driving(leg(9_000.0), None, 100), "cells along the paths"),
    ];
    for (request, expected) in actions {
        let status = client.what_if(request).await.unwrap_err();
        assert!(
            status.code() == Code::InvalidArgument && status.message().contains(expected),
            "{status}"
        );
    }
    let long_ago = Question::OwnState(api::OwnStateQuestion {
        time_ns: Some(i64::MIN),
    });
    assert_eq!(
        client
            .what_is(asking("", long_ago))
            .await
            .unwrap_err()
            .code(),
        Code::OutOfRange
    );
}

#[tokio::test]
async fn an_image_of_a_sensor_that_has_not_read_yet_is_a_failed_precondition() {
    // At this rate the second pose, which the first scan waits for, is twenty seconds away.
    let daemon = Daemon::configured("", "0.001");
    let status = daemon
        .client()
        .await
        .what_is(asking("", image("lidar", "range", 0)))
        .await
        .unwrap_err();
    assert_eq!(
        (status.code(), status.message()),
        (
            Code::FailedPrecondition,
            "there is no reading from `lidar` yet"
        )
    );
    assert_eq!(daemon.ask("status")["header"]["stale"], true);
    assert_eq!(daemon.stop("TERM"), Some(0));
}

#[tokio::test]
async fn every_listed_image_is_served_and_answers_say_how_old_they_are() {
    let daemon = Daemon::after(0.3);
    let mut client = daemon.client().await;
    let status = client
        .get_status(api::GetStatusRequest::default())
        .await
        .unwrap()
        .into_inner();
    assert_eq!(
        (
            status.scans,
            status.frames,
            status.sensors[2].attributes.len()
        ),
        (3, 3, 25)
    );
    for (sensor, attribute) in status
        .sensors
        .iter()
        .flat_map(|sensor| sensor.attributes.iter().map(move |name| (sensor, name)))
    {
        let response = client
            .what_is(asking("", image(&sensor.name, attribute, 2)))
            .await
            .unwrap()
            .into_inner();
        let (header, Some(Answer::Image(image))) = (response.header.unwrap(), response.answer)
        else {
            panic!("not an image")
        };
        assert_eq!(
            (header.time_ns, header.age, header.stale, image.time_ns),
            (Some(280_000_000), 0.0, false, 200_000_000)
        );
        assert_eq!(
            (image.width, image.height),
            if sensor.kind == "lidar" {
                (450, 16)
            } else {
                (160, 96)
            }
        );
        let values: Vec<f32> = image
            .values
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f32::from_le_bytes)
            .collect();
        assert_eq!(
            values.len() as u32,
            image.width * image.height * image.channels
        );
        assert!(
            values.iter().filter(|value| value.is_finite()).count() * 5 > values.len()
                || matches!(attribute.as_str(), "patches" | "surfaces" | "groups"),
            "{attribute}"
        );
        assert!(
            values
                .iter()
                .all(|value| value.is_nan() || value.abs() < 1e20),
            "{attribute}"
        );
    }
}

#[tokio::test]
async fn health_and_both_versions_of_reflection_are_served() {
    let daemon = Daemon::after(0.1);
    for service in ["", "egosphere.v1.WorldModel"] {
        let health = HealthClient::new(daemon.channel().await)
            .check(HealthCheckRequest {
                service: service.to_owned(),
            })
            .await;
        assert_eq!(
            health.unwrap().into_inner().status(),
            ServingStatus::Serving
        );
    }
    macro_rules! assert_lists_the_service {
        ($version:ident) => {{
            use tonic_reflection::pb::$version::{
                self as pb, server_reflection_request::MessageRequest,
            };
            let request = pb::ServerReflectionRequest {
                host: String::new(),
                message_request: Some(MessageRequest::ListServices(String::new())),
            };
            let mut client =
                pb::server_reflection_client::ServerReflectionClient::new(daemon.channel().await);
            let answers = client
                .server_reflection_info(tokio_stream::once(request))
                .await;
            let answer = answers.unwrap().into_inner().message().await.unwrap();
            assert!(format!("{answer:?}").contains("egosphere.v1.WorldModel"));
        }};
    }
    assert_lists_the_service!(v1);
    assert_lists_the_service!(v1alpha);
}
