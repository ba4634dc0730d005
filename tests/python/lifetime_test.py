"""Threads, signals, processes, and every order of letting go."""

import concurrent.futures
import threading
import time

import pyarrow
import pytest

import graindb

ENDLESS = "SELECT count(*) FROM range(4000000000) a, range(99999) b WHERE (a.range + b.range) % 7 = 9"


def wait_until_running(db):
    deadline = time.monotonic() + 10
    while db.query_progress() < 0:
        assert time.monotonic() < deadline
        time.sleep(0.001)


def test_python_runs_during_a_query_and_can_cancel_it(db):
    with concurrent.futures.ThreadPoolExecutor() as pool:
        running = pool.submit(db.execute, ENDLESS)
        wait_until_running(db)
        assert db.duplicate().sql("SELECT 1").fetchall() == [(1,)]
        while not running.done():
            db.interrupt()
            time.sleep(0.01)
        assert isinstance(running.exception(), graindb.InterruptException)
    assert db.sql("SELECT 2").fetchall() == [(2,)]


def test_ctrl_c_cancels_and_leaves_the_handler(run_python):
    script = """
        import graindb, os, signal, sys, threading
        db = graindb.connect().execute("CREATE TABLE t (a BIGINT)")
        for work in db.sql(sys.argv[1]).fetchall, lambda: db.executemany("INSERT INTO t " + sys.argv[1], [[]]):
            threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
            try:
                work()
            except KeyboardInterrupt:
                print("cancelled")
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            print(db.begin().table("t").fetchall())
    """
    assert run_python(script, ENDLESS).split() == ["cancelled", "cancelled", "[]"]


@pytest.mark.parametrize("share", ["cursor", "duplicate"])
def test_threads_work_side_by_side(db, share):
    db.execute("CREATE TABLE t (thread INTEGER, n INTEGER)")

    def work(thread):
        mine = getattr(db, share)()
        for n in range(100):
            mine.executemany("INSERT INTO t VALUES (?, ?)", [(thread, n), (thread, -n)])
            assert mine.execute("SELECT count(*) FROM t WHERE thread = ?", [thread]).fetchall() == [(2 * n + 2,)]
        return len(mine.execute("SELECT range, ? FROM range(150000)", [thread]).fetchall())

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(4))) == [150000] * 4


def test_closing_under_other_threads_is_an_error_for_them():
    db, errors = graindb.connect(), []

    def work():
        try:
            while True:
                db.sql("FROM range(200000)").arrow()
        except graindb.Error as error:
            errors.append(type(error))

    threads = [threading.Thread(target=work) for _ in range(3)]
    for thread in threads:
        thread.start()
    wait_until_running(db)
    db.close()
    for thread in threads:
        thread.join()
    assert errors == [graindb.ConnectionException] * 3


def test_a_source_that_uses_its_connection_gets_an_error(db):
    class Source:
        def __arrow_c_stream__(self, requested_schema=None):
            batches = (db.sql("SELECT 1 AS a").arrow() for _ in range(1))
            return pyarrow.RecordBatchReader.from_batches(pyarrow.schema({"a": "int32"}), batches).__arrow_c_stream__()

    with pytest.raises(graindb.Error, match="middle of another call"):
        db.load("t", Source())


def test_a_dropped_result_lets_a_writer_in(db):
    other = db.execute("CREATE TABLE t AS FROM range(500000)").duplicate().execute("SET busy_timeout = 0")
    cursor = db.cursor().execute("FROM t")
    with pytest.raises(graindb.TransactionException):
        other.execute("DELETE FROM t")
    del cursor
    db.execute("FROM t LIMIT 5000")
    assert other.execute("DELETE FROM t").rowcount == 500000
    assert len(db.fetchall()) == 5000


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_processes_read_a_file_that_the_parent_writes(run_python, tmp_path, method):
    (tmp_path / "work.py").write_text("""
import graindb
def total(limit):
    with graindb.connect("a.graindb", read_only=True) as db:
        return db.sql("SELECT sum(range) FROM t WHERE range < ?", [limit]).fetchone()[0]
""")
    script = """
        import graindb, multiprocessing, sys, work
        db = graindb.connect("a.graindb").execute("CREATE TABLE t AS FROM range(300000)")
        reader = graindb.connect("a.graindb", read_only=True)
        with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:
            print(*pool.map(work.total, [5, 300000]), db.execute("DELETE FROM t").rowcount, pool.apply(work.total, [5]))
    """
    assert run_python(script, method) == "10 44999850000 300000 None"
    assert [path.name for path in tmp_path.glob("a.graindb*")] == ["a.graindb"]


