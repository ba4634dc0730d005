"""A private PostgreSQL, which listens only on a socket in a temporary folder."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROLE = "postgres"
TIMEOUT_SECONDS = 600


def find_program(name: str) -> str:
    """Debian keeps the server's programs off the PATH."""
    installed = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3]))
    found = str(installed[-1]) if installed else shutil.which(name)
    if found is None:
        raise FileNotFoundError(f"PostgreSQL's {name} is not installed")
    return found


class Server:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.database_count = 0

    def command(self, program: str, database: str) -> list[str]:
        return [find_program(program), "-h", str(self.folder), "-p", "5432", "-U", ROLE, "-d", database]

    def psql(self, database: str) -> list[str]:
        return [*self.command("psql", database), "-X", "-q"]

    def create_database(self) -> str:
        self.database_count += 1
        name = f"test{self.database_count}"
        subprocess.run([*self.psql("postgres"), "-c", f"CREATE DATABASE {name}"], check=True, timeout=TIMEOUT_SECONDS)
        return name

    def dump(self, database: str, *options: str) -> bytes:
        command = [*self.command("pg_dump", database), *options]
        return subprocess.run(command, check=True, capture_output=True, timeout=TIMEOUT_SECONDS).stdout


@contextmanager
def start_server() -> Iterator[Server]:
    user = ROLE if os.geteuid() == 0 else None  # the server refuses to run as root
    with tempfile.TemporaryDirectory(prefix="graindb-pg-", dir="/tmp") as name:  # a socket's path must be short

        def run(program: str, *arguments: str) -> None:
            command = [find_program(program), "-D", f"{name}/data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=name, stdout=subprocess.DEVNULL, timeout=TIMEOUT_SECONDS)

        if user is not None:
            shutil.chown(name, user)
        run("initdb", "--auth=trust", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync", f"--username={ROLE}")
        settings = f"-c listen_addresses='' -c fsync=off -c TimeZone=UTC -c jit=off -p 5432 -k {name}"
        run("pg_ctl", "-l", f"{name}/log", "-o", settings, "--wait", "start")
        try:
            yield Server(Path(name))
        finally:
            run("pg_ctl", "-m", "immediate", "--wait", "stop")
