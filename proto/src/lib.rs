//! Egosphere's gRPC API. The `.proto` files under `egosphere/` are its source and its reference.
//!
//! Later versions add fields and variants. Build messages with `..Default::default()`. Enums and
//! `oneof`s are `#[non_exhaustive]`.

mod convert;

/// The package `egosphere.v1`.
#[allow(missing_docs, clippy::all, reason = "generated code")]
pub mod v1 {
    tonic::include_proto!("egosphere.v1");
}

/// The encoded `FileDescriptorSet` of every `.proto` file, for reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
