"""Counts in words, for summaries and captions."""


def counted(count: int, noun: str) -> str:
    """Such as "1 edge" or "1,200 vertices"."""
    plural = "vertices" if noun == "vertex" else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"
