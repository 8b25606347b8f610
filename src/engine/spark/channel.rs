//! The gRPC channel to the server. `spark_connect_core` has a client of its own, but that one
//! ignores the keepalives and the limit on the size of a message.

use std::time::Duration;

use spark_connect_core::{ChannelBuilder, get_runtime};
use spark_connect_proto::spark_connect_service_client::SparkConnectServiceClient;
use tonic::metadata::{AsciiMetadataKey, AsciiMetadataValue};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};

use super::address::{Address, malformed};
use super::errors::{lost, root_cause};
use crate::error::Result;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// A gRPC client. Its clones share one connection, which is made when it is first needed and again
/// once it breaks.
pub(super) type Client = SparkConnectServiceClient<InterceptedService<Channel, Headers>>;

pub(super) fn client(address: &Address) -> Result<Client> {
    let endpoint = endpoint(address).map_err(|error| lost(address, &root_cause(&error)))?;
    // The channel's tasks must run on our runtime, since the caller's thread will be blocked.
    let _context = get_runtime().enter();
    let headers = Headers::new(&address.channel)?;
    let client = SparkConnectServiceClient::with_interceptor(endpoint.connect_lazy(), headers);
    Ok(client.max_decoding_message_size(address.max_message_size))
}

fn endpoint(address: &Address) -> Result<Endpoint, tonic::transport::Error> {
    let scheme = if address.use_tls { "https" } else { "http" };
    let url = format!("{scheme}://{}", address.channel.endpoint());
    let mut endpoint = Endpoint::from_shared(url)?.connect_timeout(CONNECT_TIMEOUT);
    if address.use_tls {
        let tls = ClientTlsConfig::new().with_native_roots().timeout(CONNECT_TIMEOUT);
        endpoint = endpoint.tls_config(tls)?;
    }
    if let Some(keepalive) = &address.keepalive {
        endpoint = endpoint
            .http2_keep_alive_interval(keepalive.interval)
            .keep_alive_timeout(keepalive.timeout)
            .keep_alive_while_idle(keepalive.while_idle);
    }
    Ok(endpoint)
}

/// What every request carries: the token, the user, and the parameters that Spark does not define.
#[derive(Clone)]
pub(super) struct Headers(Vec<(AsciiMetadataKey, AsciiMetadataValue)>);

impl Headers {
    fn new(channel: &ChannelBuilder) -> Result<Self> {
        let mut pairs = channel.metadata();
        pairs.extend(channel.user_id().map(|user| ("user_id".to_owned(), user.to_owned())));
        let bearer = channel.token().map(|token| format!("Bearer {token}"));
        pairs.extend(bearer.map(|bearer| ("authorization".to_owned(), bearer)));
        let headers = pairs.iter().map(|(name, value)| name.parse().ok().zip(value.parse().ok()));
        let headers = headers.collect::<Option<_>>().map(Self);
        headers.ok_or_else(|| malformed("a parameter has a character that a header cannot hold"))
    }
}

impl Interceptor for Headers {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        for (name, value) in &self.0 {
            request.metadata_mut().insert(name, value.clone());
        }
        Ok(request)
    }
}
