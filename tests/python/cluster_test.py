"""Replicas and shards give the answers of one process, whatever happens to the workers. Run with scripts/offline."""

import concurrent.futures
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time

import distributed
import pytest

import graindb
import graindb.dask

SCHEMA = """
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE TABLE region (id INTEGER PRIMARY KEY, name TEXT);
CREATE TABLE customer (id INTEGER PRIMARY KEY, region INTEGER REFERENCES region, friend INTEGER, name TEXT UNIQUE);
CREATE TABLE orders (id BIGINT PRIMARY KEY, customer INTEGER, day DATE, mood mood, wait INTERVAL, tags TEXT[]);
CREATE TABLE item (orders BIGINT, price DECIMAL(9, 2), twice DECIMAL(10, 2) GENERATED ALWAYS AS (price * 2) STORED);
CREATE TABLE border (a INTEGER REFERENCES region, b INTEGER REFERENCES region);
PREDEFINE JOIN customer (friend) REFERENCES customer (id);
PREDEFINE JOIN orders (customer) REFERENCES customer (id);
PREDEFINE JOIN item (orders) REFERENCES orders (id);
CREATE RID INDEX ON item (orders);
"""
# Some keys are NULL, and some dangle.
DATA = """
INSERT INTO region SELECT i, 'r' || i FROM range(5) r(i);
INSERT INTO border SELECT i, (i + 1) % 5 FROM range(5) r(i);
INSERT INTO customer SELECT i, i % 5, nullif(i * 7 % 1100, 7), 'c' || i FROM range(1000) r(i);
INSERT INTO orders SELECT i, nullif(i * 13 % 1050, 13), DATE '2020-01-01' + (i % 400)::INTEGER,
    (['sad', 'glad'])[i % 2 + 1]::mood, CASE i % 3 WHEN 0 THEN INTERVAL '1 day' ELSE INTERVAL '24 hours' END,
    ['t' || i % 4] FROM range(30000) r(i);
INSERT INTO item (orders, price) SELECT nullif(i * 31 % 31000, 31), i % 977 * 0.01 FROM range(200000) r(i);
DELETE FROM item WHERE price = 0.05;
CREATE PROPERTY GRAPH map VERTEX TABLES (region) EDGE TABLES (border);
CREATE PROPERTY GRAPH friends VERTEX TABLES (customer) EDGE TABLES (
    customer AS likes SOURCE KEY (id) REFERENCES customer DESTINATION KEY (friend) REFERENCES customer);
"""
QUERIES = [
    "SELECT count(*), sum(price), avg(twice), min(orders) FROM item",
    "SELECT count(*), sum(price), avg(price) FROM item WHERE price < 0",
    "SELECT orders, count(*), sum(price) FROM item GROUP BY orders",
    "SELECT count(*) FROM item a JOIN item b USING (orders) WHERE a.price < 1",
    "SELECT r.name, sum(price) FROM item i, orders o, customer c, region r"
    " WHERE i.orders = o.id AND o.customer = c.id AND c.region = r.id GROUP BY 1",
    "SELECT c.id, f.name FROM customer c LEFT JOIN customer f ON f.id = c.friend",
    "SELECT c.id, o.id FROM customer c FULL JOIN orders o ON o.customer = c.id AND o.id % 3 = 0",
    "SELECT count(*), sum(o.id) FROM item i JOIN orders o ON o.id = i.price * 100",
    "SELECT id FROM region r WHERE NOT EXISTS (SELECT 1 FROM customer WHERE region = r.id AND id < 3)",
    "SELECT id FROM customer WHERE friend NOT IN (SELECT customer FROM orders WHERE id < 900 AND customer > 0)",
    "SELECT mood, wait, tags, count(DISTINCT customer), median(id) FROM orders WHERE id % 3 = 0 GROUP BY ALL",
    "SELECT count(*) FROM (SELECT wait FROM orders GROUP BY wait)",
    "SELECT mood, day, count(*) FROM orders WHERE id < 0 OR id % 7 = 0 GROUP BY ROLLUP (mood, day)",
    "SELECT mood, count(*) FROM orders WHERE id < 0 GROUP BY CUBE (mood)",
    "SELECT id, rank() OVER (PARTITION BY day ORDER BY customer), sum(id) OVER () FROM orders",
    "SELECT id, day FROM orders ORDER BY day DESC, id LIMIT 7 OFFSET 5",
    "SELECT count(*) FROM (SELECT id FROM orders LIMIT 1234)",
    "SELECT id FROM customer UNION SELECT id FROM region UNION ALL SELECT 77",
    "SELECT count(*) FROM item WHERE price > (SELECT avg(price) FROM item)",
    "SELECT id, unnest(tags) FROM orders WHERE id < 50",
    "SELECT count(DISTINCT moment) FROM (SELECT now() AS moment FROM item)",
    "WITH some_of AS (FROM orders WHERE random() < 0.5) SELECT count(*) FROM (FROM some_of EXCEPT FROM some_of)",
    "SELECT count(DISTINCT x) FROM item, (SELECT random() AS x FROM region WHERE id = 1)",
    "WITH RECURSIVE chain (id) AS (SELECT 2 UNION SELECT friend FROM chain JOIN customer USING (id))"
    " SELECT count(*) FROM chain a JOIN orders ON customer = a.id JOIN chain b ON b.id = a.id",
    "SELECT count(*) FROM GRAPH_TABLE (friends MATCH (a)->(b)->(c) COLUMNS (c.id))",
    "SELECT hops, count(*) FROM customer JOIN GRAPH_TABLE (map MATCH p = ANY SHORTEST (a)->+(b WHERE b.id = 0)"
    " COLUMNS (a.id AS region, path_length(p) AS hops)) USING (region) GROUP BY 1",
]
SLOW = "SELECT count(*) FROM item, range(?) WHERE (orders + range) % 7 = 3"


