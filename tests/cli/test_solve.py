import gzip
import json
import lzma

import pytest
from typer.testing import CliRunner

from benchmarks.covering_instances import instances
from crewplan.cli import app
from crewplan.optimize.setcover.solve import solve

# Columns 1 and 2 overlap and cover all for 4; the best partition is 1 and 3, for 5.
FILES = {
    "scp": "3 4\n2 2 3 9\n2 1 4\n3 1 2 4\n3 2 3 4\n",
    "rail": "3 4\n2 2 1 2\n2 2 2 3\n3 1 3\n9 3 1 2 3\n",
    "spp": "3 4\n2 2 1 2\n2 2 2 3\n3 1 3\n9 3 1 2 3\n",
    "csplib": "3 4 2\n2 2 0 1\n2 2 1 2\n3 1 2\n9 3 0 1 2\n",
}


@pytest.fixture
def run(tmp_path):
    def invoke(content, layout, *options):
        file = tmp_path / "case.txt"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return CliRunner().invoke(app, ["solve", str(file), "--format", layout, *options])

    return invoke


@pytest.mark.parametrize("layout", FILES)
def test_each_format_is_covered_or_partitioned(run, layout):
    answer = json.loads(run(FILES[layout], layout, "--json").stdout)
    cost, columns = (4, [1, 2]) if layout in ("scp", "rail") else (5, [1, 3])
    assert answer.pop("seconds") >= 0
    assert answer == {"cost": cost, "lower_bound": cost, "optimal": True, "columns": columns}


@pytest.mark.parametrize(
    "save",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: lzma.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(" ", "\t").encode("utf-8-sig"),
        lambda text: text.replace("\n", " "),
    ],
)
def test_however_the_file_was_saved(run, save):
    assert "Cost         4 (optimal)" in run(save(FILES["scp"]), "scp").stdout


@pytest.mark.parametrize(
    ("content", "layout", "message"),
    [
        ("", "scp", "the file is empty"),
        ("2 2\n1 1 1\n1 x 2\n", "rail", "line 3: 'x' is not a number"),
        ("2 2\n1 1 1\n1 1 3\n", "rail", "line 3: column 2 names row 3, but rows run from 1 to 2"),
        ("2 2\n1 1 1\n1 2 2 2\n", "spp", "line 3: column 2 names row 2 twice"),
        ("2 2\n-1 1 1\n1 1 2\n", "rail", "line 2: column 1 has the negative cost -1"),
        ("2 2\n1 1 1\n1 2 2\n", "rail", "line 3: the file ends before the end of column 2"),
        ("2 2\n1 1 1\n1 1 2\n\n7\n", "rail", "line 5: more numbers follow"),
        ("2 2\n1 1.5 1\n", "rail", "line 2: the size of column 1 must be a whole number"),
        ("1 99999999999999\n1 1\n", "scp", "line 2: the file ends before"),
        ("99999999999999 1\n1 1 1\n", "rail", "no column covers row 2"),
        ("3 2\n1 1\n1 1\n0\n1 2\n", "scp", "no column covers row 2"),
        ("2 1 1\n1 1 1\n", "csplib", "no column covers row 0"),
        ("3 3\n1 2 1 2\n1 2 2 3\n1 2 1 3\n", "spp", "no choice of columns covers every row exactly once"),
        (gzip.compress(b"1 1 1 1 1")[:-6], "scp", "cannot be read"),
    ],
)
def test_a_bad_instance_gets_one_message(run, content, layout, message):
    result = run(content, layout)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "case.txt" in result.stderr.splitlines()[-1]
    assert message in result.stderr


def test_running_out_of_time_without_a_partition_is_not_called_infeasible(run):
    result = run("4 3\n1 2 1 2\n1 2 3 4\n1 3 1 2 3\n", "spp", "--time-limit", "1e-9", "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout)["cost"] is None


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("scp61", "beasley"),
        ("scpa1", "beasley-jornsten"),
        ("scpa1", "balas-carrera"),
        ("scpe1", "beasley"),
        ("scpb1", "auto"),
        ("sppkl01", "auto"),
        ("c2", "mip"),
    ],
)
def test_published_optima_are_proven(shared, name, method):
    (instance,) = instances(name)
    columns = instance.load(shuffle=1)
    solution = solve(columns.matrix, columns.costs, partition=instance.partition, method=method)
    assert (solution.cost, solution.optimal) == (instance.best_known, True)
