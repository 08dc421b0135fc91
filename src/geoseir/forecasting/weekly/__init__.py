"""The weekly forecast from a table of counts alone, which learns across places and from earlier seasons."""

from pathlib import Path

METHOD_FILES = sorted(Path(__file__).parent.glob("*.py"))
