"""The chapter "Your own data" runs on other kinds of file with only its path changed."""

from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest

import chapters
import lifetest as lt

ROOT = Path(__file__).parents[2]


@pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")
@pytest.mark.parametrize(
    ("name", "units", "terms"),
    [
        ("cracks", 167, "celsius"),
        ("channing", 362, "male"),
        ("melanoma", 205, "celsius"),
        ("motorettes", 10, "celsius"),
    ],
)
def test_only_the_path_changes(name, units, terms, monkeypatch):
    compare = lt.compare
    monkeypatch.setattr(lt, "compare", lambda sample, rng: compare(sample, size=0))
    monkeypatch.setattr(lt.course, "setup", lambda: None)
    monkeypatch.setattr(lt.course, "show", lambda alt, caption: plt.close())
    path = ROOT / "tests" / "data" / "field" / f"{name}.csv"
    names = {"own_file": path}
    for cell in nbformat.read(ROOT / "book" / "your-own-data.ipynb", 4).cells:
        if "## Exercises" in cell.source:
            break
        if cell.cell_type == "code":
            exec(cell.source + "\nPATH = own_file" * chapters.is_inputs(cell), names)
    assert names["fit"].sample.n == units
    assert [*names["regression"].terms] == [terms]
    assert names["whole"].n == lt.read(path).n
    # Survival is asked only for ages at which units were watched.
    assert names["lasting"].age == (733 if name == "channing" else 0)
    assert max(names["lasting"].t) == pytest.approx(names["sample"].duration)