def rows_of(relation, sql):
    rows = [tuple(f"{v:.9g}" if isinstance(v, float) else str(v) for v in row) for row in relation.fetchall()]
    is_ordered = "/* ordered */" in sql or "OFFSET 5" in sql
    return relation.columns, rows if is_ordered else sorted(rows)


def start_cluster(folder):
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "run this through scripts/offline"
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder, "silence_logs": 100}
    return distributed.LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **options)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with start_cluster(tmp_path_factory.mktemp("workers")) as cluster, distributed.Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "shop.graindb"
    graindb.connect(path).execute(SCHEMA + DATA).close()
    return path


@pytest.fixture(scope="module")
def one(path):
    with graindb.connect(path, read_only=True) as connection:
        yield connection


@pytest.fixture(scope="module")
def replicas(client, path):
    with graindb.dask.replicate(client, path) as replicas:
        yield replicas


@pytest.fixture(scope="module")
def shards(client, path):
    with graindb.dask.shard(client, path, root="customer", count=3) as shards:
        yield shards


@pytest.fixture(params=["replicas", "shards"])
def many(request):
    return request.getfixturevalue(request.param)


def explain(cluster, sql):
    return "\n".join(row[0] for row in cluster.sql(sql).fetchall())


@pytest.mark.parametrize("sql", QUERIES)
def test_the_answer_is_that_of_one_process(one, many, sql):
    assert rows_of(many.sql(sql), sql) == rows_of(one.sql(sql), sql)


@pytest.mark.parametrize("seed", range(1, 1 + int(os.environ.get("CLUSTER_SEEDS", 3))))
def test_random_queries(client, root, tmp_path, seed):
    command = [os.environ.get("RANDOM_QUERIES", root / "build/tests/random/random_queries"), str(seed), "25", "--list"]
    script, *queries, _ = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split("\0")
    graindb.connect(tmp_path / "a").execute(script).close()
    with (
        graindb.connect(tmp_path / "a", read_only=True) as one,
        graindb.dask.replicate(client, tmp_path / "a") as replicas,
        graindb.dask.shard(
            client, tmp_path / "a", root=["person", "post", "city", "place"][seed % 4], count=3
        ) as shards,
    ):
        for sql in queries:
            expected = rows_of(one.sql(sql), sql)
            assert rows_of(replicas.sql(sql), sql) == expected, sql
            assert rows_of(shards.sql(sql), sql) == expected, sql


def test_joins_along_the_keys_stay_on_their_shards(shards, replicas):
    assert explain(shards, "EXPLAIN " + QUERIES[4]).count("Fragment 1, on each of 3 shards, shuffles name") == 1
    assert explain(shards, "EXPLAIN " + QUERIES[4]).count("\nFragment") == 1
    assert "Scan item (ranges)" in explain(replicas, "EXPLAIN " + QUERIES[0])
    measured = explain(shards, "EXPLAIN ANALYZE " + QUERIES[15])
    assert re.findall(r"rows (\d+), bytes moved", measured) == ["36", "7"]
    assert max(shards.sizes) < 0.6 * sum(shards.sizes)


def test_parameters_and_settings_reach_the_workers(client, path, one):
    sql = "SELECT id, day::TIMESTAMPTZ FROM orders WHERE id = ANY($ids) ORDER BY id LIMIT $count"
    with graindb.dask.replicate(client, path, config={"TimeZone": "Asia/Tokyo"}) as replicas:
        rows = replicas.sql(sql, {"ids": [5, 29000, 29001], "count": 2}).fetchall()
        assert replicas.sql("SHOW TimeZone").fetchall() == [("Asia/Tokyo",)]
    assert [(key, str(moment)) for key, moment in rows][1] == (29000, "2020-07-19 00:00:00+09:00")


