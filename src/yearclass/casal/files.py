"""One parsed .csl file."""

from dataclasses import dataclass, field
from pathlib import Path

from yearclass.casal.vocabulary import FILES
from yearclass.errors import InputError
from yearclass.importing.blocks import InputBlock


@dataclass
class CasalFile:
    """One .csl file: its one-line commands, and its blocks in file order."""

    commands: InputBlock
    blocks: list[InputBlock] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def all(self, name: str) -> list[InputBlock]:
        return [block for block in self.blocks if block.name == name]

    def by_label(self, name: str) -> dict[str, InputBlock]:
        """A command's blocks, in the order in which CASAL processes them."""
        ordered = sorted(self.all(name), key=lambda block: f"{block.label}]".encode())
        return {block.label: block for block in ordered}

    def find(self, name: str, label: str = "") -> InputBlock | None:
        return next((block for block in self.all(name) if block.label == label), None)

    def require(self, name: str, label: str = "") -> InputBlock:
        if (block := self.find(name, label)) is None:
            others = ", ".join(f"'@{name} {block.label}'".replace(" '", "'") for block in self.all(name))
            raise self.commands.error(
                f"needs @{name} {label}".strip() + (f"; it has {others}" if others else "")
            )
        return block


def find_files(source: Path) -> dict[str, Path]:
    """The population, estimation and any output file of the model in a folder, or of which `source` is one.

    Where the model's prefix lacks a file, one with no prefix serves; or any, if the folder holds one model.
    """
    named = source.is_file() and source.suffix.lower() == ".csl"
    folder = source.parent if named else source
    visible = _list_files(folder)
    present = {role: [path for path in visible if _prefix(path, role) is not None] for role in FILES}
    if named:
        prefix = next((_prefix(source, role) for role in FILES if source in present[role]), None)
        if prefix is None:
            raise InputError("should end in population.csl, estimation.csl or output.csl", source=str(source))
    else:
        prefix = _prefix(present["population"][0], "population") if len(present["population"]) == 1 else ""
    paths = {}
    for role, candidates in present.items():
        found = (
            [path for path in candidates if path.name == f"{prefix}{role}.csl"]
            or [path for path in candidates if _prefix(path, role) == prefix]
            or [path for path in candidates if _prefix(path, role) == ""]
            or (candidates if not named and (role == "population" or len(present["population"]) == 1) else [])
        )
        if len(found) > 1:
            names = ", ".join(path.name for path in found)
            cause = f"any of {names} could be the {role}.csl; choose by giving its path, as {found[0]}"
            raise InputError(cause, source=str(folder))
        if found:
            paths[role] = found[0]
        elif role != "output":
            raise InputError(f"there is no {prefix}{role}.csl in this folder", source=str(folder))
    return paths


def model_name(source: Path) -> str:
    """The folder's name, and the prefix of a file that is named within it."""
    if source.is_dir():
        return source.resolve().name
    prefix = next(filter(None, (_prefix(source, role) for role in FILES)), "").strip("_-. ")
    return "-".join(filter(None, [source.resolve().parent.name, prefix]))


def _prefix(path: Path, role: str) -> str | None:
    name = f"{role}.csl"
    return path.name[: -len(name)] if path.name.lower().endswith(name) else None


def _list_files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        kind = "file" if folder.suffix.lower() == ".csl" else "folder"
        raise InputError(
            "is not a folder" if folder.exists() else f"there is no such {kind}", source=str(folder)
        )
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(folder)) from None
