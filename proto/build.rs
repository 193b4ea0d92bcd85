//! Generates the client and server from the .proto files, with no `protoc` to install.

use std::error::Error;
use std::path::PathBuf;

use prost::Message;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=egosphere");
    let descriptors = protox::compile(
        [
            "egosphere/v1/world_model.proto",
            "egosphere/v1/ingest.proto",
            "egosphere/v1/driver.proto",
            "egosphere/v1/missions.proto",
            "egosphere/v1/peers.proto",
        ],
        ["."],
    )?;
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;
    tonic_prost_build::configure()
        .btree_map(".egosphere.v1.StepStatus")
        .btree_map(".egosphere.v1.MissionStatus")
        .enum_attribute(".", "#[non_exhaustive]")
        .compile_fds(descriptors)?;
    Ok(())
}
