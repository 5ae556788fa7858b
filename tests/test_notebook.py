import os

import nbformat
import pytest
from nbclient import NotebookClient

from tests.commands import ROOT, alive, descendants, until


@pytest.mark.processes
def test_the_example_runs_on_a_real_kernel(here):
    before, notebook = descendants(os.getpid()), nbformat.read(ROOT / "examples/tour.ipynb", 4)
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": here}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    texts = " ".join(data.get("text/plain", "") for data in shown)
    assert sum("image/png" in data for data in shown) == 4
    assert all(words in texts for words in ("<Instance", "<Result", "a front of"))
    streams = "".join(output.get("text", "") for output in outputs)
    assert "s searched" in streams and "Warning" not in streams
    until(lambda: not alive(p for p in descendants(os.getpid()) if p not in before), 20)
