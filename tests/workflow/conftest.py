import os
import shutil

import pytest
from filelock import FileLock
from workflow.projects import AWKWARD, Project


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A project in which `tiny` has run, once for all of pytest's workers. Tests must not change it."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared
    root, done = shared / AWKWARD, shared / "finished"
    with FileLock(shared / "finished.lock"):
        if not done.exists():
            shutil.rmtree(root, ignore_errors=True)
            Project.new(root).run("tiny")
            done.touch()
    return Project(root)


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "project")


@pytest.fixture
def fresh(tmp_path):
    return Project.new(tmp_path / "project")
