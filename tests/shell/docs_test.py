"""The examples in the documentation and in examples/ work as they stand, and what a page names exists."""

import gzip
import json
import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from harness import GRAINDB, ROOT, TIMEOUT_SECONDS, ShellTest

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def anchors_of(page: Path) -> list[str]:
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def sql_of(page: str) -> str:
    """The page with all but its SQL blocks blanked, so that an error names the page's own line."""
    lines, is_in_block = [], False
    for line in page.splitlines():
        if is_in_block and line.strip() == "```":
            is_in_block = False
            lines.append(";")
        elif is_in_block:
            lines.append(line)
        else:
            is_in_block = line.strip() == "```sql"
            lines.append("")
    return "\n".join(lines)


def blocks_of(page: Path, language: str) -> list[str]:
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def without_blanks(code: str) -> str:
    return re.sub(r"\s", "", code)


class Examples(ShellTest):
    def setUp(self) -> None:
        super().setUp()
        shutil.copytree(ROOT / "examples", self.folder / "examples")

    def shrink_the_demo(self, divisor: int) -> None:
        script = self.read("examples/social.sql")
        self.write("examples/social.sql", re.sub(r"\b\d+00000\b", lambda size: str(int(size[0]) // divisor), script))

    def run_commands(self, commands: str) -> str:
        path = f"{Path(GRAINDB).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["sh", "-e", "-c", commands],
            input="",
            capture_output=True,
            encoding="utf-8",
            cwd=self.folder,
            env={**os.environ, "PATH": path},
            timeout=TIMEOUT_SECONDS,
        )
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def test_the_commands_of_the_shells_page(self) -> None:
        self.shrink_the_demo(1000)
        self.write("schema.sql", "CREATE TABLE t (x INTEGER);")
        self.write("report.sql", "SELECT count(*) AS tables FROM information_schema.tables;")
        (self.folder / "a.csv.gz").write_bytes(gzip.compress(b"id,name\n1,x\n"))
        output = self.run_commands("".join(blocks_of(ROOT / "docs/shell.md", "sh")))
        self.assertIn("│      1 │", output)
        self.assertIn('[{"id":1,"name":"x"}]', output)
        self.assertEqual(self.read("report.csv"), "tables\n0\n")

    def test_the_commands_of_the_man_page(self) -> None:
        shutil.copytree(ROOT / "examples/csv", self.folder / "data")
        self.write("question.sql", "SELECT count(*) || ' people' FROM person;")
        (self.folder / "orders.csv.gz").write_bytes(gzip.compress(b"id,name\n1,x\n"))
        page = (ROOT / "cli/graindb.1").read_text(encoding="utf-8").replace("\\-", "-").replace("\\(aq", "'")
        self.assertIn("8 people", self.run_commands("".join(re.findall(r"\.EX\n(.*?)\.EE", page, re.DOTALL))))
        self.assertEqual(json.loads(self.read("orders.json")), [{"id": 1, "name": "x"}])

    def test_the_demos_queries_have_the_same_rows_with_hash_joins(self) -> None:
        self.shrink_the_demo(20)
        names = [query.name for query in (ROOT / "examples/queries").glob("*.sql")]
        script = ""
        for mode in ("auto", "hash"):
            script += f"SET join_mode = '{mode}';\n"
            script += "".join(f".once {mode}-{name}\n.read examples/queries/{name}\n" for name in names)
        self.rows(script, "-init", "examples/social.sql")
        self.assertTrue(names)
        for name in names:
            self.assertNotEqual(self.read(f"auto-{name}"), "", name)
            self.assertEqual(self.read(f"auto-{name}"), self.read(f"hash-{name}"), name)

    def test_a_query_gives_the_values_in_its_comment(self) -> None:
        blocks = "".join(block for page in PAGES for block in blocks_of(page, "sql"))
        examples = re.findall(r"^(SELECT .*;) -- (.*)", blocks, re.MULTILINE)
        self.assertTrue(examples)
        for sql, values in examples:
            self.assertEqual(self.rows(sql, "-tsv", "-nullvalue", "NULL").replace("\t", ", "), values + "\n")

    def test_explain_shows_the_steps_that_its_pages_do(self) -> None:
        figures = re.compile(r" +\((estimated|rows) .*")
        for page in (ROOT / "docs/predefined-joins.md", ROOT / "docs/architecture.md"):
            printed = self.output(sql_of(page.read_text(encoding="utf-8")))
            self.assertIn(figures.sub("", blocks_of(page, "text")[0]), figures.sub("", printed))

    def test_the_page_on_graphs_shows_what_it_prints(self) -> None:
        page = (ROOT / "docs/graphs.md").read_text(encoding="utf-8")
        shown = re.findall(r"```\n\n```text\n([^`]*)```", page)
        printed = self.output(sql_of(page))
        self.assertEqual((len(shown), [block for block in shown if block not in printed]), (2, []))

    def test_each_c_block_is_code_that_is_compiled(self) -> None:
        files = [*ROOT.glob("exec/functions/**/*.c"), *ROOT.glob("tests/api/*.c")]
        code = without_blanks("".join(file.read_text(encoding="utf-8") for file in files))
        blocks = [block for page in PAGES for block in blocks_of(page, "c")]
        self.assertTrue(blocks)
        self.assertEqual([block for block in blocks if without_blanks(block) not in code], [])


class Documentation(ShellTest):
    def test_only_sql_blocks_are_taken(self) -> None:
        self.assertEqual(sql_of("Text\n```sql\nSELECT 1\n```\n```text\nSELECT x\n```"), "\n\nSELECT 1\n;\n\n\n")

    def test_every_page_runs(self) -> None:
        self.assertTrue(PAGES)
        for page in PAGES:
            with self.subTest(page=page.name):
                self.setUp()  # a page must not rely on the files that another wrote
                shutil.copytree(ROOT / "examples", self.folder / "examples")
                name = str(page.relative_to(ROOT))
                self.write(name, sql_of(page.read_text(encoding="utf-8")))
                status, _, errors = self.run_shell("", name)
                self.assertEqual(status, 0, errors)

    def test_the_walk_through_prints_what_the_readme_shows(self) -> None:
        readme = (ROOT / "README.md").read_text(encoding="utf-8")
        steps = re.findall(r"```sql\n([^`]*)```\n\n```text\n([^`]*)```", readme)
        self.assertEqual(len(steps), readme.count("```sql"))
        shutil.copytree(ROOT / "examples", self.folder / "examples")
        script = "".join(typed for typed, _ in steps)
        self.assertEqual(self.output(script), "".join(printed for _, printed in steps))
        self.assertIn("by RID", self.output(script.replace("SELECT", "EXPLAIN SELECT", 1)))

    def test_links_and_source_paths_lead_somewhere(self) -> None:
        folders = "api|base|bench|binder|catalog|cli|commands|database|docs|examples|exec|formats|optimizer|parser"
        folders += "|posix|rid|scripts|storage|graph|persist|python|tests"
        for page in PAGES:
            text = page.read_text(encoding="utf-8")
            for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text):
                with self.subTest(page=page.name, link=path, anchor=anchor):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors_of(target))
            paths = re.findall(rf"`((?:{folders})/[\w./-]*)`", text)
            paths += re.findall(r"\bscripts/[\w-]+", "".join(blocks_of(page, "sh")))
            self.assertEqual([path for path in paths if not (ROOT / path).exists()], [], page.name)

    def test_the_readme_lists_every_page(self) -> None:
        readme = (ROOT / "README.md").read_text(encoding="utf-8")
        self.assertEqual([page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme], [])

    def test_every_command_and_option_is_in_the_manuals(self) -> None:
        commands = re.findall(r"^\.\w+", self.output(".help"), re.MULTILINE)
        options = re.findall(r"(?<= )--?[a-z]+", self.output("", "--help"))
        self.assertIn(".import", commands)
        self.assertIn("-csv", options)
        for manual in ("docs/shell.md", "cli/graindb.1"):
            text = (ROOT / manual).read_text(encoding="utf-8").replace("\\-", "-")
            self.assertEqual([word for word in commands + options if word not in text], [], manual)


if __name__ == "__main__":
    unittest.main()