def test_map_keeps_the_order(replicas, one):
    sql = "FROM GRAPH_TABLE (friends MATCH p = ANY SHORTEST (a WHERE a.id = ?)->+(b WHERE b.id = 2) COLUMNS (p))"
    sets = [[key] for key in range(100)]
    assert replicas.map(sql, sets) == [one.sql(sql, values).fetchall() for values in sets]
    assert replicas.map(sql, []) == []


def test_rows_can_stay_on_the_workers(many, one):
    frame = many.dataframe("SELECT id, customer FROM orders")
    assert frame.npartitions > 1
    assert (len(frame), frame["customer"].sum().compute()) == one.sql(
        "SELECT count(*), sum(customer) FROM orders"
    ).fetchone()


@pytest.mark.parametrize(
    "sql, sqlstate, message",
    [
        ("DELETE FROM item", "25006", "read-only"),
        ("CREATE TABLE t (a INTEGER)", "25006", "read-only"),
        ("SELECT 1; SELECT 2", "0A000", "one statement"),
        ("SELECT nmae FROM region", "42703", r"nmae FROM region\n       \^"),
        ("SELECT sum(1 // (orders - 62)) FROM item", "22012", "division by zero"),
    ],
)
def test_errors_come_back_as_they_are(many, sql, sqlstate, message):
    with pytest.raises(graindb.Error, match=message) as caught:
        many.sql(sql)
    assert caught.value.sqlstate == sqlstate


@pytest.mark.parametrize(
    "sql, cause",
    [
        (
            "FROM GRAPH_TABLE (friends MATCH ANY SHORTEST (a)->+(b) COLUMNS (b.id))",
            'path search needs all of table "customer"',
        ),
        ("FROM pagerank('friends')", "pagerank needs all of the database"),
        ("FROM item TABLESAMPLE BERNOULLI (10) REPEATABLE (1)", "sampling"),
        ("PIVOT orders ON mood USING count(*) GROUP BY day", "depend on the data"),
    ],
)
def test_what_shards_cannot_do_is_refused(shards, replicas, one, sql, cause):
    with pytest.raises(graindb.NotSupportedError, match=cause):
        shards.sql(sql)
    assert len(replicas.sql(sql)) == len(one.sql(sql))


