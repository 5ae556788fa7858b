"""From bytes to text."""

import chardet

from solver.errors import InputError, quote

# What spreadsheets and ERP systems save in. Among all that chardet knows, a short table would
# often pass for a rare one, and a plus in a name for UTF-7.
_CANDIDATES = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *(f"cp{page}" for page in (874, 932, 949, *range(1250, 1259))),
    *("gb18030", "big5hkscs", "iso8859-2", "koi8-r"),
)


class Text(str):
    encoding: str  # in which it was read


def decode(data: bytes, encoding: str | None) -> Text:
    """The text, with plain line ends. Unless it is given, chardet finds the encoding."""
    # Without `max_bytes` it would miss a first accent that comes late.
    most = len(data) or 1
    name = (
        encoding or chardet.detect(data, max_bytes=most, include_encodings=_CANDIDATES)["encoding"]
    )
    if name is None:
        raise InputError("this is neither text nor a workbook")
    try:
        read = data.decode(name)
    except LookupError:
        raise InputError(f"{quote(name)} is not a known encoding") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line}: this is not {name} text; see --encoding") from None
    text = Text(read.lstrip("\ufeff").rstrip("\x1a\x00").replace("\r\n", "\n").replace("\r", "\n"))
    text.encoding = name
    return text
