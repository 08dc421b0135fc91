"""What the pages share: their templates' filters, and their inline style and scripts."""

import base64
import hashlib
import re
import shlex
from pathlib import Path

import jinja2
import yaml
from markupsafe import Markup, escape

from geoseir.project import PUBLISHED_PREFIX
from geoseir.render import words
from geoseir.render.report_fit import unconverged

FILES = Path(__file__).with_name("report_files")
FILTERS = (
    "count",
    "rounded",
    "number",
    "percent",
    "share",
    "day",
    "counted",
    "listed",
    "outcome_of",
    "change",
    "change_range",
    "span",
    "thousands",
)


def inline(*names: str) -> dict[str, str]:
    """Our own style or script, with the hash by which the page's policy admits it and nothing else."""
    text = "\n".join((FILES / name).read_text(encoding="utf-8") for name in names)
    return {"text": Markup(text), "hash": base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}


def _keyed(text: str) -> Markup:
    """A message, with what it has in backticks as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def environment() -> jinja2.Environment:
    found = jinja2.Environment(
        loader=jinja2.FileSystemLoader(FILES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    found.filters |= {name: getattr(words, name) for name in FILTERS}
    found.filters |= {
        "rows": lambda table: table.to_dict("records"),
        "yaml": lambda values: yaml.safe_dump(values, sort_keys=False, allow_unicode=True, default_flow_style=None),
        "measure_name": lambda name: words.MEASURES.get(name, name.replace("_", " ")).capitalize(),
        "shell": shlex.quote,
        "unconverged": unconverged,
        "keyed": _keyed,
    }
    found.tests["published"] = lambda file: file.startswith(PUBLISHED_PREFIX)
    return found
