"""How large a compressed file is once unpacked, found without holding it in memory."""

import zlib
from typing import Literal

from gplab.tables.formats import damaged, zip_members
from gplab.tables.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES, refuse_beyond

_MAT_HEADER, _MAT_TAG, _MAT_COMPRESSED = 128, 8, 15
_STEP = 2**12  # bytes, which unpack to 4 MB at the most


def unpacked_size(data: bytes, form: str) -> int:
    """For a format as `format_of` names it. A size past the limit is refused."""
    if form in ("xlsx", "npz"):  # zipfile never unpacks more than a member declares
        size = sum(member.file_size for member in zip_members(data))
    else:
        size = _mat_size(data) if form == "mat" and all(data[:4]) else len(data)
    refuse_beyond(MAX_UNPACKED_BYTES, size, "bytes once unpacked")
    return size


def _mat_size(data: bytes) -> int:
    """Each variable is a tag with its type and length, and then its bytes."""
    order: Literal["little", "big"] = "little" if data[126:128] == b"IM" else "big"
    at, size, variables = _MAT_HEADER, 0, 0
    while at + _MAT_TAG <= len(data) and size <= MAX_UNPACKED_BYTES:
        refuse_beyond(MAX_COLUMNS, variables := variables + 1, "variables")
        kind, length = (int.from_bytes(data[k : k + 4], order) for k in (at, at + 4))
        start, at = at + _MAT_TAG, at + _MAT_TAG + length
        if at > len(data):
            raise damaged()
        stream = zlib.decompressobj()
        for k in range(start, at, _STEP):
            part = data[k : min(k + _STEP, at)]
            try:
                size += len(stream.decompress(part) if kind == _MAT_COMPRESSED else part)
            except zlib.error:
                raise damaged() from None
            if size > MAX_UNPACKED_BYTES or stream.eof:
                break
    return size
