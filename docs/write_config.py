"""Write the config reference and the JSON Schema from the typed model: ./run python docs/write_config.py"""

import json
import os
from collections.abc import Iterator
from pathlib import Path

from geoseir.study.explain import Schema, allowed, alternatives
from geoseir.study.model import Study
from geoseir.study.schema import schema_text

PAGE = Path(__file__).with_name("config.md")
SCHEMA = Path(__file__).parents[1] / "config" / "study.schema.json"
INTRODUCTION = """\
# Config reference

<!-- Written by docs/write_config.py from the typed model. Edit the model, and run that. -->

A study is a YAML file in `config/studies/`. [config/README.md](../config/README.md) explains `extends` and the
command line's settings. Below, `NAME` is a name of your choice, and `[]` an item of a list.

- A value **by date**, such as `{2020-01-24: 0.5, 2020-03-17: 0.1}`, holds from each date until the next. The
  earliest also holds before its date.
- Values **by age band**, such as `{0-19: 0.001, 20+: 0.02}`, must cover every age once, in whole five-year groups
  up to `75+`.
- Where a section needs only its `file`, the bare file name will do.
- Editors complete and check keys from [the JSON Schema](../config/study.schema.json), if a study's first line is
  `# yaml-language-server: $schema=../study.schema.json`. `geoseir new` writes that line and that file.
"""


# The page of each top-level key. The rest are on the first.
PAGES = {
    "population": ("population", "contacts"),
    "disease": ("transmission", "disease", "seeding", "variants", "outcomes"),
    "immunity": ("immunity", "vaccination"),
    "interventions": ("interventions", "policy", "behaviour"),
    "observations": ("observations", "areas", "surveys", "synthetic"),
    "fit": ("fit", "targets", "profile", "sensitivity", "forecast"),
}
GENERATED = "<!-- Written by docs/write_config.py from the typed model. Edit the model, and run that. -->"


def _page(path: str) -> Path:
    top = path.partition(".")[0]
    return next((PAGE.with_suffix("") / f"{name}.md" for name, keys in PAGES.items() if top in keys), PAGE)


def _anchor(path: str) -> str:
    return "".join(char for char in path.lower().replace(" ", "-") if char.isalnum() or char in "-_")


class Reference:
    """A section that several keys share is described once, under the first."""

    def __init__(self) -> None:
        self.root = Study.model_json_schema()
        self.page = PAGE
        self.paths: dict[str, str] = {}
        self.waiting: list[tuple[str, Schema]] = []

    def _section(self, path: str, schema: Schema) -> str:
        kind = schema["properties"].get("type", {}).get("const")
        if schema["title"] not in self.paths:
            self.paths[schema["title"]] = f"{path} of type {kind}" if kind else path
            self.waiting.append((self.paths[schema["title"]], schema))
        page = _page(target := self.paths[schema["title"]])
        file = "" if page == self.page else os.path.relpath(page, self.page.parent)
        return f"[{kind or 'section'}]({file}#{_anchor(target)})"

    def _form(self, path: str, schema: Schema) -> str:
        if "properties" in schema:
            return self._section(path, schema)
        if "prefixItems" in schema:
            return f"[low, high], each {self._value(path, schema['prefixItems'][0])}"
        if schema.get("type") == "array":
            return f"a list, each {self._value(f'{path}[]', schema['items'])}"
        if schema.get("type") != "object":
            return allowed(schema)
        if schema["additionalProperties"] is True:
            return "overrides"
        names, each = schema.get("propertyNames", {}), self._value(f"{path}.NAME", schema["additionalProperties"])
        if names.get("format") == "date":
            return "such values by date"
        return f"by {allowed(names) if 'enum' in names else 'key'}: {each}"

    def _value(self, path: str, schema: Schema) -> str:
        forms = list(dict.fromkeys(self._form(path, option) for option in alternatives(schema, self.root)))
        return "; or ".join(["such values by age band" if form == f"by key: {forms[0]}" else form for form in forms])

    def _rows(self, path: str, section: Schema) -> Iterator[str]:
        for key, schema in section["properties"].items():
            value, default = self._value(f"{path}.{key}".lstrip("."), schema), schema.get("default")
            shown = "" if default is None or isinstance(default, dict) else f"`{json.dumps(default).strip(chr(34))}`"
            meaning = " ".join(schema.get("description", "").split())
            yield f"| `{key}` | {value} | {'required' if key in section.get('required', ()) else shown} | {meaning} |"

    def _part(self, path: str, section: Schema, lines: dict[Path, list[str]]) -> None:
        self.page, self.waiting = _page(path), (below := [])
        page_lines = lines[self.page]
        page_lines.append(f"\n{'###' if '.' in path.replace('.NAME', '') else '##'} {path or 'Top level'}\n")
        if path and section.get("description"):
            page_lines.append(" ".join(section["description"].split()) + "\n")
        page_lines += ["| Key | Value | Default | Meaning |\n|---|---|---|---|", *self._rows(path, section)]
        for child in below:
            self._part(*child, lines)

    def pages(self) -> dict[Path, str]:
        index = [
            f"| [{name.capitalize()}](config/{name}.md) | {', '.join(f'`{key}`' for key in keys)} |"
            for name, keys in PAGES.items()
        ]
        lines = {PAGE: [INTRODUCTION, "| Page | Sections |\n|---|---|", *index]}
        for name, keys in PAGES.items():
            lines[_page(keys[0])] = [
                f"# Config reference: {name}\n\n{GENERATED}\n\nPart of the [config reference](../config.md)."
            ]
        self._part("", self.root, lines)
        return {page: "\n".join(page_lines) + "\n" for page, page_lines in lines.items()}


if __name__ == "__main__":
    for page, text in Reference().pages().items():
        page.parent.mkdir(exist_ok=True)
        page.write_text(text, encoding="utf-8")
    SCHEMA.write_text(schema_text(), encoding="utf-8")
