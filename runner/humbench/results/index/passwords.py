"""Keeping a database's password out of messages."""

import re

_IN_ADDRESS = re.compile(r"(\w\w:[/\\]{1,2}[^\s:/\\]*:).*@")
_AS_SETTING = re.compile(r"(?i)(password\s*=\s*).*")


def without_passwords(text: str) -> str:
    """For text that may quote an address, even one that was taken for a file's name."""
    return _AS_SETTING.sub(r"\1***", _IN_ADDRESS.sub(r"\1***@", text))
