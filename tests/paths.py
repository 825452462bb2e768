"""Where the tests find their files."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
RESOURCES = ROOT / "resources"
REFERENCE = ROOT / "tests" / "reference"
FILES = ROOT / "tests" / "files"
