"""Trains, measures and runs decoders for polar codes, through the polarforge binary.

    import polarforge

    run = polarforge.train({"code": {"n": 16, "k": 8}, "model": "mlp"}, out="runs/first")
    run.results()                    # a dict for each row of results.csv; pandas.DataFrame takes the list
    with polarforge.Codec(run) as codec:
        bits = codec.encode(messages)
        decoded = codec.decode(llr, ebn0_db=4)

The binary is the one that the environment variable POLARFORGE_BINARY names, or else polarforge on the PATH.
"""

from __future__ import annotations

import csv
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import warnings
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from typing_extensions import Self

Folder = str | os.PathLike[str]
# An experiment as a dict, a file or the name of an embedded one; or a run folder or a weight file.
Source = Mapping[str, Any] | Folder
# Overrides by dotted key, as in {"train.steps": 500}.
Settings = Mapping[str, Any] | None

__all__ = ["Codec", "Decoded", "Error", "InputError", "Notice", "Run", "evaluate", "inspect", "report", "resume", "sweep", "train"]

_PROTOCOL = 1
_BAD_INPUT = 2  # the binary's exit status


class Error(Exception):
    """The binary failed. The text is its own message."""


class InputError(Error, ValueError):
    """A setting, a file or an array was refused."""


class Notice(UserWarning):
    """A warning from the binary."""


# Runs


@dataclass(frozen=True)
class Run:
    """A run folder, or that of a sweep. It can stand wherever a path can."""

    path: Folder

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def results(self) -> list[dict[str, Any]]:
        """The error rates: a record for each decoder and noise level."""
        return self.table("results")

    def table(self, name: str) -> list[dict[str, Any]]:
        """The records of NAME.csv, such as metrics, gains or a sweep's summary. Numbers are numbers, and an empty cell is None."""
        with open(Path(self, f"{name}.csv"), newline="", encoding="utf-8") as file:
            return [{column: _cell(column, text) for column, text in row.items()} for row in csv.DictReader(file)]


_TEXT_COLUMNS = {"decoder", "baseline", "stage", "stop", "metric", "channel", "run", "name"}
_ESCAPED_FORMULA = re.compile(r"'[' ]*[=+\-@]")


def _cell(column: str, text: str | None) -> int | float | str | None:
    if not text:
        return None
    if column not in _TEXT_COLUMNS:
        for number in int, float:
            with suppress(ValueError):
                return number(text)
    return text[1:] if _ESCAPED_FORMULA.match(text) else text


def train(experiment: Source, out: Folder | None = None, *, settings: Settings = None, threads: int | None = None, progress: bool = False) -> Run:
    """Trains a decoder and evaluates it, in the new folder out (by default runs/NAME)."""
    return _run("train", experiment, _flags(out=out, threads=threads), settings, progress)


def resume(run: Folder, *, settings: Settings = None, threads: int | None = None, progress: bool = False) -> Run:
    """Carries on with a run that was interrupted, or extends a finished one."""
    return _run("resume", run, _flags(threads=threads), settings, progress)


def evaluate(source: Source, out: Folder | None = None, *, settings: Settings = None, threads: int | None = None, progress: bool = False) -> Run:
    """Measures the error rates of a model, if it is trained, and of the baselines."""
    return _run("evaluate", source, _flags(out=out, threads=threads), settings, progress)


def sweep(
    experiment: Source, over: Mapping[str, Iterable[Any]], out: Folder, *, settings: Settings = None, progress: bool = False, **flags: Any
) -> Run:
    """Runs every combination of the values, as in over={"seed": range(3)}, or in the command's words {"seed": "0..2"}.

    Further flags are the command's, as in jobs=2 or slurm=True.
    """
    axes = [f"{key}={values if isinstance(values, str) else ','.join(map(_json, values))}" for key, values in over.items()]
    return _run("sweep", experiment, _flags(over=axes, out=out, **flags), settings, progress, Path(out))


def inspect(source: Source, *, settings: Settings = None) -> dict[str, Any]:
    """Describes a code and its model: the information set, the tensors and so on."""
    with _named(source) as name:
        output, _ = _call(["inspect", "--json", *_overrides(settings), "--", name], progress=False)
    return cast("dict[str, Any]", json.loads(output))


