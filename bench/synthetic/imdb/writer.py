"""Writes a table in the dump's CSV format."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .columns import Text, join, text
from .sampler import Sampler

# Foreign keys held as zero-based row numbers until they are written.
ROW_NUMBERS = ("movie_id", "episode_of_id", "person_id", "person_role_id", "company_id", "keyword_id")
# The dump stores these tables in runs of this many consecutive ids, each run shuffled.
SHUFFLED_RUNS = {
    "title": 200_000,
    "aka_title": 100_000,
    "company_name": 100_000,
    "name": 5_000,
    "char_name": 20_000,
    "keyword": 10_000,
}


def csv_field(name: str, values: pa.Array) -> Text:
    """Render a column, quoting only the values that hold a comma, a quote or a backslash."""
    if not pa.types.is_large_string(values.type):
        return text(pc.add(values, 1) if name.endswith(ROW_NUMBERS) else values)
    needs_quotes = pc.match_substring_regex(values, r'[,"\\]').fill_null(False)
    escaped = pc.replace_substring(pc.replace_substring(values.filter(needs_quotes), "\\", "\\\\"), '"', '\\"')
    return pc.replace_with_mask(values, needs_quotes, join('"', escaped, '"'))


def write_csv(sampler: Sampler, path: Path, table: pa.Table) -> None:
    table = table.add_column(0, "id", pa.array(np.arange(1, len(table) + 1, dtype=np.int32)))
    if run := SHUFFLED_RUNS.get(path.stem):
        table = table.take(np.argsort(np.arange(len(table)) // sampler.count(run) + sampler.rng.random(len(table))))
    with path.open("wb") as file:
        for batch in table.to_batches(100_000):
            lines = join(join(*map(csv_field, batch.schema.names, batch.columns), separator=","), "\n")
            file.write(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()])
