//! Tests that cross crates, in one binary so that it is linked once. `docs/testing.md` has a row
//! for each module.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod access;
mod camera_range;
mod certificates;
mod clients;
mod clutter;
mod commands;
mod daemon;
mod drive;
mod driving;
mod entities;
mod entity_questions;
mod estimator;
mod fixtures;
#[cfg(feature = "zenoh")]
mod fleet;
mod flow;
mod grpc;
mod image_folders;
mod ingest;
mod kitti;
mod kitti_files;
mod limits;
mod live;
mod lost;
mod map_faults;
mod map_files;
mod missions;
mod nets;
mod operation;
mod own_motion;
mod pictures;
mod prediction;
mod priors;
mod questions;
mod range_image;
mod real_bags;
mod real_data;
mod real_files;
mod replay;
mod rollouts;
mod routes;
mod scan_faults;
mod scan_folders;
mod scenarios;
mod stereo;
mod store;
mod subscriptions;
mod terrain;
mod texture;
mod tracking;
mod twins;
