"""From the paths and URLs that a user names to the files of a run."""

import errno
import io
import os
import posixpath
import re
import stat
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from fnmatch import fnmatchcase
from typing import Any, BinaryIO, NamedTuple

from formatkit.checking.findings import Finding
from formatkit.documents.files import Pieces, is_url

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
STANDARD_INPUT = "-"
_PIECE = 1 << 20
# What file systems call the facts that change with a file's content.
_VERSION_KEYS = (
    *("ETag", "etag", "mtime", "LastModified", "last_modified", "updated", "date_time", "CRC", "created"),
    *("Last-Modified", "Content-MD5", "Digest", "modify", "modificationTime", "generation", "sha", "oid"),
)
_GONE = (404, 410)
_SPECIAL = "a pipe, socket or device"
_SILENT_SECONDS = 300


class Entry(NamedTuple):
    """One file. `path` is absolute, or lies in the file system of `url`. `problem` is why it cannot be read."""

    name: str
    path: str
    url: str = ""
    stamp: str = ""
    is_named: bool = False  # rather than found in a folder
    problem: Finding | None = None


def list_files(paths: Paths, include: Iterable[str] = (), outputs: Iterable[str] = ()) -> list[Entry]:
    """Each file once, a folder's by name. Of those in folders only the names that fit `include`, if given.

    `outputs` are what the run itself writes, and are left out.
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    patterns, own = [pattern.lower() for pattern in include], set(map(os.path.realpath, outputs))
    entries: dict[str, Entry] = {}
    for path in [os.fspath(each) for each in given]:
        for entry in _remote(path) if is_url(path) else _local(path, own):
            is_wanted = not patterns or entry.is_named or (entry.problem and not entry.stamp)
            if is_wanted or any(fnmatchcase(os.path.basename(entry.path).lower(), each) for each in patterns):
                entries.setdefault(entry.name if entry.url else entry.path, entry)
    return list(entries.values())


def unreadable(error: BaseException) -> Finding:
    """fsspec's HTTP calls every failure a missing file, and only the cause tells what happened."""
    cause = error.__cause__ if isinstance(error, FileNotFoundError) else None
    if cause is not None and not isinstance(cause, LookupError):
        return unreadable(cause)
    status = getattr(error, "status", None)
    if isinstance(error, FileNotFoundError) or status in _GONE:
        return Finding("not-found", "error", "there is no such file or folder")
    if isinstance(status, int):
        return Finding(
            "unreadable", "error", f"the server answers {status} {getattr(error, 'message', '')}".strip()
        )
    reason = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return Finding("unreadable", "error", reason)


def _skipped(what: str) -> Finding:
    return Finding("skipped", "info", f"{what} is read only if it is named")


def _local(root: str, outputs: set[str]) -> Iterator[Entry]:
    if root == STANDARD_INPUT:
        yield Entry("<stdin>", root, is_named=True)
        return
    # The real path of the folder, so that `link/..` leads where the system takes it.
    folder, base = os.path.split(root)
    waiting = [(root, os.path.normpath(os.path.join(os.path.realpath(folder), base)) if root else "", True)]
    while waiting:
        name, path, is_named = waiting.pop()
        if path in outputs and not is_named:
            continue
        try:
            facts = os.stat(path)
            stamp, problem = f"{facts.st_size} {facts.st_mtime_ns}", None
            if not is_named and not stat.S_ISREG(facts.st_mode) and not stat.S_ISDIR(os.lstat(path).st_mode):
                problem = _skipped("a link to a folder" if stat.S_ISDIR(facts.st_mode) else _SPECIAL)
            elif stat.S_ISDIR(facts.st_mode):
                names, path = sorted(os.listdir(path), reverse=True), os.path.realpath(path)
                name, path = os.path.join(name, ""), os.path.join(path, "")
                waiting += [(name + each, path + each, False) for each in names]
                continue
        except OSError as error:
            stamp, problem = "", unreadable(error)
        yield Entry(name, path, "", stamp, is_named, problem)


