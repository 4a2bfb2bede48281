"""The `.ini` file of Circuitscape or Omniscape: its options, and where its paths lead."""

from __future__ import annotations

import difflib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from wyedelta.errors import FormatError, MissingFileError
from wyedelta.io import PathLike, read_text

_FLAGS = dict.fromkeys(
    (
        *("connect_four_neighbors_only", "connect_using_avg_resistances", "use_polygons"),
        *("use_mask", "use_reclass_table", "use_included_pairs", "use_variable_source_strengths"),
        *("use_unit_currents", "use_direct_grounds", "write_cur_maps", "write_volt_maps"),
        *("write_cum_cur_map_only", "write_max_cur_maps", "write_as_tif", "compress_grids"),
        *("log_transform_maps", "set_null_currents_to_nodata", "set_null_voltages_to_nodata"),
        "set_focal_node_currents_to_zero",
    ),
    False,
) | {"habitat_map_is_resistances": True, "ground_file_is_resistances": True}
_CHOICES = {  # The first is the default.
    "data_type": ("raster", "network"),
    "scenario": ("", "pairwise", "one-to-all", "all-to-one", "advanced"),
    "remove_src_or_gnd": ("keepall", "rmvsrc", "rmvgnd", "rmvall"),
}
_FILES = (
    *("habitat_file", "point_file", "polygon_file", "mask_file", "reclass_file", "source_file"),
    *("ground_file", "included_pairs_file", "variable_source_file", "output_file"),
)
# These tune Circuitscape's own solver or console, and have no bearing on an exact answer.
_WITHOUT_EFFECT = (
    *("version", "solver", "precision", "parallelize", "max_parallel", "cholmod_batch_size"),
    *("use_64bit_indexing", "residual_tolerance", "print_timings", "print_rusages", "log_level"),
    *("screenprint_log", "suppress_messages", "point_file_contains_polygons"),
)
_NOT_SUPPORTED = ("low_memory_mode", "preemptive_memory_release", "log_file", "profiler_log_file")
_WORD_TO_FLAG = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)
_UNSET = re.compile(r"|none|not entered|\((?:browse|choose)\b.*\)", re.I)
_OPTION = re.compile(r"([A-Za-z_][\w.-]*)\s*[=:]\s*(.*?)(?:\s+(?:;|#\s).*)?")  # "Run #2" is a name


class Vocabulary(NamedTuple):
    """The options of one program."""

    program: str
    flags: dict[str, bool]
    choices: dict[str, tuple[str, ...]]
    others: tuple[str, ...]


CIRCUITSCAPE = Vocabulary(
    "a Circuitscape", _FLAGS, _CHOICES, (*_FILES, *_WITHOUT_EFFECT, "point_id_field")
)


@dataclass
class Settings:
    """The options that are set, each with its line, and remarks on those that are passed over."""

    name: str  # of the file
    vocabulary: Vocabulary
    align: bool  # whether rasters may be resampled
    values: dict[str, tuple[str, int]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def flag(self, option: str) -> bool:
        """An option that is True or False."""
        if option not in self.values:
            return self.vocabulary.flags[option]
        value, line = self.values[option]
        if (word := _without_remark(value)) not in _WORD_TO_FLAG:
            raise self.error(f"{option} is {value!r}. Write True or False.", line)
        return _WORD_TO_FLAG[word]

    def choice(self, option: str) -> str:
        """An option that is one of a few words."""
        choices = self.vocabulary.choices[option]
        value, line = self.values.get(option, (choices[0], None))
        word = re.sub(r"[_ ]", "-", _without_remark(value))
        if not word or word not in choices:
            found = f"is {value!r}" if value else "is not set"
            listed = ", ".join(filter(None, choices))
            raise self.error(f"{option} {found}. Set it to one of {listed}.", line)
        return word

    def text(self, option: str) -> str | None:
        """An option as it is written."""
        return self.values[option][0] if option in self.values else None

    def number(self, option: str) -> float:
        """An option that is set, and must be a number."""
        value, line = self.values[option]
        try:
            return float(_without_remark(value))
        except ValueError:
            raise self.error(f"{option} is {value!r}. Write a number, as 1234.5.", line) from None

    def written_path(self, option: str) -> Path | None:
        """A path as it is written, with either kind of slash."""
        value, _ = self.values.get(option, ("", None))
        return Path(value.replace("\\", "/")) if value else None

    def path(self, option: str) -> Path:
        """An input: from the current folder, else from the job's, else by its name in the job's."""
        if (written := self.written_path(option)) is None:
            raise self.error(f"{option} is not set, and this job needs it. Name a file.")
        value, line = self.values[option]
        folder = Path(self.name).parent
        places = [written, folder / written, folder / written.name]
        for place in places:
            for path in (place, Path(f"{place}.gz")):
                if _is_file(path):
                    if path not in places[:2]:
                        self.note(f"{value} does not exist, so {path} is read.", line)
                    return path
        raise MissingFileError(
            f"{self.name}, line {line}: {option} is {value}, which is neither in the current "
            f"folder nor in {folder.absolute()}. Correct the path."
        )

    def error(self, message: str, line: int | None = None) -> FormatError:
        """An error that names the file, and the line if there is one."""
        return FormatError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")

    def note(self, remark: str, line: int | None = None) -> None:
        """Keeps a remark for the user."""
        self.notes.append(str(self.error(remark, line)))


def read_settings(path: PathLike, vocabulary: Vocabulary, align: bool) -> Settings:
    """Sections do not matter, nor does the case of a key. Every flag and choice is checked."""
    text, settings = read_text(path), Settings(str(path), vocabulary, align)
    known = [*vocabulary.flags, *vocabulary.choices, *vocabulary.others]
    seen: dict[str, tuple[str, int]] = {}
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        if content[:1] in ("", "#", ";", "["):
            continue
        if not (found := _OPTION.fullmatch(content)):
            complaint = f"is no 'option = value'. Is this {vocabulary.program} .ini file?"
            raise settings.error(f"{content[:70]!r} {complaint}", line)
        option, value = found[1].lower(), re.sub(r"""^(["'])(.*)\1$""", r"\2", found[2])
        if option in seen and seen[option][0] != value:
            settings.note(f"{option} is set again, which overrides line {seen[option][1]}.", line)
        seen[option] = value, line
    for option, (value, line) in seen.items():
        if _UNSET.fullmatch(value):
            continue
        if option in known:
            settings.values[option] = value, line
        elif option not in _NOT_SUPPORTED or _WORD_TO_FLAG.get(value.lower(), True):
            near = difflib.get_close_matches(option, known, 1, 0.85)
            hint = f" Did you mean {near[0]}?" if near else ""
            settings.note(f"The option {option} is not supported, and is ignored.{hint}", line)
    for option in vocabulary.flags:
        settings.flag(option)
    for option in vocabulary.choices:
        settings.choice(option)
    return settings


def _without_remark(value: str) -> str:
    return value.partition("#")[0].strip().lower()


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # such as a name that is too long
        return False
