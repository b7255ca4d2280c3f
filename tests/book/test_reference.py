import re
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


def test_every_entry_of_the_bibliography_is_cited():
    pages = [*ROOT.glob("book/**/*.ipynb"), *ROOT.glob("book/**/*.md")]
    text = "".join(page.read_text("utf-8") for page in pages)
    cited = re.findall(r"(?:bibliography\.md#|\{cite:\w+\}`)(\w+)", text)
    listed = re.findall(r"^@\w+\{(\w+),", (ROOT / "book/references.bib").read_text("utf-8"), re.M)
    assert set(listed) == set(cited)
