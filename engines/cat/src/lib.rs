//! The cat language of memory models.