def test_rows_that_would_not_fit_are_refused(shards, monkeypatch):
    monkeypatch.setattr(shards, "_memory_bytes", 100000)
    with pytest.raises(graindb.OutOfMemoryException, match="must bring"):
        shards.sql("SELECT median(price) FROM item")


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not (outcome := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return outcome


def find_busy_processes(client):
    states = client.run(lambda: (os.getpid(), bool(graindb.dask._files.running)), on_error="ignore")
    return [pid for pid, is_busy in states.values() if is_busy]


def test_a_query_can_be_watched_and_cancelled(client, many):
    with concurrent.futures.ThreadPoolExecutor() as pool:
        running = pool.submit(many.sql, SLOW, [10**9])
        wait_until(lambda: len(find_busy_processes(client)) == 2)
        assert 0 <= many.query_progress() < 100
        many.interrupt()
        assert isinstance(running.exception(timeout=30), graindb.InterruptException)
    assert many.sql("SELECT count(*) FROM customer").fetchall() == [(1000,)]
    assert (many.query_progress(), find_busy_processes(client)) == (-1, [])


@pytest.mark.parametrize("kind", ["copies", "shards"])
def test_a_worker_that_dies_costs_a_retry(tmp_path, path, one, kind):
    expected = one.sql(SLOW, [1500]).fetchall()
    shutil.copy(path, tmp_path / "a")
    with start_cluster(tmp_path) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        if kind == "copies":
            many = graindb.dask.replicate(client, tmp_path / "a", copy=True)
        else:
            many = graindb.dask.shard(client, tmp_path / "a", root="customer")
        with many, concurrent.futures.ThreadPoolExecutor() as pool:
            running = pool.submit(many.sql, SLOW, [1500])
            wait_until(lambda: len(find_busy_processes(client)) == 2)
            os.kill(wait_until(lambda: find_busy_processes(client))[0], signal.SIGKILL)
            assert running.result(timeout=100).fetchall() == expected
            client.wait_for_workers(2, timeout=30)
            assert rows_of(many.sql(QUERIES[4]), "") == rows_of(one.sql(QUERIES[4]), "")


def test_rows_of_two_runs_of_a_task_never_meet():
    pieces = [graindb.dask._tasks.Piece(None, {(1, 0): run, (2, part): "x"}) for part, run in enumerate("ab")]
    with pytest.raises(graindb.OperationalError, match="computed again"):
        graindb.dask._tasks.merge_runs(pieces)


def test_copies_outlast_the_file_and_go_with_their_owner(client, path, tmp_path):
    shutil.copy(path, tmp_path / "a")
    with graindb.connect(tmp_path / "a") as writer:
        writer.execute("DELETE FROM item WHERE price > 0")  # which is only in the log
        expected = len(writer.table("item"))
        replicas = graindb.dask.replicate(client, tmp_path / "a", copy=True)
    (tmp_path / "a").unlink()
    assert replicas.sql("SELECT count(*) FROM item").fetchall() == [(expected,)]
    replicas.close()
    folders = client.run(lambda dask_worker: os.listdir(dask_worker.local_directory))
    assert not [name for names in folders.values() for name in names if replicas._owner in name]


def test_a_worker_with_another_file_or_release_is_refused(client, path, tmp_path):
    shutil.copy(path, tmp_path / "a")
    with graindb.dask.replicate(client, tmp_path / "a") as replicas:
        worker = [min(client.nthreads())]
        client.run(lambda: setattr(graindb._native, "version", "0.0.9"), workers=worker)
        try:
            for work in lambda: replicas.sql(QUERIES[0]), lambda: graindb.dask.replicate(client, path):
                with pytest.raises(graindb.OperationalError, match="has graindb 0.0.9"):
                    work()
        finally:
            client.run(lambda: setattr(graindb._native, "version", graindb.__version__), workers=worker)
        graindb.connect(tmp_path / "a").execute("DELETE FROM item").close()
        with pytest.raises(graindb.OperationalError, match="differs from the one"):
            replicas.sql(QUERIES[0])


def test_shards_are_saved_and_opened_again(client, shards, one, tmp_path):
    shards.save(tmp_path / "saved")
    with graindb.dask.open_shards(client, tmp_path / "saved") as opened:
        assert rows_of(opened.sql(QUERIES[4]), "") == rows_of(one.sql(QUERIES[4]), "")
    with pytest.raises(graindb.Error, match="already"):
        shards.save(tmp_path / "saved")
    shutil.copy(tmp_path / "saved/shard-0.graindb", tmp_path / "saved/shard-1.graindb")
    with pytest.raises(graindb.OperationalError, match="differs"):
        graindb.dask.open_shards(client, tmp_path / "saved")
    (tmp_path / "saved/shards.json").write_text(json.dumps({"version": 2}))
    with pytest.raises(graindb.NotSupportedError, match="later release"):
        graindb.dask.open_shards(client, tmp_path / "saved")
    with pytest.raises(graindb.IOException, match="no saved shards"):
        graindb.dask.open_shards(client, tmp_path)


def test_shards_of_the_first_format_still_open(client, root, tmp_path):
    for suffix in "", "-log":
        shutil.copy(root / f"tests/persist/formats/v1.graindb{suffix}", tmp_path / f"shard-0.graindb{suffix}")
    (tmp_path / "shards.json").write_text("""{"version": 1, "fingerprints": ["6530069c6c5cc47b7733cd9a70d220ca"],
        "keys": [{"schema": "main", "name": "town", "columns": ["id"], "key": 0}]}""")
    with graindb.dask.open_shards(client, tmp_path) as opened:
        assert opened.sql("SELECT count(*) FROM town").fetchall() == [(40,)]


def test_workers_read_parquet_and_csv_themselves(client, one, tmp_path):
    (tmp_path / "item").mkdir()
    for half in 0, 1:
        one.sql(f"SELECT orders, price FROM item WHERE coalesce(orders, 0) % 2 = {half}").to_parquet(
            tmp_path / f"item/{half}.parquet"
        )
    for name in "region", "customer", "orders":
        one.table(name).to_csv(tmp_path / f"{name}.csv", sep="|")
    files = {name: tmp_path / f"{name}.csv" for name in ("region", "customer")}
    files |= {"orders": (tmp_path / "orders.csv", {"delimiter": "|", "header": True}), "item": tmp_path / "item"}
    with graindb.dask.shard(client, SCHEMA, root="customer", files=files) as shards:
        for sql in QUERIES[:5] + QUERIES[10:11]:
            assert rows_of(shards.sql(sql), sql) == rows_of(one.sql(sql), sql)
    with open(tmp_path / "orders.csv", "a") as file:
        file.write("5|3||||\n")
    with pytest.raises(graindb.IntegrityError, match=r"\(id\)"):
        graindb.dask.shard(client, SCHEMA, root="customer", files=files)
    with pytest.raises(graindb.CatalogException, match="customer"):
        graindb.dask.shard(client, SCHEMA, root="custmer", files=files)
