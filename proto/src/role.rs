//! Who is calling, and which routes are open to them.

use std::fmt;
use std::str::FromStr;
use tonic::codegen::http::Method;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// May do everything.
    Admin,
    User,
    ReadOnly,
    Worker,
}

/// The guard puts one into the extensions of every request that it admits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Caller {
    /// From the access list. The cluster's own token has none.
    pub name: Option<String>,
    pub role: Role,
}

/// What a request does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Act {
    /// Health and reflection.
    Probe,
    Read,
    /// Submit and cancel. Whose job it is, only the service knows.
    Run,
    Work,
    Administer,
}

impl Role {
    const ALL: [Self; 4] = [Self::Admin, Self::User, Self::ReadOnly, Self::Worker];

    fn may(self, act: Act) -> bool {
        matches!(
            (self, act),
            (Self::Admin, _)
                | (_, Act::Probe)
                | (Self::User | Self::ReadOnly, Act::Read)
                | (Self::User, Act::Run)
                | (Self::Worker, Act::Work)
        )
    }

    fn rights(self) -> &'static str {
        match self {
            Self::Admin => "may do everything",
            Self::User => "may only read, submit jobs and cancel its own",
            Self::ReadOnly => "may only read the status, results and metrics",
            Self::Worker => "may only join as a worker",
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Admin => "admin",
            Self::User => "user",
            Self::ReadOnly => "read-only",
            Self::Worker => "worker",
        })
    }
}

impl FromStr for Role {
    type Err = String;

    /// The error does not quote the text, which may be a token in the wrong place.
    fn from_str(text: &str) -> Result<Self, String> {
        let role = Self::ALL.into_iter().find(|role| role.to_string().eq_ignore_ascii_case(text));
        role.ok_or_else(|| format!("the role must be one of: {}", Self::ALL.map(|role| role.to_string()).join(", ")))
    }
}

impl Caller {
    /// Whoever has the cluster's own token, or needs none.
    pub(crate) const OPERATOR: Self = Self { name: None, role: Role::Admin };

    /// A request that has passed no guard comes from this process, and may do everything.
    pub fn of<T>(request: &tonic::Request<T>) -> Self {
        request.extensions().get().cloned().unwrap_or(Self::OPERATOR)
    }

    pub(crate) fn check(&self, act: Act) -> Result<(), String> {
        if self.role.may(act) {
            return Ok(());
        }
        let token = self.name.as_ref().map_or_else(|| "this token".into(), |name| format!("the token of `{name}`"));
        Err(format!("{token} has the role `{}`, which {}", self.role, self.role.rights()))
    }
}

impl Act {
    /// A route that is not known here is for admins alone, so a new one is never open by accident.
    pub(crate) fn of(method: &Method, path: &str) -> Self {
        // gRPC routes answer under any method, so only their path counts.
        let (service, call) = path.strip_prefix('/').and_then(|path| path.split_once('/')).unwrap_or((path, ""));
        match (service, call) {
            ("grpc.health.v1.Health", _) => Self::Probe,
            ("grpc.reflection.v1.ServerReflection" | "grpc.reflection.v1alpha.ServerReflection", _) => Self::Probe,
            ("fencewright.v1.Workers" | "fencewright.v1.Shards", _) => Self::Work,
            ("fencewright.v1.Jobs", "Status" | "Watch" | "Artifact" | "History") => Self::Read,
            ("fencewright.v1.Jobs", "Submit" | "Cancel") => Self::Run,
            ("api" | "/metrics", _) if method == Method::GET || method == Method::HEAD => Self::Read,
            ("api", _)
                if call == "jobs" || call == "trial" || (call.starts_with("jobs/") && call.ends_with("/cancel")) =>
            {
                Self::Run
            }
            _ => Self::Administer,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_is_not_taken_for_reading_because_of_its_method() {
        assert_eq!(Act::of(&Method::GET, "/fencewright.v1.Jobs/Prune"), Act::Administer);
        assert_eq!(Act::of(&Method::GET, "/fencewright.v1.Jobs/Cancel"), Act::Run);
        assert_eq!(Act::of(&Method::GET, "/fencewright.v1.Workers/Attach"), Act::Work);
    }

    #[test]
    fn an_unknown_route_is_for_admins() {
        for path in ["/fencewright.v1.Jobs/Later", "/api/later", "/metrics", "/", ""] {
            assert_eq!(Act::of(&Method::POST, path), Act::Administer, "{path}");
        }
    }
}
