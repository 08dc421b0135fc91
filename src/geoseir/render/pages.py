"""What the pages share: their templates' filters, and their inline style and scripts."""

import base64
import gzip
import hashlib
import re
import shlex
from pathlib import Path

import jinja2
import yaml
from markupsafe import Markup, escape

from geoseir.analysis.comparison import needs_more_replicates
from geoseir.project import PUBLISHED_PREFIX
from geoseir.render import words
from geoseir.render.report_checks import MEANINGS, statistic_value
from geoseir.render.report_fit import unconverged

FILES = Path(__file__).with_name("report_files")
FILTERS = (
    "count",
    "rounded",
    "number",
    "percent",
    "share",
    "rough_chance",
    "day",
    "counted",
    "listed",
    "outcome_of",
    "change",
    "change_range",
    "shown_change",
    "span",
    "thousands",
)


def inline(*names: str) -> dict[str, str]:
    """The named styles or scripts as one text, with the hash that the page's Content Security Policy allows."""
    text = "\n".join((FILES / name).read_text(encoding="utf-8") for name in names)
    return {"text": Markup(text), "hash": base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}


def zipped(text: bytes) -> str:
    """For a download from inside a page."""
    return base64.b64encode(gzip.compress(text, mtime=0)).decode()


def _with_code(text: str) -> Markup:
    """A message as HTML, with anything in backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(FILES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters |= {name: getattr(words, name) for name in FILTERS}
    templates.filters |= {
        "rows": lambda table: table.to_dict("records"),
        "yaml": lambda values: yaml.safe_dump(values, sort_keys=False, allow_unicode=True, default_flow_style=None),
        "measure_name": lambda name: words.MEASURES.get(name, name.replace("_", " ")).capitalize(),
        "shell": shlex.quote,
        "meaning": lambda statistic: MEANINGS.get(statistic, ""),
        "unconverged": unconverged,
        "statistic_value": statistic_value,
        "needs_more_replicates": needs_more_replicates,
        "with_code": _with_code,
    }
    templates.tests["published"] = lambda file: file.startswith(PUBLISHED_PREFIX)
    return templates
