"""Where the book's sources and data are: inside an installed wheel, or beside a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
SOURCES = PACKAGE / "_shipped" if (PACKAGE / "_shipped").is_dir() else PACKAGE.parent
