"""Programs whose parameters are declared by name, with their constraints, as a scientist writes them.

The engines work in unconstrained vectors. This module converts between those and the named values, always by
the embedded engine.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from yearclass.engines.blocks import block_span, declared_sizes, without_comments
from yearclass.engines.embedded import load_program, log_density
from yearclass.engines.exchange import Shapes, split_variables, variable_shapes
from yearclass.engines.protocol import Array, LogDensity, StanData
from yearclass.errors import EngineError


@dataclass(frozen=True)
class NamedProgram:
    """A program with its data."""

    source: str
    data: StanData

    @cached_property
    def parameter_shapes(self) -> Shapes:
        """The shape of each parameter, in the order of declaration. Those of size zero are left out."""
        return variable_shapes(load_program(self._parameters_only, self.data).evaluator.parameter_names())

    @property
    def n_unconstrained(self) -> int:
        return int(load_program(self._parameters_only, self.data).model.n_unconstrained)

    def constrain(self, points: Array) -> Array:
        """Return the parameters at each unconstrained point, with a column for each, as Stan writes them."""
        evaluator = load_program(self._parameters_only, self.data).evaluator
        return evaluator.all_variables(np.ascontiguousarray(points, dtype=float), seed=0)

    def inits(self, point: Array) -> dict[str, Any]:
        """Return the parameters at an unconstrained point by name, as CmdStan takes start values."""
        values = split_variables(self.constrain(point[None]), self.parameter_shapes)
        return {name: each[0] for name, each in values.items()}

    def unconstrain(self, columns: Array) -> Array:
        """Undo `constrain`."""
        return load_program(self._parameters_only, self.data).unconstrain(columns)

    def evaluate(self, points: Array, seed: int = 0) -> Mapping[str, Array]:
        """Return the parameters, transformed parameters and generated quantities at each point."""
        evaluator = load_program(self.source, self.data).evaluator
        names = evaluator.all_names()
        if len(names) == evaluator.n_parameters:
            raise EngineError("the embedded engine could not set up the program's generated quantities")
        table = evaluator.all_variables(np.ascontiguousarray(points, dtype=float), seed)
        return split_variables(table, variable_shapes(names))

    def log_jacobian(self) -> LogDensity:
        """Return a function that gives the log Jacobian of the constraints, and its gradient."""
        return log_density(self._parameters_only, self.data)

    def density_without_jacobian(self) -> LogDensity:
        """Return the density whose mode is the MAP. stanli always adds the Jacobian, so this takes it off."""
        whole = log_density(self.source, self.data)
        log_jacobian = self.log_jacobian()

        def density(point: Array) -> tuple[float, Array]:
            value, gradient = whole(point)
            if value == -np.inf:
                return value, gradient
            jacobian_value, jacobian_gradient = log_jacobian(point)
            return value - jacobian_value, gradient - jacobian_gradient

        return density

    def declared(self, block: str) -> dict[str, list[str]]:
        """Return the variables of a block, each with the expressions that give its sizes."""
        return declared_sizes(self.source, block)

    @cached_property
    def _parameters_only(self) -> str:
        """The program as far as its parameters, so that its density is just their Jacobian."""
        text = without_comments(self.source)
        parameters = block_span(text, "parameters")
        if parameters is None:
            raise EngineError("the program has no parameters")
        return re.sub(r"\n\s*\n", "\n", text[: parameters.stop]) + "}\nmodel {}\n"
