"""One antenna in the layouts of people's tables, and the advice for those that cannot be told."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

from acq import InputError
from acq.inputs import read_samples
from processing.directions import angles
from processing.quantity import to_far

ANGLES, GHZ = np.arange(0, 360, 20), (2.4, 2.5, 2.6)
THETAS, PHIS = np.arange(0, 181, 30), np.arange(0, 360, 45)
ONE = 'frequency = "2.4 GHz"'


def level(angle, ghz=2.4):
    """Lopsided, so that a mirrored or shifted cut differs."""
    return np.round(-20 + 9 * np.cos(np.radians(angle - 40)) + 4 * np.sin(np.radians(2 * angle)) - 7 * (ghz - 2.4), 4)


def phase(angle, ghz=2.4):
    return np.round(150 * np.sin(np.radians(angle)) + 100 * (ghz - 2.4), 4)


def value(angle, ghz=2.4):
    return 10 ** (level(angle, ghz) / 20) * np.exp(1j * np.radians(phase(angle, ghz)))


def ball(theta, phi, pol=0, ghz=2.4):
    """A level over the sphere, which at the poles does not depend on φ."""
    return np.round(level(theta, ghz) + 3 * np.sin(np.radians(theta)) * np.sin(np.radians(phi + 20)) - pol / 15, 4)


def table(header, row, over=ANGLES, gap=","):
    rows = [row(*one) if isinstance(one, tuple) else row(one) for one in over]
    return "\n".join([*[header] * bool(header), *(gap.join(map(str, cells)) for cells in rows)]) + "\n"


def each(*axes):
    return [
        tuple(one) for one in zip(*(axis.ravel().tolist() for axis in np.meshgrid(*axes, indexing="ij")), strict=True)
    ]


def read(text, keys=""):
    Path("t.csv").write_text(text, "utf-8")
    Path("setup.toml").write_text(f"[table]\n{keys}\n", "utf-8")
    return read_samples(Path("t.csv"), Path("setup.toml"))


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_is_the_cut(samples, frequencies, has_phase):
    angle = np.degrees(np.arctan2(samples.aut.rotation[:, 1, 0], samples.aut.rotation[:, 0, 0]))[:, None]
    assert (samples.values.shape, samples.levels_only) == ((len(ANGLES), frequencies), not has_phase)
    assert samples.freq_hz == pytest.approx(1e9 * np.array(GHZ[:frequencies]))
    true = value(angle, samples.freq_hz / 1e9)
    assert samples.values / (to_far(samples.freq_hz) if has_phase else 1) == pytest.approx(
        true if has_phase else abs(true), rel=1e-3
    )


def assert_is_the_ball(samples, polarisations, frequencies=1):
    theta, phi = np.degrees(angles(samples.probe.position))[..., None]
    is_inside = np.abs(np.sin(np.radians(theta[:, 0]))) > 0.1
    pol = 90 * (np.abs(samples.probe.pol[:, 2:]) < 1e-6)
    assert samples.values.shape == (len(THETAS) * len(PHIS) * polarisations, frequencies)
    found, true = 20 * np.log10(np.abs(samples.values)), ball(theta, phi, pol, samples.freq_hz / 1e9)
    assert found[is_inside] == pytest.approx(true[is_inside], abs=1e-3)


def levels(angle):
    return [level(angle, ghz) for ghz in GHZ]


def phases(angle):
    return [phase(angle, ghz) for ghz in GHZ]


def pairs(angle):
    return [one for ghz in GHZ for one in (level(angle, ghz), phase(angle, ghz))]


def plain(angle):
    return angle, level(angle)


def joined(template, over, gap=","):
    return gap.join(template.format(one) for one in over)


BY_FREQUENCY = table("angle,2.4 GHz,2.5 GHz,2.6 GHz", lambda a: (a, *levels(a)))
ONE_LEVEL = {
    "no header": table("", plain),
    "level first": table("", lambda a: (level(a), a), gap="\t"),
    "counted": table("", lambda a: (a // 20, "12:00:01", a, level(a), "ok")),
    "Finnish": table("Kulma;Taso;Huomautus", lambda a: (a, str(level(a)).replace(".", ","), "hyvä"), gap=";"),
    "Chinese": table("角度,功率(dBm)", plain),
    "text beside": table(
        "time,node,Azimuth Angle,Tx power (dBm),RSSI,SNR", lambda a: (f"9:{a}", "A", a, 14, level(a), a % 7)
    ),
    "spaces in names": table("Turntable angle (deg) Received power (dBm)", plain, gap=" "),
    "units in cells": table("angle,level", lambda a: (f"{a}°", f"{level(a)} dBm")),
    "serial log": table("", lambda a: (f"Angle: {a}", f" RSSI: {level(a)}")),
    "units in a row": table(
        "Angle Level\n[rad] [mW]\n-----", lambda a: (np.radians(a), 10 ** (level(a) / 10)), gap=" "
    ),
    "ratio of powers": table("angle,Gain (linear)", lambda a: (a, 10 ** (level(a) / 10))),
    "HFSS's linear gain": table("angle,abs(GainTotal)", lambda a: (a, 10 ** (level(a) / 10))),
    "volts": table("angle,Amplitude [mV]", lambda a: (a, 10 ** (level(a) / 20))),
    "footer": table("angle,dB", plain) + "\nMaximum,-9.5\nEnd of data\n",
    "wrapped header": table('"Angle\n(deg)","Received\npower\n(dBm)"', plain),
    "total": table("name,angle,dB", lambda a: ("p", *plain(a))) + "Total,3060,-360\n",
    "unit elsewhere": table("Angle,Unit,Level", lambda a: (a, "mW", 10 ** (level(a) / 10))),
    "no phases": table("angle,dB,phase", plain),
    "on its side": f"Angle,{joined('{}', ANGLES)}\nLevel (dB),{joined('{}', level(ANGLES))}\n",
    "long title": "".join(f"marker {i};{i};{i % 3}\n" for i in range(60)) + table("angle,dB", plain),
    "source's level": table("angle,Level (dBm),Power (dBm)", lambda a: (a, 10, level(a))),
}
LEVELS = {
    "matrix": BY_FREQUENCY,
    "empty corner": table(",2400000000,2500000000,2600000000", lambda a: (a, *levels(a))),
    "in MHz": table("Winkel,2400,2500,2600", lambda a: (a, *levels(a))),
    "corner of frequency": table("Freq (GHz),2.4,2.5,2.6", lambda a: (a, *levels(a))),
    "turned": table(f"Freq (MHz),{joined('{}', ANGLES)}", lambda f: (1000 * f, *level(ANGLES, f)), GHZ),
    "zero corner": table(f"0,{joined('{}', ANGLES)}", lambda f: (1e9 * f, *level(ANGLES, f)), GHZ),
    "two header rows": table("Frequency (GHz),2.4,2.5,2.6\nAngle,Gain,Gain,Gain", lambda a: (a, *levels(a))),
    "units in a column": table(
        "Pegel;Einheit;Winkel;Frequenz;Einheit",
        lambda a, f: (level(a, f), "dBm", a, *((f, "GHz") if f < 2.5 else (1000 * f, "MHz"))),
        each(ANGLES, GHZ),
        ";",
    ),
    "titled blocks": "".join(table(f"Frequency: {f} GHz\nangle,dB", lambda a, f=f: (a, level(a, f))) for f in GHZ),
    "commented blocks": "angle dB\n"
    + "".join(table(f"# {f} GHz", lambda a, f=f: (a, level(a, f)), gap=" ") for f in GHZ),
}
COMPLEX = {
    "blocks": table(
        "M A B Amplitude 2.4 2.5 2.6 Phase 2.4 2.5 2.6", lambda a: (a // 20, a, 0, *levels(a), *phases(a)), gap=" "
    ),
    "stacked": table("Amplitude (dB)\naz,2.4GHz,2.5GHz,2.6GHz", lambda a: (a, *levels(a)))
    + table("\nPhase (deg)\naz,2.4GHz,2.5GHz,2.6GHz", lambda a: (a, *phases(a))),
    "merged header": table(
        ",2.4 GHz,,2.5 GHz,,2.6 GHz,\nAngle" + ",Mag (dB),Phase (deg)" * 3, lambda a: (a, *pairs(a))
    ),
    "complex cells": table("angle,2.4e9,2.5e9,2.6e9", lambda a: (a, *(value(a, f) for f in GHZ))),
    "MATLAB's cells": table(
        "az,f_GHz,S21", lambda a, f: (a, f, f"{value(a, f):.6f}".replace("j", "i")), each(ANGLES, GHZ)
    ),
    "a gain beside": table(
        "angle,f_GHz,Gain (dBi),S21 (dB),S21 (deg)",
        lambda a, f: (a, f, a / 99, level(a, f), phase(a, f)),
        each(ANGLES, GHZ),
    ),
}


@pytest.mark.parametrize("name", [*ONE_LEVEL, *LEVELS, *COMPLEX])
def test_a_cut_in_any_layout(name):
    samples = read((ONE_LEVEL | LEVELS | COMPLEX)[name], ONE * (name in ONE_LEVEL))[0]
    assert_is_the_cut(samples, 1 if name in ONE_LEVEL else 3, name in COMPLEX)


def ring(theta, pol=0, ghz=2.4):
    return theta, *ball(theta, PHIS, pol, ghz)


def hfss_name(quantity, ghz, phi):
    return f"\"{quantity} [] - L='3mm' Freq='{ghz}GHz' Phi='{phi}deg'\""


def both(theta, phi):
    return theta, phi, ball(theta, phi), ball(theta, phi, 90)


SPHERE, WIDE = each(THETAS, PHIS), each(GHZ, PHIS)
RANGE_BLOCK = f",{{}},Phi Angle (degree),{joined('{}', PHIS)}\n,,Theta Angle (degree)" + ",Power (dBm)" * len(PHIS)
BALLS = {
    "matrix": (table(f"theta\\phi,{joined('{}', PHIS)}", ring, THETAS), 1, 1),
    "turned": (table(f"Phi,{joined('{}°', THETAS)}", lambda p: (p, *ball(THETAS, p)), PHIS), 1, 1),
    "corner the other way": (table(f"Phi/Theta,{joined('{}', PHIS)}", ring, THETAS), 1, 1),
    "data frame": (
        table(
            f",{joined('{}', range(9))}\n0,Theta\\Phi,{joined('{}', PHIS)}", lambda t: (t // 30 + 1, *ring(t)), THETAS
        ),
        1,
        1,
    ),
    "elevation": (table("Azimuth,Elevation,Gain (dBi)", lambda t, p: (p, 90 - t, ball(t, p)), SPHERE), 1, 1),
    "cuts": ("".join(table(f"Phi = {p}\nTheta,dB", lambda t, p=p: (t, ball(t, p)), THETAS) for p in PHIS), 1, 1),
    "both": (table("Theta,Phi,E-Theta (dB),Eφ (dB)", both, SPHERE), 2, 1),
    "bare components": (table("Theta (deg),Phi (deg),Theta (dB),Phi (dB)", both, SPHERE), 2, 1),
    "H and V": (table("theta,phi,V-pol (dBm),H-pol (dBm)", both, SPHERE), 2, 1),
    "plain H and V": (table("theta,phi,EIRP V (dBm),EIRP H (dBm)", both, SPHERE), 2, 1),
    "words": (
        table(
            "theta,phi,Pol,RSSI", lambda t, p, q: (t, p, "H" if q else "V", ball(t, p, q)), each(THETAS, PHIS, [0, 90])
        ),
        2,
        1,
    ),
    "probe's roll": (
        table("Theta,Phi,Probe Phi,dB(S21)", lambda *at: (*at, ball(*at)), each(THETAS, PHIS, [0, 90])),
        2,
        1,
    ),
    "HFSS long": (
        table(
            '"Freq [GHz]","Phi [deg]","Theta [deg]","dB(DirPhi) []","GainTheta []","GainPhi []"',
            lambda t, p, f: (f, p, t, t, *(10 ** (ball(t, p, q, f) / 10) for q in (0, 90))),
            each(THETAS, PHIS, GHZ),
        ),
        2,
        3,
    ),
    "HFSS wide": (
        table(
            '"Theta [deg]",'
            + ",".join(hfss_name(f"dB(RealizedGain{q}", *at) for q in ("Phi)", "Theta)_1") for at in WIDE),
            lambda t: (t, *(ball(t, p, q, f) for q in (90, 0) for f, p in WIDE)),
            THETAS,
        ),
        2,
        3,
    ),
    "a range's blocks": (
        "Polarization\n"
        + "".join(
            f"{word},Frequency (MHz)\n"
            + "\n".join(
                table(RANGE_BLOCK.format(1000 * f), lambda t, q=q, f=f: ("", "", *ring(t, q, f)), THETAS) for f in GHZ
            )
            for word, q in (("Theta", 0), ("Phi", 90))
        ),
        2,
        3,
    ),
}


@pytest.mark.parametrize("name", BALLS)
def test_a_sphere_in_any_layout(name):
    text, polarisations, frequencies = BALLS[name]
    assert_is_the_ball(read(text, ONE * (frequencies == 1))[0], polarisations, frequencies)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("re(rETheta) [V],im(rETheta) [mV],re(rEPhi) [V],im(rEPhi) [V]", (0.6, 800, 0, -2)),
        ("mag(rEPhi) [V],ang_deg(rEPhi) [deg],mag(rETheta) [V],ang_deg(rETheta) [deg]", (2, -90, 1, 53.1301)),
        ("ReTheta,ImTheta,RePhi,ImPhi,Total (dB)", (0.6, 0.8, 0, -2, 7)),
        ("Eθ (dB),Phase θ,Eφ (dB),Phase φ", (0, 53.1301, 6.0206, -90)),
    ],
)
def test_both_components_with_their_phases(header, row):
    samples = read(table(f"Phi[deg],Theta[deg],{header}", lambda p: (p, 90, *row)), f"{ONE}\ndistance = 9")[0]
    is_theta = np.abs(samples.probe.pol[:, 2]) > 0.5
    assert samples.values[:, 0] == pytest.approx(np.where(is_theta, 0.6 + 0.8j, -2j), abs=1e-5)
    assert 2 * is_theta.sum() == len(samples) == 2 * len(ANGLES)


def test_components_are_named_by_number():
    keys = f"{ONE}\ncolumns = {{ theta = 1, phi = 2 }}\ncomponents = {{ theta = 3, phi = 4 }}"
    samples, warnings = read(table("", both, SPHERE), keys)
    assert_is_the_ball(samples, 2)
    assert not any("no effect" in text for text in warnings)


def advised(text, keys=""):
    """The message, and what the table gives with the section of that message."""
    with pytest.raises(InputError) as refusal:
        read(text, keys)
    problem, pasted = str(refusal.value).split("\n[table]\n")
    assert tomllib.loads(pasted)
    return problem, read(text, pasted.replace('"1 GHz"', '"2.4 GHz"'))[0]


TWO_ANTENNAS = table("antenna,angle,dBm", lambda n, a: ("AB"[n], a, level(a) - 9 * n), each([0, 1], ANGLES))


@pytest.mark.parametrize(
    ("text", "keys", "problem", "frequencies", "has_phase"),
    [
        (table("", lambda a: (a, level(a), phase(a))), "", "no header", 1, True),
        (
            table("a;b;c;d", lambda a, f: (f, a, value(a, f).real, value(a, f).imag), each(ANGLES, GHZ), ";"),
            "",
            "not clear",
            3,
            True,
        ),
        (table("angle,E-plane (dB),H-plane (dB)", lambda a: (a, level(a), -a)), "", "the values", 1, False),
        (table("angle,Horizontal,Vertical", lambda a: (a, level(a), -a / 9)), "", "the values", 1, False),
        (table("angle,Gain 1,Gain 2", lambda a: (a, level(a), -a)), "", "merely numbered", 1, False),
        (
            table("angle,f,S12_dB", lambda a, f: (a, f, level(a, f)), each(ANGLES, GHZ)),
            "",
            "no column is of S21",
            3,
            False,
        ),
        (table("angle,Gain", lambda a: (a, 10 ** (level(a) / 10))), "", "or a ratio", 1, False),
        (table("angle,snr", plain), ONE, "the values", 1, False),
        (table("angle,level", plain), 'columns = { magnitude = "levl" }', "did you mean level", 1, False),
        (table("angle,2.4GHz,2.4GHz", lambda a: (a, level(a), phase(a))), "", "each pair", 1, True),
        (TWO_ANTENNAS, "clockwise = false", "'antenna' changes", 1, False),
        (
            table("angle,dB", plain) + table("Horn\nAngle,Level", lambda a: (a, -a)),
            ONE,
            "another table from line 20",
            1,
            False,
        ),
    ],
)
def test_the_section_of_a_message_reads_the_cut(text, keys, problem, frequencies, has_phase):
    message, samples = advised(text, keys)
    assert problem in message
    assert_is_the_cut(samples, frequencies, has_phase)


@pytest.mark.parametrize(
    "text",
    [
        table("", lambda t, p: (p, t, ball(t, p)), SPHERE),
        table("Drehscheibe;Positionierer;Pegel", lambda t, p: (p, t, ball(t, p)), SPHERE, ";"),
        table('Angle,"Mast ""A"" \\",dB', lambda t, p: (t, p, ball(t, p)), SPHERE),
        table(f"Angle,{joined('{}', PHIS)}", ring, THETAS),
        table("pan_rad,tilt_rad,snr", lambda t, p: (np.radians(p), np.radians(90 - t), ball(t, p)), SPHERE),
    ],
)
def test_the_section_of_a_message_reads_the_sphere(text):
    message, samples = advised(text)
    assert "Its columns are" in message
    assert_is_the_ball(samples, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("angle,Axial ratio (dB)", plain), "the values"),
        (table("angle,Return loss (dB)", lambda a: (a, -level(a))), "the values"),
        (table("time_s,rssi", plain), "the position"),
        (table("", lambda a: (a, phase(a))), "no header"),
        (table("angle,amplitude", lambda a: (a, value(a).real)), "hardly changes"),
        (table("angle,gain", lambda a: (a, 30 + level(a))), "or a ratio"),
        (table("angle,dB", lambda a: (a, str(level(a)).replace(".", ","))), "names 2 columns, and the rows have 3"),
        (table("angle,10,20,30", lambda a: (a, *levels(a))), "may be frequencies"),
        (table("", lambda a: level(a + np.arange(30))), "matrix without its angles"),
        (table("theta,phi,pol,re,im", lambda t, p: (t, p, "V", 1, 2), SPHERE), "whether vertical"),
        (table("theta,phi,Ex (dB),Ey (dB)", both, SPHERE), "only those of a plane"),
        (table("angle,pol,dB", lambda a, q: (a, q, level(a)), each(ANGLES, [0, 1])), "numbers its polarisations"),
        (table("angle,level,unit", lambda a: (a, level(a), "dBm" if a < 99 else "mW")), "line 7: the unit"),
        (table("angle,dB", plain).replace("100,", "1oo,"), "line 7: angle is '1oo'"),
        (table("angle,dB", plain).replace("\n0,", "\nx,"), "line 2: angle is 'x'"),
        (table("angle;f (MHz);dB", lambda a: (a, "2,400", level(a)), gap=";"), "thousands separator"),
        (table("angle,dB", plain) + "36", "line 20: 1 value under 2"),
        ("Phase\n" + BY_FREQUENCY + "Amplitude\n" + BY_FREQUENCY, "no block of levels"),
    ],
)
def test_what_is_not_a_pattern_is_not_taken_for_one(text, message):
    with pytest.raises(InputError, match=message):
        read(text, ONE)


@pytest.mark.parametrize(
    ("title", "is_taken"),
    [
        ("Frequency: 2.4 GHz\nRBW: 10 kHz", True),
        ("Horn 3,Freq (MHz),2400", True),
        ("# 2400 MHz", True),
        ("Frequency: 2.4 GHz to 2.5 GHz", False),
        ("Start frequency: 2.4 GHz", False),
        ("IF bandwidth 2.4 GHz", False),
    ],
)
def test_a_title_may_give_the_frequency(title, is_taken):
    text = table(f"{title}\nangle,dB", plain)
    if is_taken:
        assert read(text)[0].freq_hz.tolist() == [2.4e9]
    else:
        with pytest.raises(InputError, match="names no frequency"):
            read(text)


def test_an_analysers_sweeps_take_their_angles_from_their_names():
    Path("cut").mkdir()
    head = "! FILETYPE CSV\n! DATA Freq,S21\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN"
    for angle in ANGLES:
        text = table(head, lambda f, angle=angle: (1e9 * f, level(angle, f)), GHZ)
        Path(f"cut/az_{angle}.csv").write_text(f"{text}END\n")
    assert_is_the_cut(read_samples(Path("cut"), None)[0], 3, False)
    with pytest.raises(InputError, match="is one sweep"):
        read_samples(Path("cut/az_0.csv"), None)


@pytest.mark.parametrize(("flags", "freq_hz"), [((), 1e9), (("--freq", 868e6), 868e6)])
def test_the_same_command_works_with_the_section_pasted(cli, flags, freq_hz):
    Path("t.csv").write_text(table("", lambda a: (a, level(a), level(a) - 1)))
    refused = cli("process", "t.csv", *flags)
    Path("setup.toml").write_text(refused.err[refused.err.index("\n[table]") :])
    (entry,) = cli("process", "t.csv", *flags, "--setup", "setup.toml", "--json").json["frequencies"]
    assert (refused.status, entry["freq_hz"]) == (2, freq_hz)


@pytest.mark.parametrize(("name", "sign"), [("Path loss (dB)", -1), ("Dämpfung [dB]", -1), ("Attenuation (dB)", 1)])
def test_a_loss_is_not_read_upside_down(name, sign):
    samples, notes = read(table(f"angle,{name}", lambda a: (a, sign * level(a))), ONE)
    assert_is_the_cut(samples, 1, has_phase=False)
    assert any("is a loss" in text for text in notes) == (sign < 0)
