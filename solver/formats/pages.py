"""A front's page holds its result, packed, so that a plan can be taken out of the page."""

import base64
import binascii
import gzip
import re
import zlib

from solver.errors import InputError

_HELD = re.compile(rb'<script type="application/gzip" id="result">([\w+/=\s]*)</script>')


def packed(data: bytes) -> str:
    return base64.b64encode(gzip.compress(data, 6, mtime=0)).decode()


def is_page(data: bytes) -> bool:
    return data[:200].lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(b"<!doctype html")


def result_in(page: bytes, most: int) -> bytes:
    """Its JSON, of at most so many bytes."""
    if not ((held := _HELD.search(page)) and held[1].strip()):
        raise InputError("this page holds no plan; that of a front does")
    try:
        unpacking = zlib.decompressobj(wbits=31)
        data = unpacking.decompress(base64.b64decode(held[1]), most)
    except (zlib.error, binascii.Error):
        data = b""
    if not (data and unpacking.eof):
        raise InputError("the plans in this page are damaged, or too large")
    return data
