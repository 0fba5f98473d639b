"""Find the .csl files of a model, and hold one that has been parsed.

CASAL's -f option lets one folder hold several models, each under a prefix.
"""

from dataclasses import dataclass, field
from pathlib import Path

from yearclass.casal.vocabulary import FILES
from yearclass.errors import InputError
from yearclass.importing.blocks import InputBlock


@dataclass
class CasalFile:
    """One parsed .csl file, with its one-line commands and its blocks in file order."""

    commands: InputBlock
    blocks: list[InputBlock] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def all(self, name: str) -> list[InputBlock]:
        return [block for block in self.blocks if block.name == name]

    def by_label(self, name: str) -> dict[str, InputBlock]:
        """Return a command's blocks, in the order in which CASAL processes them."""
        ordered = sorted(self.all(name), key=lambda block: f"{block.label}]".encode())
        return {block.label: block for block in ordered}

    def find(self, name: str, label: str = "") -> InputBlock | None:
        return next((block for block in self.all(name) if block.label == label), None)

    def require(self, name: str, label: str = "") -> InputBlock:
        """Return a block that the model cannot do without."""
        block = self.find(name, label)
        if block is not None:
            return block
        cause = f"needs @{name} {label}".strip()
        others = [f"@{name} {other.label}".strip() for other in self.all(name)]
        if others:
            cause += "; it has " + ", ".join(f"'{other}'" for other in others)
        raise self.commands.error(cause)


def find_files(source: Path) -> dict[str, Path]:
    """Return the population, estimation and any output file of a model, given its folder or one of them.

    Where the model's prefix lacks a file, one with no prefix serves. So does any other, if the folder holds
    only one model.
    """
    is_file = source.is_file() and source.suffix.lower() == ".csl"
    folder = source.parent if is_file else source
    files = _list_files(folder)
    by_role = {role: [path for path in files if _prefix(path, role) is not None] for role in FILES}
    has_one_model = len(by_role["population"]) == 1
    prefix: str | None = ""
    if is_file:
        prefix = next((_prefix(source, role) for role in FILES if source in by_role[role]), None)
        if prefix is None:
            raise InputError("should end in population.csl, estimation.csl or output.csl", source=str(source))
    elif has_one_model:
        prefix = _prefix(by_role["population"][0], "population")
    paths = {}
    for role, candidates in by_role.items():
        found = (
            [path for path in candidates if path.name == f"{prefix}{role}.csl"]
            or [path for path in candidates if _prefix(path, role) == prefix]
            or [path for path in candidates if _prefix(path, role) == ""]
        )
        if not found and not is_file and (role == "population" or has_one_model):
            found = candidates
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
    """Name a model by its folder and, if it is given by one of its files, by that file's prefix."""
    if source.is_dir():
        return source.resolve().name
    prefix = "".join(_prefix(source, role) or "" for role in FILES).strip("_-. ")
    return "-".join(filter(None, [source.resolve().parent.name, prefix]))


def _prefix(path: Path, role: str) -> str | None:
    """Return what comes before `role`.csl in a file's name, or None if the name ends otherwise."""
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
