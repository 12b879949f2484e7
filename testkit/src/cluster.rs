//! A coordinator and workers as real processes on loopback.

use crate::process::{Output, Process, Sandbox, eventually};
use serde_json::Value;
use std::io::Write;

pub struct Cluster {
    pub coordinator: Process,
    pub workers: Vec<Process>,
    pub url: String,
    flags: String,
    started_workers: usize,
    /// Last, so that the processes end before their folder goes.
    pub sandbox: Sandbox,
}

impl Cluster {
    /// Each worker has one thread. `flags` are the coordinator's.
    pub fn start(sandbox: Sandbox, workers: usize, flags: &str) -> Self {
        let mut coordinator = sandbox.start(&format!("coordinator --listen 127.0.0.1:0 --state state {flags}"));
        let url = coordinator.wait_for("listening on ");
        let mut cluster =
            Self { coordinator, workers: Vec::new(), url, flags: flags.into(), started_workers: 0, sandbox };
        (0..workers).for_each(|_| _ = cluster.add_worker(""));
        cluster
    }

    /// Starts the coordinator again, on its address and state folder. The old one must have ended.
    pub fn restart_coordinator(&mut self) {
        let address = self.url.trim_start_matches("http://");
        self.coordinator = self.sandbox.start(&format!("coordinator --listen {address} --state state {}", self.flags));
        self.coordinator.wait_for("listening on ");
    }

    /// The workers are named `w0`, `w1` and so on. Later flags override earlier ones.
    pub fn add_worker(&mut self, flags: &str) -> &mut Process {
        let name = format!("w{}", self.started_workers);
        self.started_workers += 1;
        self.workers
            .push(self.sandbox.start(&format!("worker --cluster {} --threads 1 --name {name} {flags}", self.url)));
        self.coordinator.wait_for(&format!("joined worker=\"{name}\""));
        self.workers.last_mut().unwrap()
    }

    pub fn submit(&self, line: &str) -> Process {
        self.sandbox.start(&format!("{line} --cluster {} --format json", self.url))
    }

    pub fn run(&self, line: &str) -> Output {
        self.submit(line).wait()
    }

    /// The value of one of the coordinator's metrics that has no labels.
    pub fn metric(&self, name: &str) -> f64 {
        let mut connection = std::net::TcpStream::connect(self.url.trim_start_matches("http://")).unwrap();
        connection.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
        let (text, start) = (std::io::read_to_string(connection).unwrap(), format!("fencewright_{name} "));
        text.lines().find_map(|line| line.strip_prefix(&start)).expect(&text).parse().unwrap()
    }

    /// Waits until the cluster's status satisfies `condition`.
    pub fn wait_until(&self, what: &str, condition: impl Fn(&Value) -> bool) -> Value {
        eventually(what, || Some(self.run("status").json(0)).filter(&condition))
    }

    /// Waits until each of the `count` workers holds at least `each` constraints of a running search.
    pub fn wait_until_holding(&self, count: usize, each: u64) -> Value {
        self.wait_until("the workers to hold a search", |status| {
            assert!(
                status["jobs"].as_array().unwrap().last().is_none_or(|job| job["finished"] == 0),
                "the search ended too soon"
            );
            let workers = status["workers"].as_array().unwrap();
            workers.len() == count && workers.iter().all(|worker| worker["work"]["stored"].as_u64().unwrap() >= each)
        })
    }
}
