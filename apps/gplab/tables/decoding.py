"""From a file's bytes to its text."""

import codecs
import re

from gplab.tables.formats import SAVE_AS
from gplab.tables.messages import TableError, quoted

_BYTE_ORDER_MARKS = {  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [*(f"cp{number}" for number in range(1250, 1258)), "cp932", "cp949", "cp950", "gbk"]
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 100_000  # characters or bytes from which the encoding is judged
_MAX_CONTROL_SHARE = 0.02  # text has almost no control characters; random bytes have 9%
_UTF8_RATIO = 3  # UTF-8 still, if under a third of what is not ASCII fails to decode


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, with every line ending in a plain newline."""
    encoding = encoding or _wide_encoding(data)
    text = _decode_as(data, encoding) if encoding else _decode_unmarked(data, notes)
    sample = text[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > _MAX_CONTROL_SHARE * len(sample):
        raise TableError(f"The file holds binary data, not text. {SAVE_AS}")
    for line_end in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(line_end, "\n")
    for invisible in "\ufeff\u200b\u200e\u200f\x00\x1a":
        text = text.replace(invisible, "")
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows: every other byte of a digit or separator is zero.
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna"):  # not for files, and quadratic
            raise LookupError
        return data.decode(encoding)
    except LookupError:
        problem = f"There is no text encoding named {quoted(encoding)}."
    except UnicodeError:
        problem = f"The file is not valid {encoding} text, or is cut short."
    raise TableError(
        f'{problem} Set the option encoding to the one it was saved in, such as "cp1252".',
        "encoding",
        ("utf-8", "utf-16", *_CODE_PAGES),
    )


def _decode_unmarked(data: bytes, notes: list[str]) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        start = data.rfind(b"\n", 0, error.start) + 1
    whole = data[:_SAMPLE].decode("utf-8", "replace")
    broken = whole.count("\ufffd")
    if len(whole) - len(whole.encode("ascii", "ignore")) > _UTF8_RATIO * broken > 0:
        encoding = "utf-8"  # with a few bytes in another encoding
    else:
        lines = data[start : start + _SAMPLE].splitlines()
        encoding = _code_page(b"\n".join(line for line in lines if not line.isascii()))
    notes.append(
        f"The file is not clean UTF-8, and was read as {encoding}. "
        "If names look wrong, set the option encoding."
    )
    return data.removeprefix(codecs.BOM_UTF8).decode(encoding, "replace")


def _code_page(sample: bytes) -> str:
    """Western text has at most two accented letters in a row. For the rest, ask a detector."""
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
