"""Giving every local variable of a Stan program a name of its own.

stanli 0.24 keeps a local alive after its scope has ended, and then silently reads it in place of a later
variable of the same name. That cannot happen if no name is used twice.
"""

import re
from collections import ChainMap
from contextlib import suppress
from itertools import count

_TOKEN = re.compile(r'//.*|/\*[\s\S]*?\*/|"[^"\n]*"|\w+|\S')
_TYPE = re.compile(
    r"array|tuple|int|real|complex|(complex_)?((row_)?vector|matrix)|simplex|(positive_)?ordered"
    r"|(unit|sum_to_zero)_vector|cholesky_factor_(corr|cov)|(corr|cov|sum_to_zero|\w+_stochastic)_matrix"
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}

Scope = ChainMap[str, str]  # from each visible variable's name to its new one


def with_unique_locals(source: str) -> str:
    """Rename the locals, line for line. Arguments, and variables that outlive a block, keep their names."""
    renamer = _Renamer(source)
    with suppress(IndexError):  # the text ends too soon, as the compiler will say
        renamer.program()
    return _TOKEN.sub(lambda token: renamer.new_names.get(token.start(), token[0]), source)


class _Renamer:
    """A recursive-descent parser, which reads only as much of the grammar as it takes to follow scopes."""

    def __init__(self, source: str) -> None:
        self.tokens = [each for each in _TOKEN.finditer(source) if not each[0].startswith(("//", "/*"))]
        self.position = 0
        self.numbers = count(1)
        self.new_names: dict[int, str] = {}  # by place in the source

    def program(self) -> None:
        shared: Scope = ChainMap()
        while self.position < len(self.tokens):
            block = self.next
            self.read_until("{", scope=ChainMap())
            if block == "model":
                self.statement(shared)
                continue
            self.take()
            while self.next != "}":
                if block == "functions":
                    self.function()
                else:
                    self.statement(shared, is_local=False)
            self.take()

    def function(self) -> None:
        arguments: Scope = ChainMap()
        while self.next not in ("{", ";"):
            word = self.take()
            if word.isidentifier() and self.next in (",", ")"):
                arguments[word] = word
        self.statement(arguments)

    def statement(self, scope: Scope, is_local: bool = True) -> None:
        if self.next == "{":
            self.take()
            inner = scope.new_child()
            while self.next != "}":
                self.statement(inner)
            self.take()
        elif self.next == "for":
            self.position += 2
            inner = scope.new_child()
            self.declare(inner, is_local=True)
            self.read_until(")", scope=scope)
            self.take()
            self.statement(inner)
        elif self.next in ("if", "while", "profile"):
            self.take()
            self.read(scope)
            self.statement(scope)
            if self.next == "else":
                self.take()
                self.statement(scope)
        elif _TYPE.fullmatch(self.next):
            self.declaration(scope, is_local)
        else:
            self.read_until(";", scope=scope)
            self.take()

    def declaration(self, scope: Scope, is_local: bool) -> None:
        while _TYPE.fullmatch(self.next) or self.next in ("[", "(", "<"):
            if self.next == "<":
                self.read_until(">", scope=scope)
            self.read(scope)
        while True:
            self.declare(scope, is_local)
            self.read_until(",", ";", scope=scope)
            if self.take() == ";":
                return

    def declare(self, scope: Scope, is_local: bool) -> None:
        """Read a new variable's name. One that is already visible keeps it, for the compiler to refuse."""
        name = self.next
        scope.setdefault(name, f"{name}_local{next(self.numbers)}" if is_local else name)
        self.read(scope)

    def read_until(self, *ends: str, scope: Scope) -> None:
        while self.next not in ends:
            self.read(scope)

    def read(self, scope: Scope) -> None:
        """Read one token, or all that a bracket holds."""
        start = self.tokens[self.position].start()
        word = self.take()
        if word in _CLOSING:
            self.read_until(_CLOSING[word], scope=scope)
            self.take()
        elif word.isidentifier() and word in scope and self.next != "(":
            self.new_names[start] = scope[word]

    @property
    def next(self) -> str:
        return self.tokens[self.position][0]

    def take(self) -> str:
        self.position += 1
        return self.tokens[self.position - 1][0]
