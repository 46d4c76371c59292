//! The one HTTP client. Only a download that the user asks for uses it.

use std::time::Duration;

use ureq::tls::{RootCerts, TlsConfig};

/// A client that trusts the system's certificates, follows the proxy variables, and gives up after `patience`
/// with no answer. A status of 400 or more is an error.
pub(crate) fn agent(patience: Duration) -> ureq::Agent {
    ureq::Agent::config_builder()
        .tls_config(TlsConfig::builder().root_certs(RootCerts::PlatformVerifier).build())
        .user_agent(concat!("definec/", env!("CARGO_PKG_VERSION")))
        .timeout_resolve(Some(patience))
        .timeout_connect(Some(patience))
        .timeout_per_read(Some(patience))
        .timeout_per_write(Some(patience))
        .build()
        .new_agent()
}
