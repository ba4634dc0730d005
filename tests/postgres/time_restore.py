"""time_restore.py [ORDERS]: times the loading of one pg_dump by psql and by graindb. It is a benchmark, and no test."""

import subprocess
import sys
import time

from compare import GRAINDB
from server import start_server

RUNS = 3
DATABASE = """
CREATE TABLE customer (id INTEGER PRIMARY KEY, name TEXT, joined DATE, tags TEXT[], profile JSONB);
CREATE TABLE orders (id BIGINT PRIMARY KEY, customer INTEGER, placed TIMESTAMPTZ, total NUMERIC(12, 2), note TEXT);
INSERT INTO customer
SELECT i, md5(i::TEXT), DATE '2000-01-01' + i % 9000, ARRAY['t' || i % 7, 't' || i % 11], jsonb_build_object('rank', i)
FROM generate_series(1, {orders} / 10) i;
INSERT INTO orders
SELECT i, 1 + (random() * ({orders} / 10 - 1))::INTEGER, TIMESTAMPTZ '2020-01-01' + i * INTERVAL '7 s', random() * 1000,
       CASE WHEN i % 3 = 0 THEN E'two\\nlines ' || i END
FROM generate_series(1, {orders}) i;
ALTER TABLE orders ADD FOREIGN KEY (customer) REFERENCES customer;
"""


def time_command(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main(order_count: int) -> None:
    with start_server() as server:
        source, path = server.create_database(), server.folder / "dump.sql"
        subprocess.run([*server.psql(source), "-c", DATABASE.format(orders=order_count)], check=True)
        path.write_bytes(server.dump(source, "--no-owner"))
        theirs = min(time_command([*server.psql(server.create_database()), "-f", str(path)]) for _ in range(RUNS))
        ours = min(time_command([GRAINDB, str(path)]) for _ in range(RUNS))
        megabytes = path.stat().st_size / 1e6
    print(f"{megabytes:.0f} MB: psql {theirs:.2f} s, graindb {ours:.2f} s, {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3_000_000)
