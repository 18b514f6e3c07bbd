import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from papermill.cli import _resolve_type as as_papermill_p

import ccrc_lib as cc
from ccrc_lib.reports.parameters import read_parameters

DEFAULTS = {
    "code": "133,171",
    "crc": None,
    "k": 1024,
    "snr_db": 8.0,
    "target": 1e-25,
    "max_distance": None,
    "degrees": [3, 4],
    "points_db": [2.0],
    "message": "101",
    "soft": True,
}
ROUTES = {"-p": as_papermill_p, "-y": yaml.safe_load, "-r": str}


def read(**given):
    return read_parameters(DEFAULTS | given, DEFAULTS)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("k", "256", 256),
        ("k", "1e3", 1000),
        ("k", "1,024", 1024),
        ("snr_db", "8", 8.0),
        ("snr_db", "−1.5 dB", -1.5),
        ("target", "1e-4", 1e-4),
        ("target", "10^-9", 1e-9),
        ("max_distance", "None", None),
        ("max_distance", "24", 24),
        ("degrees", "3..6", [3, 4, 5, 6]),
        ("degrees", "3-5", [3, 4, 5]),
        ("degrees", "[8, 16]", [8, 16]),
        ("degrees", "256,512", [256, 512]),
        ("degrees", "12", [12]),
        ("points_db", "-1,0.5", [-1.0, 0.5]),
        ("soft", "False", False),
        ("code", "0133,0171", cc.ConvCode("133,171")),
        ("code", "LTE", cc.ConvCode("133,171,165", termination="tail-biting")),
        ("crc", "koopman:0x8E61", cc.CRC.from_koopman(0x8E61)),
        ("crc", "none", None),
    ],
)
def test_every_route_gives_what_was_meant(route, name, typed, meant):
    value = read(**{name: ROUTES[route](typed)})[name]
    assert value == meant
    assert type(value) is type(meant)


@pytest.mark.parametrize("route", ["-p", "-y"])
@pytest.mark.parametrize(
    ("name", "typed"),
    [("feedback", "0133"), ("puncture", "011011"), ("invert", "01"), ("message", "0101")],
)
def test_digits_that_became_a_number_are_refused(route, name, typed):
    with pytest.raises(cc.InputError, match=f"{name} arrived as the number.*-r"):
        read(**{name: ROUTES[route](typed)})


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("typed", ["8E61", "0x8E61", "107"])
def test_a_bare_crc_is_refused(route, typed):
    with pytest.raises(cc.InputError, match=r"arrived as the number|ambiguous"):
        read(crc=ROUTES[route](typed))


MATRIX = "[23 35 0; 0 5 13]"
REVENG = "width=16 poly=0x1021 init=0xffff refin=true refout=true xorout=0x0000"


@pytest.mark.parametrize("route", ROUTES)
def test_a_matrix_and_a_reveng_line_arrive_whole(route):
    values = read(code=ROUTES[route](MATRIX), crc=ROUTES[route](REVENG))
    assert values["code"].inputs == 2
    assert values["crc"].checksum(b"123456789") == 0x6F91


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (MATRIX, [MATRIX]),
        (f"LTE; poly2trellis([5 4], {MATRIX})", ["LTE", f"poly2trellis([5 4], {MATRIX})"]),
        ("LTE; [1/(1+D), 0; (1+D), [1]]", ["LTE", "[1/(1+D), 0; (1+D), [1]]"]),
        ("LTE; (1+D, D, 1; D, 1, (1+D^(2)))", ["LTE", "(1+D, D, 1; D, 1, (1+D^(2)))"]),
        ("[[3 1 3]; [[1] 2 2]]; LTE", ["[[3 1 3]; [[1] 2 2]]", "LTE"]),
        ("LTE; {3 1 3; 1 2 2}", ["LTE", "{3 1 3; 1 2 2}"]),
        ("7,5; 13,17", ["7,5", "13,17"]),
        ('["7,5", "3 1 3; 1 2 2"]', ["7,5", "3 1 3; 1 2 2"]),
    ],
)
def test_a_list_of_codes_is_never_cut_inside_a_code(typed, meant):
    assert read_parameters({"codes": typed}, {"codes": ["7,5"]})["codes"] == meant


@pytest.mark.parametrize("typed", ["3 1 3; 1 2 2", "133;171", '["7,5", "13,17"', '["7,5", 13]'])
def test_a_doubtful_list_of_codes_is_refused(typed):
    with pytest.raises(cc.InputError, match="codes"):
        read_parameters({"codes": typed}, {"codes": ["7,5"]})


@pytest.mark.parametrize("typed", [5000, "koopman:0x83; CRC-8/SMBUS", ["koopman:0x83"], None])
def test_candidates_are_left_to_their_own_reader(typed):
    assert read_parameters({"candidates": typed}, {"candidates": None}) == {"candidates": typed}


def test_options_fold_into_the_code():
    options = {"puncture": "11,10", "feedback": "0o13", "termination": "tail-biting"}
    code = read(code="13,15", **options)["code"]
    assert code == cc.ConvCode("13,15", **options)
    assert read(code=cc.ConvCode("13,15"), **options)["code"] == code


def test_python_values_pass():
    values = read(degrees=range(3, 5), points_db=np.arange(2), k=np.int64(9))
    assert (values["degrees"], values["points_db"], values["k"]) == ([3, 4], [0.0, 1.0], 9)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("k", 10.5),
        ("k", -1),
        ("k", True),
        ("k", None),
        ("k", "9" * 3000),
        ("snr_db", "nan"),
        ("snr_db", "8,5"),
        ("degrees", "9..3"),
        ("degrees", "1..999999999"),
        ("degrees", []),
        ("degrees", "512, 1,024"),
        ("soft", "maybe"),
    ],
)
def test_bad_values_are_refused_by_name(name, value):
    with pytest.raises(cc.InputError, match=name):
        read(**{name: value})


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.sampled_from(sorted(DEFAULTS)), st.text("0123456789.,-e^ x²[]", max_size=12) | st.text())
def test_any_text_is_refused_or_reads_back_as_itself(name, text):
    try:
        values = read(**{name: text})
    except cc.InputError:
        return
    assert read(**values) == values
