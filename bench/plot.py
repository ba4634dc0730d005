"""Draws the reports of graindb-bench --json and of scripts/figures. A figure is named after its report and kind."""

import argparse
import json
import math
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

Json: TypeAlias = dict[str, Any]
Axes: TypeAlias = Any
Figures: TypeAlias = Iterator[tuple[str, Any]]

# A strategy keeps its colour in every figure. They stay distinct to colour-blind readers.
COLOURS = {
    "hash": "#777777",
    "rid": "#56b4e9",
    "reverse": "#009e73",
    "merged": "#0072b2",
    "auto": "#d55e00",
    "duckdb": "#e6b800",
    "node-first": "#cc79a7",
    "edge-first": "#882255",
    "no-index": "#000000",
}
PANELS_IN_A_ROW = 4


def colour(strategy: str) -> str:
    return COLOURS[strategy.split()[0]]


def new_figure(report: Json, title: str, width: float, height: float) -> Any:
    """A figure that says on what it was measured."""
    data = report["data"]
    source = f"synthetic {data['synthetic']}" if "synthetic" in data else Path(data["folder"]).name
    figure = Figure(figsize=(width, height), constrained_layout=True)
    figure.suptitle(f"{report['workload']}{', grouped' if report['grouped'] else ''}: {title}")
    setting = f"data: {source}; threads: {report['threads']}; graindb {report['version']}; {report['cpu']}"
    figure.supxlabel(setting, fontsize=7, color="#555555")
    return figure


def use_log_scale(axes: Axes, name: str, unit: str = "") -> None:
    """Call after drawing: an axis that spans less than a factor of ten gets evenly spaced labels."""
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    low, high = axis.get_view_interval()
    if high < 10 * low:
        axis.set_major_locator(MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}{unit}"))
    axis.set_minor_formatter(NullFormatter())
    axes.grid(axis=name, color="#e5e5e5")
    axes.set_axisbelow(True)


def time_of(result: Json) -> float:
    """Not a number, and so not drawn, unless the run finished."""
    return float(result["best_ms"]) if result["outcome"] == "ok" else math.nan


def box_plot(report: Json, names: list[str]) -> Any:
    figure = new_figure(report, "query times", max(6.5, 1.1 * len(names)), 4)
    axes = figure.subplots()
    percentiles = {strategy["name"]: strategy["percentiles_ms"] for strategy in report["strategies"]}
    names = [name for name in names if percentiles[name]["p50"] is not None]
    parts = {"whislo": "p5", "q1": "p25", "med": "p50", "q3": "p75", "whishi": "p95"}
    boxes = [{part: percentiles[name][key] for part, key in parts.items()} for name in names]
    drawn = axes.bxp(boxes, showfliers=False, patch_artist=True, widths=0.55, medianprops={"color": "black"})
    for name, patch in zip(names, drawn["boxes"], strict=True):
        patch.set_facecolor(colour(name))
    axes.set_xticklabels([name.replace(" +true_counts", "\ntrue counts") for name in names])
    axes.set_ylabel("ms (5th, 25th, 50th, 75th, 95th percentile)")
    use_log_scale(axes, "y")
    return figure


def speedup_plot(report: Json, baseline: str) -> Any:
    mode = report["mode"]
    ratios = {q["name"]: time_of(q["results"][baseline]) / time_of(q["results"][mode]) for q in report["queries"]}
    ratios = {name: ratio for name, ratio in ratios.items() if not math.isnan(ratio)}
    figure = new_figure(report, f"speed-up of {mode} over {baseline}", max(6.5, 0.125 * len(ratios) + 1), 3.8)
    axes = figure.subplots()
    axes.bar(list(ratios), [ratio - 1 for ratio in ratios.values()], bottom=1, color=colour(mode))
    axes.axhline(1, color="black", linewidth=0.8)
    axes.tick_params(axis="x", rotation=90, labelsize=7)
    axes.margins(x=0.01)
    use_log_scale(axes, "y", "×")
    return figure


def passes_plot(report: Json) -> Any:
    prefix = f"{report['mode']} -"
    worths = [speedup for speedup in report.get("speedups", []) if speedup["over"].startswith(prefix)]
    worths.sort(key=lambda speedup: float(speedup["geometric_mean"]))
    names = [speedup["over"].removeprefix(prefix) for speedup in worths]
    figure = new_figure(report, f"slowdown of {report['mode']} without each pass", 7, 0.2 * len(worths) + 1.3)
    axes = figure.subplots()
    means = [speedup["geometric_mean"] - 1 for speedup in worths]
    axes.barh(names, means, left=1, color=colour(report["mode"]), label="geometric mean")
    axes.plot([speedup["most"] for speedup in worths], names, "k|", label="query that slows most")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.margins(y=0.01)
    axes.legend(loc="lower right", fontsize=8)
    use_log_scale(axes, "x", "×")
    return figure


def draw_run(report: Json) -> Figures:
    names = [strategy["name"] for strategy in report["strategies"]]
    yield "times", box_plot(report, names)
    for name in names:
        if name != report["mode"]:
            yield f"over-{name}", speedup_plot(report, name)


