"""The SQL blocks of each page run as they stand, one after another, in a fresh database."""

import re
import shutil
import unittest

from harness import ROOT, ShellTest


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
        pages = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
        self.assertTrue(pages)
        for page in pages:
            with self.subTest(page=page.name):
                self.setUp()  # a page must not rely on the files that another wrote
                shutil.copytree(ROOT / "examples", self.folder / "examples")
                name = str(page.relative_to(ROOT))
                self.write(name, sql_of(page.read_text(encoding="utf-8")))
                status, _, errors = self.run_shell("", name)
                self.assertEqual(status, 0, errors)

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
