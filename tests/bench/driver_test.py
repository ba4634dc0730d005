"""Runs the driver named by $GRAINDB_BENCH, from a scratch folder, on the workload shop/ and a small LDBC network."""

import gzip
import json
import os
import re
import resource
import shutil
import statistics
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

from ldbc_files import write_network

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
DRIVER = Path(os.environ.get("GRAINDB_BENCH", ROOT / "build" / "graindb-bench")).resolve()
SHOP = (HERE / "shop", HERE / "shop" / "data")
MODES = ["hash", "rid", "reverse", "merged", "auto"]
ENDLESS = "SELECT sum(a.i % (b.j + 1)) FROM generate_series(1, 900000) a(i), generate_series(1, 900000) b(j)"


class DriverTest(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.driver = DRIVER

    def invoke(self, status: int, *arguments: str | Path) -> None:
        done = subprocess.run([self.driver, *arguments], capture_output=True, text=True, cwd=self.folder, timeout=300)
        self.output, self.errors = done.stdout, done.stderr
        self.assertEqual(done.returncode, status, self.output + self.errors)

    def report(self, *arguments: str | Path, status: int = 0) -> Any:
        self.invoke(status, "--runs", "1", "--json", "report.json", *arguments)
        return json.loads((self.folder / "report.json").read_text())

    def assert_refused(self, message: str, *arguments: str | Path) -> None:
        self.invoke(2, *arguments)
        self.assertIn(message, self.errors)

    def queries(self, **texts: str) -> tuple[str, str]:
        (self.folder / "queries").mkdir()
        for name, text in texts.items():
            (self.folder / "queries" / f"{name}.sql").write_text(text)
        return "--queries", "queries"


def outcomes(report: Any, strategy: str) -> dict[str, str]:
    return {query["name"]: query["results"][strategy]["outcome"] for query in report["queries"]}


class Run(DriverTest):
    def test_keeps_its_data_in_a_file(self) -> None:
        loaded, reused = (self.report("run", *SHOP, "--db", "shop.graindb") for _ in range(2))
        self.assertIn("taken from", self.output)
        self.assertNotIn("load_seconds", reused["data"])
        self.assertEqual(reused["data"]["row_count"], loaded["data"]["row_count"])
        self.assertEqual(reused["answers"], loaded["answers"])
        shutil.copytree(SHOP[1], self.folder / "other")
        self.assert_refused("was not made from this workload", "run", SHOP[0], "other", "--db", "shop.graindb")

    def test_reports_each_query_and_what_it_ran_on(self) -> None:
        report = self.report("run", *SHOP, "--threads", "2")
        found = [(query["name"], query["bindings"], query["results"]["auto"]["rows"]) for query in report["queries"]]
        self.assertEqual(found, [("1a", 1, 1), ("2a", 2, 2), ("10a", 1, 2)])
        self.assertEqual(report["answers"], {"agreed": 4, "unchecked": 0, "faults": 0})
        self.assertEqual((report["workload"], report["threads"], report["data"]["row_count"]), ("shop", 2, 17))
        self.assertEqual(report["parameters"][0], {"customer": "O'Neill", "joined": "2020-01-05", "offset_id": "-1"})
        self.assertGreater(report["data"]["tables"]["sale"]["rid_index_bytes"], 0)
        self.assertGreater(report["queries"][0]["results"]["hash"]["rows_scanned"], 0)
        self.assertIn(f"graindb {report['version']}, {report['cpu']}, 2 threads", self.output)
        self.assertEqual(self.errors, "")

    def test_statistics_follow_from_the_times(self) -> None:
        report = self.report("run", *SHOP, "--mode", "merged")
        plain, merged = ([q["results"][mode]["best_ms"] for q in report["queries"]] for mode in ("hash", "merged"))
        percentiles, speedup = report["strategies"][1]["percentiles_ms"], report["speedups"][0]
        expected = statistics.quantiles(merged, n=20, method="inclusive")
        for percent in (5, 25, 50, 75, 95):
            self.assertAlmostEqual(percentiles[f"p{percent}"], expected[percent // 5 - 1], 4)
        mean = statistics.geometric_mean(plain) / statistics.geometric_mean(merged)
        self.assertAlmostEqual(speedup["geometric_mean"] / mean, 1, 3)
        self.assertAlmostEqual(speedup["ratio_of_medians"] * statistics.median(merged) / statistics.median(plain), 1, 3)

    def test_leading_zeros_do_not_matter(self) -> None:
        for glob, names in [("1a", ["1a"]), ("01a", ["1a"]), ("02*", ["2a"]), ("1*", ["1a", "10a"])]:
            self.assertEqual(list(outcomes(self.report("run", *SHOP, "--only", glob), "auto")), names)

    def test_parameters_of_other_types_are_quoted(self) -> None:
        scripts = {
            "schema": "CREATE TYPE mood AS ENUM ('high'); CREATE TABLE t (m mood, b BLOB, l INTEGER[], j JSONB);",
            "load": """INSERT INTO t VALUES ('high', 'a', [1, 2], '{"a": 1}');""",
            "parameters": "FROM t",
        }
        for name, text in scripts.items():
            (self.folder / f"{name}.sql").write_text(text)
        queries = self.queries(a="SELECT 1 FROM t WHERE m = :m AND b = :b AND l = :l AND j = :j")
        self.assertEqual(self.report("run", ".", ".", *queries)["queries"][0]["results"]["auto"]["rows"], 1)

    def test_grouping_replaces_min(self) -> None:
        report = self.report("run", *SHOP, "--only", "1a", "--grouped")
        self.assertEqual(report["queries"][0]["results"]["auto"]["rows"], 5)
        self.assert_refused("--grouped needs queries of the form", "run", *SHOP, "--grouped")

    def test_a_fault_is_reported_and_the_rest_still_runs(self) -> None:
        queries = self.queries(a="SELECT random()", b="SELECT :nothing", c="SELECT 1", schema="CREATE TABLE t (i INT);")
        report = self.report("run", *SHOP, *queries, status=1)
        self.assertEqual(outcomes(report, "auto"), {"a": "wrong", "b": "error", "c": "ok"})
        self.assertIn("a in auto: the answer (1 rows) differs from that of hash", self.errors)
        self.assertIn("schema.sql, which is not a single query", self.errors)
        self.assertEqual(report["speedups"][0]["queries"], 1)

    def test_a_timeout_is_no_fault(self) -> None:
        report = self.report("run", *SHOP, *self.queries(a=ENDLESS), "--timeout", "0.05")
        self.assertEqual(report["queries"][0]["results"]["auto"], {"outcome": "timeout", "best_ms": 50})
        self.assertIn("1 counted at the timeout", self.output)

    def test_an_answer_without_a_second_is_not_called_checked(self) -> None:
        report = self.report("run", *SHOP, "--mode", "hash")
        self.assertEqual(report["answers"], {"agreed": 0, "unchecked": 4, "faults": 0})

    def test_mistakes_are_named(self) -> None:
        self.assert_refused("COMMAND WORKLOAD DATA_DIR", "run")
        self.assert_refused('no command "walk"', "walk", *SHOP)
        self.assert_refused('no workload "imdb"', "run", "imdb", ".")
        self.assert_refused("no folder nowhere", "run", "job", "nowhere")
        self.assert_refused("--runs takes a whole number", "run", *SHOP, "--runs", "3x")
        self.assert_refused("--mode takes", "run", *SHOP, "--mode", "fast")
        self.assert_refused("--timeout takes", "run", *SHOP, "--timeout", "nan")
        self.assert_refused("cannot write nowhere/a.json", "run", *SHOP, "--json", "nowhere/a.json")
        self.assert_refused("no query named 7*.sql", "run", *SHOP, "--only", "7*")
        self.assert_refused("load.sql:1: ", "run", SHOP[0], ".")
        self.assert_refused("tables of snb-m", "selectivity", *SHOP)
        for workload in ("job", "ldbc-interactive", "lsqb", "tpch"):
            self.assert_refused("https://github.com/", "run", workload, ".")

    def test_a_report_that_cannot_be_written_leaves_the_old_one(self) -> None:
        (self.folder / "report.json").write_text("old")
        done = subprocess.run(
            [str(part) for part in (self.driver, "run", *SHOP, "--runs=1", "--json=~/report.json")],
            env=os.environ | {"HOME": str(self.folder)},
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
        self.assertIn("File too large", done.stderr)
        self.assertEqual((done.returncode, (self.folder / "report.json").read_text()), (2, "old"))

    def test_an_installed_driver_finds_the_workloads_beside_it(self) -> None:
        self.driver = self.folder / "prefix" / "bin" / "graindb-bench"
        self.driver.parent.mkdir(parents=True)
        shutil.copy(DRIVER, self.driver)
        shutil.copytree(SHOP[0], self.folder / "prefix" / "share" / "graindb" / "workloads" / "job")
        self.assertEqual(self.report("run", "job", SHOP[1])["answers"]["agreed"], 4)

    def test_every_option_is_documented(self) -> None:
        self.invoke(0, "--help")
        options = re.findall(r"--[a-z-]+", self.output)
        self.assertIn("--compare-duckdb", options)
        manual = (ROOT / "docs" / "benchmark-driver.md").read_text(encoding="utf-8")
        self.assertEqual([option for option in options if option not in manual], [])


class Peer(DriverTest):
    MOCK = ("--compare-duckdb", str(HERE / "mock_duckdb.py"))

    def test_answers_agree_up_to_order_and_rounding_and_no_further(self) -> None:
        doubles = "(1, 0.3::DOUBLE, 2e20::DOUBLE), (2, 0.0, 5.0)"
        cases = {
            "ok_order": ("(1, 'a,\"b'), (2, NULL), (3, '')", '3,|1,"a,""b"|2,NULL'),
            "ok_rounding": (doubles, "2,1e-17,5|1,0.30000000000000004,1.9999999999999e+20"),
            "ok_scale": ("(1.50, 100)", "1.5,100.0"),
            "wrong_digit": (doubles, "1,0.300001,2e20|2,0,5"),
            "wrong_rows_of_numbers": (doubles, "2,0.3,2e20|1,0,5"),
            "wrong_columns_of_numbers": (doubles, "1,2e20,0.3|2,0,5"),
            "wrong_pairs": ("(1, 'a'), (2, 'b')", "1,b|2,a"),
            "wrong_repeats": ("(1), (1), (2)", "1|2|2"),
            "wrong_null": ("(1, '')", "1,NULL"),
            "wrong_zeros": ("(100)", "1"),
            "wrong_text": ("('1.50')", "1.5"),
            "wrong_width": ("(1)", "1,1"),
        }
        queries = self.queries(**{name: f"VALUES /* mock: {csv} */ {rows}" for name, (rows, csv) in cases.items()})
        report = self.report("run", *SHOP, *queries, *self.MOCK, status=1)
        self.assertEqual(outcomes(report, "duckdb"), {name: name.split("_")[0] for name in cases})
        self.assertEqual(report["duckdb"]["version"], "v0.mock")
        self.assertNotIn("changed_plans", report["speedups"][1])

    def test_it_goes_on_after_an_error_and_a_timeout(self) -> None:
        queries = self.queries(a="SELECT /* mock: fail */ 1", b="SELECT /* mock: hang */ 1", c="SELECT /* mock: 1 */ 1")
        report = self.report("run", *SHOP, *queries, *self.MOCK, "--timeout", "3", status=1)
        self.assertEqual(outcomes(report, "duckdb"), {"a": "error", "b": "timeout", "c": "ok"})
        self.assertIn("a in duckdb: Binder Error: no such thing", self.errors)

    def test_a_missing_program_is_named(self) -> None:
        self.assert_refused("no-duckdb: cannot run this program", "run", *SHOP, "--compare-duckdb", "./no-duckdb")


class Ablation(DriverTest):
    def test_every_mode_and_pass_is_measured(self) -> None:
        report = self.report("ablation", *SHOP)
        names = [strategy["name"] for strategy in report["strategies"]]
        self.assertEqual(names[:5], MODES)
        self.assertLessEqual({"auto -reduction", "auto -zone_maps", "merged +true_counts"}, set(names))
        self.assertEqual(report["answers"], {"agreed": 4 * (len(names) - 1), "unchecked": 0, "faults": 0})
        self.assertIn("join_order", report["queries"][0]["results"]["hash +true_counts"])

    def test_a_lower_mode_has_fewer_passes(self) -> None:
        results = self.report("ablation", *SHOP, "--mode", "rid", "--only", "1a")["queries"][0]["results"]
        self.assertIn("rid -zone_maps", results)
        self.assertNotIn("rid -reduction", results)


def unordered(order: str) -> Any:
    """A join tree, without regard to which side is which."""
    stack: list[Any] = []
    for token in re.findall(r"\w+|\)", order):
        stack.append(frozenset([stack.pop(), stack.pop()]) if token == ")" else token)
    return stack.pop()


class Spectrum(DriverTest):
    def orders(self, *arguments: str) -> set[Any]:
        report = self.report("spectrum", *SHOP, "--only", "1a", "--grouped", *arguments)
        return {unordered(plan["join_order"]) for plan in report["queries"][0]["series"][0]["plans"]}

    def test_every_tree_without_a_cross_product_is_tried_once(self) -> None:
        expected = ["(((t c) s) r)", "(((t c) r) s)", "((t c) (s r))", "(((c s) t) r)", "(((c r) t) s)"]
        expected += ["(((c s) r) t)", "(((c r) s) t)", "(((s r) c) t)"]
        self.assertEqual(self.orders(), set(map(unordered, expected)))

    def test_a_sample_depends_only_on_its_seed(self) -> None:
        samples = [frozenset(self.orders("--plans", "3", "--seed", seed)) for seed in "1123"]
        self.assertEqual([len(sample) for sample in samples], [3] * 4)
        self.assertEqual(samples[0], samples[1])
        self.assertGreater(len(set(samples)), 1)

    def test_the_choice_is_placed_and_checked(self) -> None:
        report = self.report("spectrum", *SHOP)
        self.assertIn("skipping 10a: it has an outer join", self.errors)
        series = report["queries"][0]["series"]
        self.assertEqual([item["name"] for item in series], ["hash", "merged", "auto", "auto grouped"])
        for item in series:
            times, chosen = [plan["best_ms"] for plan in item["plans"]], item["chosen"]["best_ms"]
            self.assertEqual((len(times), times), (8, sorted(times)))
            self.assertEqual(item["faster_plans"], sum(time < chosen for time in times))
            self.assertAlmostEqual(item["ratio_to_best"] * times[0] / chosen, 1, 3)
        ratios = [query["series"][-1]["ratio_to_best"] for query in report["queries"]]
        check = report["check"]
        self.assertEqual((check["cases"], check["worst_ratio"]), (2, max(ratios)))
        self.assertEqual(check["missed"], sum(ratio > 1.5 for ratio in ratios))
        self.assertIn("within 1.5x of the best forced order", self.output)


class Ldbc(DriverTest):
    def test_parts_and_epoch_dates_load_alike(self) -> None:
        write_network(self.folder / "whole")
        write_network(self.folder / "split", parts=12, uses_epoch=True)
        (self.folder / "split" / "dynamic" / "post_12_0.csv").touch()
        whole, split = (self.report("run", "snb-m", name) for name in ("whole", "split"))
        self.assertEqual((len(whole["queries"]), len(whole["parameters"])), (25, 5))
        self.assertEqual(whole["parameters"], split["parameters"])
        rows = [[query["results"]["auto"]["rows"] for query in report["queries"]] for report in (whole, split)]
        self.assertEqual(rows[0], rows[1])
        self.assertGreater(sum(count > 0 for count in rows[0]), 15)

    def test_compressed_files_are_found(self) -> None:
        write_network(self.folder / "data")
        plain = self.report("run", "snb-m", "data")
        for path in (self.folder / "data").rglob("*.csv"):
            path.with_suffix(".csv.gz").write_bytes(gzip.compress(path.read_bytes()))
            path.unlink()
        self.assertEqual(self.report("run", "snb-m", "data")["parameters"], plain["parameters"])

    def test_interactive_parameters_are_picked(self) -> None:
        write_network(self.folder / "data", uses_epoch=True)
        queries = self.queries(
            a="SELECT 1 FROM person, message WHERE p_personid = :personId AND m_messageid = :messageId"
        )
        query = self.report("run", "ldbc-interactive", "data", *queries)["queries"][0]
        self.assertEqual((query["bindings"], query["results"]["auto"]["rows"]), (5, 1))

    def test_another_layout_is_told_which_is_needed(self) -> None:
        self.assert_refused("no file such as dynamic/person_0_0.csv", "run", "snb-m", ".")
        write_network(self.folder, parts=2)
        person = self.folder / "dynamic" / "person_1_0.csv"
        person.write_text(person.read_text().replace("|place", "|place|language|email"))
        self.assert_refused("person_1_0.csv does not start with the line id|firstName", "run", "snb-m", ".")
        self.assertIn("in the CsvMergeForeign layout", self.errors)

    def test_selectivity_covers_both_curves(self) -> None:
        write_network(self.folder)
        report = self.report("selectivity", "snb-m", ".")
        self.assertEqual([curve["name"] for curve in report["curves"]], ["MICRO-P", "MICRO-K"])
        points = report["curves"][0]["points"]
        self.assertEqual([point["actual_percent"] for point in points], [2.5] * 6 + [10, 30, 100])
        for point in points:
            times = {name: result["best_ms"] for name, result in point["results"].items()}
            self.assertEqual(set(times), {*MODES, "node-first", "edge-first", "no-index"})
            self.assertAlmostEqual(times.pop("auto") / min(times.values()) / point["ratio_to_best"], 1, 3)
        self.assertEqual((report["check"]["cases"], report["answers"]["agreed"]), (18, 18 * 7))
        self.assertIn("within 1.3x of the best forced strategy", self.output)


if __name__ == "__main__":
    unittest.main()
