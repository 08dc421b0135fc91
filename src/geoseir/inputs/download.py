"""Getting source files from a mirror folder or the network."""

import logging
import shutil
import threading
import time
from pathlib import Path

import requests

from geoseir import project
from geoseir.errors import InputError
from geoseir.files import atomic, sha256
from geoseir.inputs.sources import Source, find_source

log = logging.getLogger("geoseir")

TIMEOUT_S = 30.0
PROBE_S = 5.0
RETRY_WAITS_S = (1.0, 4.0)
PROGRESS_EVERY_S = 2.0
ZIP_AND_TIFF_STARTS = (b"PK", b"II", b"MM")


class NotOnServerError(InputError):
    """The server answered that it has no such file."""


def fetch(names: list[str], mirror: Path | None) -> None:
    """Put files of the source list under the downloads folder."""
    for name in names:
        fetch_source(find_source(name), mirror)


def fetch_source(source: Source, mirror: Path | None) -> Path:
    target = project.DOWNLOADS / source.file
    if target.is_file() and _is_right(target, source):
        return target
    copy = _in_mirror(source, mirror)
    with atomic(target) as temporary:
        if copy:
            shutil.copyfile(copy, temporary)
        else:
            _download(source, temporary)
    log.info("%s: taken from %s", target, copy or source.url)
    return target


def check_available(names: list[str], mirror: Path | None) -> None:
    """Stop within seconds if some files are neither here, nor in the mirror, nor within reach."""
    missing = []
    for source in map(find_source, dict.fromkeys(names)):
        target = project.DOWNLOADS / source.file
        if target.is_file():
            _require_right(target, source)
        elif not _in_mirror(source, mirror):
            missing.append(source)
    if missing and not _answers(missing[0].url):
        listing = "".join(f"\n  {source.file}\n    {source.url}" for source in missing)
        raise InputError(
            f"The network does not answer, and these input files are missing:{listing}\n"
            f"Put them under {project.DOWNLOADS.resolve()} by these names, or set GEOSEIR_MIRROR to a "
            "folder that holds them. The `demo` study needs none."
        )


def _is_right(path: Path, source: Source) -> bool:
    if source.sha256:
        return sha256(path) == source.sha256
    # With no hash to go by, at least a login or error page is not taken for a raster.
    with path.open("rb") as stream:
        return stream.read(2) in ZIP_AND_TIFF_STARTS


def _require_right(path: Path, source: Source) -> None:
    if not _is_right(path, source):
        fault = f"its SHA-256 hash is not {source.sha256}" if source.sha256 else "it is no zip or TIFF"
        raise InputError(f"{path}: is not the expected file: {fault}. Delete it, or get it from {source.url}")


def _in_mirror(source: Source, mirror: Path | None) -> Path | None:
    if mirror is None:
        return None
    if not mirror.is_dir():
        raise InputError(f"{mirror}: the mirror is not a folder. Correct GEOSEIR_MIRROR or the mirror key.")
    for path in (mirror / source.file, mirror / Path(source.file).name):
        if path.is_file():
            _require_right(path, source)
            return path
    return None


def _answers(url: str) -> bool:
    answered = threading.Event()

    def probe() -> None:
        try:
            requests.head(url, timeout=PROBE_S)
        except requests.RequestException:
            return
        answered.set()

    # A name lookup ignores the timeout, so it is waited for from outside.
    thread = threading.Thread(target=probe, daemon=True)
    thread.start()
    thread.join(PROBE_S)
    return answered.is_set()


def _download(source: Source, path: Path) -> None:
    def message(cause: str) -> str:
        return (
            f"{source.file}: cannot be downloaded from {source.url} ({cause}). Put the file at "
            f"{(project.DOWNLOADS / source.file).resolve()}, or set GEOSEIR_MIRROR to a folder that holds it."
        )

    for wait_s in (*RETRY_WAITS_S, None):
        try:
            _transfer(source, path)
            if _is_right(path, source):
                return
            cause = "what came has the wrong hash" if source.sha256 else "what came is no zip or TIFF"
        except requests.HTTPError as error:
            cause = f"the server answered {error.response.status_code}"
            if error.response.status_code == 404:
                raise NotOnServerError(message(cause)) from None
        except requests.Timeout:
            cause = f"no answer in {TIMEOUT_S:g} s"
        except requests.ConnectionError:
            cause = "no connection"
        except requests.RequestException:
            cause = "the transfer was cut"
        if wait_s is not None:
            log.warning("%s: %s; trying again in %g s", source.file, cause, wait_s)
            time.sleep(wait_s)
    raise InputError(message(cause))


def _transfer(source: Source, path: Path) -> None:
    with requests.get(source.url, stream=True, timeout=TIMEOUT_S) as response, path.open("wb") as stream:
        response.raise_for_status()
        size = response.headers.get("Content-Length", "")
        whole = f" of {int(size) / 1e6:.1f}" if size.isdecimal() else ""
        reported = time.monotonic()
        for chunk in response.iter_content(1 << 16):
            stream.write(chunk)
            if time.monotonic() - reported >= PROGRESS_EVERY_S:
                log.info("%s: %.1f%s MB", source.file, stream.tell() / 1e6, whole)
                reported = time.monotonic()
