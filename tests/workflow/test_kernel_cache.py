"""Kernels compile once and never run stale. Most of these use a tiny engine, as the real one is slow to compile."""

import os
import shutil
import subprocess
import sys

import numba
import pytest

from geoseir.engine import compiling
from geoseir.project import PACKAGE

CALLEE = "from engine.compiling import inlined\n\n@inlined\ndef step(value):\n    return value + 1\n"
CALLER = (
    "from engine.callee import step\nfrom engine.compiling import kernel\n\n"
    "@kernel\ndef run(value):\n    return step(value)\n"
)
PROGRAM = "from engine.caller import run; print(run({}), 'compiled' if run.dispatcher.stats.cache_misses else 'loaded')"


@pytest.fixture
def install(tmp_path):
    engine = tmp_path / "install" / "engine"
    engine.mkdir(parents=True)
    shutil.copy(PACKAGE / "engine/compiling.py", engine)
    (engine / "callee.py").write_text(CALLEE)
    (engine / "caller.py").write_text(CALLER)
    return engine.parent


def start(install, value=1, **variables):
    return subprocess.Popen(
        [sys.executable, "-B", "-c", PROGRAM.format(value)],
        cwd=install.parent,
        env=os.environ | {"PYTHONPATH": str(install), "GEOSEIR_CACHE": str(install.parent / "cache")} | variables,
        stdout=subprocess.PIPE,
        text=True,
    )


def output(process):
    return process.communicate()[0].strip()


def test_jobs_that_start_together_compile_once_for_each_signature(install):
    jobs = [start(install, value) for value in (1, 1, 1, 0.5)]
    assert sorted(map(output, jobs)) == ["1.5 compiled", "2 compiled", "2 loaded", "2 loaded"]
    assert output(start(install, 0.5)) == "1.5 loaded"


def test_machine_code_follows_the_source_and_the_cpu_but_not_the_place(install):
    assert output(start(install)) == "2 compiled"
    assert output(start(install, NUMBA_CPU_NAME="generic")) == "2 compiled"
    install = install.rename(install.with_name("moved"))
    assert output(start(install)) == "2 loaded"
    callee = install / "engine/callee.py"
    before = callee.stat()
    callee.write_text(CALLEE.replace("+ 1", "+ 2"))
    os.utime(callee, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert output(start(install)) == "3 compiled"


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda content: b""),
        ("*.nbc", lambda content: content[: len(content) // 2]),
        ("*.nbc", lambda content: content[:500] + bytes(200) + content[700:]),
    ],
    ids=["empty index", "cut code", "overwritten code"],
)
def test_a_damaged_cache_is_compiled_again_once(install, files, damage):
    assert output(start(install)) == "2 compiled"
    (file,) = (install.parent / "cache").rglob(files)
    file.write_bytes(damage(file.read_bytes()))
    assert [output(start(install)) for _ in range(2)] == ["2 compiled", "2 loaded"]


def test_a_damaged_entry_of_the_fits_cache_is_replaced(tmp_path):
    program = (
        "import jax; from geoseir.calibration.inference.jax_cache import call_repairing_cache\n"
        "print(call_repairing_cache(jax.jit(jax.numpy.square), 3))"
    )
    settings = {"JAX_COMPILATION_CACHE_DIR": str(tmp_path), "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}

    def run():
        done = subprocess.run(
            [sys.executable, "-c", program], env=os.environ | settings, capture_output=True, text=True
        )
        return done.stdout, done.stderr

    assert run() == ("9\n", "")
    (entry,) = tmp_path.glob("jit_square-*")
    entry.write_bytes(entry.read_bytes()[:50])
    assert run() == ("9\n", "")
    assert entry.stat().st_size > 50


def test_numbas_private_option_is_there_and_kernels_run_without_it(install):
    assert compiling.OPTIONS["_nrt"] is False
    copy = install / "engine/compiling.py"
    copy.write_text(copy.read_text().replace('"_nrt"', '"_gone"'))
    assert output(start(install)) == "2 compiled"


def test_a_part_is_compiled_once_whatever_constants_it_is_called_with():
    doubled = compiling.inlined(lambda value: 2 * value)
    assert numba.njit(lambda: doubled(1) + doubled(20))() == 42
    assert len(doubled.overloads) == 1


def test_a_users_own_kernels_keep_their_cache_settings():
    compiling.kernel(shutil.which)
    assert (os.environ.get("NUMBA_CACHE_DIR", ""), "") == (numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES)


def test_nothing_need_be_writable(install):
    # Root may write anywhere, but nobody can make a folder inside a file.
    blocked = install.parent / "file"
    blocked.touch()
    variables = dict.fromkeys(("GEOSEIR_CACHE", "XDG_CACHE_HOME", "HOME"), str(blocked))
    files = set(install.rglob("*"))
    assert output(start(install, **variables)) == "2 compiled"
    assert output(start(install, **variables)) == "2 loaded"
    shutil.rmtree(install.parent / ".snakemake")
    (install.parent / ".snakemake").touch()
    assert output(start(install, **variables)) == "2 compiled"
    assert set(install.rglob("*")) == files


def test_a_replicate_job_on_mapped_arrays_needs_only_what_the_kernels_stage_compiled(finished, tmp_path):
    def cache_events(*arguments):
        variables = os.environ | {"PYTHONPATH": str(finished.root / "src"), "NUMBA_DEBUG_CACHE": "1"}
        command = [sys.executable, "-m", "geoseir", *arguments]
        lines = subprocess.check_output(command, env=variables, text=True).splitlines()
        return {line for line in lines if line.startswith("[cache] data")}

    ahead = cache_events("kernels")
    prepared = finished.root / "results/tiny/work/scenarios/fewer"
    in_job = cache_events("replicates", prepared, "--first=0", "--last=0", f"--out={tmp_path / 'batch.npz'}")
    assert in_job
    assert in_job <= ahead
    assert all("loaded" in event for event in ahead)