def test_a_forked_child_has_a_copy_of_a_database_in_memory(run_python):
    script = """
        import graindb, os, sys, threading, time
        db = graindb.connect().execute("CREATE TABLE t AS FROM range(999999); SELECT sum(range) FROM t")
        busy = graindb.connect()
        threading.Thread(target=busy.execute, args=[sys.argv[1]], daemon=True).start()
        time.sleep(0.2)
        if os.fork() == 0:
            print(db.execute("DELETE FROM t WHERE range % 3 = 0").rowcount)
            try:
                busy.execute("SELECT 1")
            except graindb.Error as error:
                print("forked" in str(error))
            sys.exit()
        print(os.wait()[1], len(db.table("t")))
    """
    assert run_python(script, ENDLESS).split() == ["333333", "True", "0", "999999"]


def test_everything_can_go_in_any_order(run_python):
    script = """
        import gc, graindb, itertools, pyarrow
        expected = pyarrow.table({"a": [f"row {i}" for i in range(70000)]})
        before, count = pyarrow.total_allocated_bytes(), 0
        for order in itertools.permutations(["close", "db", "frame", "cursor", "reader", "capsule"]):
            if order.index("close") > order.index("db"):
                continue
            db = graindb.connect().register("frame", pyarrow.concat_tables([expected] * 2).combine_chunks())
            held = {"db": db, "frame": db.table("frame"), "cursor": db.cursor().execute("FROM frame")}
            held["reader"] = held["frame"].to_arrow_reader(70000)
            held["capsule"] = held["frame"].limit(5).__arrow_c_stream__()
            batch = held["reader"].read_next_batch()
            del db
            for name in order:
                held["db"].close() if name == "close" else held.pop(name)
            assert batch["a"].cast("string") == expected["a"].chunk(0)
            count += 1
        del batch
        gc.collect()
        print(count, pyarrow.total_allocated_bytes() - before)
    """
    assert run_python(script) == "360 0"


def test_nothing_leaks(run_python):
    script = """
        import ctypes, datetime, gc, graindb, pyarrow, sys
        class Usage(ctypes.Structure):
            _fields_ = [(name, ctypes.c_size_t) for name in "arena a b c mapped d e used f g".split()]
        mallinfo = ctypes.CDLL(None).mallinfo2
        mallinfo.restype = Usage
        frame = pyarrow.table({"a": [[1], None]})
        def work(rounds):
            for _ in range(rounds):
                db = graindb.connect()
                relation = db.sql("SELECT a, {'k': MAP {'x': 1.5}}, ?, now() FROM frame", [datetime.date.today()])
                relation.fetchall(), relation.arrow(), relation.pl(), relation.types, relation.__arrow_c_stream__()
                db.executemany("SELECT ?", [[b"a"]])
                for sql in "SELEC", "SELECT 1 // 0", "SELECT DATE '10000-01-01'":
                    try:
                        db.execute(sql).fetchall()
                    except graindb.Error:
                        pass
            gc.collect()
            usage = mallinfo()
            return usage.used + usage.mapped, sys.getallocatedblocks()
        before, after = work(1000), work(3000)
        print((after[0] - before[0]) // 3000 < 8, after[1] - before[1] < 1000)
    """
    assert run_python(script) == "True True"


def test_no_frame_library_is_needed(run_python):
    script = """
        import sys
        sys.modules.update(dict.fromkeys(["numpy", "pandas", "polars", "pyarrow", "networkx", "sqlalchemy", "IPython"]))
        import graindb
        print(graindb.sql("DESCRIBE SELECT 1 AS a").fetchall()[0][0], len(graindb.sql("SELECT 1, 2").draw().svg) > 0)
        try:
            graindb.sql("SELECT 1").df()
        except ModuleNotFoundError as error:
            print(error)
    """
    assert run_python(script).splitlines() == ["a True", "df() needs pandas: pip install pandas"]
