"""When nbval has run a notebook, check the notebook's prose against its variables."""

from collections import defaultdict

import pytest
from nbformat import v4
from nbval.plugin import IPyNbCell, IPyNbFile

import chapters


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, IPyNbFile) and (file := chapters.file_for(collector.path)).exists():
        source = (
            "import runpy, types\n"
            f"runpy.run_path({str(file)!r})['check'](types.SimpleNamespace(**globals()))"
        )
        cell, options = v4.new_code_cell(source), defaultdict(bool)
        report.result.append(
            IPyNbCell.from_parent(
                collector, name="prose", cell_num=len(report.result), cell=cell, options=options
            )
        )
    return report