def _remote(url: str) -> Iterator[Entry]:
    """Names are made from the URL as it was given, since a file system's paths lack its host and its chain."""
    first, link, chain = url.partition("::")
    base = first[: first.rfind("/", 0, first.index("*")) + 1] if "*" in first else first
    home = base + link + chain
    try:
        system, root = _file_system(home)
        if base != first:
            pattern = f"{root.rstrip('/')}/{first[len(base) :]}" if root else first[len(base) :]
            waiting = list(system.glob(pattern, detail=True).values())
            if not waiting:
                system.ls(root)  # glob hides why a folder cannot be listed
                raise FileNotFoundError
        elif base.endswith("/") or (facts := system.info(root))["type"] == "directory":
            waiting = [{"name": root, "type": "directory"}]
        else:
            yield Entry(url, root, home, _stamp(facts), is_named=True)
            return
    except Exception as error:  # each file system has errors of its own
        yield Entry(url, url, url, is_named=True, problem=unreadable(error))
        return
    waiting.reverse()
    seen = set()
    while waiting:
        facts = waiting.pop()
        path = facts["name"]
        if path.rstrip("/") in seen:
            continue
        seen.add(path.rstrip("/"))
        within = path.removeprefix(root.rstrip("/")).lstrip("/")
        name = base + "/" * (not base.endswith("/")) + within + link + chain
        try:
            if facts["type"] == "directory":
                waiting += sorted(_children(system, path), key=lambda each: each["name"], reverse=True)
                continue
            if facts["type"] != "file":  # a listing tells of a link, and `info` of what it leads to
                facts = system.info(path)
            what = {"directory": "a link to a folder", "other": _SPECIAL}.get(facts["type"])
            stamp = "" if facts["type"] == "link" else _stamp(facts)
            yield Entry(name, path, home, stamp, problem=_skipped(what) if what else None)
        except Exception as error:
            yield Entry(name, path, home, is_named=path == root, problem=unreadable(error))


def _is_web(system: Any) -> bool:
    return "http" in system.protocol


def _children(system: Any, folder: str) -> Iterator[dict[str, Any]]:
    """fsspec takes every relative link of a web page for a child, even `./`, `../other/` and `?sort=name`."""
    for facts in system.ls(folder, detail=True):
        if _is_web(system):
            link = facts["name"].removeprefix(folder.rstrip("/") + "/")
            if posixpath.normpath(re.split("[?#]", link)[0]).split("/")[0] in (".", ".."):
                continue
        yield facts


def _stamp(facts: dict[str, Any]) -> str:
    """Empty if only the size is known, which proves nothing."""
    versions = [str(facts[key]) for key in _VERSION_KEYS if facts.get(key) is not None]
    return " ".join([str(facts.get("size")), *versions]) if versions else ""


def _protocols(url: str) -> list[str]:
    return [link.partition("://")[0] for link in url.split("::") if "://" in link]


def _file_system(url: str) -> tuple[Any, str]:
    """A new one, since one that fsspec has kept would answer from its old listings."""
    import fsspec

    inner = {protocol: {"skip_instance_cache": True} for protocol in _protocols(url.partition("::")[2])}
    system, path = fsspec.url_to_fs(url, skip_instance_cache=True, **inner)
    if isinstance(options := getattr(system, "client_kwargs", None), dict) and _is_web(system):
        import aiohttp

        # By default aiohttp ends every download after five minutes, however well it goes.
        patience = aiohttp.ClientTimeout(total=None, sock_connect=30, sock_read=_SILENT_SECONDS)
        system.client_kwargs = {"timeout": patience} | options
    return system, path


def is_known_everywhere(url: str) -> bool:
    """Whether a new process would find the same files there, which it does not in this one's memory."""
    from fsspec.registry import known_implementations

    return all(each in known_implementations and each != "memory" for each in _protocols(url))


class Opener:
    """Keeps the last file system of each process and thread. To keep all would use up the open files."""

    def __init__(self) -> None:
        self.systems: dict[tuple[int, int], tuple[str, Any]] = {}

    def open(self, entry: Entry) -> AbstractContextManager[BinaryIO]:
        """Whatever the file system, opening and reading fail with OSError."""
        if not entry.url:
            return nullcontext(sys.stdin.buffer) if entry.path == STANDARD_INPUT else open(entry.path, "rb")
        raw: Any = Pieces(self._pieces(entry))
        raw.name = entry.path
        return io.BufferedReader(raw, _PIECE)

    def _pieces(self, entry: Entry) -> Iterator[bytes]:
        key = os.getpid(), threading.get_ident()
        try:
            if key not in self.systems or self.systems[key][0] != entry.url:
                self.systems[key] = entry.url, _file_system(entry.url)[0]
            system = self.systems[key][1]
            whole = {"block_size": 0} if _is_web(system) else {}  # not every server gives ranges
            with system.open(entry.path, "rb", **whole) as file:
                yield from iter(lambda: file.read(_PIECE), b"")
        except MemoryError:
            raise
        except Exception as error:  # each file system has errors of its own
            problem = unreadable(error)
            number = errno.ENOENT if problem.code == "not-found" else errno.EIO
            raise OSError(number, problem.message, entry.name) from None
