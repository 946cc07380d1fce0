"""Fetching a file whose URL the config gives. Nothing else in income-mi uses the network."""

from http.client import HTTPException
from pathlib import Path
from urllib.parse import quote
from urllib.request import urlopen

from income_mi.errors import InputError
from income_mi.tables.storage import atomic

MAX_BYTES = 5_000_000_000
_TIMEOUT_SECONDS = 60
_REMEDY = "Check the address, or download the file yourself and give its path."


def download(url: str, path: Path) -> None:
    with atomic(path) as scratch, scratch.open("wb") as file:
        try:
            with urlopen(quote(url, safe="%/:?#[]@!$&'()*+,;="), timeout=_TIMEOUT_SECONDS) as reply:
                promised = int(reply.headers.get("Content-Length", 0))
                while max(promised, file.tell()) <= MAX_BYTES and (chunk := reply.read(1 << 20)):
                    file.write(chunk)
                is_page = reply.headers.get_content_type() == "text/html"
        except (OSError, HTTPException, ValueError) as error:
            raise InputError(f"Cannot fetch {url} ({error}). {_REMEDY}") from None
        if max(promised, file.tell()) > MAX_BYTES:
            raise InputError(f"{url} is over {MAX_BYTES:,} bytes, which is the limit. {_REMEDY}")
        if file.tell() < promised:
            raise InputError(f"{url} stopped at {file.tell():,} of {promised:,} bytes. Run again.")
        # Keeping an error page would make every later run fail without fetching again.
        if is_page or not file.tell():
            raise InputError(f"{url} gave a web page or nothing, not a data file. {_REMEDY}")
