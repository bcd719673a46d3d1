import json
import re
import sys

import pytest

from daemon.cli import main
from daemon.cli.calc import calc_app

PAPER = (
    "contact --air-c 20 --body-w-mk 0.1 --diameter-mm 6 --leads copper,constantan "
    "--gap-mm 1.16 --lead-film-w-m2-k 35"
)
GREY = "--band-um 8 14 --set-emissivity 1 --reflected-c 21.5"
RATIO = "pyrometer --ratio-um 0.9 1.05 --emissivity-ratio 1.05"
EXAMPLES = [
    "material --name fireclay --temperature-c 700",
    "wall --layer fibre-module:298 --layer mineral-wool:100 --layer air:130:steel:0.086 "
    "--inside-c 1200",
    "shell --shell-c 62 --room-c 21.5 --facing up",
    "opening --area-m2 0.56 --inside-c 1200 --room-c 75",
    "thermocouple --type K --mv 40.276 --cold-junction-c 25",
    "rtd --r0-ohm 100 --ohm 138.506",
    "ntc --r25-ohm 10000 --beta-k 3434 --ohm 1452",
    "diode --reference-mv 600 --mv 550",
    "pyrometer --shown-c 60 --band-um 8 14 --emissivity 0.85 --reflected-c 21.5",
    "pyrometer --shown-c 1200 --ratio-um 0.9 1.05 --emissivity-ratio 1.05",
    "emissivity --shown-c 60 --reference-c 65.75 --band-um 8 14 --reflected-c 21.5",
    "contact --reading-c 17.2 --air-c 20 --body-w-mk 0.1 --diameter-mm 6 --run-mm 10",
    "air-sensor --reading-c 16 --radiant-c 24",
    "lag --reading-c 12 --slope-k-min 0.2 --lag-s 300",
    "calibration --reading-c 60 --point 0.4:0 --point 99.2:100",
    "vote --reading-c 20 --reading-c 20.4 --reading-c 35 --agree-k 1",
    "comfort --air-c 22 --radiant-c 22 --air-speed-m-s 0.1 --rh-pct 60 --met 1.2 --clo 0.5",
    "globe --globe-c 19 --air-c 15 --air-speed-m-s 0.2",
    "surfaces --surface 35:0.2 --surface 16:0.8 --air-c 17",
    "asymmetry --floor-c 19 --above 35:0.4 --above 18:0.6",
    "gradient --air-c 20 --ankle-air-c 18",
    "floor --floor-c 27",
    "heat-up --wall-m2 3000 --thickness-m 0.38 --radiator-m2 180 --volume-m3 8000 --comfort-c "
    "16 --outdoor-c -10 --start-c 8",
    "heater --kind luminous --power-kw 20",
    "height --width-m 0.9 --length-m 4 --surface-c 100 --emissivity 0.93",
    "height --kind tube --power-kw 25 --tilt-deg 30",
    "irradiance --kind tube --power-kw 25 --height-m 6.5 --x-m 2 --y-m 3",
    "radiator --rated-w 1000 --exponent 1.3 --supply-c 55 --return-c 45 --room-c 20",
]


@pytest.fixture
def calc(monkeypatch, capsys):
    def run(line, *more):
        monkeypatch.setattr(sys, "argv", ["radiantd", "calc", *line.split(), *map(str, more)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "key", "value", "tolerance"),
    [
        ("thermocouple --type K --mv 40.276 --cold-junction-c 25", "temperature_c", 1000, 0.03),
        ("thermocouple --type j --temperature-c 1000", "mv", 57.953, 5e-4),
        ("rtd --r0-ohm 100 --ohm 138.506", "temperature_c", 100, 0.01),
        ("rtd --temperature-c -100 --lead-ohm 1", "ohm", 61.26, 0.005),
        ("ntc --beta-k 3434 --temperature-c 85", "ohm", 1452, 0.5),
        (
            "ntc --steinhart-hart 1.129241e-3 2.341077e-4 8.775468e-8 --ohm 3603",
            "temperature_c",
            50,
            0.02,
        ),
        ("diode --reference-mv 600 --mv 550", "temperature_c", 50, 0),
        ("diode --reference-mv 600 --temperature-c 0", "mv", 650, 0),
        (f"pyrometer --shown-c 60 --emissivity 0.85 {GREY}", "temperature_c", 65.75, 0.006),
        (f"pyrometer --temperature-c 65.75 --emissivity 0.85 {GREY}", "shown_c", 60, 0.006),
        ("pyrometer --shown-c 500 --total --emissivity 0.5", "temperature_c", 643.90, 0.01),
        ("pyrometer --shown-c 1000 --wavelength-um 0.65 --emissivity 0.4", "error_k", -70.83, 0.01),
        (f"{RATIO} --shown-c 1200", "temperature_c", 1155.05, 0.05),
        (f"{RATIO} --temperature-c 1155.05", "shown_c", 1200, 0.05),
        (f"emissivity --shown-c 60 --reference-c 65.75 {GREY}", "emissivity", 0.85, 2e-4),
        (f"{PAPER} --surface-c 17", "error_k", 0.1786, 2e-4),
        (f"{PAPER} --reading-c 17.1786", "temperature_c", 17, 2e-4),
        ("air-sensor --reading-c 20 --radiant-c 30 --emissivity 0", "temperature_c", 20, 0),
        ("lag --reading-c 12 --slope-k-min 0.2 --lag-s 300", "temperature_c", 13, 1e-9),
        ("calibration --reading-c 50 --point 99:100 --point 1:0", "temperature_c", 50, 1e-9),
        ("vote --reading-c 20 --reading-c 35 --reading-c 20.4", "outvoted_c", [35], 0),
    ],
)
def test_check_values(calc, line, key, value, tolerance):
    status, out, _ = calc(line, "--json")
    assert status == 0
    assert json.loads(out)[key] == pytest.approx(value, abs=tolerance)


