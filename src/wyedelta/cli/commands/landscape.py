"""`wyedelta landscape`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wyedelta.cli.output import JsonFlag, note, print_json, progress
from wyedelta.cli.plotting import PlotFile

if TYPE_CHECKING:
    from wyedelta.applications.landscape import Job, Ranking, Result


def _resistance_lines(result: Result) -> Iterator[str]:
    def shown(value: float) -> str:
        return "-1" if value == math.inf else f"{value:.10g}"

    for i, name in enumerate(result.focal):
        if result.resistances.ndim == 1:
            yield f"{name} {shown(result.resistances[i])}"
            continue
        for other, value in zip(result.focal[i + 1 :], result.resistances[i, i + 1 :], strict=True):
            if not math.isnan(value):
                yield f"{name} {other} {shown(value)}"


def _ranking_lines(ranking: Ranking) -> Iterator[str]:
    from wyedelta.support.words import counted

    names = [" ".join(str(effect.name).split()) for effect in ranking.effects]
    width = max(map(len, ["scenario", *names]))
    yield f"rank  {'scenario':<{width}}  resistance"
    for rank, (name, effect) in enumerate(zip(names, ranking.effects, strict=True), 1):
        counts = (("joins", effect.joined), ("cuts", effect.cut))
        pairs = "".join(f"  {verb} {counted(n, 'pair')}" for verb, n in counts if n)
        yield f"{rank:>4}  {name:<{width}}  {effect.change_percent:>+9.3f}%{pairs}"


def _as_json(result: Result, notes: list[str]) -> dict[str, Any]:
    resistances = result.resistances.astype(object)
    resistances[result.resistances != result.resistances] = None
    return {
        "mode": result.mode,
        "focal": result.focal,
        "resistances": resistances,
        "scenarios": result.ranking.records() if result.ranking else None,
        "files": [str(path) for path in result.files],
        "notes": notes,
    }


def _draw(job: Job, result: Result, path: str) -> None:
    from wyedelta import plot
    from wyedelta.graph import Graph

    title = f"Current, {result.mode}" if result.mode == "advanced" else "Cumulative current"
    if isinstance(network := job.landscape, Graph):
        plot.currents(network, result.currents, terminals=result.focal, title=title, path=path)
    else:
        plot.current_map(
            result.currents,
            focal=job.focal,
            scenarios=job.scenarios,
            ranking=result.ranking,
            title=title,
            path=path,
        )


def command(
    job_file: Annotated[str, typer.Argument(metavar="JOB.ini", help="A Circuitscape job.")],
    out: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="DIR", help="Overrides the job's output folder."),
    ] = None,
    scenarios: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Changes to rank: a table or a vector file."),
    ] = None,
    no_maps: Annotated[
        bool, typer.Option("--no-maps", help="Write no current or voltage maps.")
    ] = False,
    align: Annotated[
        bool, typer.Option("--align", help="Resample rasters onto the habitat's grid.")
    ] = False,
    memory: Annotated[
        float | None, typer.Option(metavar="GB", help="Work in tiles, within this much memory.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Solve tiles in N processes.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve tiles on a Dask cluster.")
    ] = None,
    plot: PlotFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a Circuitscape job, and rank corridors or barriers by their effect."""
    from wyedelta import worker_pool
    from wyedelta.applications.landscape import Job
    from wyedelta.support.words import counted

    with progress("Solving"):
        job = Job(job_file, scenarios, align=align)
        for remark in job.notes:
            note(f"note: {remark}")
        with worker_pool(workers, scheduler) as executor:
            result = job.run(
                out,
                maps=not no_maps,
                currents=plot is not None,
                memory=None if memory is None else memory * 1e9,
                executor=executor,
            )
    if plot is not None:
        _draw(job, result, plot)
    if as_json:
        print_json(_as_json(result, job.notes))
    else:
        for line in _ranking_lines(result.ranking) if result.ranking else _resistance_lines(result):
            print(line)
    if count := len(result.files):
        note(f"Wrote {counted(count, 'file')} to {result.files[0].parent}")
    else:
        note("note: The job asks for no output. Set write_cur_maps or write_volt_maps to True.")
