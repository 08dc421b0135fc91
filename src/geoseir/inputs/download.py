"""Getting source files from a mirror folder or the network."""

import shutil
import threading
import time
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import requests
from requests.adapters import HTTPAdapter
from urllib3.exceptions import ProtocolError, ReadTimeoutError
from urllib3.util import Retry

from geoseir import project
from geoseir.errors import InputError
from geoseir.files import atomic, sha256
from geoseir.inputs.sources import Source, find_source
from geoseir.notices import log

TIMEOUT_S = 30.0
PROBE_S = 5.0
TRIES = 3
BACKOFF_S = 2.0
LONGEST_WAIT_S = 600
BUSY = (408, 429, 500, 502, 503, 504)
PROGRESS_EVERY_S = 2.0


class DownloadError(InputError):
    """The file could not be had from its address."""


class NotOnServerError(DownloadError):
    """The server answered that it has no such file."""


def fetch(names: list[str], mirror: Path | None) -> None:
    """Put files of the source list under the downloads folder."""
    for name in names:
        fetch_source(find_source(name), mirror)


def fetch_references(references: Iterable[str]) -> None:
    """Download those of the referenced files that come from the source list."""
    prefix = project.SOURCE_PREFIX
    fetch([name.removeprefix(prefix) for name in references if name.startswith(prefix)], project.mirror_folder())


def fetch_source(source: Source, mirror: Path | None) -> Path:
    target = project.DOWNLOADS / source.file
    if target.is_file() and _is_intact(target, source):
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
    """Fail within seconds if some files are neither downloaded nor in the mirror, and the network does not answer."""
    missing = []
    for source in map(find_source, dict.fromkeys(names)):
        target = project.DOWNLOADS / source.file
        if target.is_file():
            _require_intact(target, source)
        elif not _in_mirror(source, mirror):
            missing.append(source)
    if missing and _is_out_of_reach(missing[0].url):
        listing = "".join(f"\n  {source.file}\n    {source.url}" for source in missing)
        raise InputError(
            f"The network does not answer, and these input files are missing:{listing}\n"
            f"Put them under {project.DOWNLOADS.resolve()} by these names, or set GEOSEIR_MIRROR to a "
            "folder that holds them. The `demo` study needs none."
        )


def _is_intact(path: Path, source: Source) -> bool:
    if source.sha256:
        return sha256(path) == source.sha256
    return _opens(path)


def _opens(path: Path) -> bool:
    """Whether the whole file can be read. Without a hash, this is how an error page or a truncated file is noticed."""
    import rasterio

    try:
        if path.suffix == ".zip":
            with zipfile.ZipFile(path) as archive:
                return archive.testzip() is None
        with rasterio.open(path, driver="GTiff") as dataset:
            for _, window in dataset.block_windows():
                dataset.read(window=window)
    except (zipfile.BadZipFile, zlib.error, EOFError, rasterio.errors.RasterioError):
        return False
    return True


def _require_intact(path: Path, source: Source) -> None:
    if not _is_intact(path, source):
        fault = f"its SHA-256 hash is not {source.sha256}" if source.sha256 else "it is cut short, or no zip or TIFF"
        raise InputError(f"{path}: is not the expected file: {fault}. Delete it, or get it from {source.url}")


def _in_mirror(source: Source, mirror: Path | None) -> Path | None:
    if mirror is None:
        return None
    if not mirror.is_dir():
        raise InputError(f"{mirror}: the mirror is not a folder. Correct GEOSEIR_MIRROR or the mirror key.")
    for path in (mirror / source.file, mirror / Path(source.file).name):
        if path.is_file():
            _require_intact(path, source)
            return path
    return None


def _is_out_of_reach(url: str) -> bool:
    """Whether no connection can be made. A slow server or a bad certificate is for the download to deal with."""
    connected = threading.Event()

    def probe() -> None:
        try:
            requests.head(url, timeout=(PROBE_S, PROBE_S / 10))
        except requests.RequestException as error:
            # A server may also hang up on HEAD, and yet serve GET.
            hung_up = any(isinstance(cause, ProtocolError) for cause in error.args)
            if not (hung_up or isinstance(error, requests.ReadTimeout | requests.exceptions.SSLError)):
                return
        connected.set()

    # A name lookup ignores the timeout, so it is waited for from outside.
    thread = threading.Thread(target=probe, daemon=True)
    thread.start()
    thread.join(1.5 * PROBE_S)
    return not connected.is_set()


def _session() -> requests.Session:
    """A session that retries until a transfer begins, and honours the server's Retry-After header."""
    retry = Retry(
        TRIES - 1,
        other=0,
        status_forcelist=BUSY,
        backoff_factor=BACKOFF_S,
        raise_on_status=False,
        retry_after_max=LONGEST_WAIT_S,
    )
    session = requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(max_retries=retry))
    return session


def _cause(error: requests.RequestException) -> str:
    if error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.exceptions.SSLError):
        if "CERTIFICATE_VERIFY_FAILED" not in str(error):
            return "no secure connection could be agreed with the server"
        return "its certificate is not trusted; behind a proxy, set REQUESTS_CA_BUNDLE to your site's certificates"
    is_slow = isinstance(error, requests.Timeout) or isinstance(
        getattr(error.args[0], "reason", None), ReadTimeoutError
    )
    return f"no answer in {TIMEOUT_S:g} s" if is_slow else "no connection"


def _download(source: Source, path: Path) -> None:
    def message(cause: str) -> str:
        return (
            f"{source.file}: cannot be downloaded from {source.url} ({cause}). Put the file at "
            f"{(project.DOWNLOADS / source.file).resolve()}, or set GEOSEIR_MIRROR to a folder that holds it."
        )

    for _ in range(TRIES):
        try:
            with _session() as session, session.get(source.url, stream=True, timeout=TIMEOUT_S) as response:
                response.raise_for_status()
                is_whole = _transfer(source, response, path)
        except requests.RequestException as error:
            is_absent = error.response is not None and error.response.status_code == 404
            raise (NotOnServerError if is_absent else DownloadError)(message(_cause(error))) from None
        if is_whole and _is_intact(path, source):
            return
        wrong = "what came has the wrong hash" if source.sha256 else "what came is cut short, or no zip or TIFF"
        cause = wrong if is_whole else "the transfer was cut"
        log.info("%s: %s", source.file, cause)
    raise DownloadError(message(cause))


def _transfer(source: Source, response: requests.Response, path: Path) -> bool:
    with path.open("wb") as stream, suppress(requests.RequestException):
        size = response.headers.get("Content-Length", "")
        whole = f" of {int(size) / 1e6:.1f}" if size.isdecimal() else ""
        reported = time.monotonic()
        for chunk in response.iter_content(1 << 16):
            stream.write(chunk)
            if time.monotonic() - reported >= PROGRESS_EVERY_S:
                log.info("%s: %.1f%s MB", source.file, stream.tell() / 1e6, whole)
                reported = time.monotonic()
        return True
    return False
