"""What a notebook shows."""

import itertools
import math
import re
from xml.etree import ElementTree

import nbclient
import nbformat

NASTY = """</text><script>alert("x")</script>&'\x01"""
SVG = "{http://www.w3.org/2000/svg}"
PLAIN_TAGS = {"svg", "rect", "text", "path", "polygon", "circle", "title"}


def parse(picture):
    tree = ElementTree.fromstring(picture.svg)
    assert {element.tag.removeprefix(SVG) for element in tree.iter()} <= PLAIN_TAGS
    return tree


def texts(picture):
    return [element.text for element in parse(picture).iter(SVG + "text")]


def execute(notebook, folder, tmp_path):
    """The kernel listens on socket files. Gives each cell's outputs."""
    client = nbclient.NotebookClient(notebook, timeout=120, resources={"metadata": {"path": str(folder)}})
    client.km = client.create_kernel_manager()
    client.km.transport, client.km.ip = "ipc", str(tmp_path / "kernel")
    client.execute(cleanup_kc=True)
    return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]


def test_data_stays_text(db):
    name = '"' + NASTY.replace('"', '""') + '"'
    db.execute(f"CREATE TABLE {name} AS SELECT $1 AS {name}, 'b' AS b, {{{name}: 1}} AS c", [NASTY])
    relation = db.sql(f"FROM {name}")
    table = ElementTree.fromstring(relation._repr_html_().replace("<br>", "<br/>"))
    assert table.find(".//td").text == table.find(".//th").text == NASTY.replace("\x01", "\\x01")
    assert table.find(".//script") is None
    assert texts(relation.draw(label=NASTY)) == ["</text><script>al…", "</text><script>al…", "b"]
    assert texts(db.diagram())[0].startswith("</text><script>")


def test_paths_and_edges_are_drawn(db):
    path = parse(db.sql("SELECT 2 AS hops, ['a', 'b', 'c'] AS path").draw())
    assert [circle.get("cy") for circle in path.iter(SVG + "circle")] == ["45.0"] * 3
    assert len(list(path.iter(SVG + "polygon"))) == 2
    ring = parse(
        db.sql("SELECT range, (range + 1) % 12 FROM range(12) UNION ALL VALUES (0, 0), (1, 0), (20, 21)").draw()
    )
    places = [(float(circle.get("cx")), float(circle.get("cy"))) for circle in ring.iter(SVG + "circle")]
    assert len(places) == 14 and min(itertools.starmap(math.dist, itertools.combinations(places, 2))) > 60
    assert texts(db.sql("SELECT range, range + 1 FROM range(4000000000)").draw())[-1] == "only the first 200 edges"
    assert texts(db.sql("SELECT 1, 2 WHERE false").draw()) == ["no rows"]


def test_the_diagram_has_each_table_and_join(db):
    assert texts(db.diagram()) == ["no tables"]
    db.execute("""
        CREATE SCHEMA s;
        CREATE TABLE s.a (id INTEGER PRIMARY KEY, boss INTEGER REFERENCES s.a, b INTEGER);
        CREATE TABLE a ("i, d" INTEGER PRIMARY KEY, a INTEGER REFERENCES s.a);
        PREDEFINE JOIN s.a (b) REFERENCES main.a ("i, d")""")
    assert {"a", "s.a", "i, d", "0 rows"} <= set(texts(db.diagram()))
    assert sorted(re.findall('stroke-dasharray="(.*?)"', db.diagram().svg)) == ["5 3", "none", "none"]


def test_the_example_goes_from_files_to_pictures(root, tmp_path):
    outputs = execute(nbformat.read(root / "examples/tour.ipynb", as_version=4), root / "examples", tmp_path)
    shown = [output.get("data", {}) for cell in outputs for output in cell]
    pictures = [data["image/svg+xml"] for data in shown if "image/svg+xml" in data]
    assert len(pictures) == 3 and "followed_person_id" in pictures[0]
    assert re.findall("<title>(.*?)<", pictures[2]) == ["Ana", "Chiyo", "Daudi", "Halima", "Filipe"]
    assert any("<td" in data.get("text/html", "") for data in shown) and "image/png" in shown[-1]
    assert not [output for cell in outputs for output in cell if output.get("name") == "stderr"]


def test_long_work_shows_progress_in_its_cell(tmp_path):
    cells = [
        "import graindb, graindb.notebook.progress as progress, contextlib; db = graindb.connect()",
        "drawn, render = [], progress.render; progress.render = lambda *state: drawn.append(state) or render(*state)",
        """
with contextlib.suppress(graindb.InterruptException):
    db.execute("SET statement_timeout = 2000")
    db.execute("SELECT count(*) FROM range(4e9::BIGINT) a, range(99999) b WHERE (a.range + b.range) % 7 = 9")""",
        "db.execute('SELECT 1'); len(drawn) > 0",
    ]
    outputs = execute(nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells))), tmp_path, tmp_path)
    assert [output.data["text/html"] for output in outputs[2]] == [""]  # the bar was here, and is gone
    assert [output.data["text/plain"] for output in outputs[3]] == ["True"]
