"""The binary as child processes, which listen on loopback and end with their sandbox."""

import os
import re
import subprocess
import time
from pathlib import Path

BINARY = os.environ["FENCEWRIGHT_BINARY"]
EXAMPLES = Path(__file__).parents[2] / "examples"
# Only turns a hang into a failure; no test passes by being fast.
HANG_SECONDS = 90


class Sandbox:
    """A folder to run the binary in, away from the user's settings."""

    def __init__(self, folder):
        self.folder = folder
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("FENCEWRIGHT_")}
        self.processes = []

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def run(self, *words):
        return subprocess.run(
            [BINARY, *words],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=HANG_SECONDS,
        )

    def start(self, *words):
        """Starts a server, and returns its URL."""
        log = self.folder / f"{len(self.processes)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [BINARY, *words], cwd=self.folder, env=self.environment, stdout=output, stderr=output
            )
        self.processes.append(process)
        deadline = time.monotonic() + HANG_SECONDS
        while not (found := re.search(r"listening on (\S+)\s", log.read_text())):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.02)
        return found[1]

    def ui(self, *flags):
        return self.start("ui", "--listen", "127.0.0.1:0", "--threads", "2", *flags)

    def cluster(self, *workers):
        url = self.start("coordinator", "--listen", "127.0.0.1:0", "--state", "state")
        for name in workers:
            self.start("worker", "--cluster", url, "--threads", "1", "--name", name)
        return url

    def close(self):
        while self.processes:
            process = self.processes.pop()
            process.kill()
            process.wait()
