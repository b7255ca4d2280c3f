"""The sdist, and the wheel built from it, hold the data and work away from the checkout."""

import os
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import lifetest as lt

ROOT = Path(__file__).parents[1]
DATA = {file.relative_to(ROOT).as_posix() for file in (ROOT / "data").rglob("*.*")}
BOOK_TOOLS = ["IPython", "jupyter_book", "myst_nb", "sphinx", "pytest", "dask", "arviz_base"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return folder


@pytest.fixture(scope="module")
def outside(dist, tmp_path_factory):
    """Install the wheel, and return where it is and options that run a process against it."""
    target = tmp_path_factory.mktemp("installed")
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target"]
    run(*install, target, next(dist.glob("*.whl")))
    env = os.environ | {"PYTHONPATH": str(target)}
    return target, {"cwd": tmp_path_factory.mktemp("elsewhere"), "env": env}


def test_the_sdist_holds_the_data(dist):
    with tarfile.open(dist / f"lifetest-{lt.__version__}.tar.gz") as sdist:
        names = {name.partition("/")[2] for name in sdist.getnames()}
    assert "data/aarset.csv" in DATA
    assert names >= DATA


def test_the_wheel_holds_every_module_and_the_data(dist):
    with zipfile.ZipFile(next(dist.glob("*.whl"))) as wheel:
        names = {name.removeprefix("lifetest/") for name in wheel.namelist()}
    package = ROOT / "lib" / "lifetest"
    assert names >= DATA | {file.relative_to(package).as_posix() for file in package.rglob("*.py")}


@pytest.mark.slow
def test_the_wheel_fits_its_own_data_without_the_books_tools(outside):
    target, options = outside
    script = f"""
import sys
sys.modules.update(dict.fromkeys({BOOK_TOOLS}))  # importing any of them now fails
import lifetest as lt
from lifetest import course, datasets
print(datasets.path("printed/chen_table6.csv"))
print(lt.fit(datasets.load("generator_fans"), lt.Weibull).params["beta"])
"""
    file, shape = run(sys.executable, "-c", script, **options).splitlines()
    assert Path(file).is_relative_to(target.resolve())
    assert float(shape) == pytest.approx(1.058446, rel=1e-5)  # R's survreg


def test_the_wheel_installs_the_command(outside):
    target, options = outside
    fans = target / "lifetest" / "data" / "generator_fans.csv"
    command = [target / "bin" / "lifetest", "fit", fans, "--family", "weibull"]
    assert "1.058" in run(*command, **options)


def test_the_pins_are_exact_and_meet_the_packages_own_bounds():
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = {}
    for pin in (Requirement(line) for line in lines if not line.startswith("#")):
        (version,) = pin.specifier
        assert version.operator == "=="
        pins[canonicalize_name(pin.name)] = version.version
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for group in [project["dependencies"], *project["optional-dependencies"].values()]:
        for need in map(Requirement, group):
            assert pins[canonicalize_name(need.name)] in need.specifier
