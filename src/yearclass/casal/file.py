"""One parsed .csl file."""

from dataclasses import dataclass, field

from yearclass.importing.blocks import Block


@dataclass
class File:
    """One .csl file: its one-line commands, and its blocks in file order."""

    commands: Block
    blocks: list[Block] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def all(self, name: str) -> list[Block]:
        return [block for block in self.blocks if block.name == name]

    def labelled(self, name: str) -> dict[str, Block]:
        """A command's blocks, in the order in which CASAL processes them."""
        ordered = sorted(self.all(name), key=lambda block: f"{block.label}]".encode())
        return {block.label: block for block in ordered}

    def find(self, name: str, label: str = "") -> Block | None:
        return next((block for block in self.all(name) if block.label == label), None)

    def require(self, name: str, label: str = "") -> Block:
        if (block := self.find(name, label)) is None:
            others = ", ".join(f"'@{name} {block.label}'".replace(" '", "'") for block in self.all(name))
            raise self.commands.error(
                f"needs @{name} {label}".strip() + (f"; it has {others}" if others else "")
            )
        return block
