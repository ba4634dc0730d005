"""Writes data for the benchmarks. imdb is for job, and snb for snb-m, ldbc-interactive and (in lsqb/) lsqb.

The others have the names of their workloads.
"""

import argparse
from pathlib import Path

from . import analytics, imdb, paths, snb, tpc

# Each data set's generator and largest scale.
DATA_SETS = {
    "imdb": (imdb.generate, 10),
    "snb": (snb.generate, 30),
    "tpch": (tpc.generate_h, 30),
    "tpcds": (tpc.generate_ds, 30),
    "analytics": (analytics.generate, 10),
    "paths": (paths.generate, 30),
}
SMALLEST_SCALE = 0.01


def main() -> None:
    parser = argparse.ArgumentParser(prog="make-data", description=__doc__)
    parser.add_argument("data_set", choices=DATA_SETS)
    parser.add_argument("folder", type=Path, help="a new or empty folder")
    parser.add_argument("--scale", type=float, default=1, help="1 (the default) is the IMDB dump, or LDBC's SF1")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    generate, largest_scale = DATA_SETS[options.data_set]
    if not SMALLEST_SCALE <= options.scale <= largest_scale:
        parser.error(f"--scale must be between {SMALLEST_SCALE} and {largest_scale}")
    if options.seed < 0:
        parser.error("--seed must not be negative")
    try:
        options.folder.mkdir(parents=True, exist_ok=True)
        if any(options.folder.iterdir()):  # the files have the names of the real ones
            parser.error(f"{options.folder} is not empty")
        generate(options.folder, options.scale, options.seed)
        # graindb-bench copies this into its reports, so that figures on made-up data say so.
        for folder in filter(Path.is_dir, [options.folder, options.folder / "lsqb"]):
            (folder / "SYNTHETIC").write_text(f"{options.data_set}, scale {options.scale:g}, seed {options.seed}\n")
    except OSError as error:
        parser.exit(1, f"make-data: {error}\n")
    print(f"Wrote {options.folder}")


if __name__ == "__main__":
    main()
