"""Prints each requirement in pyproject.toml, those of the extras too, at its lowest version."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for group in (project["dependencies"], *project["optional-dependencies"].values()):
    for requirement in group:
        if ">=" not in requirement:
            sys.exit(f"{requirement} has no lowest version. Give it one in pyproject.toml.")
        print(requirement.replace(">=", "=="))
