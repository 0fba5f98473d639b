"""Makes a large program compile several times faster under CmdStan."""

import re

from yearclass.engines.blocks import block_span, declarations, without_comments


def with_model_as_function(source: str) -> str:
    """The same program, with the body of its model block moved into a function of what it uses.

    CmdStan's C++ holds up to sixteen copies of the model block, but only two of a function. A model block
    with `~` or `_lp` calls, which an ordinary function cannot hold, is left where it is. Each `target +=`
    must add a single number.
    """
    text = without_comments(source)
    functions, model = block_span(text, "functions"), block_span(text, "model")
    if not functions or not model or re.search(r"~|_lp\s*\(|_lup[dm]f|target\s*\(", text[model]):
        return source
    used, arguments = set(re.findall(r"\w+", text[model])), {}
    for block in ("data", "transformed data", "parameters", "transformed parameters"):
        for each in declarations(text[block_span(text, block) or slice(0)]):
            if each.name in used and not each.is_local:
                arguments[each.name] = f"{'data ' * block.endswith('data')}{each.type} {each.name}"
    body = re.sub(r"\btarget\s*\+=", "model_total +=", text[model])
    signature = f"real model_block({', '.join(arguments.values())})"
    function = f"{signature} {{ real model_total = 0; {body} return model_total; }}"
    call = f"target += model_block({', '.join(arguments)});"
    return text[: functions.stop] + function + text[functions.stop : model.start] + call + text[model.stop :]
