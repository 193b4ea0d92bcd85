//! Keys and certificates for loopback.

use std::path::Path;
use std::process::{Command, Stdio};

/// Writes NAME.pem and NAME.key. `ca` signs `server` and `client`, and `other` signs `stranger`.
pub(crate) fn write(folder: &Path) {
    let leaf = "-addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
    for (name, signer) in [
        ("ca", ""),
        ("other", ""),
        ("server", "ca"),
        ("client", "ca"),
        ("stranger", "other"),
    ] {
        let key = format!("-newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -keyout {name}.key");
        let signed = if signer.is_empty() {
            String::new()
        } else {
            format!("-CA {signer}.pem -CAkey {signer}.key {leaf}")
        };
        let words = format!("req -x509 {key} -out {name}.pem -subj /CN={name} {signed}");
        let mut openssl = Command::new("openssl");
        openssl
            .current_dir(folder)
            .args(words.split_whitespace())
            .stderr(Stdio::null());
        assert!(
            openssl
                .status()
                .expect("install the package openssl")
                .success()
        );
    }
}
