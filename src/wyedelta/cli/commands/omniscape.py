"""`wyedelta omniscape`."""

from __future__ import annotations

from typing import Annotated

import typer

from wyedelta.cli.output import JsonFlag, note, print_json, progress
from wyedelta.cli.plotting import PlotFile


def command(
    job_file: Annotated[str, typer.Argument(metavar="JOB.ini", help="An Omniscape job.")],
    out: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="DIR", help="Overrides the job's project_name."),
    ] = None,
    as_omniscape: Annotated[
        bool, typer.Option("--as-omniscape", help="Repeat Omniscape's slips at the map's edges.")
    ] = False,
    align: Annotated[
        bool, typer.Option("--align", help="Resample rasters onto the resistance's grid.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Use N processes, not threads.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")
    ] = None,
    plot: PlotFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Run an Omniscape job. Run it again to resume one that was stopped."""
    from wyedelta import worker_pool
    from wyedelta.applications.landscape import OmniscapeJob

    with progress("Reading"):
        job = OmniscapeJob(job_file, as_omniscape=as_omniscape, align=align)
        for remark in job.notes:
            note(f"note: {remark}")
        with worker_pool(workers, scheduler) as executor:
            maps = job.run(out, executor=executor)
    if plot is not None:
        from wyedelta.plot import omniscape

        omniscape(maps, path=plot)
    files = [str(path) for path in job.files]
    if as_json:
        print_json({"windows": maps.windows, "files": files, "notes": job.notes})
    else:
        print(*files, sep="\n")
