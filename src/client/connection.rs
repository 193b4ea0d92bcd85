//! Connecting to a daemon, with its token and TLS.

use std::error::Error;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::anyhow;
use clap::Args;
use egosphere_proto::v1::world_model_client::WorldModelClient;
use egosphere_server::{Token, read_pem};
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};

pub(crate) const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";
/// The largest image, in colour.
pub(crate) const MOST_ANSWER_BYTES: usize = 128 << 20;
const CONNECTING: Duration = Duration::from_secs(5);
const ANSWERING: Duration = Duration::from_secs(30);

pub(crate) type Channel = InterceptedService<tonic::transport::Channel, Bearer>;
pub(crate) type Client = WorldModelClient<Channel>;

/// Adds the token to each request.
#[derive(Clone)]
pub(crate) struct Bearer(Option<AsciiMetadataValue>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: tonic::Request<()>) -> tonic::Result<tonic::Request<()>> {
        if let Some(value) = &self.0 {
            request
                .metadata_mut()
                .insert("authorization", value.clone());
        }
        Ok(request)
    }
}

/// Which daemon to ask.
#[derive(Args)]
pub(crate) struct Server {
    /// The daemon's address
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS, help_heading = "Connection")]
    server: String,
    /// A file that holds its token
    #[arg(long, value_name = "FILE", help_heading = "Connection")]
    token_file: Option<PathBuf>,
    /// Use TLS, and trust this authority's certificate
    #[arg(long, value_name = "PEM", help_heading = "Connection")]
    tls_ca: Option<PathBuf>,
    /// This client's own certificate
    #[arg(long, value_name = "PEM", help_heading = "Connection")]
    #[arg(requires_all = ["tls_ca", "tls_key"])]
    tls_cert: Option<PathBuf>,
    /// Its key
    #[arg(
        long,
        value_name = "PEM",
        requires = "tls_cert",
        help_heading = "Connection"
    )]
    tls_key: Option<PathBuf>,
}

impl Server {
    /// Connects, and holds the conversation.
    pub(crate) fn ask<T>(
        &self,
        conversation: impl AsyncFnOnce(Client) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        self.connect(async |channel| {
            conversation(Client::new(channel).max_decoding_message_size(MOST_ANSWER_BYTES)).await
        })
    }

    /// Likewise, with any of its services.
    pub(crate) fn connect<T>(
        &self,
        conversation: impl AsyncFnOnce(Channel) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let (address, token) = (
            &self.server,
            self.token_file.as_deref().map(Token::read).transpose()?,
        );
        let mut bearer = Bearer(token.map(|token| token.bearer().parse()).transpose()?);
        bearer
            .0
            .iter_mut()
            .for_each(|value| value.set_sensitive(true));
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        runtime.block_on(async {
            let connected = self
                .endpoint()?
                .connect_timeout(CONNECTING)
                .timeout(ANSWERING)
                .connect()
                .await;
            let channel = connected.map_err(|error| {
                let cause = root_of(&error).to_string();
                let hint = match cause.contains("CaUsedAsEndEntity") {
                    true => "; its certificate must be signed by an authority, not be one",
                    false => "",
                };
                anyhow!("--server {address}: no daemon answers ({cause}){hint}")
            })?;
            let outcome = conversation(InterceptedService::new(channel, bearer)).await;
            outcome.map_err(|error| match error.downcast::<tonic::Status>() {
                Ok(status) if status.source().is_some() => {
                    let hint = if self.tls_ca.is_none() {
                        "; with TLS it needs --tls-ca"
                    } else {
                        ""
                    };
                    anyhow!(
                        "--server {address}: the connection failed ({}){hint}",
                        root_of(&status)
                    )
                }
                Ok(status) => anyhow!(
                    "the daemon at {address} says {:?}: {}",
                    status.code(),
                    status.message()
                ),
                Err(other) => other,
            })
        })
    }

    fn endpoint(&self) -> anyhow::Result<Endpoint> {
        let address = &self.server;
        let authority = address
            .trim_start_matches("http://")
            .trim_start_matches("https://");
        let scheme = if self.tls_ca.is_some() {
            "https"
        } else {
            "http"
        };
        let endpoint = Endpoint::from_shared(format!("{scheme}://{authority}"))
            .map_err(|_| anyhow!("--server {address}: not an address such as {DEFAULT_ADDRESS}"))?;
        let Some(path) = &self.tls_ca else {
            anyhow::ensure!(
                !address.starts_with("https://"),
                "--server {address}: TLS needs --tls-ca"
            );
            return Ok(endpoint);
        };
        let mut tls = ClientTlsConfig::new()
            .ca_certificate(Certificate::from_pem(read_pem(path, "CERTIFICATE")?));
        if let Some((chain, key)) = self.tls_cert.as_ref().zip(self.tls_key.as_ref()) {
            tls = tls.identity(Identity::from_pem(
                read_pem(chain, "CERTIFICATE")?,
                read_pem(key, "PRIVATE KEY")?,
            ));
        }
        endpoint
            .tls_config(tls)
            .map_err(|error| anyhow!("--tls-ca, --tls-cert or --tls-key: {}", root_of(&error)))
    }
}

fn root_of(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source())
        .last()
        .unwrap_or(error)
        .to_string()
}
