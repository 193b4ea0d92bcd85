//! Streams of changes, and clients that are slow to read them.

use std::collections::BTreeMap;

use egosphere_proto::v1 as api;
use egosphere_proto::v1::what_is_request::Question;
use egosphere_proto::v1::what_is_response::Answer;
use egosphere_worldmodel::Layer;
use tonic::Code;

use crate::daemon::Daemon;

fn following(layers: &[Layer]) -> api::SubscribeRequest {
    let layers = layers.iter().map(Layer::to_string).collect();
    api::SubscribeRequest {
        map: Some(api::MapSubscription {
            level: None,
            layers,
        }),
        ..Default::default()
    }
}

/// The bits of the known values of a grid's first layer, by cell.
fn known_cells(grid: &api::Grid) -> impl Iterator<Item = ([i64; 2], Option<[u8; 4]>)> {
    let origin = grid.origin.unwrap();
    let [west, south] = [origin.x, origin.y].map(|metres| (metres / grid.cell_size).round() as i64);
    let columns = i64::from(grid.columns);
    let values = (0..).zip(grid.layers[0].values.as_chunks().0);
    values.map(move |(index, &bytes)| {
        (
            [west + index % columns, south + index / columns],
            Some(bytes).filter(|bytes| !f32::from_le_bytes(*bytes).is_nan()),
        )
    })
}

#[tokio::test]
async fn applying_the_updates_keeps_an_exact_copy_of_a_scrolling_map() {
    let daemon = Daemon::configured(
        "source.cameras = false\nsimulator.seconds = 4\nvehicle.max_speed = 12",
        "4",
    );
    let mut client = daemon.client().await;
    let mut updates = client
        .subscribe(following(Layer::ALL))
        .await
        .unwrap()
        .into_inner();
    let (mut copy, mut parts) = (BTreeMap::new(), 0);
    loop {
        let update = updates.message().await.unwrap().unwrap();
        let (min, max) = (update.min.unwrap(), update.max.unwrap());
        copy.retain(|&[x, y]: &[i64; 2], _| {
            (min.x..max.x).contains(&((x as f64 + 0.5) * 0.4))
                && (min.y..max.y).contains(&((y as f64 + 0.5) * 0.4))
        });
        copy.extend(update.tiles.iter().flat_map(known_cells));
        parts += usize::from(update.partial);
        if !update.partial && update.header.unwrap().time_ns == Some(3_980_000_000) {
            break;
        }
    }
    let whole = api::WhatIsRequest {
        question: Some(Question::Region(Default::default())),
        ..Default::default()
    };
    let Some(Answer::Region(grid)) = client.what_is(whole).await.unwrap().into_inner().answer
    else {
        panic!("not a region")
    };
    copy.retain(|_, value| value.is_some());
    assert!(parts > 0 && copy.len() > 10_000);
    assert!(
        copy == known_cells(&grid)
            .filter(|(_, value)| value.is_some())
            .collect()
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn subscribers_that_never_read_hold_up_nothing_and_grow_no_memory() {
    let daemon = Daemon::configured("source.cameras = false\nlidar.lidar.columns = 300", "max");
    let mut silent = Vec::new();
    for _ in 0..10 {
        silent.push(
            daemon
                .client()
                .await
                .subscribe(following(Layer::ALL))
                .await
                .unwrap(),
        );
    }
    let memory_after = |scans: u64| {
        let start = daemon.ask("status")["scans"].as_u64().unwrap();
        daemon.await_status(|status| status["scans"].as_u64().unwrap() > start + scans);
        daemon.megabytes("VmRSS")
    };
    let (settled, later) = (memory_after(300), memory_after(600));
    // Had the updates been queued, they would come to gigabytes.
    assert!(later < settled + 40.0, "from {settled} MB to {later} MB");
    assert_eq!(daemon.stop("INT"), Some(0));
}

#[tokio::test]
async fn subscriptions_are_checked_limited_and_freed() {
    let daemon = Daemon::after(0.1);
    let mut client = daemon.client().await;
    let wrong = [
        api::SubscribeRequest {
            frame: "body".to_owned(),
            ..Default::default()
        },
        api::SubscribeRequest {
            min_interval: f64::NAN,
            ..Default::default()
        },
        api::SubscribeRequest {
            map: Some(api::MapSubscription {
                level: Some(9),
                layers: vec![],
            }),
            ..Default::default()
        },
    ];
    for request in wrong {
        assert_eq!(
            client.subscribe(request).await.unwrap_err().code(),
            Code::InvalidArgument
        );
    }
    let mut held = Vec::new();
    for _ in 0..64 {
        held.push(
            client
                .subscribe(api::SubscribeRequest::default())
                .await
                .unwrap(),
        );
    }
    assert_eq!(
        client.subscribe(following(&[])).await.unwrap_err().code(),
        Code::ResourceExhausted
    );
    held.pop();
    let mut is_freed = false;
    for _ in 0..6000 {
        is_freed = client.subscribe(following(&[])).await.is_ok();
        if is_freed {
            break;
        }
        tokio::time::sleep(std::time::Duration::from_millis(10)).await;
    }
    assert!(is_freed);
}
