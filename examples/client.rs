//! Reads the map into an array, compares two paths, and follows the objects that move.
//!
//! With `egosphere demo` running: `cargo run --release --example client`

use std::error::Error;

use egosphere_proto::v1::what_is_request::Question;
use egosphere_proto::v1::what_is_response::Answer;
use egosphere_proto::v1::world_model_client::WorldModelClient;
use egosphere_proto::v1::*;

/// Gives the lines to print.
pub(crate) async fn run(address: &str) -> Result<Vec<String>, Box<dyn Error>> {
    let mut world = WorldModelClient::connect(format!("http://{address}")).await?;
    let (point, frame) = (|[x, y]: [f64; 2]| Point2 { x, y }, "body".to_owned());

    let region = RegionQuestion {
        min: Some(point([-10.0, -10.0])),
        max: Some(point([10.0, 10.0])),
        layers: vec!["elevation".to_owned()],
        ..Default::default()
    };
    let question = WhatIsRequest {
        frame: frame.clone(),
        question: Some(Question::Region(region)),
    };
    let Some(Answer::Region(grid)) = world.what_is(question).await?.into_inner().answer else {
        return Err("the answer is no region".into());
    };
    let (cells, _) = grid.layers[0].values.as_chunks();
    let elevation: Vec<f32> = cells.iter().copied().map(f32::from_le_bytes).collect();
    let known = elevation.iter().filter(|height| !height.is_nan()).count();
    let mut lines = vec![format!(
        "map: {} x {} cells, {known} known",
        grid.rows, grid.columns
    )];

    let path = |end| {
        let path = Path {
            waypoints: vec![point([0.0, 0.0]), point(end)],
            ..Default::default()
        };
        Action {
            kind: Some(action::Kind::Path(path)),
        }
    };
    let actions = vec![path([12.0, 0.0]), path([10.0, 8.0])];
    let answer = world
        .what_if(WhatIfRequest {
            frame,
            actions,
            ..Default::default()
        })
        .await?;
    for Outcome { collides, cost, .. } in answer.into_inner().outcomes {
        lines.push(format!("path: collides {collides}, costs {cost:.1} s"));
    }

    let request = SubscribeRequest {
        entities: true,
        min_interval: 0.5,
        ..Default::default()
    };
    let mut updates = world.subscribe(request).await?.into_inner();
    for _ in 0..3 {
        let update = updates.message().await?.ok_or("the daemon has stopped")?;
        for entity in update.entities.into_iter().filter(|entity| entity.moving) {
            let Vector3 { x, y, .. } = entity
                .state
                .and_then(|state| state.position)
                .unwrap_or_default();
            lines.push(format!("mover {}: at {x:.1}, {y:.1}", entity.id));
        }
    }
    Ok(lines)
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let address = std::env::args()
        .nth(1)
        .unwrap_or("127.0.0.1:50051".to_owned());
    println!("{}", run(&address).await?.join("\n"));
    Ok(())
}
