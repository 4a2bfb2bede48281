"""Arrow tables, and whatever exports one, as pandas tables."""

from __future__ import annotations

from typing import Any

from wyedelta.support.options import import_extra


def arrow_to_pandas(source: Any) -> Any:
    """With the index that pandas stored in it, if any."""
    pyarrow, _ = (import_extra(module, "tables") for module in ("pyarrow", "pandas"))
    return pyarrow.table(source).to_pandas()
