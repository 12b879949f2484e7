//! The one error of this crate.

/// A suite or a baseline cannot be used. The message has the place.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SuiteError(pub(crate) String);

impl From<fencewright_common::ReadError> for SuiteError {
    fn from(error: fencewright_common::ReadError) -> Self {
        Self(error.to_string())
    }
}