def report(*runs: Folder, out: Folder, **flags: Any) -> Path:
    """Draws runs. The flags are the command's: rate="fer", width="88mm", only=["mlp", "sc"], x="1:4", with_="aff3ct.txt"."""
    _call(["report", *_flags(out=out, **flags), "--", *(os.fspath(run) for run in runs)], progress=False)
    return Path(out)


def _run(command: str, source: Source, flags: list[str], settings: Settings, progress: bool, folder: Path | None = None) -> Run:
    with _named(source) as name:
        _, messages = _call([command, *flags, *_overrides(settings), "--", name], progress)
    return Run((folder or Path(messages.rpartition("The results are in ")[2].rstrip("\n"))).absolute())


# The binary


def _binary() -> str:
    name = os.environ.get("POLARFORGE_BINARY") or "polarforge"
    path = shutil.which(name)
    if path is None:
        raise Error(f"there is no program {name}; put polarforge on the PATH, or set POLARFORGE_BINARY to its path")
    return path


def _json(value: object) -> str:
    """JSON, which is YAML too, of values that may hold arrays, ranges and paths."""

    def plain(item: Any) -> Any:
        if isinstance(item, np.floating):
            return float(str(item))  # 0.1, and not the digits of the nearest float32
        if isinstance(item, np.generic):
            return item.item()
        if isinstance(item, os.PathLike):
            return os.fspath(item)
        return dict(item) if isinstance(item, Mapping) else list(item)

    return json.dumps(value, default=plain, ensure_ascii=False, separators=(", ", ": "))


def _overrides(settings: Settings) -> list[str]:
    return [f"--set={key}={_json(value)}" for key, value in (settings or {}).items()]


def _flags(**flags: Any) -> list[str]:
    """A flag for each value that is not None, and for each item of a list."""
    words = []
    for name, given in flags.items():
        for value in given if isinstance(given, (list, tuple)) else [given]:
            if value is not None:
                words.append(f"--{name.rstrip('_').replace('_', '-')}={os.fspath(value) if isinstance(value, os.PathLike) else value}")
    return words


_TEMPORARY = re.compile(r"\S*\.polarforge-\w+\.yaml(:1)?")


@contextmanager
def _named(source: Source) -> Iterator[str]:
    """A source as the command line takes it. A dict becomes a file in the current folder, which its paths are then relative to."""
    if not isinstance(source, Mapping):
        yield os.fspath(source)
        return
    here = os.access(os.curdir, os.W_OK)
    descriptor, path = tempfile.mkstemp(".yaml", ".polarforge-", os.curdir if here else None)
    try:
        with open(descriptor, "w", encoding="utf-8") as file:
            file.write(_json({"name": "experiment", **source}))
        yield os.path.basename(path) if here else path
    finally:
        os.remove(path)


def _relay(messages: str, status: int | None = 0) -> None:
    """Turns what the binary wrote on standard error into warnings, and into an exception if it failed."""
    before, *failure = re.split(r"(?m)^polarforge: ", _TEMPORARY.sub("the experiment", messages), maxsplit=1)
    for line in before.splitlines():
        if line.startswith("warning: "):
            warnings.warn(line.removeprefix("warning: "), Notice, stacklevel=4)
    if status:
        text = failure[0].strip() if failure else f"polarforge ended with the status {status}. {before[-2000:]}".strip()
        raise InputError(text) if status == _BAD_INPUT else Error(text)


def _call(arguments: Sequence[str], progress: bool) -> tuple[str, str]:
    """Runs a command to its end, and returns its standard output and its standard error."""
    lines = []
    with tempfile.TemporaryFile() as output:
        with subprocess.Popen([_binary(), *arguments], stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE) as process:
            try:
                for raw in cast("IO[bytes]", process.stderr):
                    lines.append(raw.decode(errors="replace"))
                    if progress and not lines[-1].startswith(("warning: ", "polarforge: ")):
                        print(lines[-1], end="", file=sys.stderr)
            except BaseException:  # such as an interrupted notebook cell
                process.terminate()  # It saves its work first, and resume carries on.
                process.communicate()
                raise
        _relay("".join(lines), process.returncode)
        output.seek(0)
        return output.read().decode(), "".join(lines)


