//! Compiles the protocol with protox, so that nobody needs `protoc`.

use prost::Message;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=fencewright.proto");
    let descriptors = protox::compile(["fencewright.proto"], ["."])?;
    std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("descriptors.bin"), descriptors.encode_to_vec())?;
    let printed = ["WorkerStatus", "JobStatus", "Work"].map(|name| format!(".fencewright.v1.{name}"));
    let builder = tonic_prost_build::configure().bytes(".").build_transport(false);
    printed
        .iter()
        .fold(builder, |builder, name| builder.type_attribute(name, "#[derive(serde::Serialize)]"))
        .compile_fds(descriptors)?;
    Ok(())
}
