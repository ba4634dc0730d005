"""The shell in a process with little address space."""

import resource
import subprocess
import unittest

from harness import GRAINDB, TIMEOUT_SECONDS

SCRIPT = """
.bail off
SET threads = {threads};
SHOW memory_limit;
CREATE TABLE t AS SELECT i FROM range(100000) r(i);
CREATE TABLE big AS SELECT i || '' FROM range(4000000000) r(i);
SELECT count(DISTINCT hash(i)) FROM range(4000000000) r(i);
SELECT i FROM range(4000000000) r(i) ORDER BY hash(i);
INSERT INTO t VALUES (1);
SELECT count(*), sum(i) FROM t;
PRAGMA integrity_check;
"""


class Ulimits(unittest.TestCase):
    def check(self, kind: int, megabytes: int, threads: int) -> None:
        done = subprocess.run(
            [GRAINDB, "-csv", "-noheader"],
            input=SCRIPT.format(threads=threads),
            capture_output=True,
            text=True,
            timeout=TIMEOUT_SECONDS,
            preexec_fn=lambda: resource.setrlimit(kind, (megabytes << 20, megabytes << 20)),
        )
        self.assertEqual((done.returncode, done.stdout), (1, f"{megabytes * 4 // 5}MB\n100001,4999950001\nok\n"))
        self.assertEqual(done.stderr.count("error: out of memory"), 3, done.stderr)

    def test_statements_that_need_too_much_fail_and_others_go_on(self) -> None:
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            for megabytes, threads in ((60, 16), (100, 2), (150, 16), (250, 64)):
                with self.subTest(kind=kind, megabytes=megabytes, threads=threads):
                    self.check(kind, megabytes, threads)


if __name__ == "__main__":
    unittest.main()