# Arrays


@dataclass(frozen=True)
class Decoded:
    """What a decoder found. Whatever was not asked for is None."""

    messages: NDArray[np.int8]  # [..., k]
    crc: NDArray[np.bool_] | None = None  # [...]: whether the CRC is right
    attempts: NDArray[np.int32] | None = None  # [...]: SC passes or BP iterations
    soft: NDArray[np.float32] | None = None  # [..., k]: the LLRs of the message bits


class _Server:
    """One `polarforge serve`. A request and its answer are each a line of JSON, and then the bytes of their arrays."""

    def __init__(self, source: Source, flags: list[str]) -> None:
        with ExitStack() as cleanup:
            self._log = cleanup.enter_context(tempfile.TemporaryFile())
            with _named(source) as name:
                # In a session of its own, it outlasts a Ctrl-C that was meant for something else. It ends when its input does.
                pipe, command = subprocess.PIPE, [_binary(), "serve", *flags, "--", name]
                self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=self._log, start_new_session=True)
                self._input, self._output = cast("IO[bytes]", self._process.stdin), cast("IO[bytes]", self._process.stdout)
                cleanup.callback(_end, self._process, os.getpid())
                self.greeting = self._line()
            _relay(self._messages())
            if self.greeting["protocol"] != _PROTOCOL:
                raise Error("this module and the polarforge binary are of different releases; install the two from the same one")
            self.close = weakref.finalize(self, cleanup.pop_all().close)

    def _messages(self) -> str:
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    def _failure(self) -> Error:
        status = self._process.wait()
        _relay(self._messages(), status)
        return Error("polarforge ended without an answer")

    def _line(self) -> dict[str, Any]:
        line = self._output.readline()
        if not line.endswith(b"\n"):
            raise self._failure()
        return cast("dict[str, Any]", json.loads(line))

    def ask(self, request: dict[str, Any], payload: NDArray[Any]) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
        line = json.dumps({**request, "bytes": payload.nbytes}, allow_nan=False).encode() + b"\n"
        with suppress(BrokenPipeError):  # The missing answer then tells why.
            self._input.write(line)
            self._input.write(payload.reshape(-1).view(np.uint8).data)
            self._input.flush()
        answer, arrays = self._line(), {}
        for entry in answer.get("arrays", []):
            array = arrays[entry["name"]] = np.empty(entry["shape"], entry["type"])
            if cast("Any", self._output).readinto(array.reshape(-1).view(np.uint8).data) != array.nbytes:
                raise self._failure()
        return answer, arrays


def _end(process: subprocess.Popen[bytes], owner: int) -> None:
    if owner == os.getpid():  # A forked child only closes its copies of the pipes.
        process.kill()  # It writes no files.
    with suppress(BrokenPipeError), process:
        pass  # Leaving the block closes the pipes and waits.


