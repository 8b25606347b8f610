"""The manual's snippets and the notebooks that follow it."""

import re
import runpy
import shutil
from pathlib import Path

import nbclient
import nbformat
import pytest
from conftest import ROOT


@pytest.fixture
def tutorial(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    folder = shutil.copytree(ROOT / "examples/tutorial", tmp_path / "tutorial")
    monkeypatch.chdir(folder)
    return folder


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_snippets_of_a_page_run(page: str, tutorial: Path) -> None:
    # The README's paths start from the repository.
    (tutorial / "examples").symlink_to(ROOT / "examples")
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert snippets
    (tutorial / "page.py").write_text("\n".join(snippets))
    runpy.run_path("page.py")


def test_the_notebook_runs(tutorial: Path) -> None:
    notebook = nbformat.read("tutorial.ipynb", as_version=4)
    nbclient.NotebookClient(notebook).execute()
    outputs = [it for cell in notebook.cells for it in cell.get("outputs", ())]
    shown = "".join(it.get("data", {}).get("text/html", "") for it in outputs)
    assert "<svg" in shown and "1.40625" in shown
    assert [it.ename for it in outputs if it.output_type == "error"] == ["CoverageError"]
    assert (tutorial / "mean-speeds.xlsx").exists()


def test_a_newcomers_notebook_ends_in_a_table(tmp_path: Path) -> None:
    folder = shutil.copytree(ROOT / "tests/stranger", tmp_path / "stranger")
    notebook = nbformat.read(folder / "seedlings.ipynb", as_version=4)
    nbclient.NotebookClient(notebook).execute(cwd=folder)
    table = (folder / "growth.csv").read_text().splitlines()
    assert table == ["bed,treatment,plants,mean", "B,compost,2,1.25", "A,water,2,0.75"]
