//! A plugin's bug, on its way to whoever reports it.

use std::fmt;
use std::panic::{self, AssertUnwindSafe};

use super::Activity;

/// A plugin panicked, or broke the interface.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The protocol or plugin at fault.
    pub culprit: String,
    /// What it did.
    pub reason: String,
    /// The call in which it did so, if that is known.
    #[doc(hidden)]
    pub activity: Option<Activity>,
}

impl Failure {
    /// A failure of `culprit`.
    pub fn new(culprit: &str, reason: impl Into<String>) -> Self {
        Self {
            culprit: culprit.to_owned(),
            reason: reason.into(),
            activity: None,
        }
    }

    pub(super) fn during(self, activity: Activity) -> Self {
        Self {
            activity: Some(activity),
            ..self
        }
    }

    /// Unwinds to the nearest [`catch`], without running the panic hook.
    #[cold]
    pub fn raise(self) -> ! {
        panic::resume_unwind(Box::new(self))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.culprit, self.reason)?;
        self.activity
            .map_or(Ok(()), |activity| write!(f, " ({activity})"))
    }
}

impl std::error::Error for Failure {}

/// Runs code that calls plugins. After a failure, what it was changing is fit only to be dropped.
///
/// # Errors
/// The first failure of a plugin. Any other panic passes through.
pub fn catch<T>(body: impl FnOnce() -> T) -> Result<T, Failure> {
    panic::catch_unwind(AssertUnwindSafe(body)).map_err(|payload| match payload.downcast() {
        Ok(failure) => *failure,
        Err(other) => panic::resume_unwind(other),
    })
}