def draw_ablation(report: Json) -> Figures:
    yield "times", box_plot(report, [item["name"] for item in report["strategies"] if " -" not in item["name"]])
    yield "passes", passes_plot(report)


def draw_selectivity(report: Json) -> Figures:
    curves = report["curves"]
    figure = new_figure(report, "time against selectivity", 5 * len(curves) + 1.5, 4.4)
    panels = figure.subplots(1, len(curves), squeeze=False, sharey=True)[0]
    for axes, curve in zip(panels, curves, strict=True):
        percents = [point["actual_percent"] for point in curve["points"]]
        for name in curve["points"][0]["results"]:
            times = [time_of(point["results"][name]) for point in curve["points"]]
            width, style = 2.6 if name == report["mode"] else 1.2, "--" if "-" in name else "-"
            axes.plot(percents, times, style, marker=".", color=colour(name), linewidth=width, label=name)
        table = "person" if curve["name"] == "MICRO-P" else "knows"
        axes.set(title=curve["name"], xlabel=f"rows of {table} that pass")
        use_log_scale(axes, "x", "%")
        use_log_scale(axes, "y")
    panels[0].set_ylabel("ms")
    panels[-1].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    yield "curves", figure


def draw_series(axes: Axes, series: Json) -> None:
    """The number of plans that finish within each time, with a dot at the optimizer's own."""
    name = series["name"]
    times = [plan["best_ms"] for plan in series["plans"] if plan["outcome"] == "ok"]
    style = ":" if "grouped" in name else "--" if name == "hash" else "-"
    counts = range(len(times) + 1) if times else []
    axes.step(times[:1] + times, counts, style, where="post", color=colour(name), label=name)
    fill = "white" if "grouped" in name else colour(name)
    axes.plot(time_of(series["chosen"]), series["faster_plans"], "o", color=colour(name), markerfacecolor=fill)


def draw_spectrum(report: Json) -> Figures:
    queries = report["queries"]
    columns, rows = min(PANELS_IN_A_ROW, len(queries)), math.ceil(len(queries) / PANELS_IN_A_ROW)
    title = "join orders within each time (dot: the optimizer's)"
    figure = new_figure(report, title, max(6.5, 3.2 * columns), 2.4 * rows + 1)
    for position, query in enumerate(queries):
        axes = figure.add_subplot(rows, columns, position + 1)
        for series in query["series"]:
            draw_series(axes, series)
        axes.set(title=query["name"], xlabel="ms", ylabel="plans" if position % columns == 0 else "")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        use_log_scale(axes, "x")
    figure.axes[columns - 1].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    yield "plans", figure


def draw_workloads(report: Json) -> Figures:
    workloads = report["workloads"]
    figure = Figure(figsize=(8, 0.42 * len(workloads) + 1.2), constrained_layout=True)
    figure.suptitle("Speed-up over DuckDB 2.0 on generated data (dot: a query; bar: the geometric mean)", fontsize=10)
    axes = figure.subplots()
    for place, workload in enumerate(workloads.values()):
        ratios = sorted(theirs / ours for ours, theirs in workload["queries"].values())
        heights = [place + 0.1 * (index % 5 - 2) for index in range(len(ratios))]  # so that neighbours do not overlap
        axes.plot(ratios, heights, ".", color=colour("auto"), markersize=5, alpha=0.7)
        axes.plot(statistics.geometric_mean(ratios), place, "k|", markersize=20, markeredgewidth=2)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_yticks(range(len(workloads)), labels=list(workloads))
    axes.invert_yaxis()
    use_log_scale(axes, "x", "×")
    yield "over-duckdb", figure


EXPERIMENTS: dict[str, Callable[[Json], Figures]] = {
    "run": draw_run,
    "ablation": draw_ablation,
    "selectivity": draw_selectivity,
    "spectrum": draw_spectrum,
    "workloads": draw_workloads,
}


def read_report(path: Path) -> Json:
    report = json.loads(path.read_text(encoding="utf-8"))
    if not isinstance(report, dict) or report.get("experiment") not in EXPERIMENTS:
        raise ValueError("not a report of graindb-bench")
    return report


def main() -> None:
    parser = argparse.ArgumentParser(prog="plot", description=__doc__)
    parser.add_argument("reports", nargs="+", type=Path, metavar="REPORT.json")
    parser.add_argument("--out", type=Path, metavar="FOLDER", help="by default, the folder of each report")
    parser.add_argument("--format", choices=["png", "svg", "pdf"], default="png")
    options = parser.parse_args()
    for path in options.reports:
        try:
            report = read_report(path)
            folder = options.out or path.parent
            folder.mkdir(parents=True, exist_ok=True)
            for kind, figure in EXPERIMENTS[report["experiment"]](report):
                target = folder / f"{path.stem}-{kind}.{options.format}"
                figure.savefig(target, dpi=120)
                print(target)
        except (OSError, ValueError) as error:
            parser.exit(1, f"plot: {path}: {error}\n")


if __name__ == "__main__":
    main()
