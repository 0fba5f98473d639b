"""Records a release as COMMIT.zip. Run it with that release installed, in an empty folder.

All the data are simulated. Write script_COMMIT.py first, and then:

python PATH/TO/tests/release/make.py COMMIT PATH/TO/models/natural-mortality
"""

import json
import re
import runpy
import shutil
import sys
from pathlib import Path

from interface import COMMANDS, flags, json_fields, python_names, run

HERE = Path(__file__).parent
LAPLACE = "--method laplace --chains 2 --draws 15 --seed 1 --workers 1"

commit, tag_model = sys.argv[1:]
run("new model")
run("new from-tables --tables")
shutil.copytree(tag_model, "tags", ignore=shutil.ignore_patterns("*.py", "*.md", "petersen"))
run(f"run model {LAPLACE} --out results")
run(f"batch model --runs base --sample {LAPLACE} --out sampled-batch")
promised = {
    "python": python_names(),
    "flags": sorted(flags()),
    "json": {command: sorted(json_fields(command)) for command in COMMANDS},
    "figures": runpy.run_path(str(HERE / f"script_{commit}.py"))["figures"],
}
Path("promised.json").write_text(json.dumps(promised, indent=1), encoding="utf-8")
shutil.rmtree("again")
for page in Path().rglob("*.html"):  # without the figures, which are most of its size
    page.write_text(re.sub(r'base64,[^"]*', "", page.read_text("utf-8")), encoding="utf-8")
picture = Path("mortality/diagnostics.png")
picture.write_bytes(picture.read_bytes()[:200])  # enough to know it by
shutil.make_archive(str(HERE / commit), "zip")