class Codec:
    """Encodes and decodes arrays through one process, which lives until close or the end of a with block.

    The last axis of an array is a frame, and any axes before it are kept. Threads and forked workers may share a Codec.
    decoder is a type with options, as in "scl,list=8"; the default is the model, or else the first baseline.
    """

    k: int  # the bits of a message
    n: int  # the bits sent for it, and so its LLRs
    samples: int  # the real values received for it

    def __init__(self, source: Source, decoder: str = "", *, settings: Settings = None, threads: int | None = None) -> None:
        self._source, self._decoder = source, decoder
        self._flags = [*_overrides(settings), *_flags(threads=threads)]
        self._lock = threading.Lock()
        self._owner = os.getpid()
        server = _Server(source, self._flags)
        self._server: _Server | None = server
        self.k, self.n, self.samples, self._complex = (server.greeting[key] for key in ("k", "bits", "samples", "complex"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends the process. A later call starts another."""
        self._notice_fork()
        server, self._server = self._server, None
        if server is not None:
            server.close()

    def _notice_fork(self) -> None:
        """A forked child, such as a worker of multiprocessing, leaves its parent's process alone, and starts its own."""
        if self._owner != os.getpid():
            self._owner, self._lock, self._server = os.getpid(), threading.Lock(), None

    def encode(self, messages: ArrayLike) -> NDArray[np.int8]:
        """Turns messages, [..., k], into the bits sent, [..., n]."""
        return self._encode(messages, symbols=False)

    def modulate(self, messages: ArrayLike) -> NDArray[np.float32]:
        """Turns messages into their symbols: ±1, with 0 as +1, or I and Q in turn."""
        return self._encode(messages, symbols=True)

    def _encode(self, messages: ArrayLike, symbols: bool) -> NDArray[Any]:
        bits = np.asarray(messages)
        _check_width("messages", bits, "k", self.k)
        if bits.dtype.kind not in "biuf":
            raise InputError(f"the messages have the type {bits.dtype}; give the numbers 0 and 1")
        wrong = (bits != 0) & (bits != 1)
        if wrong.any():
            raise InputError(f"messages{np.argwhere(wrong)[0].tolist()} is {bits[wrong][0]}; a bit is 0 or 1")
        return self._ask({"do": "encode", "symbols": symbols}, np.ascontiguousarray(bits, np.uint8))["codewords"]

    def decode(
        self,
        values: ArrayLike,
        *,
        received: bool = False,
        ebn0_db: float | None = None,
        esn0_db: float | None = None,
        probability: float | None = None,
    ) -> NDArray[np.int8]:
        """Turns LLRs, ln P(0)/P(1), or with received the channel's samples, into messages.

        The noise level is needed where the decoder reads the other kind of values, or depends on it.
        """
        return self.examine(values, received=received, ebn0_db=ebn0_db, esn0_db=esn0_db, probability=probability).messages

    def examine(
        self,
        values: ArrayLike,
        *,
        crc: bool = False,
        attempts: bool = False,
        soft: bool = False,
        received: bool = False,
        ebn0_db: float | None = None,
        esn0_db: float | None = None,
        probability: float | None = None,
    ) -> Decoded:
        """Is decode, with the further outputs that are asked for."""
        array = np.asarray(values)
        if array.dtype.kind == "c" and received and self._complex:
            array = np.ascontiguousarray(array, np.complex64).view(np.float32)
        if array.dtype.kind not in "fiu":
            raise InputError(f"the values have the type {array.dtype}; give real numbers, which are positive for 0 and negative for 1")
        _check_width("values", array, *(("samples", self.samples) if received else ("n", self.n)))
        levels = {"ebn0_db": ebn0_db, "esn0_db": esn0_db, "probability": probability}
        level = {key: float(value) for key, value in levels.items() if value is not None}
        if len(level) > 1 or not np.isfinite(list(level.values())).all():
            raise InputError(f"the noise level is {level}; give one finite number")
        want = [name for name, wanted in {"crc": crc, "attempts": attempts, "soft": soft}.items() if wanted]
        request = {"do": "decode", "decoder": self._decoder, "received": bool(received), "level": level, "want": want}
        return Decoded(**self._ask(request, np.ascontiguousarray(array, "<f4")))

    def _ask(self, request: dict[str, Any], frames: NDArray[Any]) -> dict[str, NDArray[Any]]:
        self._notice_fork()
        with self._lock:
            self._server = self._server or _Server(self._source, self._flags)
            try:
                answer, arrays = self._server.ask(request, frames)
            except BaseException:  # Half a request may be in the pipe.
                self.close()
                raise
        for warning in answer.get("warnings", []):
            warnings.warn(warning, Notice, stacklevel=4)
        if "error" in answer:
            raise (InputError if answer.get("bad_input") else Error)(_TEMPORARY.sub("the experiment", answer["error"]))
        for name, array in arrays.items():
            if array.dtype == np.uint8:  # Bits are signed, or 1 - 2 * bits would give 255 for -1.
                arrays[name] = array.view(np.int8)
        return {name: array.reshape(frames.shape[:-1] + array.shape[1:]) for name, array in arrays.items()}


def _check_width(name: str, array: NDArray[Any], width_name: str, width: int) -> None:
    if array.shape[-1:] != (width,):
        advice = "; it looks transposed" if array.shape[:1] == (width,) else ""
        raise InputError(f"the {name} have the shape {array.shape}, but a frame, which is the last axis, has {width_name} = {width}{advice}")
