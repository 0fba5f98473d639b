"""Edited copies of the plain Stan program."""

from pathlib import Path

import yearclass as yc

STARTER = Path(yc.__file__).parent / "files" / "starter"

# M[a, y] = M[a] exp(strength (status[y - 1] - 1)), as docs/stan-program.md makes it
DENSITY_DEPENDENT_M = {
    "\nparameters {\n": "  real<lower=-2, upper=2> M_strength;\n",
    "    for (y in 1:n_years) {\n": (
        "      real last_status = y > 1 ? SSB[y - 1] / B0 : 1;\n"
        "      for (t in 1:n_steps) {\n"
        "        half_survival[t] = exp(-tau[t] * M * exp(M_strength * (last_status - 1)) / 2);\n"
        "      }\n"
    ),
    "\nmodel {\n": "  M_strength ~ normal(0, 0.5);\n",
}


def edited_copy(model, folder, additions):
    """Write a model's program, add each text after the one that is its key, and return the program's path."""
    path = model.stan_program().save(folder)
    text = path.read_text(encoding="utf-8")
    for place, addition in additions.items():
        assert text.count(place) == 1, place
        text = text.replace(place, place + addition)
    path.write_text(text, encoding="utf-8")
    return path
