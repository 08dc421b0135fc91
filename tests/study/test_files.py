"""Study files as editors save them, and at their limits."""

import datetime
import json

import numpy as np
import pytest

from geoseir import limits
from geoseir.errors import InputError
from geoseir.files import FORMAT_VERSION, read_arrays, read_record
from geoseir.project import SHIPPED
from geoseir.study.load import load_study
from geoseir.study.yaml_files import read_yaml

STUDY = "title: Genève\nstart: 2020-01-01\nend: 2020-03-01\npopulation:\n  town: {}\ntransmission:\n  beta: 0.5\n"
START = datetime.date(2020, 1, 1)


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8", name="study.yaml"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return saved


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (STUDY, "utf-8-sig"),
        (STUDY, "utf-16"),
        (STUDY.replace("\n", " \r\n"), "utf-8"),
        (f"---\n{STUDY}...\n", "utf-8"),
        (STUDY.replace("0.5", "5e-1"), "utf-8"),
        (STUDY.replace("2020-01-01", "'2020-01-01'"), "utf-8"),
    ],
    ids=["byte-order mark", "UTF-16", "Windows", "document marks", "exponent", "quoted date"],
)
def test_other_spellings_give_the_same_study(saved, text, encoding):
    assert load_study(saved(text, encoding)) == load_study(saved(STUDY))


def test_codes_stay_text_and_anchors_merge(saved):
    values = read_yaml(saved("a: &a {country: NO, zone: 010, time: 1:30}\nb: {<<: *a, zone: 2}"))
    assert values["b"] == {"country": "NO", "zone": 2, "time": "1:30"}
    assert values["a"]["zone"] == "010"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: 1\nb: 2\na: 3", "line 3 repeats the key 'a'"),
        ("a:\n\tb: 1", "line 2: .*Indent with spaces"),
        ("- a", "holds no keys"),
        ("a: 1\x00", "control character 0x00"),
        ("a: é", "Save it as UTF-8"),
        ("a: !!bool maybe", "line 1: 'maybe' is not a valid bool"),
        ("a: !!python/name:os.getcwd ''", "line 1: could not determine a constructor"),
        ("a: &a [*a]", "aliases pass the limit"),
        ("a0: &a0 1\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 10}]\n" for k in range(12)), "500,000 values"),
        ("a: " + "[" * 5000, "deeper than the limit of 32 levels"),
        ("#" * (limits.MAX_STUDY_BYTES + 1), "over the limit of 2,000,000 bytes"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_is_no_study_is_refused(saved, text, words):
    with pytest.raises(InputError, match=rf"study\.yaml: .*{words}"):
        load_study(saved(text, "cp1252"))


@pytest.mark.parametrize(
    ("limit", "overrides"),
    [
        (limits.MAX_PEOPLE, lambda people: {"population": {"town": {"people": people}}}),
        (limits.MAX_DAYS, lambda days: {"end": START + datetime.timedelta(days - 1)}),
        (limits.MAX_REPLICATES, lambda replicates: {"replicates": replicates}),
    ],
    ids=["people", "days", "replicates"],
)
def test_a_limit_is_allowed_and_one_more_is_refused(saved, limit, overrides):
    load_study(saved(STUDY), **overrides(limit))
    with pytest.raises(InputError, match=f"{limit:,}"):
        load_study(saved(STUDY), **overrides(limit + 1))


def test_a_chain_of_extends_has_a_limit(saved):
    files = [saved(STUDY, name="0.yaml")]
    files += [saved(f"extends: {k}.yaml", name=f"{k + 1}.yaml") for k in range(limits.MAX_NESTING)]
    assert load_study(files[-2]).start == START
    with pytest.raises(InputError, match="limit of 32 files"):
        load_study(files[-1])


def test_the_manual_states_the_limits():
    table = (SHIPPED / "docs/input-files.md").read_text(encoding="utf-8").partition("## Limits")[2]
    counts = (limits.MAX_ZONES, limits.MAX_DAYS, limits.MAX_REPLICATES, limits.MAX_NESTING)
    for words in (
        *(f"| {count:,} |" for count in counts),
        f"| {limits.MAX_PEOPLE // 10**6} million |",
        f"| {limits.MAX_STUDY_BYTES // 10**6} MB; {limits.MAX_STUDY_VALUES:,} values",
    ):
        assert words in table


def test_stored_results_of_a_newer_format_are_refused(tmp_path):
    (tmp_path / "fit.json").write_text(json.dumps({"format_version": FORMAT_VERSION + 1}))
    np.savez(tmp_path / "draws.npz", format_version=FORMAT_VERSION + 1)
    for read, name in ((read_record, "fit.json"), (read_arrays, "draws.npz")):
        with pytest.raises(InputError, match=f"{name}: has format version {FORMAT_VERSION + 1}.*Upgrade geoseir"):
            read(tmp_path / name)
