import numpy as np
import pytest
from inputs.samples import text_file, workbook

from geoseir import project
from geoseir.errors import InputError
from geoseir.inputs.contacts import read_contacts
from geoseir.settings import SETTINGS
from geoseir.study.region import ContactsSpec

# The young meet 4 young and 28 adults a day; adults meet 8 and 14.
TWO_BANDS = "age,0-19,20+\n0-19,4,28\n20+,8,14\n"
SPREAD = np.array([[1] * 4 + [2] * 11 + [6]] * 4 + [[2] * 4 + [1] * 11 + [3]] * 12)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TWO_BANDS, {}),
        ("Contacts\n\n;0-20;20-80\n0-20;4,0;28\n20-80;8;14\n", {}),
        ("20+,own,0-19,total\n28,0-19,4,32\n14,20+,8,22\n42,total,12,54\n", {}),
        ("0-19,20+\n4,28\n8,14\n", {}),
        ("age,0-19,20+\n0-19,4,8\n20+,28,14\n", {"transposed": True}),
        ("\n".join(" ".join(map(str, row)) for row in SPREAD), {}),
    ],
)
def test_other_bands_keep_each_persons_number_of_contacts(tmp_path, text, options):
    matrices = read_contacts(ContactsSpec(file=text_file(tmp_path / "m.csv", text), **options))
    assert matrices["all"] == pytest.approx(SPREAD)


def test_each_setting_has_its_own_table(tmp_path):
    file = workbook(tmp_path / "m.xlsx", **{name: (SPREAD * n).tolist() for n, name in enumerate(SETTINGS)})
    matrices = read_contacts(ContactsSpec(settings={name: {"file": file, "sheet": name} for name in SETTINGS}))
    assert [matrices[name][0, 0] for name in SETTINGS] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4\n", "does not name them"),
        ("1,2,3\n4,5,6\n", "square"),
        (TWO_BANDS.replace("28", "-1"), "row 2.*0 or more"),
        ("0-19,20+\n0,0\n0,0\n", "is 0"),
    ],
)
def test_bad_matrices_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_contacts(ContactsSpec(file=text_file(tmp_path / "m.csv", text)))


@pytest.fixture
def prem(real_data, monkeypatch):
    monkeypatch.setattr(project, "DOWNLOADS", real_data)


def test_switzerland_equals_table_3_to_its_rounding(prem):
    table_3 = read_contacts(ContactsSpec(file="published:contacts_switzerland.csv"))["all"]
    assert sum(read_contacts(ContactsSpec(country="Switzerland")).values()) == pytest.approx(table_3, abs=0.005)


def test_czechias_settings_add_up_to_the_published_sum(prem):
    whole = ContactsSpec(file="source:contacts/MUestimates_all_locations_1.xlsx", sheet="Czech Republic")
    assert sum(read_contacts(ContactsSpec(country="czechia")).values()) == pytest.approx(read_contacts(whole)["all"])


def test_a_mistyped_country_gets_a_suggestion(prem):
    with pytest.raises(InputError, match="Did you mean 'Switzerland'"):
        read_contacts(ContactsSpec(country="Swizerland"))


@pytest.mark.parametrize(
    "text",
    [
        '"","[0,18)","[18,65)","[65,Inf)"\n"[0,18)",8,5,1\n"[18,65)",2,9,1\n"[65,Inf)",0.5,3,2\n',
        '"[0,18)" "[18,65)" "65+"\n"[0,18)" 8 5 1\n"[18,65)" 2 9 1\n"65+" 0.5 3 2\n',
        '"";"(-Inf,17]";"(17,64]";"(64, Inf]"\n"(-Inf,17]";8;5;1\n"(17,64]";2;9;1\n"(64, Inf]";0,5;3;2\n',
        '"","X.0.18.","X.18.65.","X.65.100."\n"[0,18)",8,5,1\n"[18,65)",2,9,1\n"[65,100]",0.5,3,2\n',
        "age,0-17,18-64,65+\n0-17,8.000,5.000,1.000\n18-64,2.000,9.000,1.000\n65+,0.500,3.000,2.000\n",
    ],
)
def test_a_matrix_as_r_saves_it(tmp_path, text):
    clean = "age,0-17,18-64,65+\n0-17,8,5,1\n18-64,2,9,1\n65+,0.5,3,2\n"
    found, expected = (read_contacts(ContactsSpec(file=text_file(tmp_path / "m.csv", each))) for each in (text, clean))
    assert found["all"] == pytest.approx(expected["all"])
