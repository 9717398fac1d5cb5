"""A lab's logo."""

import io
import warnings
from pathlib import Path

_LARGEST = (1200, 400)  # pixels: over 300 an inch, as it is printed


def read_logo(path: Path) -> bytes:
    """As a small PNG, without the file's metadata. Raises ValueError with `cause; fix`."""
    from PIL import Image, ImageOps

    try:
        if not path.is_file():
            raise FileNotFoundError
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            with Image.open(path, formats=("PNG", "JPEG")) as opened:
                picture = (ImageOps.exif_transpose(opened) or opened).convert("RGBA")
    except FileNotFoundError:
        raise ValueError(f"there is no file {path}; check its name and its folder") from None
    except (Image.DecompressionBombWarning, Image.DecompressionBombError):
        raise ValueError(f"{path} has too many pixels; save it smaller") from None
    except (OSError, ValueError, SyntaxError):
        raise ValueError(f"{path} cannot be read as a picture; save it as PNG or JPEG") from None
    picture.thumbnail(_LARGEST)
    picture.info.clear()
    png = io.BytesIO()
    picture.save(png, "PNG")
    return png.getvalue()
