//! Session-typed protocols that run as real concurrent programs on tokio.
