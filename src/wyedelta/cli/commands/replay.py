"""`wyedelta replay`: the answers to a log's questions."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wyedelta.cli.asking import Asking, asks, edge_text, number_text, print_lines
from wyedelta.cli.history import LogFile, reads_log
from wyedelta.cli.inputs import GraphFile, panel, reads_graph
from wyedelta.cli.output import JsonFlag, note, print_json, progress
from wyedelta.cli.plotting import PlotFile
from wyedelta.errors import InputError

if TYPE_CHECKING:
    from wyedelta.graph import Log
    from wyedelta.io.logs.history import History
    from wyedelta.replay.questions import Question


_offline = panel("Offline replay")


@reads_graph
@reads_log
@asks
def command(
    file: GraphFile,
    log_file: LogFile,
    asking: Asking,
    times: Annotated[
        bool, typer.Option("--times", help="Print each answer's time, or count of updates, first.")
    ] = False,
    offline: Annotated[
        bool, _offline("--offline", "Shrink the graph for each interval of the log.")
    ] = False,
    workers: Annotated[int | None, _offline("--workers", "Offline, in N processes.", "N")] = None,
    scheduler: Annotated[
        str | None, _offline("--scheduler", "Offline, on a Dask cluster.", "ADDRESS")
    ] = None,
    tasks: Annotated[
        int | None, _offline("--tasks", "About how many pieces the workers share.", "N")
    ] = None,
    plot: PlotFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Apply a log of updates to a graph, and print one answer a line.

    Lines of LOG: + u v w inserts, - u v deletes, = u v w sets a weight,
    ? s t asks about a pair, and ? about the whole graph.
    With --window they are u v time. Without GRAPH the start has no edges.
    A log that has no questions is asked after every event.
    """
    question = asking.question()
    shared = workers is not None or scheduler is not None
    if tasks is not None and not shared:
        raise InputError("--tasks divides the work among workers. Add --workers or --scheduler.")
    with progress("Reading"):
        graph, history = log_file.read(file, question)
        graph, log = asking.narrowed(graph, history.log())
        began = time.perf_counter()
        if offline or shared:
            structure = asking.offline(graph, workers=workers, scheduler=scheduler, tasks=tasks)
        else:
            structure = asking.build(graph)
        built = time.perf_counter()
        if asking.cut:
            columns = _with_cuts(question, structure, log)
        else:
            columns = {"value": structure.replay(log).tolist()}
        seconds = time.perf_counter() - built
    answers = columns["value"]
    _print(({"time": history.moments().tolist()} if times else {}) | columns, as_json)
    # An offline replay has no set-up apart from its run.
    set_up = "" if structure.method == "offline" else f", after {built - began:.3g} s of set-up"
    note(
        f"{len(log):,} entries in {seconds:.3g} s ({1e6 * seconds / max(1, len(log)):.3g} µs each) "
        f"by method {structure.method}{set_up}"
    )
    if log_file.window and asking.ask == "min-cut" and answers.count(0) > 0.9 * len(answers):
        note(
            "note: The graph is disconnected nearly all the time, so its cut is 0. "
            "Watch fewer vertices with --core K or --vertices FILE, or widen --window."
        )
    if plot is not None:
        _draw(answers, history, asking.ask, plot)
    if asking.check:
        asking.report_check(graph, log, answers, structure)


def _with_cuts(question: Question, structure: Any, log: Log) -> dict[str, list[Any]]:
    """Replays up to each question in turn, to see its cut."""
    from wyedelta.graph.log import ASK_PAIR, columns_of, entry_at, select_entries
    from wyedelta.support.progress import report

    values, cuts, start = [], [], 0
    for position in (columns_of(log)[1].kinds >= ASK_PAIR).nonzero()[0].tolist():
        values += structure.replay(select_entries(log, slice(start, position + 1))).tolist()
        cuts.append(question.cut_edges(structure, entry_at(log, position)[1:]))
        start = position + 1
        report("Replaying", start, len(log))
    structure.replay(select_entries(log, slice(start, None)))
    return {"value": values, "edges": cuts}


def _draw(values: list[float], history: History, ask: str, path: str) -> None:
    from wyedelta.io.formats.edge_list import unix_ticks
    from wyedelta.plot import answers

    moments: Any = history.moments()
    timed = history.event_times is not None
    if timed and len(moments) and (ticks := unix_ticks(moments)):
        moments = (moments * (1e3 / ticks)).astype("datetime64[ms]")
    label = "Minimum cut" if ask == "min-cut" else ask.capitalize()
    answers(values, moments, label=label, time_label="time" if timed else "updates", path=path)


def _print(columns: dict[str, list[Any]], as_json: bool) -> None:
    """A line for each answer, with tabs between its time, its value and the edges of its cut."""
    if as_json:
        rows = zip(*columns.values(), strict=True)
        records = (dict(zip(columns, row, strict=True)) for row in rows)
        print_json(list(records) if len(columns) > 1 else columns["value"])
        return
    numbers = (map(number_text, columns[name]) for name in ("time", "value") if name in columns)
    lines = map("\t".join, zip(*numbers, strict=True))
    if "edges" in columns:
        cuts = zip(lines, columns["edges"], strict=True)
        lines = map("\t".join, ([line, *map(edge_text, edges)] for line, edges in cuts))
    print_lines(lines)
