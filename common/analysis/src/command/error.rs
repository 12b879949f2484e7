//! How a command ends.

/// The exit statuses that scripts rely on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    /// With either verdict.
    Finished = 0,
    /// Or bad usage, or no access to the cluster.
    BadInput = 1,
    /// The verdict is `unknown`.
    GaveUp = 2,
    /// A result is not what was expected.
    Contradicted = 3,
}

/// A message for the user. The command ends with [`Exit::BadInput`].
pub struct Error(pub String);

/// Of anything that a command does.
pub type Result<T> = std::result::Result<T, Error>;

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}
