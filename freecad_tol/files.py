"""Reading users' files in any common encoding, and writing ours whole or not at all."""

import codecs
import contextlib
import errno
import itertools
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

from freecad_tol.bounds import MAX_TABLE_BYTES
from freecad_tol.errors import InputError, did_you_mean

PathLike = str | os.PathLike[str]

_WESTERN_PAGES = ("cp1252", "latin-1", "cp850")
_OTHER_PAGES = (
    "utf-8",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "cp850",
    "mac-roman",
)
_MARKS = (  # UTF-32's mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def expanded(path: PathLike) -> Path:
    """`~/x` in the home folder. Unlike `Path.expanduser`, this takes a file called `~draft.csv`."""
    return Path(os.path.expanduser(path))


def read_bytes(path: PathLike, most: int = MAX_TABLE_BYTES) -> bytes:
    """The content of a file of at most `most` bytes."""
    file = expanded(path)
    try:
        if file.is_dir():
            raise InputError(f"{path} is a folder; give a file")
        with file.open("rb") as stream:
            data = stream.read(most + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file{_nearest_file(file)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {_cause(error)}") from None
    if len(data) > most:
        raise InputError(f"{path} is larger than the limit of {most / 2**20:g} MB; is it the right file?")
    return data


def read_text(path: PathLike) -> str:
    """The text of a file in UTF-8, -16 or -32 or a legacy code page, with plain line ends."""
    return decode(read_bytes(path), str(path))


def decode(data: bytes, name: str) -> str:
    """`data` as text with plain line ends; `name` is for the message."""
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError:
        text = "\0"
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{name} is not a text file, or is damaged; save it again as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def misread_word(data: bytes, text: str) -> str:
    """A word in `text`, which came from `data`, that shows it was not saved in a Western code page."""
    found = re.search(r"[^\x00-\x7f\W\d]{3,}", text)  # no Western word has three accented letters in a row
    return found[0] if found and encoding_of(data) in _WESTERN_PAGES else ""


def other_readings(text: str) -> set[str]:
    """What `text` says if it was read as Western but saved in another code page, which no file marks."""
    readings = set()
    for read_as, saved_as in itertools.product(("cp1252", "latin-1"), _OTHER_PAGES):
        with contextlib.suppress(UnicodeError):
            readings.add(text.encode(read_as).decode(saved_as))
    return readings - {text}


def encoding_of(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    with contextlib.suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return "utf-8"
    return _code_page(data)


def _code_page(data: bytes) -> str:
    """Windows' Western page, unless ± before a digit, which differs between pages, shows another."""

    def signs(encoding: str) -> int:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            return -1
        return sum(after.lstrip(" ")[:1].isdigit() for after in text.split("±")[1:])

    return max(("cp1252", "latin-1", "cp932", "gb18030", "cp949", "cp950", "cp850"), key=signs)


def check_writable(path: PathLike) -> None:
    """Refuse now what `write_whole` would refuse after a long run."""
    target = _target(path)
    with _explained(path):
        _scratch(target).unlink()


def write_whole(path: PathLike, data: bytes) -> None:
    """Replace the file in one step, so that a failure or Ctrl-C leaves the old one as it was."""
    target = _target(path)
    with _explained(path):
        scratch = _scratch(target)
        try:
            with scratch.open("wb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            with contextlib.suppress(OSError):
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)


def _target(path: PathLike) -> Path:
    """The file that `path` leads to, if nothing is known to stand in the way of replacing it."""
    with _explained(path):
        target = Path(os.path.realpath(expanded(path)))
        if not target.parent.is_dir():
            raise InputError(f"{path} cannot be written: there is no folder {target.parent}; create it first")
        try:
            target.stat()  # not exists(), which from Python 3.14 hides a name that is too long
        except FileNotFoundError:
            return target
        if not target.is_file():
            raise InputError(f"{path} is a folder or a device; give a file name")
        for lock in (f"~${target.name}", f".~lock.{target.name}#"):  # Excel's and LibreOffice's
            if os.path.exists(target.with_name(lock)):
                raise InputError(
                    f"{path} is open in a spreadsheet program; close it there "
                    f'(if it is closed, delete the lock file "{lock}")'
                )
        target.open("r+b").close()
    return target


def _scratch(target: Path) -> Path:
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.part")
    scratch.touch(exist_ok=False)
    return scratch


@contextlib.contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise InputError(
            f"{path} cannot be written: it is open in another program, or read-only; "
            "close it, or choose another name"
        ) from None
    except (OSError, ValueError) as error:
        full = getattr(error, "errno", None) == errno.ENOSPC
        mend = "free some space" if full else "choose another name"
        raise InputError(f"{path} cannot be written: {_cause(error)}; {mend}") from None


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def _nearest_file(file: Path) -> str:
    try:
        names = [other.name for other in file.parent.iterdir() if other.suffix.lower() == file.suffix.lower()]
    except OSError:
        names = []
    return did_you_mean(file.name, names) or "; check the path"
