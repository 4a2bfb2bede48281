"""`wyedelta outages`."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wyedelta.cli import contingencies as assessing
from wyedelta.cli.contingencies import elements, some
from wyedelta.cli.output import JsonFlag, note, print_json, progress
from wyedelta.cli.plotting import PlotFile
from wyedelta.errors import InputError

if TYPE_CHECKING:
    from wyedelta.applications.power import Grid, OutageRow

_ASSESSING = "Assessing and relieving"


def _flag(name: str, help: str, panel: str | None = None) -> Any:
    return typer.Option(name, help=help, rich_help_panel=panel)


def _value(name: str, metavar: str, help: str, panel: str | None = _ASSESSING) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel=panel)


def _open(grid: Grid, branches: list[Any], out: str | None, as_json: bool) -> None:
    from wyedelta.io.report import write_report

    outage = grid.outage(branches)
    flows, loadings = outage.flows_mw, outage.loadings
    names = grid.branch_names or range(1, len(grid.flows_mw) + 1)
    if out is not None:
        rows = [] if flows is None or loadings is None else zip(names, flows, loadings, strict=True)
        write_report(out, ("branch", "flow_mw", "loading"), rows)
    show = note if out == "-" else print
    if as_json:
        fields = dict(vars(outage))
        print_json({"outage": fields.pop("branches"), **fields})
    elif flows is None or loadings is None:
        show(f"Islanding. Buses cut off from the reference: {some(outage.cut_off_buses)}")
    else:
        show("No islanding." if branches else repr(grid).strip("<>"))
        for title, overloads in (
            ("New overloads", outage.new_overloads or ()),
            ("Overloads that the base case has too", outage.base_overloads or ()),
        ):
            worst_first = sorted(overloads, key=lambda k: -loadings[k - 1])
            show(
                f"{title}: {some([f'{names[k - 1]} ({loadings[k - 1]:.1%})' for k in worst_first])}"
            )
        if branches and len(flows):
            before = grid.flows_mw
            change = abs(flows - before)
            show("Largest changes:")
            for row in (-change).argsort(kind="stable")[: min(10, (change > 5e-3).sum())]:
                show(f"  branch {names[row]}: {before[row]:,.2f} to {flows[row]:,.2f} MW")


def _screen(
    grid: Grid,
    pairs: bool,
    new_only: bool,
    per_branch: bool,
    out: str,
    plot: str | None,
    as_json: bool,
) -> None:
    counts = Counter(islanding=0, new_overloads=0, singular=0)
    to_draw: list[OutageRow] = []

    def counted(rows: Iterator[OutageRow]) -> Iterator[OutageRow]:
        for row in rows:
            counts[
                "islanding" if row.islanding else "new_overloads" if row.loading else "singular"
            ] += 1
            if plot is not None:
                to_draw.append(row)
            yield row

    with progress("Screening"):
        if pairs:
            grid.write_outages(counted(grid.screen_pairs(per_branch=per_branch)), out)
            m = grid.graph().m
            screened = m * (m - 1) // 2
        else:
            found = grid.screen(new_only=new_only)
            grid.write_outages(found, out)
            screened = len(found)
            counts.update({name: int((getattr(found, name) > 0).sum()) for name in counts})
    if plot is not None:
        from wyedelta.plot import outages

        outages(to_draw if pairs else found, path=plot)
    if as_json:
        print_json({"screened": screened, **counts, "base_overloads": grid.base_overloads})
        return
    show = note if out == "-" else print
    show(
        f"Screened {screened:,} {'pairs' if pairs else 'outages'}. "
        f"Islanding: {counts['islanding']:,}. With new overloads: {counts['new_overloads']:,}."
        + " These count only where neither outage alone does the same."
        * pairs
    )
    if counts["singular"]:
        show(f"{counts['singular']:,} leave reactances that cancel, and have no power flow.")
    show(f"Branches overloaded in the base case already: {some(grid.base_overloads)}")
    if grid.base_overloads and not (pairs or new_only):
        show("These can be a row's worst branch. Add --new-only to leave them out.")


def _factors(grid: Grid, option: str, text: str, out: str, as_json: bool) -> None:
    from wyedelta.io.report import write_report

    branches = elements(option, text, grid.branch_names)
    if option == "--transfer-factors":
        key, items, factors = "bus", grid.buses, grid.transfer_factors(branches)
    else:
        factors = grid.outage_factors(branches)
        key, items = "outage", tuple(range(1, factors.shape[1] + 1))
    if out != "-" or not as_json:
        rows = ([item, *column.tolist()] for item, column in zip(items, factors.T, strict=True))
        write_report(out, [key, *(f"branch_{k}" for k in branches)], rows)
    if as_json:
        listed = [[x if x == x else None for x in row] for row in factors.tolist()]
        print_json({"branches": branches, key: items, "factors": listed})


def _ward(grid: Grid, buses: str, out: str | None, as_json: bool) -> None:
    from wyedelta.cli.inputs import match_labels

    if out in (None, "-"):
        raise InputError("--ward writes a MATPOWER case. Name it, such as -o equivalent.m.")
    equivalent = grid.ward_equivalent(match_labels(grid.graph(), buses))
    equivalent.write(str(out))
    sizes = {"buses": len(equivalent.buses), "branches": len(equivalent.flows_mw)}
    if as_json:
        print_json(sizes)
    else:
        print(f"Wrote {sizes['buses']:,} buses and {sizes['branches']:,} branches to {out}")


def _switched(grid: Grid, opened: list[str], closed: list[str], splits: list[str]) -> Grid:
    from wyedelta.cli.inputs import match_label

    study = grid.study()
    study.open(elements("--open", opened, grid.branch_names))
    study.close(elements("--close", closed, grid.branch_names))
    for text in splits:
        bus, *moved = text.split("/")
        if not 1 <= len(moved) <= 3:
            raise InputError(
                f"--split has {text!r}. Write BUS/BRANCHES[/GENERATORS[/MW]], such as 4/5,6."
            )
        branches, generators, load = (*moved, "", "")[:3]
        try:
            load_mw = float(load or 0)
        except ValueError:
            raise InputError(f"--split has {load!r} for the load. Give a number of MW.") from None
        study.split_bus(
            match_label(grid.graph(), bus),
            elements("--split", branches, grid.branch_names),
            elements("--split", generators, grid.generator_names, "generator"),
            load_mw,
        )
    return study.grid()  # type: ignore[no-any-return]


def _snapshot_named(network: Any, text: str | None) -> Any:
    known = getattr(network, "snapshots", ()) if text is not None else ()
    return next((snapshot for snapshot in known if str(snapshot) == text), text)


def _refuse_strays(task: str, uses: dict[str, tuple[Any, tuple[str, ...]]]) -> None:
    for option, (value, tasks) in uses.items():
        if value is not None and value is not False and task not in tasks:
            raise InputError(f"{option} is for {' or '.join(tasks)}. Add that, or leave it out.")


def command(
    case: Annotated[
        str,
        typer.Argument(
            metavar="CASE",
            help="A case: .m, .mat, .json, .nc, .raw, .xiidm or .zip, or - for standard input.",
        ),
    ],
    opened: Annotated[
        list[str] | None,
        typer.Option("--open", metavar="3,7", help="Open these branches: names, or rows from 1."),
    ] = None,
    singles: Annotated[bool, _flag("--all", "Screen every single outage.")] = False,
    new_only: Annotated[
        bool, _flag("--new-only", "With --all: pass over the base case's overloads.")
    ] = False,
    pairs: Annotated[
        bool, _flag("--pairs", "List the pairs that overload or island where neither alone does.")
    ] = False,
    per_branch: Annotated[
        bool,
        _flag("--per-branch", "With --pairs: also where one alone overloads only other branches."),
    ] = False,
    transfer_factors: Annotated[
        str | None, typer.Option(metavar="3,7", help="These branches' PTDFs, by bus.")
    ] = None,
    outage_factors: Annotated[
        str | None, typer.Option(metavar="3,7", help="These branches' LODFs, by outage.")
    ] = None,
    ward: Annotated[
        str | None, typer.Option(metavar="BUSES|FILE", help="Write the equivalent on these buses.")
    ] = None,
    out: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="OUT", help="A file, or - for standard output."),
    ] = None,
    lose: Annotated[
        list[str] | None,
        _value("--lose", "3,7", "The flows without these branches, even if that islands.", None),
    ] = None,
    generators: Annotated[
        list[str] | None, _value("--lose-generators", "2", "The same for generators.", None)
    ] = None,
    links: Annotated[
        list[str] | None, _value("--lose-links", "1", "The same for HVDC links.", None)
    ] = None,
    closed: Annotated[
        list[str] | None, _value("--close", "9", "First close these branches.", None)
    ] = None,
    splits: Annotated[
        list[str] | None,
        _value("--split", "BUS/3,7[/GENS[/MW]]", "First move these to a new bus.", None),
    ] = None,
    snapshot: Annotated[
        str | None, _value("--snapshot", "TIME", "Only this snapshot of a PyPSA network.", None)
    ] = None,
    assess: Annotated[
        bool, _flag("--assess", "Every contingency in every snapshot.", _ASSESSING)
    ] = False,
    relieve: Annotated[bool, _flag("--relieve", "Rank the branches to open.", _ASSESSING)] = False,
    listed: Annotated[
        str | None, _value("--contingencies", "FILE", "Columns name, branches, generators, links.")
    ] = None,
    injections: Annotated[
        str | None, _value("--injections", "FILE", "Net MW, a column per bus: CSV or Parquet.")
    ] = None,
    dispatch: Annotated[
        str | None, _value("--dispatch", "FILE", "MW, a column per generator.")
    ] = None,
    monitor: Annotated[
        list[str] | None, _value("--monitor", "3,7", "Watch only these branches.")
    ] = None,
    candidates: Annotated[
        list[str] | None, _value("--candidates", "3,7", "Try only these branches.")
    ] = None,
    rating: Annotated[str | None, _value("--rating", "A|B|C", "By default A.")] = None,
    limit: Annotated[
        float | None, _value("--limit", "X", "The highest loading allowed; by default 1.")
    ] = None,
    slack: Annotated[
        str | None, _value("--slack", "reference|distributed", "Who takes up what is lost.")
    ] = None,
    violations: Annotated[
        str | None, _value("--violations", "FILE", "Write every violation.")
    ] = None,
    constraints: Annotated[
        str | None, _value("--constraints", "FILE", "Write the violated pairs' constraints.")
    ] = None,
    workers: Annotated[int | None, _value("--workers", "N", "Work in N processes.")] = None,
    scheduler: Annotated[
        str | None, _value("--scheduler", "ADDRESS", "Work on a Dask cluster.")
    ] = None,
    plot: PlotFile = None,
    as_json: JsonFlag = False,
) -> None:
    """DC power flow under contingencies. Without a task, the base case.

    With --assess, --relieve or --lose, --open switches the grid first.
    """
    from wyedelta.applications.power import Grid
    from wyedelta.applications.power.sources import open_source
    from wyedelta.applications.power.sources.pypsa import is_pypsa

    given = {
        "--assess": assess or None,
        "--relieve": relieve or None,
        "--lose": lose or generators or links or None,
        "--pairs" if pairs else "--all": singles or pairs or None,
        "--transfer-factors": transfer_factors,
        "--outage-factors": outage_factors,
        "--ward": ward,
    }
    task, *others = [name for name, value in given.items() if value is not None] or ["--open"]
    both = "--assess", "--relieve"
    switches_first = task in (*both, "--lose")
    if others or (opened and task != "--open" and not switches_first):
        other = others[0] if others else "--open"
        raise InputError(f"{task} and {other} are separate tasks. Give one at a time.")
    _refuse_strays(
        task,
        {
            "--per-branch": (per_branch, ("--pairs",)),
            "--plot": (plot, ("--all", "--pairs", "--assess")),
            "--new-only": (new_only, ("--all", "--pairs")),
            "--contingencies": (listed, both),
            "--injections": (injections, both),
            "--dispatch": (dispatch, both),
            "--monitor": (monitor, both),
            "--workers": (workers, both),
            "--scheduler": (scheduler, both),
            "--rating": (rating, (*both, "--lose")),
            "--slack": (slack, (*both, "--lose")),
            "--limit": (limit, ("--assess",)),
            "--violations": (violations, ("--assess",)),
            "--constraints": (constraints, ("--assess",)),
            "--candidates": (candidates, ("--relieve",)),
        },
    )
    if as_json and ("-" in (out, violations, constraints) or (out is None and (singles or pairs))):
        raise InputError("--json and the table would share standard output. Give -o a file.")
    written = [os.path.realpath(path) for path in (out, violations, constraints, plot) if path]
    if len(set(written)) < len(written):
        raise InputError("Two results would be written to one file. Give each its own.")
    source = open_source(case)
    grid, to_open = Grid(source, snapshot=_snapshot_named(source, snapshot)), opened or []
    if closed or splits or (opened and switches_first):
        grid = _switched(grid, to_open if switches_first else [], closed or [], splits or [])
    if unsupplied := grid.unsupplied_buses:
        note(f"note: No reference bus or generator reaches buses {some(unsupplied)}.")
    names = grid.branch_names
    options: dict[str, Any] = {"rating": rating or "A", "slack": slack or "reference"}
    if task in both:
        from wyedelta.replay import worker_pool

        own = source if is_pypsa(source) and snapshot is None else None
        options |= {
            "contingencies": None if listed is None else assessing.read_contingencies(listed, grid),
            "injections": own if injections is None else injections,
            "dispatch": dispatch,
            "monitor": None if monitor is None else elements("--monitor", monitor, names),
            "limit": 1.0 if limit is None else limit,
        }
        with worker_pool(workers, scheduler) as options["executor"]:
            if assess:
                assessing.assess(grid, options, out, violations, constraints, plot, as_json)
            else:
                tried = None if candidates is None else elements("--candidates", candidates, names)
                assessing.relieve(grid, tried, options, out, as_json)
    elif task == "--lose":
        state = grid.flows_after(
            elements(task, lose or "", names),
            elements("--lose-generators", generators or "", grid.generator_names, "generator"),
            links=elements("--lose-links", links or "", grid.link_names, "link"),
            **options,
        )
        assessing.show_state(grid, state, out, as_json)
    elif singles or pairs:
        _screen(grid, pairs, new_only, per_branch, out or "-", plot, as_json)
    elif ward is not None:
        _ward(grid, ward, out, as_json)
    elif task == "--open":
        _open(grid, elements(task, to_open, names), out, as_json)
    else:
        _factors(grid, task, str(given[task]), out or "-", as_json)
