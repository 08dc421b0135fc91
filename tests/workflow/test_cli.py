import subprocess
import sys

import pytest

from geoseir.project import SHIPPED
from geoseir.runner.launch import snakemake_command
from geoseir.stages.declaration import all_stages
from geoseir.stamps import file_digest, function_sources


def geoseir(folder, *arguments, python=()):
    command = [sys.executable, *python, "-m", "geoseir", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_help_imports_no_large_library(tmp_path):
    done = geoseir(tmp_path, "--help", python=("-X", "importtime"))
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "pandas", "numba", "pydantic", "snakemake"}
    assert all(stage in done.stdout for stage in all_stages())


def test_every_module_imports_without_the_modules_that_only_posix_has():
    program = (
        "import importlib, pkgutil, sys\n"
        "sys.modules.update(dict.fromkeys(['fcntl', 'grp', 'pty', 'pwd', 'resource', 'termios', 'tty']))\n"
        "import geoseir\n"
        "names = [module.name for module in pkgutil.walk_packages(geoseir.__path__, 'geoseir.')]\n"
        "print(len([importlib.import_module(name) for name in names if name != 'geoseir.__main__']))"
    )
    assert int(subprocess.check_output([sys.executable, "-c", program])) > 100


def test_the_digest_of_a_folder_follows_the_contents_of_its_files(tmp_path):
    (tmp_path / "01-03-2020.csv").write_text("1")
    before = file_digest(tmp_path)
    (tmp_path / "01-03-2020.csv").write_text("22")
    assert file_digest(tmp_path) != before


def test_init_makes_a_folder_whose_study_runs_and_keeps_what_is_there(tmp_path):
    geoseir(tmp_path, "init", "my work")
    study = tmp_path / "my work/config/studies/my_study.yaml"
    study.write_text("extends: demo\nreplicates: 7\n")
    assert geoseir(tmp_path, "init", "my work").returncode == 0
    done = geoseir(tmp_path / "my work", "run", "--dry-run", "my_study")
    assert "results/my_study/replicates/baseline/0-6.npz" in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("resolve out --study demo --part x", "there is no part 'x'"),
        ("resolve out --study demo --seed=-1", "seed: '-1' is not allowed"),
        ("contacts out", "out/study.yaml: cannot be read"),
    ],
)
def test_a_command_refuses_bad_input_in_one_line(tmp_path, arguments, words):
    done = geoseir(tmp_path, *arguments.split())
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert words in done.stderr


@pytest.mark.parametrize("given", [["--profile", "slurm"], ["--profile=workflow/profiles/slurm"]])
def test_a_shipped_profile_is_found_outside_the_checkout(tmp_path, monkeypatch, given):
    monkeypatch.chdir(tmp_path)
    assert snakemake_command(["slurm", *given])[-3:] == ["slurm", "--profile", str(SHIPPED / "workflow/profiles/slurm")]


def test_every_import_of_geoseir_is_in_the_form_that_stamps_follow():
    for stage in all_stages().values():
        for file in function_sources(stage.run)[1]:
            if file.suffix == ".py":
                lines = [line.strip() for line in file.read_text(encoding="utf-8").splitlines()]
                assert not [line for line in lines if line.startswith(("import geoseir", "from ."))], file