def test_contact_shows_what_a_better_mounting_gains(calc):
    result = json.loads(calc(f"{PAPER} --surface-c 17 --json")[1])
    # The leads conduct 7.07e-4 W/K; the contact's 1.2e-3 W/K doubles.
    assert result["larger_disc_error_k"] == pytest.approx(0.1786 * 1.907 / 3.107, abs=2e-4)
    assert 0 < result["both_error_k"] < result["longer_run_error_k"] < result["error_k"]


def test_plain_output_has_units(calc):
    assert calc("rtd --ohm 138.506")[1] == "Temperature  100.00 °C\nResistance   138.506 Ω\n"


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_examples_run_and_refuse_absurd_numbers(calc, example):
    assert calc(example)[0] == 0
    words = example.split()
    for index in (i for i, word in enumerate(words) if re.fullmatch(r"[-\d.]+", word)):
        for number in ("nan", "inf", "1e300", "-1e9", "0", "1e-320"):
            status = calc(" ".join([*words[:index], number, *words[index + 1 :], "--json"]))[0]
            assert status in ((0, 1, 2) if abs(float(number)) <= 1e9 else (2,))


def test_every_topic_has_an_example():
    topics = {each.callback.__name__.replace("_", "-") for each in calc_app.registered_commands}
    assert topics == {example.split()[0] for example in EXAMPLES}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rtd", "exactly one of --ohm and --temperature-c"),
        ("rtd --ohm nan", "--ohm: nan is not a finite number"),
        ("rtd --ohm 100 --r0-ohm 0", "resistance at 0 °C"),
        ("thermocouple --type X --mv 1", "not one of B, E"),
        ("pyrometer --shown-c 60 --total", "give --emissivity"),
        (f"{RATIO} --shown-c 900 --reflected-c 1200", "no other correction"),
        (f"{PAPER} --surface-c 17 --leads gold", "'gold' is neither"),
        ("calibration --reading-c 1 --point 1", "SHOWN:TRUE"),
    ],
)
def test_bad_input_exits_2_with_its_cause(calc, line, cause):
    status, out, err = calc(line, "--json")
    assert status == 2
    assert cause in err
    assert json.loads(out)["ok"] is False


def test_a_vote_with_no_majority_exits_1(calc):
    assert calc("vote --reading-c 20 --reading-c 30")[0] == 1


@pytest.mark.parametrize(
    ("text", "encoding", "status", "expected"),
    [
        ("°C,Ω\n0,27219\n25,10000\n\n50,4161\n", "utf-8-sig", 0, "25.00 °C"),
        ("0;27219\r\n25,0;10000\r\n", "utf-16", 0, "25.00 °C"),
        ("c,ohm\n0,27219\n25,10k\n", "utf-8", 2, "line 3, column 2 ('ohm'): '10k' is not"),
        ("NTC\nR [kΩ];T [°F]\n27,219;32,0\n10,0;77,0\n", "utf-8", 0, "25.00 °C"),
        ("0,100\n25,10000\n", "utf-8", 2, "ntc.csv: resistance must fall"),
        ("", "utf-8", 2, "at least two rows"),
    ],
)
def test_a_thermistors_table(calc, tmp_path, text, encoding, status, expected):
    (tmp_path / "ntc.csv").write_bytes(text.encode(encoding))
    found, out, err = calc("ntc --ohm 10000 --table", tmp_path / "ntc.csv")
    assert found == status
    assert expected in out + err
