"""Decoding a field, and the errors for invalid fields."""

_MISSING = {"", "na", "n/a", "#n/a", "nan", "-nan", "nat", "<na>", "null", "none", "unknown", ".", "-", "\\n"}


class Invalid(Exception):
    """A bad row, which --skip-invalid drops."""

    remedy: str | None = None
    """Advice on how to keep the row, if it is likely to be real data."""


class Missing(Invalid):
    """A row with a missing value."""


class Contradiction(Invalid):
    """A row that casts doubt on how the other rows were parsed, so that dropping it would not help."""


def field_text(field: bytes) -> str:
    """Decode a field, and convert full-width digits, no-break spaces and the minus sign to ASCII."""
    if field.isascii():
        return field.decode()
    from unicodedata import normalize

    # Not the whole of NFKC, which would turn 10² into 102.
    text = field.decode(errors="surrogateescape")  # so that a column's name is written as it was read
    forms = (normalize("NFKC", c) if c.isspace() or c > "\uff00" else c for c in text)
    return "".join(forms).replace("\u2212", "-").strip()


def quoted(text: str) -> str:
    """The start of some text from a file, safe to show on a terminal."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def missing(text: str) -> str:
    """The words in an error message for a field that `is_missing`."""
    return f"is missing ({quoted(text)})" if text else "is empty"
