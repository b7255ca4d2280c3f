import os

import locket
import pytest

import built_site


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The site's folder. Whichever process needs it first builds it for all."""
    run = tmp_path_factory.getbasetemp()
    work = (run.parent if "PYTEST_XDIST_WORKER" in os.environ else run) / "site"
    work.mkdir(exist_ok=True)
    with locket.lock_file(work / "lock"):
        if not (work / "done").exists():
            built_site.build(work)
            (work / "done").touch()
    return work / "_build" / "html"
