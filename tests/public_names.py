"""A contract for import-linter: applications use only what a user's program could."""

import ast
import re
from importlib import import_module
from pathlib import Path

from importlinter import Contract, ContractCheck, fields, output

ROOT = Path(__file__).parents[1]
DOORS = ("wyedelta", "wyedelta.graph", "wyedelta.io", "wyedelta.support", "wyedelta.plot")
OF_NAMED_TUPLES = {"_replace", "_fields", "_asdict", "_make"}
CLOSED_HEADERS = r'#include "((?:electrical/(?!factor/interface\.hpp)|structure/)[^"]*)"'


def is_public(module, name):
    if module == "wyedelta.errors" or module.startswith("wyedelta.applications"):
        return True
    return module in DOORS and not name.startswith("_") and name in public_names(module)


def public_names(module):
    return dir(import_module(module)) if module == "wyedelta" else import_module(module).__all__


def defined_in(trees):
    """The names of all functions, fields and assigned attributes."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    stored = [node for node in nodes if isinstance(getattr(node, "ctx", None), ast.Store)]
    names = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    return names | {getattr(node, "attr", getattr(node, "id", "")) for node in stored}


def breaches(tree, own, kernels):
    """What a module uses beyond public names, its `own` private ones and its native `kernels`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = (alias.name for alias in node.names)
            yield from (name for name in names if name.startswith("wyedelta."))
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("wyedelta"):
            names = {alias.name for alias in node.names} - {"_native"}
            yield from (f"{node.module}.{n}" for n in names if not is_public(node.module, n))
        elif isinstance(node, ast.Attribute):
            if getattr(node.value, "id", "") == "_native":
                if node.attr not in kernels:
                    yield f"_native.{node.attr}"
            elif re.match("_[a-zA-Z]", node.attr) and node.attr not in own:
                yield node.attr


class PublicNamesOnly(Contract):
    """`bindings` are the files of cpp/bindings/ that hold the applications' own kernels."""

    bindings = fields.ListField(subfield=fields.StringField())

    def check(self, graph, verbose):
        patterns = [f"cpp/bindings/{name}" for name in self.bindings]
        bound = [path for pattern in patterns for path in ROOT.glob(pattern)]
        text = "".join(path.read_text() for path in bound)
        kernels = set(re.findall(r'(?:m\.def\(|\(m,)\s*"(\w+)"', text))
        modules = sorted(ROOT.glob("src/wyedelta/applications/**/*.py"))
        trees = [ast.parse(path.read_text(encoding="utf-8")) for path in modules]
        own = defined_in(trees) | OF_NAMED_TUPLES
        found = [
            (path, name)
            for path, tree in zip(modules, trees, strict=True)
            for name in breaches(tree, own, kernels)
        ]
        for path in [*bound, *ROOT.glob("cpp/applications/**/*pp")]:
            found += [(path, name) for name in re.findall(CLOSED_HEADERS, path.read_text())]
        return ContractCheck(kept=not found, metadata={"found": found})

    def render_broken_contract(self, check):
        for path, name in check.metadata["found"]:
            output.print_error(f"{path.relative_to(ROOT)} uses {name}, which is not public")
