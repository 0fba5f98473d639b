"""Function outlining, which makes a large program compile several times faster under CmdStan."""

import re
from os.path import commonprefix

from yearclass.engines.blocks import Declaration, block_span, declarations, without_comments

_GUARDED = re.compile(r"(?P<before>[^{}]*?)if\s*\((?P<when>[^(){}]*)\)\s*\{(?P<body>.*)\}\s*", re.DOTALL)


def with_model_as_function(source: str) -> str:
    """Move the body of the model block into a function of the variables that it uses.

    CmdStan's C++ holds up to sixteen copies of the model block, but only two of a function. Generated
    quantities that begin with the model's own statements share that function. A model block with `~` or
    `_lp` calls, which an ordinary function cannot hold, is left where it is. Each `target +=` must add a
    single number.
    """
    text = without_comments(source)
    functions = block_span(text, "functions")
    model = block_span(text, "model")
    if not functions or not model or re.search(r"~|_lp\s*\(|_lup[dm]f|target\s*\(", text[model]):
        return source
    generated = block_span(text, "generated quantities") or slice(len(text), len(text))
    arguments = _arguments(text, text[model] + text[generated])
    signature = ", ".join(arguments.values())
    call = f"model_block({', '.join(arguments)}"
    shared = _shared_function(text[model], text[generated], signature, call)
    if shared:
        function, in_model, in_generated = shared
    else:
        function = f"real model_block({signature}) {{ {_sum_into_total(text[model])} return model_total; }}"
        in_model = f"target += {call});"
        in_generated = text[generated]
    pieces = [
        text[: functions.stop],
        function,
        text[functions.stop : model.start],
        in_model,
        text[model.stop : generated.start],
        in_generated,
        text[generated.stop :],
    ]
    return "".join(pieces)


def _arguments(program: str, statements: str) -> dict[str, str]:
    """Declare as an argument each variable that the statements take from an earlier block."""
    used = set(re.findall(r"\w+", statements))
    arguments = {}
    for block in ("data", "transformed data", "parameters", "transformed parameters"):
        qualifier = "data " if block.endswith("data") else ""
        for variable in declarations(program[block_span(program, block) or slice(0)]):
            if variable.name in used and not variable.is_local:
                arguments[variable.name] = f"{qualifier}{variable.type} {variable.name}"
    return arguments


def _sum_into_total(statements: str) -> str:
    return "real model_total = 0; " + re.sub(r"\btarget\s*\+=", "model_total +=", statements)


def _shared_function(model: str, generated: str, signature: str, call: str) -> tuple[str, str, str] | None:
    """Write one function for both blocks, and return it with their new bodies.

    This is possible only if each block is one `if`, and those begin with the same statements. The function
    returns the generated quantities, which must be vectors and matrices, end to end.
    """
    density = _GUARDED.fullmatch(model)
    report = _GUARDED.fullmatch(generated)
    if not density or not report or density["before"].strip():
        return None
    outputs = list(declarations(report["before"]))
    if not outputs or any(each.type not in ("vector", "matrix") for each in outputs):
        return None
    density_body = " ".join(density["body"].split())
    report_body = " ".join(report["body"].split())
    common = commonprefix([density_body, report_body])  # noqa: RUF071 (these are not paths)
    end_of_last_statement = max(common.rfind(";"), common.rfind("}")) + 1
    common = common[:end_of_last_statement]
    if not common or common.count("{") != common.count("}") or re.search(r"\btarget\b", common):
        return None
    length = " + ".join(f"num_elements({each.name})" for each in outputs)
    output = f"vector[{length}] model_output"
    pack, unpack = _packing_statements(outputs)
    function = f"""vector model_block({signature}, int model_generates) {{
        {common}
        if (model_generates) {{
          {report["before"]} {report_body[len(common) :]}
          {output}; {pack}
          return model_output;
        }}
        {_sum_into_total(density_body[len(common) :])}
        return rep_vector(model_total, 1);
    }}"""
    return (
        function,
        f"if ({density['when']}) {{ target += {call}, 0)[1]; }}",
        f"{report['before']} if ({report['when']}) {{ {output} = {call}, 1); {unpack} }}",
    )


def _packing_statements(outputs: list[Declaration]) -> tuple[str, str]:
    """Write the Stan that copies the outputs into one vector, and the Stan that copies them out again."""
    pack = unpack = "int model_at = 0;"
    for name, kind, _ in outputs:
        place = f"model_output[(model_at + 1):(model_at + num_elements({name}))]"
        value = place if kind == "vector" else f"to_matrix({place}, rows({name}), cols({name}))"
        advance = f"model_at += num_elements({name});"
        pack += f" if (num_elements({name}) > 0) {{ {place} = to_vector({name}); {advance} }}"
        unpack += f" if (num_elements({name}) > 0) {{ {name} = {value}; {advance} }}"
    return pack, unpack
