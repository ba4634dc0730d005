"""The SQL blocks of each page run as they stand, in order, in a fresh database, and what a page names exists."""

import re
import shutil
import unittest
from pathlib import Path

from harness import ROOT, ShellTest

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
        self.assertIn("by RID", self.output(script + "EXPLAIN " + steps[-1][0]))

    def test_links_and_source_paths_lead_somewhere(self) -> None:
        folders = "api|base|bench|catalog|cli|docs|examples|exec|optimizer|parser|rid|scripts|storage"
        for page in PAGES:
            text = page.read_text(encoding="utf-8")
            for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text):
                with self.subTest(page=page.name, link=path, anchor=anchor):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors_of(target))
            paths = re.findall(rf"`((?:{folders})/[\w./-]*)`", text)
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
