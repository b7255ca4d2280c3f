from pathlib import Path

import lifetest as lt

ROOT = Path(__file__).parents[2]


def test_every_public_name_is_in_the_api_reference():
    page = (ROOT / "book/reference/api.md").read_text()
    listed = {line.split()[-1].removesuffix("()") for line in page.splitlines() if ":: " in line}
    listed |= {"lifetest.studies"} if "lifetest.studies.load" in listed else set()
    assert {f"lifetest.{name}" for name in lt.__all__} <= listed


def test_the_readme_example_runs(capsys):
    text = (ROOT / "README.md").read_text()
    code, printed = (text.split(f"```{kind}\n")[1].split("```")[0] for kind in ("python", "text"))
    exec(code, {})
    assert capsys.readouterr().out == printed
