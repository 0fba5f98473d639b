"""Run notebooks at full size and keep their outputs: `python notebooks/refresh.py notebooks/*.ipynb`."""

import re
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

# Python puts a warning between its file's path and a line of source. Neither belongs in the repository.
WARNING = re.compile(r"^.*?:\d+: (\w*Warning: .*\n)(?:  .*\n)?", re.MULTILINE)


def execute(notebook: nbformat.NotebookNode) -> None:
    resources = {"metadata": {"path": Path(__file__).parent}}
    NotebookClient(notebook, resources=resources, record_timing=False, store_widget_state=False).execute()


def tidy(notebook: nbformat.NotebookNode) -> None:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                output.text = WARNING.sub(r"\1", output.text)


if __name__ == "__main__":
    for path in sys.argv[1:]:
        notebook = nbformat.read(path, 4)
        execute(notebook)
        tidy(notebook)
        nbformat.write(notebook, path)
