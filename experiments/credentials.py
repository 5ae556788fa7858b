"""Keeping the passwords and tokens in URIs out of everything that is shown or stored."""

import os
import re
from urllib.parse import quote, unquote

_USER = re.compile(r"(?<=://)(.*)@(?=[^@]*$)")
_QUERY = re.compile(
    r"[?&][^=&]*(?:pass|pwd|token|secret|key|auth|sig|odbc)[^=&]*=([^&]*)", re.IGNORECASE
)


def _is_file(uri: str) -> bool:
    return uri.startswith(("sqlite:", "file:"))


def public(uri: str) -> str:
    """The URI without its credentials."""
    if _is_file(uri):
        return uri
    uri = _USER.sub("", _QUERY.sub("", uri))
    return uri if "?" in uri else uri.replace("&", "?", 1)


def scrub(text: str, uri: str) -> str:
    """A message without the URI's credentials, in whatever form a library has repeated them."""
    secrets = [os.environ.get(f"MLFLOW_TRACKING_{name}", "") for name in ("PASSWORD", "TOKEN")]
    secrets += _QUERY.findall(uri)
    if not _is_file(uri) and (user := _USER.search(_QUERY.sub("", uri))):
        password = user[1].split(":", 1)[-1]
        # Parsers cut a password at a character that should have been escaped.
        secrets += [password, *(part for part in re.split(r"[@/?#:]", password) if len(part) > 2)]
    forms = {form for s in secrets if s for form in (s, unquote(s), quote(s, safe=""))}
    text = text.replace(uri, public(uri))
    for secret in sorted(forms, key=len, reverse=True):
        text = text.replace(secret, "***")
    return text
