import neurokey
import numpy as np
import pytest


def timeless(rows):
    return [{**row, "seconds": None} for row in rows]


def test_it_gives_the_commands_rows(command_rows):
    table = np.array([-2, -2, -1, 0, 0, 1, 2, 2])
    rows = neurokey.reconcile(qber=[0.03, 0.1], l=2, mapping=["hamming", table], runs=50, seed=1)
    flags = "--qber 0.03,0.1 -L 2 --mapping hamming --mapping=-2,-2,-1,0,0,1,2,2 --runs 50 --seed 1"
    assert timeless(rows) == timeless(command_rows(f"reconcile {flags}"))
    alone = neurokey.reconcile(qber=0.1, l=2, mapping=table, runs=50, seed=1)
    assert timeless(alone) == timeless(rows[3:])


def test_its_rows_plot_as_three_curves():
    rows = neurokey.reconcile(qber=[0.01, 0.03], runs=20, seed=1)
    legend = neurokey.plot_results(rows, x="qber", y="secret_bits").get_legend()
    labels = [label.get_text() for label in legend.get_texts()]
    assert labels[-3:] == ["Cascade", "neural, at most", "neural, at least"]


def test_runs_without_a_key_warn():
    with pytest.warns(UserWarning, match="did not synchronise within max_steps=5"):
        neurokey.reconcile(qber=0.1, max_steps=5, runs=3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"qber": 0.6}, "from 0 to 0.5"),
        ({"qber": []}, "empty"),
        ({"qber": 0.1, "mapping": [0, 1]}, "give 8 weights"),
        ({"qber": 0.1, "mapping": [0.5] * 8}, "no weight"),
        ({"qber": 0.1, "ties": "zero"}, "minus or plus"),
    ],
)
def test_mistakes_name_their_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        neurokey.reconcile(**settings)
