"""How ./run chooses its installer. Nothing is installed."""

import runpy
from subprocess import CompletedProcess

import pytest

from geoseir.project import SHIPPED


def installers(folder, pip_settings="", failing=()):
    """Those that are asked for the packages, in order."""
    install, asked = runpy.run_path(str(SHIPPED / "run"))["install"], []

    def in_venv(module, *arguments):
        asked.extend([module] * (arguments[-1] == "packages"))
        return CompletedProcess(arguments, module in failing, pip_settings, "no network")

    install.__globals__.update(in_venv=in_venv, VENV=folder)
    install("requirements.txt", "packages")
    return asked


def test_uv_installs_and_pip_stands_in_for_it(tmp_path):
    assert installers(tmp_path) == ["uv"]
    assert installers(tmp_path, failing=["uv"]) == ["uv", "pip"]


@pytest.mark.parametrize("setting", ["global.index-url='mirror'", ":env:.no-index='1'", "global.proxy='gate'"])
def test_where_pip_is_told_where_to_look_only_pip_installs(tmp_path, setting):
    assert installers(tmp_path, setting) == ["pip"]


def test_a_failed_install_says_why_and_is_tried_again(tmp_path):
    with pytest.raises(SystemExit, match="no network"):
        installers(tmp_path, failing=["uv", "pip"])
    assert not list(tmp_path.iterdir())
