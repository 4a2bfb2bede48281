"""The entry point `networkx.backends`. Each function is an attribute, loaded on first use."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from importlib import import_module
from typing import Any

import networkx as nx

from wyedelta.backend.info import MODULE_TO_FUNCTIONS
from wyedelta.errors import NumericalError, WeightError

_FUNCTION_TO_MODULE = {name: home for home, names in MODULE_TO_FUNCTIONS.items() for name in names}


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True, or what the options ask for that we do not do. The function itself judges weights."""
    from wyedelta.backend.options import objection

    reason = objection(_function(name), args, kwargs)
    if reason and nx.__version__.split(".")[:2] == ["3", "2"]:  # which takes any words for a yes
        return False
    return reason or True


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True, or why NetworkX is the better choice. `backend="wyedelta"` does not ask."""
    from wyedelta.backend.options import drawback

    return drawback(_function(name), args, kwargs) or True


def convert_from_nx(graph: Any, *args: Any, **kwargs: Any) -> Any:
    """What NetworkX caches. It reads attributes on demand, so it serves whichever are asked for."""
    from wyedelta.backend.conversion import Converted

    return Converted(graph)


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    """Results are NetworkX's own types already."""
    from wyedelta.backend.conversion import Converted

    return result.source if isinstance(result, Converted) else result


def _function(name: str) -> Callable[..., Any]:
    module = import_module(f"wyedelta.backend.{_FUNCTION_TO_MODULE[name]}")
    function: Callable[..., Any] = getattr(module, name)
    return function


def __getattr__(name: str) -> Callable[..., Any]:
    if name not in _FUNCTION_TO_MODULE:
        raise AttributeError(name)
    function = _function(name)

    @wraps(function)
    def call(graph: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            return function(graph.current(), *args, **kwargs)
        except (WeightError, NumericalError) as error:
            raise NotImplementedError(str(error)) from error

    globals()[name] = call
    return call
