"""Makes a large program compile several times faster under CmdStan."""

import re
from itertools import takewhile

from yearclass.engines.blocks import block_span, declarations, without_comments

_GUARDED = re.compile(r"(?P<before>[^{}]*?)if\s*\((?P<when>[^(){}]*)\)\s*\{(?P<body>.*)\}\s*", re.DOTALL)


def with_model_as_function(source: str) -> str:
    """The same program, with the body of its model block moved into a function of what it uses.

    CmdStan's C++ holds up to sixteen copies of the model block, but only two of a function. Generated
    quantities that begin with the model's own statements share that function. A model block with `~` or
    `_lp` calls, which an ordinary function cannot hold, is left where it is. Each `target +=` must add a
    single number.
    """
    text = without_comments(source)
    functions, model = block_span(text, "functions"), block_span(text, "model")
    if not functions or not model or re.search(r"~|_lp\s*\(|_lup[dm]f|target\s*\(", text[model]):
        return source
    generated = block_span(text, "generated quantities") or slice(len(text), len(text))
    arguments = _arguments(text, text[model] + text[generated])
    signature, call = ", ".join(arguments.values()), f"model_block({', '.join(arguments)}"
    if shared := _shared(text[model], text[generated], signature, call):
        function, in_model, in_generated = shared
    else:
        function = f"real model_block({signature}) {{ {_totalled(text[model])} return model_total; }}"
        in_model, in_generated = f"target += {call});", text[generated]
    pieces = text[: functions.stop], function, text[functions.stop : model.start], in_model
    return "".join([*pieces, text[model.stop : generated.start], in_generated, text[generated.stop :]])


def _arguments(program: str, statements: str) -> dict[str, str]:
    """The declaration, as an argument, of each variable that the statements take from an earlier block."""
    used, arguments = set(re.findall(r"\w+", statements)), {}
    for block in ("data", "transformed data", "parameters", "transformed parameters"):
        for each in declarations(program[block_span(program, block) or slice(0)]):
            if each.name in used and not each.is_local:
                arguments[each.name] = f"{'data ' * block.endswith('data')}{each.type} {each.name}"
    return arguments


def _totalled(statements: str) -> str:
    return "real model_total = 0; " + re.sub(r"\btarget\s*\+=", "model_total +=", statements)


def _shared(model: str, generated: str, signature: str, call: str) -> tuple[str, str, str] | None:
    """The function and the two blocks, if each block is one `if` and those begin with the same statements.

    The function returns the generated quantities, which must be vectors and matrices, end to end.
    """
    density, report = _GUARDED.fullmatch(model), _GUARDED.fullmatch(generated)
    if not density or not report or density["before"].strip():
        return None
    outputs = list(declarations(report["before"]))
    bodies = [" ".join(each["body"].split()) for each in (density, report)]
    common = "".join(
        pair[0] for pair in takewhile(lambda pair: pair[0] == pair[1], zip(*bodies, strict=False))
    )
    common = common[: max(common.rfind(";"), common.rfind("}")) + 1]
    is_whole = common.count("{") == common.count("}") and not re.search(r"\btarget\b", common)
    if not (common and is_whole and outputs and all(each.type in ("vector", "matrix") for each in outputs)):
        return None
    length = " + ".join(f"num_elements({each.name})" for each in outputs)
    output = f"vector[{length}] model_output"
    pack = unpack = "int model_at = 0;"
    for name, kind, _ in outputs:
        place = f"model_output[(model_at + 1):(model_at + num_elements({name}))]"
        value = place if kind == "vector" else f"to_matrix({place}, rows({name}), cols({name}))"
        advance = f"model_at += num_elements({name});"
        pack += f" if (num_elements({name}) > 0) {{ {place} = to_vector({name}); {advance} }}"
        unpack += f" if (num_elements({name}) > 0) {{ {name} = {value}; {advance} }}"
    function = f"""vector model_block({signature}, int model_generates) {{
        {common}
        if (model_generates) {{
          {report["before"]} {bodies[1][len(common) :]}
          {output}; {pack}
          return model_output;
        }}
        {_totalled(bodies[0][len(common) :])}
        return rep_vector(model_total, 1);
    }}"""
    return (
        function,
        f"if ({density['when']}) {{ target += {call}, 0)[1]; }}",
        f"{report['before']} if ({report['when']}) {{ {output} = {call}, 1); {unpack} }}",
    )
