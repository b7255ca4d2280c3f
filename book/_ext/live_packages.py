"""The packages of the Python in the browser, and the lock file from which Pyodide loads them.

Those in book/_live/pyodide-lock.json come from Pyodide's distribution. The rest are wheels in the
site, at the versions of the environment that builds it.
"""

import hashlib
import json
import shutil
from importlib import metadata
from pathlib import Path

from notebooks import run
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename
from pkginfo import Wheel
from sphinx.errors import ConfigError

VERSION = "314.0.3"
ADDRESS = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
LOCK = json.loads((Path(__file__).parents[1] / "_live/pyodide-lock.json").read_text("utf-8"))
PYTHON = LOCK["info"]["python"]
RUNTIME = ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip"]
#: Loaded when the kernel starts, with all that they need, so that no cell has to install anything.
AT_START = ["micropip", "piplite", "pyodide-kernel", "ipykernel", "comm", "ipython", "jedi"]
AT_START += ["lifetest"]
BROWSER = {
    "sys_platform": "emscripten",
    "platform_system": "Emscripten",
    "os_name": "posix",
    "python_version": PYTHON.rpartition(".")[0],
    "python_full_version": PYTHON,
    "extra": "",
}


def digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def check_distribution(path: str) -> list[Path]:
    """The files of a local distribution that the site needs, once they are known to be right."""
    folder = Path(path).expanduser()
    wheels = {folder / entry["file_name"]: entry["sha256"] for entry in LOCK["packages"].values()}
    files = [*(folder / name for name in RUNTIME), *wheels]
    faults = [f"{file.name} is missing" for file in files if not file.is_file()]
    faults = faults or [f"{file.name} differs" for file in wheels if digest(file) != wheels[file]]
    if not faults and f'"{VERSION}"' not in files[0].read_text("utf-8"):
        faults = [f"{files[0].name} is of another version"]
    if faults:
        raise ConfigError(f"PYODIDE={folder} is not Pyodide {VERSION}: {', '.join(faults[:3])}.")
    return files


def in_browser(requirements: list[str] | None) -> list[str]:
    needs = map(Requirement, requirements or [])
    return [canonicalize_name(n.name) for n in needs if not n.marker or n.marker.evaluate(BROWSER)]


def by_name(wheels: list[Path]) -> dict[str, Path]:
    return {parse_wheel_filename(wheel.name)[0]: wheel for wheel in wheels}


def fetch(versions: dict[str, str], cache: Path) -> dict[str, Path]:
    """Wheels for the browser, from the package index unless an earlier build has kept them."""
    pins = sorted(f"{name}=={version}" for name, version in versions.items())
    folder = cache / hashlib.sha256(repr([VERSION, pins]).encode()).hexdigest()[:12]
    if len(list(folder.glob("*.whl"))) < len(pins):
        platform = f"pyemscripten_{LOCK['info']['abi_version']}_wasm32"
        options = ["--no-deps", "--only-binary=:all:", "--platform", platform, "--dest", folder]
        purpose = "fetch the browser's packages from the package index"
        run(purpose, "pip", "download", "--python-version", PYTHON, *options, *pins)
    return by_name(list(folder.glob("*.whl")))


def write_lock(live: Path, own: list[Path], distribution: str, cache: Path) -> str:
    """Put the wheels `own` and what they need in `live`, and return the name of its lock file."""
    packages = {
        name: entry | {"file_name": distribution + entry["file_name"]}
        for name, entry in LOCK["packages"].items()
    }
    wheels, needs, wanted = by_name(own), {}, list(AT_START)
    for name in wanted:
        if name not in packages and name not in needs:
            listed = (
                Wheel(wheels[name]).requires_dist if name in wheels else metadata.requires(name)
            )
            needs[name] = in_browser(listed)
            wanted += needs[name]
    wheels |= fetch({name: metadata.version(name) for name in needs.keys() - wheels}, cache)
    for name in sorted(needs):
        # Files are named by their contents, so a browser's cache cannot mix two builds.
        wheel, sha256 = wheels[name], digest(wheels[name])
        file = f"wheels/{sha256[:12]}/{wheel.name}"
        (live / file).parent.mkdir(parents=True)
        shutil.copy(wheel, live / file)
        packages[name] = {
            "name": name,
            "version": str(parse_wheel_filename(wheel.name)[1]),
            "file_name": file,
            "sha256": sha256,
            "depends": needs[name],
            "imports": [],
            "install_dir": "site",
            "package_type": "package",
        }
    text = json.dumps({"info": LOCK["info"], "packages": packages}, indent=1).encode()
    lock = f"lock-{hashlib.sha256(text).hexdigest()[:12]}.json"
    (live / lock).write_bytes(text)
    return lock
