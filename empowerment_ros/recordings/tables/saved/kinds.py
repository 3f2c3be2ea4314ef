"""Tells what kind of file a log is by its first bytes, or else by its suffix."""

import codecs
import re
import zipfile
from pathlib import Path

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.text import detect_encoding

MAT, NUMPY, EXCEL, JSON, PARQUET = "MATLAB", "numpy", "Excel", "JSON", "Parquet"
MAX_BYTES = 256 << 20  # Packed or not. Ten minutes of ten joints at 500 Hz are a third of this.
CONTROLS = 0.05  # The share of control codes past which a file is no text. Noise has twice that.

_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_EXPORT = "save its table as CSV, .mat, .xlsx, .npz, JSON or Parquet"
_UNPACK = "unpack it, and give the log in it"
_PICKLE = "a Python pickle", f"opening one can run code, so {_EXPORT}"
_READ = {rb"MATLAB 5": MAT, rb"\x93NUMPY": NUMPY, rb"PAR1": PARQUET}
_REFUSED = {
    rb"MATLAB 7\.3": ("a MATLAB v7.3 file", "save it again with save(FILE, '-v7')"),
    rb"\x89HDF": ("an HDF5 file", _EXPORT),
    rb"\x80[\x02-\x05]": _PICKLE,
    rb"\xd0\xcf\x11\xe0": ("an .xls or an encrypted Office file", "save it as plain .xlsx or CSV"),
    rb"\x1f\x8b": ("a gzip file", _UNPACK),
    rb"BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|\x04\x22\x4d\x18|.{257}ustar": ("an archive", _UNPACK),
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|BM.{4}\0{4}|RIFF....WEBP": ("an image", _EXPORT),
    rb"RIFF|....ftyp|\x1a\x45\xdf\xa3|OggS": ("a video or a sound", _EXPORT),
    rb"%PDF": ("a PDF document", _EXPORT),
    rb"ARROW1|FEA1": ("an Arrow or Feather file", _EXPORT),
    rb"TDSm": ("a LabVIEW TDMS file", _EXPORT),
    rb"ULog": ("a PX4 ULog file", _EXPORT),
    rb"\x7fELF": ("a program", "give the log that it wrote"),
}


def too_large(what: str = "it unpacks to") -> InputError:
    return InputError(
        f"{what} more than the limit of {MAX_BYTES >> 20} MiB; save only the columns that are "
        "needed, or save it as CSV"
    )


def damaged(kind: str) -> InputError:
    """A library's own words are left out, since they may quote the file's bytes."""
    return InputError(f"this {kind} file is damaged or cut short; copy or save it again")


def _refusal(what: str, remedy: str) -> InputError:
    return InputError(f"it is {what}, which is not read; {remedy}")


def _kind_of_zip(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = {each.filename: each.file_size for each in archive.infolist()}
    except Exception:  # Damage shows as many kinds of error.
        raise damaged({".xlsx": EXCEL, ".npz": NUMPY}.get(path.suffix.lower(), "zip")) from None
    is_workbook = "xl/workbook.xml" in sizes
    if not (is_workbook or any(name.endswith(".npy") for name in sizes)):
        if sizes.keys() & {"content.xml", "[Content_Types].xml"}:
            raise _refusal("an office document other than .xlsx", "save it as .xlsx or CSV")
        if any(name.endswith("data.pkl") for name in sizes):
            raise _refusal(*_PICKLE)
        raise _refusal("a zip archive", _UNPACK)
    if sum(sizes.values()) > MAX_BYTES:  # No member is ever unpacked past the size that it states.
        raise too_large()
    return EXCEL if is_workbook else NUMPY


def _is_json(start: bytes, suffix: str) -> bool:
    """A table of text may also begin with brackets, or with a note in JSON above its titles."""
    text = start.decode(detect_encoding(start), errors="replace").strip()
    if not re.match(r'\{\s*"|\[\s*\{|\[\s*\[\s*("|[^\s,\]]+\s*,)', text):
        return False
    return "json" in suffix or not re.search(r"[}\]][ \t\r]*\n\s*[^\s{}\[\],]", text)


def kind_of(path: Path, start: bytes) -> str | None:
    """Of a file that begins with `start`; None for plain text. What is not read is refused."""
    suffix, controls = path.suffix.lower(), len(_CONTROL.findall(start))
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _kind_of_zip(path)
    if controls or b"\0" in start or not start.isascii():  # A title may begin as a magic does.
        for magic, kind in _READ.items():
            if re.match(magic, start):
                return kind
        for magic, refusal in _REFUSED.items():
            if re.match(magic, start, re.DOTALL):
                raise _refusal(*refusal)
    if suffix in (".pkl", ".pickle"):
        raise _refusal(*_PICKLE)
    if suffix == ".mat" and b"\0" in start[:4]:  # Version 4 has no magic.
        return MAT
    is_utf16 = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not is_utf16 and controls > CONTROLS * (len(start) - start.count(0)):
        raise _refusal("a binary file of an unknown kind", _EXPORT)
    return JSON if _is_json(start, suffix) else None
