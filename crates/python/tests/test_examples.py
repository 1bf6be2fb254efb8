import os
import re
import subprocess
from pathlib import Path

import nbclient
import nbformat


def test_the_notebook_runs_and_draws(root, tmp_path):
    notebook = nbformat.read(root / "examples" / "getting_started.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    printed = "".join(output.get("text", "") for output in outputs)
    assert "naive won 0 of" in printed and "found: True; weights right: 128 of 128" in printed


def test_the_manuals_python_runs(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pages = [(root / page).read_text(encoding="utf-8") for page in ("README.md", "docs/python.md")]
    blocks = re.findall(r"```python\n(.*?)```", "".join(pages), re.DOTALL)
    # Small sizes keep it quick.
    source = re.sub(r"runs=[\d_]+", "runs=5", "".join(blocks))
    names = {}
    exec(source, names)
    assert len(blocks) >= 4 and names["rows"][0]["runs"] == 5


def test_the_page_on_traces_breaks_its_own_exchange(root):
    page = (root / "docs" / "traces.md").read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(re.sub(r"(neurokey\.attack\(.*)\)", r"\1, seed=1)", block), names)
        assert names["result"].found and (names["result"].weights == names["secret"]).all()


def test_the_slurm_scripts_shards_add_up(root, tmp_path, executable, command_rows, counts):
    environment = os.environ | {
        "PATH": f"{Path(executable).parent}{os.pathsep}{os.environ['PATH']}",
        "RUNS": "40",
    }
    script = root / "examples" / "slurm_array.sh"
    for index in range(4):
        shard = environment | {"SLURM_ARRAY_TASK_ID": str(index)}
        subprocess.run(["bash", script], cwd=tmp_path, env=shard, check=True, capture_output=True)
    combined = command_rows("combine " + " ".join(f"shard-{index}.csv" for index in range(4)))
    assert counts(combined) == counts(
        command_rows("simulate -L 1..4 -R 0,100 --attack geometric --seed 1 --runs 40")
    )
