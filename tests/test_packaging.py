"""The package as users get it: from a wheel, away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = {"sosa_plugins", "sosa_optuna", "sosa_scipy", "sosa_skopt"}

USE = """
import sys
import sosa_plugins

heavy = {"optuna", "sklearn", "skopt", "matplotlib", "pandas"} & set(sys.modules)
assert not heavy, f"importing the core loaded {heavy}"

import optuna
from sosa_optuna import recommend
from sosa_plugins import SOSASampler

study = optuna.create_study(sampler=SOSASampler())
study.optimize(lambda trial: (trial.suggest_float("x", -5, 5) - 2) ** 2, n_trials=40)
assert abs(recommend(study).params["x"] - 2) < 1
for name, module in sys.modules.items():
    assert not name.startswith("sosa_") or module.__file__.startswith(sys.argv[1]), module
"""


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    # From a copy, since a build leaves files beside its source.
    source = tmp_path_factory.mktemp("build") / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "__pycache__"))
    python("-m", "build", "--wheel", "--no-isolation", source)
    return next(source.glob("dist/*.whl"))


def test_the_wheel_holds_every_module_and_runs_on_its_own(wheel, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
        archive.extractall(tmp_path)
    modules = {file.relative_to(ROOT) for file in ROOT.glob("sosa_plugins/**/*.py")}
    modules |= {file.relative_to(ROOT / "adapters") for file in ROOT.glob("adapters/*/**/*.py")}
    assert {name.split("/")[0] for name in names} == PACKAGES  # and so nothing as `adapters`
    assert names == {each.as_posix() for each in modules} | {f"{p}/py.typed" for p in PACKAGES}
    python("-c", USE, tmp_path, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)})
