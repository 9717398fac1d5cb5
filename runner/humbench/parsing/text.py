"""Text as people's editors and spreadsheets save it."""

import codecs

# UTF-32's marks begin with UTF-16's, so they are tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 4096
_STRAYS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode(data: bytes) -> str:
    """Unicode with or without a byte-order mark, or else Windows-1252. It never raises."""
    if encoding := _wide_encoding(data):
        return data.decode(encoding, errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return _decode_mixed(data)


def is_unicode(data: bytes) -> bool:
    """False when `decode` has to assume Windows-1252."""
    return bool(_wide_encoding(data)) or data.decode("utf-8", errors="ignore").encode() == data


def _decode_mixed(data: bytes) -> str:
    """A few bytes pasted into a UTF-8 file must not garble all its other letters."""
    sound = data.decode("utf-8", errors="ignore")
    strays = len(data) - len(sound.encode())
    if len(sound) - len(sound.encode("ascii", errors="ignore")) < strays:
        return data.decode("cp1252", errors="replace")
    return data.decode("utf-8", errors="surrogateescape").translate(_STRAYS)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Mostly ASCII text in UTF-16 has a zero in every second byte.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
